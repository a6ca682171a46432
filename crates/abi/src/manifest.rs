//! The tables that describe a program's types, exports and foreign calls to the runtime.

use serde::{Deserialize, Serialize};
pub use sinter_semantics::time::TemporalKind;

/// A position in [`Manifest::types`].
pub type TypeIndex = u32;
/// A position in [`Manifest::shapes`].
pub type ShapeIndex = u32;
/// A position in [`Manifest::entries`].
pub type EntryIndex = u32;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    /// The main module's docstring.
    pub documentation: String,
    /// Starts with the opaque shape and the text shape.
    pub shapes: Vec<Shape>,
    pub types: Vec<Type>,
    pub entries: Vec<Entry>,
    pub exports: Vec<Export>,
    pub foreign_calls: Vec<ForeignCall>,
    /// How many constants generated code asks the runtime to remember.
    pub constant_count: u32,
    /// Whether generated code counts objects with [`SHARED_BIT`](crate::value::SHARED_BIT) atomically.
    /// Only then may several threads run it at once.
    pub has_threads: bool,
}

/// What the runtime must know of a heap object to free it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Shape {
    Opaque,
    /// `size` and the offsets of the counted words both include the header.
    Cell {
        size: u32,
        counted: Vec<u32>,
    },
    /// `stride` is at least one; offsets are from the start of an element.
    Buffer {
        stride: u32,
        counted: Vec<u32>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Type {
    /// As the user would write it: `[(Str, Int)]`.
    pub name: String,
    /// A multiple of the type's alignment, which is at most 8.
    pub size: u32,
    /// The offsets of the value's counted words.
    pub counted: Vec<u32>,
    pub kind: Kind,
    /// For a vector or tensor, the size of each dimension if the type gives it. Empty for other types.
    /// A vector wraps its list, and a tensor a pair of its shape and a vector in row-major order.
    pub sizes: Vec<Option<u64>>,
    pub mappings: Vec<Mapping>,
}

/// A `type Py => ...` that applies to a type.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mapping {
    /// Such as [`python::LANGUAGE`](crate::python::LANGUAGE).
    pub language: String,
    /// Such as `bytes` or `dict`.
    pub text: String,
}

/// What the name of an integer type such as `U8` says of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Width {
    pub bits: u8,
    pub is_signed: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Kind {
    /// Has no value at all.
    Void,
    Unit,
    Bool,
    Int,
    /// A fixed-width integer or a range, stored in the type's `size` bytes; signed if `lowest` is
    /// negative. Both bounds are included.
    Fixed {
        lowest: i128,
        highest: i128,
        /// A range has none.
        width: Option<Width>,
    },
    F32,
    F64,
    Str,
    List {
        element: TypeIndex,
        shape: ShapeIndex,
    },
    /// With `payload` at an offset, the byte at offset 0 says whether there is a value. Without, the
    /// value is the inner type's one word, or zero.
    Optional {
        inner: TypeIndex,
        payload: Option<u32>,
    },
    Tuple(Fields),
    /// `constructor` is the name given to an `object`, whose foreign form is an instance of a class.
    Record {
        fields: Fields,
        constructor: Option<String>,
    },
    /// One field, whose outside form is this type's too: a `newtype`, `nominal` or recursive alias.
    Wrapper(Fields),
    /// A `data` type with no fields: the constructor's number, in the type's `size` bytes.
    Enumeration(Vec<String>),
    /// If there are several constructors, each with fields has a `cell` whose shape no other shares.
    Sum(Vec<Constructor>),
    /// `call` takes the function and then its visible arguments, and gives the final result; a
    /// suspended computation has no visible arguments. `adopt` takes a handle to a foreign callable
    /// and gives a function of this type; it is present if such a function can come from outside.
    Function {
        call: EntryIndex,
        adopt: Option<EntryIndex>,
    },
    Dynamic,
    /// A foreign object, passed on as it is.
    Handle,
    /// One counted word.
    Table(Box<TableType>),
    /// Its first field is an `Int`, which counts days or nanoseconds. A time's second is the `Str` of its zone.
    Temporal(TemporalKind, Fields),
}

/// A table may have columns that its type leaves out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TableType {
    pub rows: Option<u64>,
    /// The name of each column, and the type of a list of its cells.
    pub columns: Vec<(String, TypeIndex)>,
    /// The lists for other columns: of `?Bool`, `?Int`, `?Real`, `?Str` and `Dynamic`.
    pub spare: [TypeIndex; 5],
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fields {
    /// If present, the value is one counted word and offsets are from the start of that cell.
    pub cell: Option<ShapeIndex>,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Field {
    /// Empty where fields go by position.
    pub name: String,
    pub type_index: TypeIndex,
    pub offset: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constructor {
    pub name: String,
    pub fields: Fields,
}

/// Arguments that lie side by side in an 8-aligned area of `size` bytes, and a result.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub parameters: Vec<Field>,
    pub size: u32,
    pub result: TypeIndex,
}

/// A function that a host can call.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Export {
    /// As the module exports it.
    pub name: String,
    pub entry: EntryIndex,
    /// Its docstrings, and the names of its parameters.
    pub interface: sinter_semantics::interface::Interface,
    /// Whether it always returns at once: it has no loop, recursion, unknown callee or foreign call.
    /// A host may then call it on any stack, and keep any lock meanwhile.
    pub is_brief: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ForeignCall {
    pub callee: Callee,
    pub signature: Entry,
    /// The declared type of a result that stays in its language. The signature has a handle for it.
    pub kept: Option<TypeIndex>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Callee {
    /// `name` is an identifier, a dotted path, an operator or a keyword such as `and`. It is looked up
    /// in a file, given by its position in the language's setup, or else among the built-ins.
    /// The last arguments are passed by the names in `keywords`, and are left out where they are null.
    Named { file: Option<u32>, name: String, keywords: Vec<String> },
    /// The first argument is a handle to the callable.
    FirstArgument,
    /// What to run comes with the call: the address of a C++ or Rust shim, or the number of a service.
    Given,
}

/// The places in `.loc` code that a failure can pass through.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sites {
    pub files: Vec<String>,
    pub functions: Vec<String>,
    pub sites: Vec<Site>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    pub file: u32,
    pub line: u32,
    pub function: u32,
    /// In the standard library, which reports leave out.
    pub library: bool,
    /// The site of the call through which this code was inlined.
    pub caller: Option<u32>,
}

impl Type {
    /// The text of the mapping that applies in a language.
    pub fn mapping(&self, language: &str) -> Option<&str> {
        let mapping = self.mappings.iter().find(|mapping| mapping.language == language)?;
        Some(&mapping.text)
    }
}

impl Export {
    /// For a message about the argument at a position, counted from 0.
    pub fn argument_name(&self, position: usize) -> String {
        match self.interface.parameters.get(position).filter(|parameter| !parameter.name.is_empty()) {
            Some(parameter) => format!("argument `{}` of `{}`", parameter.name, self.name),
            None => format!("argument {} of `{}`", position + 1, self.name),
        }
    }
}

impl Width {
    pub const U8: Self = Self { bits: 8, is_signed: false };
}
