//! Writes `__init__.pyi`, which type checkers and editors read in place of the module.

use super::annotations::{Annotations, PublicType};
use super::{module, syntax};
use crate::exports::Function;
use crate::types::Direction;
use crate::{MARK, Package};

pub struct Stub {
    pub text: String,
    pub public_types: Vec<PublicType>,
}

pub fn write(package: &Package) -> Stub {
    let mut annotations = Annotations::new(package);
    let error = error_class(&mut annotations);
    let functions: Vec<String> =
        package.functions.iter().map(|function| definition(package, function, &mut annotations)).collect();

    let mut paragraphs = vec![format!("# {MARK}\n{}\n", module::module_docstring(package))];
    paragraphs.push(annotations.imports());
    paragraphs.push(module::all(package, &annotations.public_types));
    paragraphs.push(error);
    paragraphs.extend(annotations.definitions);
    paragraphs.extend(functions);
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    Stub { text: paragraphs.join("\n"), public_types: annotations.public_types }
}

fn error_class(annotations: &mut Annotations) -> String {
    let [str, int, list, tuple] = ["str", "int", "list", "tuple"].map(|name| annotations.builtin(name));
    format!(
        "class Error(Exception):
    \"\"\"A failure of this module's code.\"\"\"

    kind: {str}
    message: {str}
    trace: {list}[{tuple}[{str}, {int}, {str}]]
    \"\"\"The file, line and function of each `.loc` call that it passed through.\"\"\"
"
    )
}

fn definition(package: &Package, function: &Function, annotations: &mut Annotations) -> String {
    let mut parameters = Vec::new();
    for (parameter, default) in function.parameters.iter().zip(syntax::defaults(package.manifest, function)) {
        let annotation = annotations.of(parameter.type_index, Direction::In);
        let default = default.map(|default| format!(" = {default}")).unwrap_or_default();
        parameters.push(format!("{}: {annotation}{default}", parameter.name));
    }
    let result = annotations.of(function.result, Direction::Out);
    let docstring = syntax::docstring(&syntax::documentation(function), "    ");
    format!("def {}({}) -> {result}:\n    {docstring}\n", function.name, parameters.join(", "))
}
