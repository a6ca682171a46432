//! Direct calls, for signatures of scalars, texts and lists of scalars that a prototype fits one for one.

use sinter_diagnostics::count;

use super::conversion::{Misfit, is_number};
use super::types::{Prototype, Shape, Type};
use super::{Request, Scalar, Wanted};

const CHARACTER: &str = "char";

/// The prototype that generated code calls. `None` if the request needs a shim whatever C declares.
pub fn prototype(request: &Request) -> Option<Prototype> {
    let scalar = |scalar: Scalar| Type::new(scalar.spelling(), Shape::Scalar(scalar));
    let plain = |wanted: &Wanted| match *wanted {
        Wanted::Unit => Some(Type::void()),
        Wanted::Scalar(own) => Some(scalar(own)),
        Wanted::Text => Some(Type::new(CHARACTER, Shape::Scalar(Scalar::I8)).constant().pointer()),
        _ => None,
    };
    let mut parameters = vec![];
    for wanted in &request.parameters {
        if let Wanted::List(element) = wanted {
            parameters.push(plain(element)?.constant().pointer());
            parameters.push(Type::new("size_t", Shape::Scalar(Scalar::U64)));
        } else {
            parameters.push(plain(wanted)?);
        }
    }
    let prototype = Prototype { parameters, result: plain(&request.result)?, is_variadic: false };
    request.may_be_direct.then_some(prototype)
}

/// The entry point compiles to a jump, or to the function's own body. It calls through a cast, so that it compiles
/// before anything is known of the real prototype.
pub fn entry_point(name: &str, wanted: &Prototype, entry: &str) -> String {
    let arguments: Vec<_> = (0..wanted.parameters.len()).map(|number| format!("sinter_{number}")).collect();
    let declare = |(parameter, argument)| format!("{} {argument}", built_in_spelling(parameter));
    let declarations: Vec<_> = wanted.parameters.iter().zip(&arguments).map(declare).collect();
    let parameters = if declarations.is_empty() { "void".into() } else { declarations.join(", ") };
    let result = built_in_spelling(&wanted.result);
    let keyword = if wanted.result.is_void() { "" } else { "return " };
    let call = format!("(({result} (*)({parameters}))&{name})({})", arguments.join(", "));
    format!("{}{result} {entry}({parameters}) {{ {keyword}{call}; }}\n", external_definition(name))
}

/// Without this, a plain `inline` function would have no body to call.
pub fn external_definition(name: &str) -> String {
    format!("extern __typeof__({name}) {name};\n")
}

pub fn first_misfit(actual: &Prototype, wanted: &Prototype) -> Option<Misfit> {
    if actual.is_variadic {
        return Some(
            Misfit::new("it is variadic").hint("source a C function with fixed parameters that calls it"),
        );
    }
    let has = actual.parameters.len();
    let needs = wanted.parameters.len();
    if has != needs {
        return Some(Misfit::new(format!("it takes {}, but would be given {needs}", count(has, "argument"))));
    }
    let misfit = |place: &str, actual: &Type, wanted: &Type| {
        let misfit = Misfit::new(format!("{place} is `{}`, not `{}`", actual.spelling, wanted.spelling));
        match (actual.number(), wanted.number()) {
            (Some(scalar), Some(_)) => {
                misfit.hint(format!("C's `{}` is `{scalar:?}` in a signature", actual.spelling))
            }
            _ => misfit,
        }
    };
    for (index, (actual, wanted)) in actual.parameters.iter().zip(&wanted.parameters).enumerate() {
        if !fits(actual, wanted) {
            return Some(misfit(&format!("parameter {}", index + 1), actual, wanted));
        }
    }
    // A result in a register can be ignored. Others change how the call is made.
    let is_ignored =
        wanted.result.is_void() && (actual.result.number().is_some() || actual.result.target().is_some());
    (!is_ignored && !fits(&actual.result, &wanted.result))
        .then(|| misfit("its result", &actual.result, &wanted.result))
}

fn fits(actual: &Type, wanted: &Type) -> bool {
    match (&actual.shape, &wanted.shape) {
        (Shape::Void, Shape::Void) => true,
        _ if is_character(wanted) => actual.is_byte(),
        (_, Shape::Scalar(wanted)) => is_number(*wanted, actual),
        (Shape::Pointer(actual), Shape::Pointer(wanted)) => actual.is_const && fits(actual, wanted),
        _ => false,
    }
}

/// Whether this is the `char` of a string, whose sign does not matter.
fn is_character(ty: &Type) -> bool {
    ty.spelling.ends_with(CHARACTER)
}

/// A spelling that needs no header.
fn built_in_spelling(ty: &Type) -> String {
    match &ty.shape {
        _ if is_character(ty) => CHARACTER.into(),
        Shape::Scalar(scalar) => scalar.built_in_spelling().into(),
        Shape::Pointer(target) => format!("const {} *", built_in_spelling(target)),
        _ => ty.spelling.clone(),
    }
}
