//! Example values for the help, made from types.

use sinter_abi::manifest::{Field, Kind, TypeIndex};
use sinter_values::table::columns;
use sinter_values::value::{outside_kind, present_kind};

/// How deeply an example shows a type before it trails off.
const EXAMPLE_DEPTH: usize = 5;

/// A value as it would be typed at a shell.
pub fn shell_example(index: TypeIndex) -> String {
    let json = example(index, &mut Vec::new());
    match present_kind(index) {
        Kind::Str | Kind::Enumeration(_) | Kind::Temporal(..) => json.trim_matches('"').to_owned(),
        _ if json.starts_with(['[', '{', '"']) => format!("'{json}'"),
        _ => json,
    }
}

/// The JSON of some value of a type. A recursive type is cut short where it would enter itself.
fn example(index: TypeIndex, enclosing: &mut Vec<TypeIndex>) -> String {
    if enclosing.len() > EXAMPLE_DEPTH {
        return "...".to_owned();
    }
    let repeats = enclosing.contains(&index);
    enclosing.push(index);
    let mut each = |fields: &[Field]| {
        let one = |field: &Field| match field.name.as_str() {
            "" => example(field.type_index, enclosing),
            name => format!("\"{name}\":{}", example(field.type_index, enclosing)),
        };
        fields.iter().map(one).collect::<Vec<_>>().join(",")
    };
    let json = match outside_kind(index) {
        Kind::Tuple(_)
            if let (Some(element), sizes @ [_, ..]) =
                (sinter_values::array::element(index), sinter_values::array::sizes(index)) =>
        {
            let shape: Vec<String> = sizes.iter().map(|size| size.unwrap_or(2).to_string()).collect();
            format!("[[{}],[{}, ...]]", shape.join(","), example(element, enclosing))
        }
        Kind::Unit => "null".to_owned(),
        Kind::Bool => "true".to_owned(),
        Kind::Int | Kind::Dynamic => "42".to_owned(),
        Kind::Fixed { lowest, highest, .. } => 42.max(*lowest).min(*highest).to_string(),
        Kind::F32 | Kind::F64 => "1.5".to_owned(),
        Kind::Str => "\"text\"".to_owned(),
        Kind::Temporal(kind, _) => format!("\"{}\"", kind.example()),
        Kind::Table(table) => {
            let cell = |(name, cell)| format!("\"{name}\":{}", example(cell, enclosing));
            format!(
                "[{{{}}}, ...]",
                columns::declared(table).into_iter().map(cell).collect::<Vec<_>>().join(",")
            )
        }
        Kind::Tuple(tuple) => format!("[{}]", each(&tuple.fields)),
        Kind::Record { fields, .. } => format!("{{{}}}", each(&fields.fields)),
        Kind::Enumeration(names) => format!("\"{}\"", names.first().map_or("", String::as_str)),
        Kind::Sum(constructors) => {
            let simplest = constructors.iter().min_by_key(|constructor| constructor.fields.fields.len());
            match if repeats { simplest } else { constructors.first() } {
                Some(chosen) => match chosen.fields.fields.as_slice() {
                    [] => format!("\"{}\"", chosen.name),
                    only @ [_] => format!("{{\"{}\":{}}}", chosen.name, each(only)),
                    several => format!("{{\"{}\":[{}]}}", chosen.name, each(several)),
                },
                None => "...".to_owned(),
            }
        }
        Kind::List { element, .. } if enclosing.contains(element) => "[]".to_owned(),
        Kind::List { element, .. } => format!("[{}]", example(*element, enclosing)),
        Kind::Optional { inner, .. } if enclosing.contains(inner) => "null".to_owned(),
        Kind::Optional { inner, .. } => example(*inner, enclosing),
        Kind::Void | Kind::Wrapper(_) | Kind::Function { .. } | Kind::Handle => "...".to_owned(),
    };
    enclosing.pop();
    json
}
