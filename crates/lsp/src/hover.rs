//! A name's type, its docstring, and the implementation that a build would choose.

use std::collections::BTreeSet;
use std::path::Path;

use lsp_types::{Hover, HoverContents, HoverParams, MarkupContent, MarkupKind};
use sinter_driver::explanation::Call;
use sinter_driver::{Description, Inspection};
use sinter_resolve::mentions::{Mention, Symbol};

use crate::Answer;
use crate::workspace::Workspace;

/// A use of a term that has something to choose from.
struct Choice {
    term: String,
    /// As `main.loc:12`.
    place: String,
    sources: Vec<String>,
}

pub fn hover(workspace: &Workspace, parameters: HoverParams) -> Answer<Option<Hover>> {
    let Some((cursor, entry)) = workspace.cursor(&parameters.text_document_position_params) else {
        return Ok(None);
    };
    let found = workspace.compilation(entry).inspect(|inspection| {
        let mentions = workspace.mentions_at(inspection.sources, inspection.program, &cursor);
        let mut texts: Vec<String> =
            mentions.iter().map(|mention| markdown(inspection.describe(mention.symbol))).collect();
        texts.dedup();
        let range = workspace.locator(inspection.sources).locate(mentions.first()?.span)?.range;
        Some((texts, range, mentions.iter().find_map(|mention| choice(inspection, mention))))
    });
    let Ok(Some((mut texts, range, choice))) = found else { return Ok(None) };
    texts.extend(choice.map(|choice| chosen(workspace, entry, &choice)).filter(|text| !text.is_empty()));
    let contents =
        HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value: texts.join("\n\n") });
    Ok(Some(Hover { contents, range: Some(range) }))
}

fn markdown(Description { code, text }: Description) -> String {
    format!("```loc\n{code}\n```\n\n{text}").trim_end().to_owned()
}

fn choice(inspection: &Inspection, mention: &Mention) -> Option<Choice> {
    let (Symbol::Term(id), terms) = (mention.symbol, &inspection.program.terms) else { return None };
    let family = || terms[id].refinements.iter().chain([&id]).map(|&each| &terms[each]);
    let foreign = family().flat_map(|term| &term.sources).filter(|source| !source.is_builtin());
    let sources: Vec<String> =
        foreign.map(|source| format!("{} `{}`", source.language.text, source.foreign.text)).collect();
    let has_rivals = !sources.is_empty() || family().any(|term| term.bodies.len() > 1);
    has_rivals.then(|| Choice {
        term: terms[id].name.text.to_string(),
        place: inspection.sources.place(mention.span),
        sources,
    })
}

/// With no call of it on that line, it is what any call gets. With no call at all, it is what is on offer.
fn chosen(workspace: &Workspace, entry: &Path, choice: &Choice) -> String {
    let mut calls = workspace.compilation(entry).choices().unwrap_or_default();
    calls.retain(|call| call.term == choice.term);
    let is_here = |call: &Call| call.at.as_ref() == Some(&choice.place);
    if calls.iter().any(is_here) {
        calls.retain(is_here);
    }
    let folder = format!("{}/", entry.parent().unwrap_or(entry).display());
    let chosen: BTreeSet<String> =
        calls.iter().map(|call| call.chosen.to_string().replace(&folder, "")).collect();
    match Vec::from_iter(chosen).join("; ") {
        _ if calls.is_empty() && choice.sources.is_empty() => String::new(),
        _ if calls.is_empty() => format!("Sourced from {}.", choice.sources.join(", ")),
        chosen => format!("Chosen: {chosen}."),
    }
}
