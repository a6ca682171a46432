//! What may be written at the cursor: modules after `import`, fields or an alias's names after a dot,
//! and otherwise whatever is in scope. The editor narrows the list by what has been typed.

use lsp_types::{CompletionItem, CompletionItemKind, CompletionParams, CompletionResponse, Documentation};
use sinter_diagnostics::Span;
use sinter_driver::{Inspection, library};
use sinter_resolve::mentions::Symbol;
use sinter_resolve::program::Shape;
use sinter_resolve::written::Builtin;

use crate::Answer;
use crate::workspace::Workspace;

const KEYWORDS: &[&str] = &[
    "case", "class", "data", "do", "import", "instance", "let", "module", "newtype", "overload", "record",
    "source", "type", "where",
];

pub fn complete(workspace: &Workspace, parameters: CompletionParams) -> Answer<Option<CompletionResponse>> {
    let Some((cursor, entry)) = workspace.cursor(&parameters.text_document_position) else { return Ok(None) };
    let found = workspace.compilation(entry).inspect(|inspection| {
        let file = workspace.file_in(inspection.sources, &cursor.path)?;
        let before = inspection.sources.file(file).text.get(..cursor.offset)?;
        let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
        let place = Span::new(file, cursor.offset..cursor.offset);
        if line.strip_prefix("import ").is_some_and(|rest| !rest.trim_start().contains(' ')) {
            return Some(plain(library::public_names(), CompletionItemKind::MODULE));
        }
        Some(match line.trim_end_matches(is_in_word).strip_suffix('.') {
            Some(rest) => after_dot(inspection, place, &rest[rest.trim_end_matches(is_in_word).len()..]),
            None => in_scope(inspection, place),
        })
    });
    Ok(found.ok().flatten().map(CompletionResponse::Array))
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'')
}

fn plain<'a>(labels: impl IntoIterator<Item = &'a str>, kind: CompletionItemKind) -> Vec<CompletionItem> {
    let labels: std::collections::BTreeSet<_> = labels.into_iter().collect();
    labels
        .into_iter()
        .map(|label| CompletionItem { label: label.into(), kind: Some(kind), ..Default::default() })
        .collect()
}

fn after_dot(inspection: &Inspection, place: Span, word: &str) -> Vec<CompletionItem> {
    let qualified = visible(inspection, place, &format!("{word}."));
    if !qualified.is_empty() {
        return qualified;
    }
    let records = inspection
        .program
        .definitions
        .values()
        .filter(|each| inspection.sources.file(each.span.file).path.is_some());
    let fields = records.filter_map(|each| {
        if let Shape::Record { fields, .. } = &each.shape { Some(fields.keys()) } else { None }
    });
    plain(fields.flatten().map(|name| name.as_str()), CompletionItemKind::FIELD)
}

fn in_scope(inspection: &Inspection, place: Span) -> Vec<CompletionItem> {
    // The definition at the cursor is half written, so its variables are taken from its text.
    let text = &inspection.sources.file(place.file).text;
    let starts_declaration =
        |offset: &usize| text[offset + 1..].starts_with(|first: char| !first.is_whitespace());
    let breaks = || text.match_indices('\n').map(|(offset, _)| offset).filter(starts_declaration);
    let cursor = place.start as usize;
    let (start, end) = (breaks().rfind(|offset| *offset < cursor), breaks().find(|offset| *offset >= cursor));
    let (before, after) = (&text[start.unwrap_or(0)..cursor], &text[cursor..end.unwrap_or(text.len())]);
    let lines = [before.trim_end_matches(is_in_word), after.trim_start_matches(is_in_word)]
        .into_iter()
        .flat_map(str::lines);
    let code = lines.filter_map(|line| line.split("--").next()).flat_map(|line| line.split('"').step_by(2));
    let mut items = visible(inspection, place, "");
    let is_variable = |word: &&str| {
        word.starts_with(char::is_lowercase)
            && sinter_syntax::is_identifier(word)
            && !KEYWORDS.contains(word)
            && items.iter().all(|item| item.label != *word)
    };
    let variables = plain(
        code.flat_map(|part| part.split(|each| !is_in_word(each))).filter(is_variable),
        CompletionItemKind::VARIABLE,
    );
    items.extend(variables);
    items.extend(plain(Builtin::NAMED.iter().map(|(name, _)| *name), CompletionItemKind::STRUCT));
    items.extend(plain(KEYWORDS.iter().copied(), CompletionItemKind::KEYWORD));
    items
}

/// The top-level names behind a prefix, in the module that has the place.
fn visible(inspection: &Inspection, place: Span, prefix: &str) -> Vec<CompletionItem> {
    let modules = inspection.program.modules.iter().filter(|module| module.span.file == place.file);
    let module = modules.max_by_key(|module| (module.span.start <= place.start).then_some(module.span.start));
    let item = |name: &str, symbol| {
        let label = name
            .strip_prefix(prefix)
            .filter(|label| sinter_syntax::is_identifier(label) && !label.starts_with("__"))?;
        let description = inspection.describe(symbol);
        let kind = match symbol {
            Symbol::Type(_) => CompletionItemKind::STRUCT,
            Symbol::Class(_) => CompletionItemKind::INTERFACE,
            Symbol::Constructor(..) => CompletionItemKind::CONSTRUCTOR,
            _ => CompletionItemKind::FUNCTION,
        };
        let documentation = (!description.text.is_empty()).then_some(Documentation::String(description.text));
        Some(CompletionItem {
            label: label.into(),
            kind: Some(kind),
            detail: Some(description.code),
            documentation,
            ..Default::default()
        })
    };
    module
        .iter()
        .flat_map(|module| &module.visible)
        .filter_map(|(name, symbol)| item(name, *symbol))
        .collect()
}
