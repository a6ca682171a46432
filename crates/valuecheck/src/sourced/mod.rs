//! Writes the function for one name of a `source` line: convert the arguments, call, convert back.

mod c;
mod packers;

use std::path::{Path, PathBuf};

use sinter_diagnostics::{Diagnostic, Span};
use sinter_ir::{Callee, Foreign, Operation, SourcedFile, Spelling};
use sinter_resolve::program::{Role, Source, TermId};
use sinter_target::Language;
use sinter_typecheck::types::{Head, Substitution, Type};

use crate::borders::Border;
use crate::choices::{Code, Implementation};
use crate::codes;
use crate::lowering::{Lowering, Signature};
use crate::write::{self, Value, Writer};

#[derive(Clone, Copy)]
struct Sourced<'a> {
    term: TermId,
    source: &'a Source,
    language: Language,
}

impl Lowering<'_> {
    /// A foreign function takes an argument for each arrow that its signature shows, unless its `rsize`
    /// says fewer. Aliases are kept.
    pub fn source_signature(&mut self, declared: Type, source: &Source, chosen: &Substitution) -> Signature {
        let types = &mut self.environment.types;
        let (mut parameters, mut result) = types.signature(declared);
        if let Some(&size) = source.group_sizes().first().filter(|&&size| size < parameters.len()) {
            result = types.function(&parameters.split_off(size), result);
        }
        let mut parameters: Vec<Type> =
            parameters.into_iter().map(|ty| types.substitute(ty, chosen)).collect();
        if let (Head::Effect, &[row, inner]) = types.node(types.expand(result)).parts() {
            let (row, result) = (types.substitute(row, chosen), types.substitute(inner, chosen));
            if !types.row_members(row).is_empty() {
                parameters.push(self.token());
            }
            return Signature { parameters, result };
        }
        Signature { parameters, result: types.substitute(result, chosen) }
    }

    fn signature_span(&self, term: TermId) -> Span {
        let term = &self.program.terms[term];
        match (term.role, &term.signature) {
            (_, Some(signature)) => signature.written.span,
            (Role::Member { method, .. }, _) => self.signature_span(method),
            _ => term.name.span,
        }
    }

    /// Paths are relative to the file that has the `source` line.
    pub fn sourced_file(&self, source: &Source) -> Option<PathBuf> {
        let name = source.file.as_ref()?;
        // A file of the library has only a name.
        let file = self.sources.file(name.span.file);
        let folder = file.path.as_deref().unwrap_or(Path::new(&file.name)).parent();
        Some(folder.map_or_else(|| name.text.as_str().into(), |folder| folder.join(name.text.as_str())))
    }

    /// Where files are modules of their own, only those that define classes are needed uncalled.
    pub fn list_sourced_files(&mut self) {
        let of_terms =
            self.program.terms.values().flat_map(|term| &term.sources).map(|source| (source, false));
        for (source, is_type) in of_terms.chain(self.program.type_sources.iter().map(|source| (source, true)))
        {
            if let (Some(language), Some(path)) =
                (Language::from_name(&source.language.text), self.sourced_file(source))
                && (is_type || !language.properties().has_separate_files)
                && self.objection(source).is_none()
            {
                let source = source.file.as_ref().map_or(source.foreign.span, |file| file.span);
                self.output.sourced_files.push(SourcedFile { language, path, source });
            }
        }
        // A file comes after those of the modules that its own imports.
        let rank = |span: Span| self.program.modules.iter().position(|module| module.span.contains(span));
        let mut seen = rustc_hash::FxHashSet::default();
        self.output.sourced_files.sort_by_cached_key(|file| (rank(file.source), file.source.start));
        self.output.sourced_files.retain(|file| seen.insert((file.language, file.path.clone())));
    }

    /// The outside type for a language, with the language's names for its parts noted.
    fn for_language(&mut self, ty: Type, language: Language) -> Type {
        let outside = self.outside(ty, Border::Language(language));
        self.note_spellings(outside, language);
        outside
    }

    pub fn note_spellings(&mut self, outside: Type, language: Language) {
        self.holds(outside, |this, part| {
            let key = (language, this.represent(part));
            if let Some((text, arguments)) =
                this.mapping(part, language).filter(|_| !this.output.spellings.contains_key(&key))
            {
                // A type may be among its own arguments, so it is noted before they are.
                this.output.spellings.insert(key, Spelling { text: text.to_owned(), arguments: vec![] });
                let arguments: Vec<Type> =
                    arguments.into_iter().map(|argument| this.for_language(argument, language)).collect();
                this.output.spellings[&key].arguments =
                    arguments.into_iter().map(|argument| this.represent(argument)).collect();
            }
            false
        });
    }
}

impl<'p> Writer<'_, 'p> {
    pub fn sourced(&mut self, term: TermId, source: &'p Source, chosen: &Substitution, arguments: &[Value]) {
        let declared = self.lowering.environment.scheme(term).ty;
        let mut signature = self.lowering.source_signature(declared, source, chosen);
        let (arguments, rest) = arguments.split_at(signature.parameters.len());
        let arguments: Vec<Value> =
            arguments.iter().copied().filter(|argument| !self.lowering.is_token(argument.ty)).collect();
        signature.parameters.truncate(arguments.len());
        let result = self.lowering.environment.types.canonical(signature.result);
        self.place(source.foreign.span, term);
        let value = match (write::Builtin::of(source), Language::from_name(&source.language.text)) {
            (Some(builtin), _) => Ok(self.operate(builtin, &arguments, result)),
            (None, Some(language @ Language::C)) => {
                self.call_c(Sourced { term, source, language }, &signature, &arguments, result)
            }
            (None, Some(language)) => {
                self.call_bridged(Sourced { term, source, language }, &signature, &arguments, result)
            }
            (None, _) => Err(format!("this compiler cannot call {}", source.language.text)),
        };
        let value = value.unwrap_or_else(|reason| {
            let message = format!(
                "`{}` cannot be sourced from {}",
                self.lowering.program.terms[term].name.text, source.language.text
            );
            let error = Diagnostic::error(codes::CANNOT_CROSS, message).at(source.foreign.span, "");
            self.refuse(error.because(self.lowering.signature_span(term), reason), result)
        });
        let value = self.apply(value, rest);
        self.finish(value);
    }

    fn call_bridged(
        &mut self,
        sourced: Sourced<'p>,
        signature: &Signature,
        arguments: &[Value],
        result: Type,
    ) -> Result<Value, String> {
        let (lowering, border) = (&mut *self.lowering, Border::Language(sourced.language));
        let returned = lowering.in_groups(
            signature.result,
            border,
            sourced.source.group_sizes().get(1..).unwrap_or_default(),
        );
        let types: Vec<Type> = signature.parameters.iter().map(|&ty| lowering.outside(ty, border)).collect();
        for &ty in types.iter().chain([&returned]) {
            lowering.note_spellings(ty, sourced.language);
            if let Some(generic) = lowering
                .holds(ty, |lowering, part| matches!(lowering.environment.types.head(part), Head::Forall(_)))
            {
                return Err(format!(
                    "`{}` is generic, so its conversions are not known",
                    lowering.environment.display(generic)
                ));
            }
        }
        let declared = lowering.environment.scheme(sourced.term).ty;
        let declared = lowering.environment.types.signature(declared).0.into_iter().take(types.len());
        let generic =
            declared.map(|ty| matches!(lowering.environment.types.head(ty), Head::Parameter(_))).collect();
        let passed: Vec<Value> =
            arguments.iter().zip(types).map(|(&argument, ty)| self.cross(argument, ty)).collect();
        let value = self.call_foreign(sourced, &passed, generic, returned);
        Ok(self.cross(value, result))
    }

    fn call_foreign(
        &mut self,
        Sourced { term, source, language }: Sourced<'p>,
        arguments: &[Value],
        generic: Vec<bool>,
        result: Type,
    ) -> Value {
        let lowering = &mut *self.lowering;
        let callee = Callee::Named {
            language,
            file: lowering.sourced_file(source),
            name: source.foreign.text.clone(),
        };
        let parameters = arguments.iter().map(|argument| lowering.represent(argument.ty)).collect();
        let foreign = Foreign::new(
            callee,
            parameters,
            lowering.represent(result),
            source.foreign.span,
            lowering.signature_span(term),
        );
        let id = lowering.output.foreign.push(Foreign { generic, ..foreign });
        let implementation = Implementation { term, code: Code::Source(source) };
        lowering.selection.stated_costs[id] = source.cost;
        lowering.selection.wrappers.insert(self.id, id);
        lowering.foreign_implementations[id] = Some(implementation);
        lowering.wrapped.insert(self.id, implementation);
        self.add(Operation::Foreign(id, write::locals(arguments)), result)
    }
}
