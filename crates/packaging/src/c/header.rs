//! Writes `NAME.h`.

use sinter_abi::c::Form;

use super::catalog::{Catalog, STATUSES};
use super::definitions;
use super::prototype::Prototype;
use super::syntax::{comment, declare, pointer_to};
use crate::MARK;
use crate::exports::Function;

const ARROW: &str = include_str!("arrow.h");

const CONVENTIONS: &str = "\
Each function returns 0 and writes its result, or returns another status and leaves the result alone.
Any number of threads may call at once.

Arguments stay the caller's, and are not used after the call. Text is UTF-8 that ends with a zero byte.
A result that owns memory is freed, with all its parts, by giving the same pointer to its `_free` function.
Any thread may do that.";

pub fn write(catalog: &Catalog) -> String {
    let package = catalog.package;
    let guard = format!("SINTER_LIBRARY_{}_H", package.name);
    let introduction = format!("{}\n\n{CONVENTIONS}", package.manifest.documentation.trim());
    let mut sections = vec![
        format!("/* {MARK} */\n"),
        comment(introduction.trim_start()),
        format!("#ifndef {guard}\n#define {guard}\n"),
        "#include <stdbool.h>\n#include <stddef.h>\n#include <stdint.h>\n".to_owned(),
        "#ifdef __cplusplus\nextern \"C\" {\n#endif\n".to_owned(),
    ];
    if catalog.defined.iter().any(|&index| matches!(catalog.form(index), Form::Table)) {
        sections.push(ARROW.to_owned());
    }
    sections.push(statuses(catalog));
    sections.push(definitions::write(catalog).text);
    sections.extend(package.functions.iter().map(|function| export(catalog, function)));
    sections.push(own_functions(catalog));
    sections.push(free_functions(catalog));
    sections.push("#ifdef __cplusplus\n}\n#endif\n\n#endif\n".to_owned());
    sections.retain(|section| !section.is_empty());
    sections.join("\n")
}

fn statuses(catalog: &Catalog) -> String {
    let constant = |(status, name, meaning)| {
        format!("    /** {meaning} */\n    {} = {}", catalog.prefixed(name), status as i32)
    };
    format!("/** What the functions return. */\nenum {{\n{}\n}};\n", STATUSES.map(constant).join(",\n"))
}

fn export(catalog: &Catalog, function: &Function) -> String {
    let interface = &function.export.interface;
    let prototype = Prototype::of_export(catalog, function);
    let mut tags = Vec::new();
    for (parameter, argument) in function.parameters.iter().zip(&prototype.arguments) {
        let text = with_note(parameter.documentation(), argument_note(catalog.form(parameter.type_index)));
        if let Some(piece) = argument.pieces.first().filter(|_| !text.is_empty()) {
            tags.push(format!("@param {} {text}", piece.name));
        }
    }
    if let Some(result) = &prototype.result {
        let note = catalog.free_function(function.result).map(|free| format!("Free it with `{free}`."));
        let text = with_note(&interface.result_documentation, &note.unwrap_or_default());
        if !text.is_empty() {
            tags.push(format!("@param[out] {} {text}", result.name));
        }
    }
    let signature = format!("`{}`", function.signature());
    let mut paragraphs = vec![interface.documentation.trim().to_owned(), signature, tags.join("\n")];
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    let name = catalog.prefixed(&function.name);
    format!("{}int {name}({});\n", comment(&paragraphs.join("\n\n")), prototype.parameters())
}

/// What an argument's C type does not tell.
fn argument_note(form: &Form) -> &'static str {
    match form {
        Form::OptionalText | Form::Link { .. } => "It may be NULL.",
        Form::Json => "It is JSON.",
        Form::Table => "The call takes the table and marks it as released. One that fails may do so too.",
        Form::Function { .. } => "It must stay usable while any result holds it.",
        _ => "",
    }
}

fn with_note(documentation: &str, note: &str) -> String {
    format!("{documentation} {note}").trim().to_owned()
}

fn own_functions(catalog: &Catalog) -> String {
    let prefix = catalog.prefixed("");
    let free = catalog.freed.first().map_or("", |freed| &freed.function);
    format!(
        "/**
 * Calls an export by its name in the `.loc` file. `arguments` is a JSON array with an element for each
 * parameter, and the result is JSON too. Free it with `{free}`.
 */
int {prefix}call_json(const char *name, const char *arguments, const char **result);

/**
 * The message of this thread's latest failure and the `.loc` lines that it passed, or \"\" if it has had none.
 * The text lasts until the thread's next failure in this library.
 */
const char *{prefix}error(void);

/** Stops the calls that are in progress, which return `{prefix}INTERRUPTED`. A signal handler may call this. */
void {prefix}interrupt(void);
"
    )
}

fn free_functions(catalog: &Catalog) -> String {
    let mut text =
        "/* Each of these frees a result and sets it to zeros. Freeing NULL or zeros does nothing. */\n"
            .to_owned();
    for freed in &catalog.freed {
        let parameter = declare(&pointer_to(&catalog.spell_freed(freed)), "result");
        text += &format!("void {}({parameter});\n", freed.function);
    }
    text
}
