//! Which messages the editor should show, and which of them it does not have yet.
//!
//! An edit is checked as far as types. Opening or saving a file runs the value check as well.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, PublishDiagnosticsParams, Url,
};
use sinter_diagnostics::{Diagnostic, Label, Span};

use crate::workspace::{Locator, Workspace};

#[derive(Default)]
pub struct Publisher {
    /// By entry file.
    reports: BTreeMap<PathBuf, Report>,
    published: HashMap<Url, Vec<lsp_types::Diagnostic>>,
    edited: BTreeSet<PathBuf>,
    have_files_changed: bool,
}

struct Report {
    files: BTreeSet<PathBuf>,
    messages: Vec<(Url, lsp_types::Diagnostic)>,
}

impl Publisher {
    pub fn note_edit(&mut self, path: PathBuf) {
        self.edited.insert(path);
    }

    pub fn note_files_changed(&mut self) {
        self.have_files_changed = true;
    }

    pub fn updates(&mut self, workspace: &Workspace) -> Vec<PublishDiagnosticsParams> {
        let (edited, is_thorough) =
            (std::mem::take(&mut self.edited), std::mem::take(&mut self.have_files_changed));
        if is_thorough {
            self.reports.clear();
        }
        self.reports.retain(|_, report| report.files.is_disjoint(&edited));
        let mut current: HashMap<Url, Vec<_>> = HashMap::new();
        let mut awaited = HashSet::new();
        for (path, document) in workspace.documents.iter().filter(|(path, _)| !workspace.is_in_library(path))
        {
            self.reports
                .entry(document.entry.clone())
                .or_insert_with(|| check(workspace, &document.entry, is_thorough));
            current.entry(document.address.clone()).or_default();
            awaited.extend((is_thorough || edited.contains(path)).then_some(&document.address));
        }
        for (address, message) in self.reports.values().flat_map(|report| &report.messages) {
            let messages = current.entry(address.clone()).or_default();
            messages
                .extend((self.reports.len() == 1 || !messages.contains(message)).then(|| message.clone()));
        }
        let earlier = std::mem::replace(&mut self.published, current);
        let cleared = earlier
            .keys()
            .filter(|address| !self.published.contains_key(address))
            .map(|address| (address, vec![]));
        let changed = self.published.iter().filter(|(address, messages)| {
            awaited.contains(address) || earlier.get(address) != Some(messages)
        });
        let update = |(address, messages): (&Url, _)| {
            let version = workspace.document(address).map(|(_, document)| document.version);
            PublishDiagnosticsParams::new(address.clone(), messages, version)
        };
        changed.map(|(address, messages)| (address, messages.clone())).chain(cleared).map(update).collect()
    }
}

fn check(workspace: &Workspace, entry: &Path, is_thorough: bool) -> Report {
    let mut compilation = workspace.compilation(entry);
    // A failure leaves its reason among the messages.
    _ = if is_thorough { compilation.choices().map(drop) } else { compilation.inspect(|_| ()) };
    let (sources, mut locator) = (compilation.sources(), workspace.locator(compilation.sources()));
    let start = workspace.file_in(sources, entry).map(|file| Span::new(file, 0..0));
    let convert = |diagnostic: &Diagnostic| {
        let is_own = |label: &&Label| sources.file(label.span.file).path.is_some();
        let shown = diagnostic.labels.iter().filter(is_own).min_by_key(|label| !label.primary);
        convert(diagnostic, shown, shown.map(|label| label.span).or(start)?, &mut locator)
    };
    Report {
        messages: compilation.diagnostics().into_iter().filter_map(convert).collect(),
        files: sources.ids().filter_map(|file| workspace.path_of_file(sources, file)).collect(),
    }
}

fn convert(
    diagnostic: &Diagnostic,
    shown: Option<&Label>,
    span: Span,
    locator: &mut Locator,
) -> Option<(Url, lsp_types::Diagnostic)> {
    let location = locator.locate(span)?;
    let related = |label: &Label| {
        Some(DiagnosticRelatedInformation {
            location: locator.locate(label.span)?,
            message: label.message.clone(),
        })
    };
    let others = diagnostic.labels.iter().filter(|label| Some(*label) != shown && !label.message.is_empty());
    let lines =
        [&diagnostic.message].into_iter().chain(shown.map(|label| &label.message)).chain(&diagnostic.notes);
    let converted = lsp_types::Diagnostic {
        range: location.range,
        severity: Some(if diagnostic.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        code: Some(NumberOrString::String(diagnostic.code.to_string())),
        source: Some("sinter".into()),
        message: lines.map(String::as_str).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n"),
        related_information: Some(others.filter_map(related).collect()),
        ..Default::default()
    };
    Some((location.uri, converted))
}
