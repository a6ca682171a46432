//! Writes the C functions that the header declares. Each only passes the addresses of its arguments to the
//! runtime, which converts them by its tables.

use sinter_abi::c::Form;
use sinter_abi::manifest::{EntryIndex, TypeIndex};

use super::catalog::Catalog;
use super::prototype::Prototype;
use super::syntax::{declare, pointer_to, pointer_to_constant};
use super::{definitions, header};
use crate::exports::Function;

const RUNTIME: &str = include_str!("runtime.h");

pub fn write(catalog: &Catalog) -> String {
    let header = header::write(catalog);
    let mut sections = vec![
        format!("#pragma GCC visibility push(default)\n{header}#pragma GCC visibility pop\n"),
        RUNTIME.to_owned(),
    ];
    let assertion = |condition: &String| {
        format!("_Static_assert({condition}, \"the header and the runtime disagree\");\n")
    };
    sections.push(definitions::write(catalog).expectations.iter().map(assertion).collect());

    let mut rows = Vec::new();
    for &index in &catalog.defined {
        if let Form::Function { call } = catalog.form(index) {
            sections.push(function_stubs(catalog, index, *call));
            rows.push(format!(
                "    {{{index}, sinter_call_out{index}, (void (*)(void))sinter_call_in{index}}},\n"
            ));
        }
    }
    // The last row is there because C has no empty arrays.
    sections.push(format!(
        "static const struct sinter_function_stubs sinter_functions[] = {{\n{}    {{0, NULL, NULL}}\n}};\n\
         static const struct sinter_library sinter_library = {{sinter_start, sinter_functions, {}}};\n",
        rows.concat(),
        rows.len()
    ));

    sections.extend(catalog.package.functions.iter().map(|function| export(catalog, function)));
    sections.push(own_functions(catalog));
    sections.join("\n")
}

fn export(catalog: &Catalog, function: &Function) -> String {
    let types = function.parameters.iter().map(|parameter| parameter.type_index);
    let prototype = Prototype::numbered(catalog, types, function.result);
    let body = forward(&prototype, &format!("sinter_c_call(&sinter_library, {}", function.index));
    format!("int {}({}) {{\n{body}}}\n", catalog.prefixed(&function.name), prototype.parameters())
}

/// The body of a function that gathers its arguments, and ends a call that `start` begins.
fn forward(prototype: &Prototype, start: &str) -> String {
    let mut addresses = String::new();
    for argument in &prototype.arguments {
        let names: Vec<&str> = argument.pieces.iter().map(|piece| piece.name.as_str()).collect();
        addresses += &match names[..] {
            [] => "NULL, ".to_owned(),
            [whole] => format!("&{whole}, "),
            _ => format!("&({}){{{}}}, ", argument.type_name, names.join(", ")),
        };
    }
    let result = prototype.result.as_ref().map_or("NULL", |result| &result.name);
    format!(
        "    const void *arguments[] = {{{addresses}NULL}};\n    return {start}, arguments, (void *){result});\n"
    )
}

/// Calls go both ways through a value that is a function, and only C can pass arguments as C does.
fn function_stubs(catalog: &Catalog, index: TypeIndex, call: EntryIndex) -> String {
    let prototype = Prototype::of_value(catalog, call);
    let mut values = vec!["function->context".to_owned()];
    for (position, argument) in prototype.arguments.iter().enumerate() {
        let pointer = format!("({})arguments[{position}]", pointer_to_constant(&argument.type_name));
        values.extend(argument.pieces.iter().map(|piece| match piece.member {
            Some(member) => format!("({pointer})->{member}"),
            None => format!("*{pointer}"),
        }));
    }
    values.extend(prototype.result.iter().map(|_| "result".to_owned()));
    format!(
        "static int sinter_call_out{index}(const void *given, sinter_arguments arguments, void *result) {{
    const {name} *function = given;
    (void)arguments;
    (void)result;
    return function->call({values});
}}

static int sinter_call_in{index}({parameters}) {{\n{body}}}\n",
        name = catalog.spell(index),
        values = values.join(", "),
        parameters = prototype.parameters_after_context(),
        body = forward(&prototype, &format!("sinter_c_apply({index}, context")),
    )
}

fn own_functions(catalog: &Catalog) -> String {
    let prefix = catalog.prefixed("");
    let mut text = format!(
        "int {prefix}call_json(const char *name, const char *arguments, const char **result) {{
    return sinter_c_call_json(&sinter_library, name, arguments, result);
}}

const char *{prefix}error(void) {{ return sinter_c_error(); }}
void {prefix}interrupt(void) {{ sinter_c_interrupt(); }}
"
    );
    for freed in &catalog.freed {
        let parameter = declare(&pointer_to(&catalog.spell_freed(freed)), "result");
        let call = match freed.type_index {
            Some(index) => format!("sinter_c_free({index}, (void *)result)"),
            None => "sinter_c_free_text(result)".to_owned(),
        };
        text += &format!("void {}({parameter}) {{ {call}; }}\n", freed.function);
    }
    text
}
