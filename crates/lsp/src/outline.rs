//! The requests that need only one document's syntax: its symbols, and its formatting.

use lsp_types::{
    DocumentFormattingParams, DocumentSymbol, DocumentSymbolParams, DocumentSymbolResponse, SymbolKind,
    TextEdit,
};
use sinter_diagnostics::{FileId, Span};
use sinter_syntax::ast::{Declaration, DeclarationKind, Name, TypeBody};

use crate::Answer;
use crate::positions::Lines;
use crate::workspace::Workspace;

/// A document that does not parse is left alone.
pub fn format(workspace: &Workspace, parameters: DocumentFormattingParams) -> Answer<Option<Vec<TextEdit>>> {
    let Some((_, document)) = workspace.document(&parameters.text_document.uri) else { return Ok(None) };
    let (old, Ok(new)) = (&*document.text, sinter_syntax::format(FileId::default(), &document.text)) else {
        return Ok(None);
    };
    let edit = (new != old).then(|| TextEdit::new(Lines::new(old).range(0..old.len()), new));
    Ok(Some(edit.into_iter().collect()))
}

pub fn symbols(
    workspace: &Workspace,
    parameters: DocumentSymbolParams,
) -> Answer<Option<DocumentSymbolResponse>> {
    let Some((_, document)) = workspace.document(&parameters.text_document.uri) else { return Ok(None) };
    let (file, _) = sinter_syntax::parse(FileId::default(), &document.text);
    let lister = Lister { text: &document.text, lines: Lines::new(&document.text) };
    Ok(Some(DocumentSymbolResponse::Nested(
        file.modules.iter().flat_map(|module| lister.list(&module.declarations)).collect(),
    )))
}

struct Lister<'a> {
    text: &'a str,
    lines: Lines<'a>,
}

impl Lister<'_> {
    /// A signature and the implementations next to it are one symbol.
    fn list(&self, declarations: &[Declaration]) -> Vec<DocumentSymbol> {
        let mut symbols: Vec<DocumentSymbol> = vec![];
        for symbol in declarations
            .iter()
            .flat_map(|declaration| self.declared(declaration))
            .filter(|symbol| !symbol.name.is_empty())
        {
            match symbols.last_mut().filter(|last| last.name == symbol.name && last.kind == symbol.kind) {
                Some(last) => {
                    last.range.end = last.range.end.max(symbol.range.end);
                    last.children.get_or_insert_default().extend(symbol.children.into_iter().flatten());
                }
                None => symbols.push(symbol),
            }
        }
        symbols
    }

    fn declared(&self, Declaration { kind, span, .. }: &Declaration) -> Vec<DocumentSymbol> {
        let leaf = |name: &Name, kind| self.symbol(name, name.span, kind, vec![]);
        let (name, kind, children) = match kind {
            DeclarationKind::Signature(signature) => (&signature.name, SymbolKind::FUNCTION, vec![]),
            DeclarationKind::Definition(definition) => {
                (&definition.name, SymbolKind::FUNCTION, self.list(&definition.locals))
            }
            DeclarationKind::Source(source) => {
                return source.items.iter().map(|item| leaf(&item.local, SymbolKind::FUNCTION)).collect();
            }
            DeclarationKind::Class(class) => (&class.name, SymbolKind::INTERFACE, self.list(&class.members)),
            DeclarationKind::Instance(instance) => {
                let head =
                    Name { text: self.text[instance.head.span.range()].into(), span: instance.head.span };
                return vec![self.symbol(&head, *span, SymbolKind::OBJECT, self.list(&instance.members))];
            }
            DeclarationKind::Effect { name, .. } => (name, SymbolKind::EVENT, vec![]),
            DeclarationKind::Type(definition) => match &definition.body {
                TypeBody::Data(all) => (
                    &definition.name,
                    SymbolKind::ENUM,
                    all.iter().map(|each| leaf(&each.name, SymbolKind::ENUM_MEMBER)).collect(),
                ),
                TypeBody::Record { fields, .. } => (
                    &definition.name,
                    SymbolKind::STRUCT,
                    fields.iter().map(|each| leaf(&each.name, SymbolKind::FIELD)).collect(),
                ),
                _ => (&definition.name, SymbolKind::STRUCT, vec![]),
            },
            _ => return vec![],
        };
        vec![self.symbol(name, *span, kind, children)]
    }

    #[expect(deprecated, reason = "the protocol's type still has the field")]
    fn symbol(
        &self,
        name: &Name,
        whole: Span,
        kind: SymbolKind,
        children: Vec<DocumentSymbol>,
    ) -> DocumentSymbol {
        DocumentSymbol {
            name: name.text.to_string(),
            kind,
            range: self.lines.range(whole.to(name.span).range()),
            selection_range: self.lines.range(name.span.range()),
            children: Some(children),
            detail: None,
            tags: None,
            deprecated: None,
        }
    }
}
