//! From a name to its definition, and to its other uses.

use std::path::PathBuf;

use lsp_types::{
    GotoDefinitionParams, GotoDefinitionResponse, Location, ReferenceParams, TextDocumentPositionParams,
};
use rustc_hash::FxHashSet;
use sinter_diagnostics::{Sources, Span};
use sinter_resolve::Program;
use sinter_resolve::mentions::{Mention, Symbol};

use crate::workspace::{Cursor, Workspace};
use crate::{Answer, foreign};

/// What a name means, in a form that can be looked for in every program that has it.
pub struct Subject {
    /// As it is written at the cursor, which may be an alias.
    pub name: String,
    pub declaration: Cursor,
    pub entries: Vec<PathBuf>,
    pub is_module: bool,
}

pub fn definition(
    workspace: &Workspace,
    parameters: GotoDefinitionParams,
) -> Answer<Option<GotoDefinitionResponse>> {
    let Some((cursor, entry)) = workspace.cursor(&parameters.text_document_position_params) else {
        return Ok(None);
    };
    let mut compilation = workspace.compilation(entry);
    let Ok(program) = compilation.resolve() else { return Ok(None) };
    let sources = compilation.sources();
    let file = workspace.file_in(sources, &cursor.path);
    let is_here = |span: Span| Some(span.file) == file && span.range().contains(&cursor.offset);
    let sourced_here = program.sources().filter(|source| is_here(source.foreign.span));
    let mut found: Vec<Location> =
        sourced_here.filter_map(|source| foreign::locate(workspace, sources, source)).collect();
    if found.is_empty() {
        for Mention { symbol, .. } in workspace.mentions_at(sources, &program, &cursor) {
            let declaration = workspace.locator(sources).locate(program.declaration(symbol));
            let term = if let Symbol::Term(term) = symbol { Some(&program.terms[term]) } else { None };
            let functions = term
                .iter()
                .flat_map(|term| &term.sources)
                .filter_map(|source| foreign::locate(workspace, sources, source));
            match term.is_some_and(|term| term.bodies.is_empty()) {
                true => found.extend(functions.chain(declaration)),
                false => found.extend(declaration.into_iter().chain(functions)),
            }
        }
    }
    found.dedup();
    Ok((!found.is_empty()).then_some(found.into()))
}

pub fn references(workspace: &Workspace, parameters: ReferenceParams) -> Answer<Option<Vec<Location>>> {
    let Some(subject) = Subject::at(workspace, &parameters.text_document_position) else { return Ok(None) };
    let mut found = vec![];
    for entry in &subject.entries {
        let mut compilation = workspace.compilation(entry);
        let Ok(program) = compilation.resolve() else { continue };
        let mut mentions = subject.mentions(workspace, compilation.sources(), &program);
        mentions.retain(|mention| {
            parameters.context.include_declaration || mention.span != program.declaration(mention.symbol)
        });
        let mut locator = workspace.locator(compilation.sources());
        found.extend(mentions.into_iter().filter_map(|mention| locator.locate(mention.span)));
    }
    found.sort_by(|one, other| (&one.uri, one.range.start).cmp(&(&other.uri, other.range.start)));
    found.dedup();
    Ok(Some(found))
}

impl Subject {
    pub fn at(workspace: &Workspace, place: &TextDocumentPositionParams) -> Option<Self> {
        let (cursor, entry) = workspace.cursor(place)?;
        let mut compilation = workspace.compilation(entry);
        let program = compilation.resolve().ok()?;
        let sources = compilation.sources();
        let Mention { span, symbol } = *workspace.mentions_at(sources, &program, &cursor).first()?;
        let declared = program.declaration(symbol);
        let declaration =
            Cursor { path: workspace.path_of_file(sources, declared.file)?, offset: declared.start as usize };
        // A file that is taken for an entry, though it is none, cannot find its imports, but still adds nothing wrong.
        let mut entries: Vec<PathBuf> =
            workspace.entries_with(&declaration.path).into_iter().map(|(entry, _)| entry).collect();
        entries.retain(|other| other != entry && !workspace.is_in_library(other));
        entries.push(entry.to_owned());
        let name = sources.text(bare_name(sources, span)).to_owned();
        Some(Self { name, declaration, entries, is_module: matches!(symbol, Symbol::Module(_)) })
    }

    /// Symbols that one name stands for at once, as overloads and a record with its constructor do, go together.
    pub fn mentions(&self, workspace: &Workspace, sources: &Sources, program: &Program) -> Vec<Mention> {
        let mut found = workspace.mentions_at(sources, program, &self.declaration);
        loop {
            let (symbols, spans): (FxHashSet<Symbol>, FxHashSet<Span>) =
                found.iter().map(|each| (each.symbol, each.span)).unzip();
            let is_tied = |each: &&Mention| symbols.contains(&each.symbol) || spans.contains(&each.span);
            let more: Vec<Mention> = program.mentions.iter().filter(is_tied).copied().collect();
            if more.len() == found.len() {
                return more;
            }
            found = more;
        }
    }
}

/// Without the quotes of a sourced name, or the backticks and qualifier of an infix one.
pub fn bare_name(sources: &Sources, span: Span) -> Span {
    let text = sources.text(span);
    let Some(inner) = text.strip_suffix(['`', '"']) else { return span };
    let name = inner.rsplit(['`', '"', '.']).next().unwrap_or(inner);
    Span { start: span.end - 1 - name.len() as u32, end: span.end - 1, ..span }
}
