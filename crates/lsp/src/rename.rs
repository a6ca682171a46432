//! Renaming, which is refused if any name would then mean something else.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::rc::Rc;

use lsp_types::{RenameParams, TextEdit, WorkspaceEdit};
use rustc_hash::FxHashMap;
use sinter_diagnostics::{Sources, Span};
use sinter_driver::Compilation;
use sinter_resolve::Program;

use crate::Answer;
use crate::navigation::{Subject, bare_name};
use crate::positions::Lines;
use crate::workspace::Workspace;

/// The words that the language keeps for values of its own.
const LITERALS: [&str; 6] = ["True", "False", "Null", "Some", "Inf", "NaN"];

struct EditedFile {
    text: String,
    /// By the bytes that each replaces.
    edits: BTreeMap<(usize, usize), String>,
}

pub fn rename(workspace: &Workspace, parameters: RenameParams) -> Answer<Option<WorkspaceEdit>> {
    let subject = Subject::at(workspace, &parameters.text_document_position)
        .ok_or("there is no name here that can be renamed")?;
    let (old, new) = (&subject.name, &parameters.new_name);
    check_names(workspace, &subject, new)?;
    let (mut files, mut meanings) = (BTreeMap::<PathBuf, EditedFile>::new(), vec![]);
    for entry in &subject.entries {
        let mut compilation = workspace.compilation(entry);
        let Ok(program) = compilation.resolve() else { continue };
        let sources = compilation.sources();
        for mention in subject.mentions(workspace, sources, &program) {
            if sources.text(bare_name(sources, mention.span)) == old
                && let Some(path) = workspace.path_of_file(sources, mention.span.file)
            {
                let (span, text) = edit(sources, &program, mention.span, new);
                let file = files.entry(path).or_insert_with(|| EditedFile {
                    text: sources.file(span.file).text.clone(),
                    edits: BTreeMap::new(),
                });
                file.edits.insert((span.start as usize, span.end as usize), text);
            }
        }
        meanings.push((entry, meaning(&compilation, &program)));
    }
    for (entry, before) in meanings {
        let mut compilation = workspace
            .compilation(entry)
            .with_unsaved(files.iter().map(|(path, file)| (path.clone(), file.edited())));
        if !compilation.resolve().is_ok_and(|program| meaning(&compilation, &program) == before) {
            return Err(format!(
                "`{old}` cannot become `{new}`, since some name would then mean something else"
            ));
        }
    }
    let changes =
        files.iter().filter_map(|(path, file)| Some((workspace.address_of(path)?, file.text_edits())));
    Ok(Some(WorkspaceEdit::new(HashMap::from_iter(changes))))
}

fn check_names(workspace: &Workspace, subject: &Subject, new: &str) -> Answer<()> {
    let (old, is_capital) = (&subject.name, |name: &str| name.starts_with(char::is_uppercase));
    let reason = match () {
        () if workspace.is_in_library(&subject.declaration.path) => {
            format!("`{old}` belongs to the standard library")
        }
        () if subject.is_module => "a module is renamed by moving its file".to_owned(),
        () if !sinter_syntax::is_identifier(old) => "an operator cannot be renamed".to_owned(),
        () if !sinter_syntax::is_identifier(new) || LITERALS.contains(&new) => {
            format!("`{new}` cannot be a name")
        }
        () if is_capital(old) != is_capital(new) => {
            "the names of types and constructors start with a capital, and no others".to_owned()
        }
        () => return Ok(()),
    };
    Err(reason)
}

/// A name that is also a foreign function's or a field's keeps that spelling, and gains the new one.
fn edit(sources: &Sources, program: &Program, span: Span, new: &str) -> (Span, String) {
    let end = Span { start: span.end, ..span };
    if program.sources().any(|source| source.foreign.span == span) {
        (end, format!(" as {new}"))
    } else if program.puns.contains(&span) {
        (end, format!(" = {new}"))
    } else {
        (bare_name(sources, span), new.to_owned())
    }
}

/// For each mention, the first with the same symbol; and the number of messages.
fn meaning(compilation: &Compilation, program: &Program) -> (Vec<usize>, usize) {
    let mut first = FxHashMap::default();
    let pattern = program
        .mentions
        .iter()
        .enumerate()
        .map(|(position, mention)| *first.entry(mention.symbol).or_insert(position));
    (pattern.collect(), compilation.diagnostics().len())
}

impl EditedFile {
    fn edited(&self) -> Rc<str> {
        let mut text = self.text.clone();
        self.edits.iter().rev().for_each(|(&(start, end), new)| text.replace_range(start..end, new));
        text.into()
    }

    fn text_edits(&self) -> Vec<TextEdit> {
        let lines = Lines::new(&self.text);
        self.edits
            .iter()
            .map(|(&(start, end), new)| TextEdit::new(lines.range(start..end), new.clone()))
            .collect()
    }
}
