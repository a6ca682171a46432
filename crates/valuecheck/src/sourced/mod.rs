//! Writes the function for one name of a `source` line: convert the arguments, call, convert back.

mod c;
mod keywords;
mod packers;

use std::path::{Path, PathBuf};

use sinter_diagnostics::{Diagnostic, Span};
use sinter_ir::{Callee, Foreign, ForeignId, Manner, Operation, SourcedFile, Spelling};
use sinter_resolve::program::{Role, Shape, Source, TermId};
use sinter_syntax::directives::Directive;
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
                let name = source.file.as_ref().unwrap_or(&source.foreign);
                let written = name.text.clone();
                self.output.sourced_files.push(SourcedFile { language, path, written, source: name.span });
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
            if this.output.spellings.contains_key(&key) {
                return false;
            }
            let mapped = this.mapping(part, language).map(|(text, arguments)| (text.to_owned(), arguments));
            let is_guess = mapped.is_none();
            if let Some((text, arguments)) = mapped.or_else(|| this.as_template(part, language)) {
                // A type may be among its own arguments, so it is noted before they are.
                this.output.spellings.insert(key, Spelling { text, arguments: vec![], is_guess });
                let arguments: Vec<Type> =
                    arguments.into_iter().map(|argument| this.for_language(argument, language)).collect();
                this.output.spellings[&key].arguments =
                    arguments.into_iter().map(|argument| this.represent(argument)).collect();
            }
            false
        });
    }

    /// How a compiled language would write a generic record or `data` type, if it had one of the same name.
    fn as_template(&mut self, ty: Type, language: Language) -> Option<(String, Vec<Type>)> {
        let inside = self.inside(ty);
        let node = self.environment.types.node(inside);
        let (&Head::Defined(id), arguments @ [_, ..]) = node.parts() else { return None };
        let definition = &self.program.definitions[id];
        let has_only_types = definition.sizes.is_empty() && definition.rows.is_empty();
        let is_data = matches!(definition.shape, Shape::Record { .. } | Shape::Data(_));
        if language.is_interpreted() || !is_data || !has_only_types {
            return None;
        }
        let slots: Vec<String> = (1..=arguments.len()).map(|number| format!("${number}")).collect();
        Some((format!("{}<{}>", definition.name.text, slots.join(", ")), arguments.to_vec()))
    }

    fn manner(&mut self, term: TermId, source: &Source) -> Manner {
        let declared = self.environment.scheme(term).ty;
        let types = &mut self.environment.types;
        let result = types.signature(declared).1;
        let marked = source.docstring.iter().filter_map(Directive::shaped_like).filter(|each| each.is_marked);
        let convert = |each: Directive| sinter_ir::Directive {
            key: each.key.into(),
            value: each.value.into(),
            span: each.span,
        };
        Manner {
            written_file: source.file.as_ref().map(|file| file.text.clone()),
            has_effects: *types.head(types.expand(result)) == Head::Effect,
            keywords: vec![],
            directives: marked.map(convert).collect(),
        }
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
            (None, Some(language)) if self.lowering.takes_keywords(term, source) => {
                self.call_with_keywords(Sourced { term, source, language }, &signature, &arguments, result)
            }
            (None, Some(language @ Language::C)) => {
                self.call_c(Sourced { term, source, language }, &signature, &arguments, result)
            }
            (None, Some(language)) => {
                self.call_bridged(Sourced { term, source, language }, &signature, &arguments, vec![], result)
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
        keywords: Vec<String>,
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
        let mut generic: Vec<bool> =
            declared.map(|ty| matches!(lowering.environment.types.head(ty), Head::Parameter(_))).collect();
        generic.resize(types.len(), false);
        let passed: Vec<Value> =
            arguments.iter().zip(types).map(|(&argument, ty)| self.cross(argument, ty)).collect();
        let id = self.declare_foreign(sourced, &passed, returned);
        let foreign = &mut self.lowering.output.foreign[id];
        foreign.generic = generic;
        foreign.manner.keywords = keywords;
        let value = self.add(Operation::Foreign(id, write::locals(&passed)), returned);
        Ok(self.cross(value, result))
    }

    fn call_foreign(&mut self, sourced: Sourced<'p>, arguments: &[Value], result: Type) -> Value {
        let id = self.declare_foreign(sourced, arguments, result);
        self.add(Operation::Foreign(id, write::locals(arguments)), result)
    }

    fn declare_foreign(
        &mut self,
        Sourced { term, source, language }: Sourced<'p>,
        arguments: &[Value],
        result: Type,
    ) -> ForeignId {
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
        let manner = lowering.manner(term, source);
        let id = lowering.output.foreign.push(Foreign { manner, ..foreign });
        let implementation = Implementation { term, code: Code::Source(source) };
        lowering.selection.stated_costs[id] = source.cost;
        lowering.selection.wrappers.insert(self.id, id);
        lowering.foreign_implementations[id] = Some(implementation);
        lowering.wrapped.insert(self.id, implementation);
        id
    }
}
