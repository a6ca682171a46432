//! How a shim calls one C function: what each parameter is given, and where each part of the result comes from.

use super::Wanted;
use super::conversion::Conversion;

#[derive(Clone, Debug)]
pub struct Plan {
    /// `None` for a constant or a variable, which is read and not called.
    pub parameters: Option<Vec<Parameter>>,
    /// The type that the function's own result is stored as.
    pub result: String,
    /// `None` if the program does not get that.
    pub returned: Option<Received>,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// As messages name it.
    pub title: String,
    pub storage: String,
    pub role: Role,
}

#[derive(Clone, Debug)]
pub enum Role {
    Null,
    /// What C gives back to the functions of the call.
    Context,
    /// The step between the elements of a list, which is 1.
    Stride,
    /// The length of one or more of the lists that are given.
    Length,
    Given {
        argument: usize,
        conversion: Conversion,
    },
    /// A pointer to one value that C may change.
    Cell {
        storage: String,
        given: Option<(usize, Conversion)>,
        received: Option<Received>,
    },
    Elements(Elements),
}

/// A pointer to several values, in memory of ours.
#[derive(Clone, Debug)]
pub struct Elements {
    pub storage: String,
    /// `None` for the characters of a text.
    pub element: Option<Conversion>,
    /// `None` for a buffer that C fills.
    pub argument: Option<usize>,
    pub output: Option<Output>,
    /// Whether C may change them.
    pub is_changeable: bool,
    pub length: Option<Length>,
    /// How many of them C has written, if that may be fewer than all.
    pub filled: Option<Length>,
}

/// A value of C's that becomes part of the result.
#[derive(Clone, Debug)]
pub struct Received {
    pub output: Output,
    pub form: Form,
    pub freer: Option<Freer>,
}

#[derive(Clone, Debug)]
pub enum Form {
    Value(Conversion),
    /// A pointer to several values, in memory of C's.
    Elements {
        storage: String,
        element: Conversion,
        is_optional: bool,
        length: Option<Length>,
    },
}

#[derive(Clone, Debug)]
pub struct Freer {
    pub name: String,
    /// The type of its parameter, if it takes an object by value.
    pub by_value: Option<String>,
}

/// A C expression over the parameters and the result.
#[derive(Clone, Debug, PartialEq)]
pub struct Length(pub Vec<Piece>);

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Code(String),
    /// The number that a parameter has, or points to.
    Parameter(usize),
    Result,
}

/// Where something goes in a signature's result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Output {
    Whole,
    Part(usize),
}

/// A signature's result, divided between the function's own result and its parameters.
pub struct Split<'a> {
    pub returned: Option<(Output, &'a Wanted)>,
    pub outputs: Vec<(Output, &'a Wanted)>,
}

impl<'a> Split<'a> {
    /// The function's own result comes first, if it has one.
    pub fn of(result: &'a Wanted, has_own_result: bool) -> Self {
        let mut outputs = match result {
            Wanted::Tuple(parts) => {
                parts.iter().enumerate().map(|(position, part)| (Output::Part(position), part)).collect()
            }
            whole => vec![(Output::Whole, whole)],
        };
        let returned = has_own_result.then(|| outputs.remove(0));
        outputs.retain(|(_, wanted)| **wanted != Wanted::Unit);
        Split { returned, outputs }
    }
}

impl Length {
    pub fn of_parameter(position: usize) -> Self {
        Length(vec![Piece::Parameter(position)])
    }

    /// The parameter that is all of it.
    pub fn parameter(&self) -> Option<usize> {
        if let [Piece::Parameter(position)] = self.0[..] { Some(position) } else { None }
    }
}

impl Role {
    pub fn is_output(&self) -> bool {
        matches!(
            self,
            Role::Cell { received: Some(_), .. } | Role::Elements(Elements { output: Some(_), .. })
        )
    }

    pub fn is_argument(&self) -> bool {
        matches!(
            self,
            Role::Given { .. }
                | Role::Cell { given: Some(_), .. }
                | Role::Elements(Elements { argument: Some(_), .. })
        )
    }
}
