//! Help pages, in the Rd format of "Writing R Extensions", chapter 2.

use sinter_abi::manifest::{Kind, Manifest, TemporalKind, TypeIndex};

use super::syntax;
use crate::exports::Function;
use crate::{MARK, Package, types};

pub fn package_page(package: &Package) -> String {
    let name = package.name;
    let summary = package.summary();
    let mut page = heading(&format!("{name}-package"), &summary);
    if package.functions.iter().all(|function| function.name != name) {
        page += &format!("\\alias{{{name}}}\n");
    }
    page += "\\docType{package}\n";
    let documentation = package.manifest.documentation.trim();
    page += &section("description", &escape(if documentation.is_empty() { &summary } else { documentation }));
    let failures = format!(
        "A failure is an error of the classes \\code{{{name}_error}} and \\code{{sinter_error}}.\n\
         Its field \\code{{kind}} says what sort it is, and \\code{{lines}} has the calls that it passed through."
    );
    page += &section("section{Failures}", &failures);
    let links: Vec<String> =
        package.functions.iter().map(|each| format!("\\code{{\\link{{{}}}}}", each.name)).collect();
    if !links.is_empty() {
        page += &section("seealso", &links.join(",\n"));
    }
    page
}

pub fn function_page(package: &Package, function: &Function) -> String {
    let manifest = package.manifest;
    let interface = &function.export.interface;
    let documentation = interface.documentation.trim();
    let mut page = heading(&function.name, documentation.lines().next().unwrap_or(&function.name));

    let signature = format!("\\verb{{{}}}", escape(&function.signature()));
    page +=
        &section("description", format!("{}\n\n{signature}", escape(documentation)).trim_start_matches('\n'));
    let usage = format!("{}({})", function.name, syntax::parameters(package, function));
    page += &section("usage", &usage.replace('\\', "\\\\"));

    let mut items = Vec::new();
    for parameter in &function.parameters {
        let text = with_type(manifest, parameter.documentation(), parameter.type_index);
        items.push(format!("\\item{{{}}}{{{text}}}", parameter.name));
    }
    if !items.is_empty() {
        page += &section("arguments", &items.join("\n"));
    }
    page + &section("value", &with_type(manifest, &interface.result_documentation, function.result))
}

/// R wants no full stop at the end of a title.
pub fn title(line: &str) -> &str {
    match line.trim_end_matches(['.', ' ']) {
        "" => "Untitled",
        title => title,
    }
}

fn heading(name: &str, first_line: &str) -> String {
    let title = escape(title(first_line));
    format!("% {MARK}\n\\encoding{{UTF-8}}\n\\name{{{name}}}\n\\title{{{title}}}\n\\alias{{{name}}}\n")
}

fn section(name: &str, contents: &str) -> String {
    format!("\\{name}{{\n{contents}\n}}\n")
}

fn with_type(manifest: &Manifest, documentation: &str, index: TypeIndex) -> String {
    let mut type_name = format!("\\verb{{{}}}", escape(&types::at(manifest, index).name));
    if let Some(class) = temporal_class(manifest, index) {
        type_name += &format!(", as R's \\code{{{class}}}");
    }
    match documentation {
        "" => format!("A value of the type {type_name}."),
        _ => format!("{} ({type_name})", escape(documentation)),
    }
}

/// The class of R's that a date, a time or a duration has, or an optional one, or a vector of them.
fn temporal_class(manifest: &Manifest, index: TypeIndex) -> Option<&'static str> {
    let element = types::array(manifest, index).map_or(index, |array| array.element);
    let present = match types::innermost(manifest, element).kind {
        Kind::Optional { inner, .. } => inner,
        _ => element,
    };
    let Kind::Temporal(kind, _) = types::innermost(manifest, present).kind else { return None };
    Some(match kind {
        TemporalKind::Date => "Date",
        TemporalKind::Time => "POSIXct",
        TemporalKind::Duration => "difftime",
    })
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '\\' | '%' | '{' | '}' => escaped.extend(['\\', character]),
            // At the start of a line, `#ifdef` and its like are directives.
            '#' if escaped.is_empty() || escaped.ends_with('\n') => escaped += " #",
            _ if character.is_control() && character != '\n' => escaped.push(' '),
            _ => escaped.push(character),
        }
    }
    escaped
}
