//! Turns a module's signatures, definitions, sources and instances into terms.
//!
//! Names are declared first and bodies resolved last, so the order of declarations does not matter,
//! except that an implementation belongs to the nearest `overload` or `specialize` above it.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use sinter_diagnostics::{Diagnostic, Span, nearest};
use sinter_syntax::ast::{self, Declaration, DeclarationKind, Docstring, Name, Path, SignatureRole};
use smol_str::SmolStr;

use crate::codes;
use crate::graph::Module;
use crate::known::{Declared, Known};
use crate::mentions::{ModuleScope, Symbol};
use crate::program::{
    ClassId, DefinitionId, Instance, InstanceId, Role, Shape, Source, Term, TermId, TypeDefinition,
};
use crate::released::is_addition;
use crate::scope::{Locals, Meaning, Resolver, Sort};
use crate::tree::{Body, Kind};
use crate::written::{Head, VariableId, Written, WrittenKind};

/// The definitions whose bodies wait until every name is declared.
type Waiting<'a> = Vec<(TermId, &'a ast::Definition, Span)>;

impl Resolver {
    pub fn module(&mut self, module: &Module) {
        let declarations = &module.syntax.declarations;
        self.in_library = module.in_library;
        let ast::Module { name, docstring, span, .. } = &module.syntax;
        self.in_addition = module.in_library && name.as_ref().is_some_and(|name| is_addition(&name.text));
        self.program.modules.push(ModuleScope {
            name: name.clone(),
            docstring: docstring.clone(),
            span: *span,
            ..ModuleScope::default()
        });
        let first_term = self.program.terms.len();
        self.import_all(module);
        self.declare_fixities(declarations);
        let classes = self.declare_types(declarations);

        let mut own = FxHashMap::default();
        let mut waiting = Waiting::new();
        for (class, syntax) in classes {
            self.declare_methods(class, syntax, &mut own, &mut waiting);
        }
        self.declare_terms(declarations, &mut own, &mut waiting);
        for declaration in declarations {
            if let DeclarationKind::Instance(instance) = &declaration.kind {
                self.scoped(|this| this.declare_instance(instance, &mut waiting));
            }
        }
        for (term, definition, span) in waiting {
            self.define(term, definition, span);
        }

        self.program.terms.keys().skip(first_term).for_each(|term| self.note_handlers(term));
        let exports = self.exports(&module.syntax);
        self.note_scope(&exports);
        let name = name.as_ref().map(|name| name.text.clone()).unwrap_or_default();
        self.interfaces.push((name, exports));
    }

    pub fn add_term(&mut self, name: &Name, role: Role, docstring: &Docstring) -> TermId {
        self.program.terms.push(Term {
            name: name.clone(),
            docstring: docstring.clone(),
            role,
            signature: None,
            bodies: vec![],
            sources: vec![],
            refinements: vec![],
            references: vec![],
            in_library: self.in_library,
            is_addition: self.in_addition,
        })
    }

    fn add_signed_term(&mut self, syntax: &ast::Signature, role: Role, docstring: &Docstring) -> TermId {
        let term = self.add_term(&syntax.name, role, docstring);
        self.program.terms[term].signature = Some(self.scoped(|this| this.signature(syntax)));
        term
    }

    fn bind_term(&mut self, term: TermId, own: &mut FxHashMap<SmolStr, TermId>) {
        let name = self.program.terms[term].name.clone();
        if let Some(&first) = own.get(&name.text) {
            let both_overloads =
                [first, term].iter().all(|&each| self.program.terms[each].role == Role::Overload);
            if !both_overloads {
                return self.duplicate("signature of", &name, self.program.terms[first].name.span);
            }
        }
        own.insert(name.text.clone(), term);
        self.note_if_known(&name, Declared::Term(term));
        let meaning = match (self.program.terms[term].role, self.namespace.values.get(&name.text)) {
            (Role::Overload, Some(Meaning::Overloads(others))) => {
                Meaning::Overloads(others.iter().copied().chain([term]).collect())
            }
            (Role::Overload, _) => Meaning::Overloads([term].into()),
            _ => Meaning::Term(term),
        };
        self.namespace.values.insert(name.text, meaning);
    }

    fn declare_methods<'a>(
        &mut self,
        class: ClassId,
        syntax: &'a ast::Class,
        own: &mut FxHashMap<SmolStr, TermId>,
        waiting: &mut Waiting<'a>,
    ) {
        self.type_variables = self.program.classes[class].parameters.clone();
        for member in &syntax.members {
            if let DeclarationKind::Signature(signature) = &member.kind {
                let method = self.add_signed_term(signature, Role::Method(class), &member.docstring);
                self.program.classes[class].methods.insert(signature.name.text.clone(), method);
                self.mention_term(signature.name.span, method);
                self.bind_term(method, own);
            }
        }
        self.type_variables.clear();
        for member in &syntax.members {
            self.implement(member, waiting, |this, name| this.method(class, name));
        }
    }

    fn method(&mut self, class: ClassId, name: &Name) -> Option<TermId> {
        let class = &self.program.classes[class];
        let found = class.methods.get(&name.text).copied();
        if found.is_none() {
            let message = format!("class `{}` has no method `{}`", class.name.text, name.text);
            let error = Diagnostic::error(codes::NOT_A_MEMBER, message)
                .at(name.span, "")
                .because(class.name.span, "the class is declared here")
                .suggest(nearest(&name.text, class.methods.keys().map(SmolStr::as_str)));
            self.report(error);
        }
        found
    }

    fn declare_terms<'a>(
        &mut self,
        declarations: &'a [Declaration],
        own: &mut FxHashMap<SmolStr, TermId>,
        waiting: &mut Waiting<'a>,
    ) {
        let mut signatures = rustc_hash::FxHashSet::default();
        for declaration in declarations {
            if let DeclarationKind::Signature(signature) = &declaration.kind
                && signature.role == SignatureRole::Plain
                // A signature may be repeated word for word.
                && signatures.insert(sinter_syntax::dump_signature(signature))
            {
                let term = self.add_signed_term(signature, Role::Plain, &declaration.docstring);
                self.bind_term(term, own);
            }
        }
        let mut current = own.clone();
        for declaration in declarations {
            match &declaration.kind {
                DeclarationKind::Signature(signature) => {
                    let term = match signature.role {
                        SignatureRole::Plain => own.get(&signature.name.text).copied(),
                        SignatureRole::Specialize => {
                            Some(self.declare_specialization(signature, declaration))
                        }
                        SignatureRole::Overload => {
                            let term =
                                self.add_signed_term(signature, Role::Overload, &declaration.docstring);
                            self.bind_term(term, own);
                            Some(term)
                        }
                    };
                    term.into_iter().for_each(|term| self.mention_term(signature.name.span, term));
                    current.extend(term.map(|term| (signature.name.text.clone(), term)));
                }
                DeclarationKind::Destructure(..) => self.misplaced(declaration, "at the top of a module"),
                _ => self.implement(declaration, waiting, |this, name| {
                    let term = current.get(&name.text).copied();
                    let term = term.or_else(|| this.unsigned_term(name, declaration, own))?;
                    current.insert(name.text.clone(), term);
                    Some(term)
                }),
            }
        }
    }

    /// An implementation with no signature in its module adds to an imported term that has one. A
    /// definition never adds to the library's, since users reuse its names for other things.
    fn unsigned_term(
        &mut self,
        name: &Name,
        declaration: &Declaration,
        own: &mut FxHashMap<SmolStr, TermId>,
    ) -> Option<TermId> {
        let is_source = matches!(declaration.kind, DeclarationKind::Source(_));
        if let Some(&Meaning::Term(imported)) = self.namespace.values.get(&name.text) {
            let term = &self.program.terms[imported];
            let is_open = !term.in_library || is_source && !term.is_addition;
            if term.role == Role::Plain && term.signature.is_some() && is_open {
                return Some(imported);
            }
        }
        // A sourced class, such as an object's constructor, is a type's business and not a term.
        if is_source && name.text.starts_with(char::is_uppercase) {
            return None;
        }
        let term = self.add_term(name, Role::Plain, &declaration.docstring);
        self.bind_term(term, own);
        Some(term)
    }

    fn declare_specialization(&mut self, signature: &ast::Signature, declaration: &Declaration) -> TermId {
        let name = &signature.name;
        let general = match self.look_up(Sort::Value, &Path { qualifier: None, name: name.clone() }) {
            Meaning::Term(general) if self.program.terms[general].signature.is_some() => Some(general),
            Meaning::Broken => None,
            _ => {
                let message = format!("`{}` has no one general signature to specialize", name.text);
                self.report(Diagnostic::error(codes::MISSING_SIGNATURE, message).at(name.span, ""));
                None
            }
        };
        let role = general.map_or(Role::Plain, Role::Specialization);
        let term = self.add_signed_term(signature, role, &declaration.docstring);
        if let Some(general) = general {
            self.program.terms[general].refinements.push(term);
        }
        term
    }

    fn declare_instance<'a>(&mut self, syntax: &'a ast::Instance, waiting: &mut Waiting<'a>) {
        let Some(head) = self.instance_head(&syntax.head) else { return };
        head.arguments.iter().for_each(|argument| self.refuse_alias(argument));
        let class = head.class;
        let bounds = self.bounds(&syntax.constraints);
        let variables = self.type_variables.clone();
        let in_library = self.in_library;
        let instance =
            self.program.instances.push(Instance { variables, bounds, head, members: vec![], in_library });
        self.program.classes[class].instances.push(instance);
        let mut members = IndexMap::new();
        for member in &syntax.members {
            self.implement(member, waiting, |this, name| {
                let method = this.method(class, name)?;
                Some(*members.entry(method).or_insert_with(|| this.add_member(name, instance, method)))
            });
        }
        self.program.instances[instance].members = members.into_values().collect();
    }

    /// An instance for an alias would silently be one for the type that it stands for. A type that has
    /// no other name, such as a trait, is the exception.
    fn refuse_alias(&mut self, argument: &Written) {
        if let WrittenKind::Apply(Head::Defined(id), _) = argument.kind
            && let TypeDefinition {
                name,
                shape: Shape::Alias(Written { kind: WrittenKind::Apply(..), .. }),
                ..
            } = &self.program.definitions[id]
            && !self.is_self_referent(id)
        {
            let error = Diagnostic::error(
                codes::MISPLACED,
                format!("`{}` is an alias, and cannot have instances of its own", name.text),
            );
            let error = error.at(argument.span, "").because(name.span, "it is only another name for a type");
            self.report(
                error.hint("make it a `newtype`, or give the instance for the type that it stands for"),
            );
        }
    }

    fn is_self_referent(&self, id: DefinitionId) -> bool {
        let mut waiting = self.program.definitions[id].shape.parts();
        while let Some(part) = waiting.pop() {
            if matches!(part.kind, WrittenKind::Apply(Head::Defined(other), _) if other == id) {
                return true;
            }
            waiting.extend(part.parts());
        }
        false
    }

    fn add_member(&mut self, name: &Name, instance: InstanceId, method: TermId) -> TermId {
        let term = self.add_term(name, Role::Member { instance, method }, &Docstring::new());
        self.program.terms[method].refinements.push(term);
        term
    }

    /// Hands a definition, or each name of a `source` line, to the term that `owner` finds for it.
    fn implement<'a>(
        &mut self,
        declaration: &'a Declaration,
        waiting: &mut Waiting<'a>,
        mut owner: impl FnMut(&mut Self, &Name) -> Option<TermId>,
    ) {
        let mut owner = |this: &mut Self, name: &Name| {
            owner(this, name).inspect(|&term| this.mention_term(name.span, term))
        };
        match &declaration.kind {
            DeclarationKind::Definition(definition) => {
                waiting
                    .extend(owner(self, &definition.name).map(|term| (term, definition, declaration.span)));
            }
            DeclarationKind::Source(source) => {
                for item in &source.items {
                    let resolved = self.source(source, item);
                    match owner(self, &item.local) {
                        Some(term) => self.add_source(term, resolved),
                        None => self.program.type_sources.push(resolved),
                    }
                }
            }
            DeclarationKind::Broken(names) => {
                for name in names {
                    self.namespace.values.entry(name.text.clone()).or_insert(Meaning::Broken);
                }
            }
            _ => {}
        }
    }

    fn add_source(&mut self, term: TermId, source: Source) {
        let Term { name, sources, .. } = &self.program.terms[term];
        if let Some(first) = sources.iter().find(|first| self.program.competes(first, &source)) {
            self.report(first.clash(&source, &name.text));
        } else if !sources.iter().any(|first| self.program.are_twins(first, &source)) {
            self.program.terms[term].sources.push(source);
        }
    }

    fn source(&self, source: &ast::Source, item: &ast::SourceItem) -> Source {
        Source {
            language: source.language.clone(),
            file: source.file.clone(),
            foreign: item.foreign.clone(),
            docstring: item.docstring.clone(),
            condition: source.condition.clone(),
            cost: source.cost,
            in_library: self.in_library,
        }
    }

    fn define(&mut self, term: TermId, definition: &ast::Definition, span: Span) {
        self.type_variables = self.variables_of(term);
        let expression = self.definition(definition, span);
        let Locals { names: locals, references, .. } = std::mem::take(&mut self.locals);
        for name in locals.values().filter(|name| !name.text.is_empty()) {
            self.mention(name.span, Symbol::Local(name.span));
        }
        self.type_variables.clear();
        let term = &mut self.program.terms[term];
        term.references.extend(references);
        term.bodies.push(Body { locals, expression, span, in_library: self.in_library });
    }

    /// The type variables that the bodies of a term may mention.
    fn variables_of(&self, term: TermId) -> Vec<VariableId> {
        let term = &self.program.terms[term];
        let outer = match term.role {
            Role::Method(class) => self.program.classes[class].parameters.as_slice(),
            Role::Member { instance, .. } => &self.program.instances[instance].variables,
            Role::Plain | Role::Overload | Role::Specialization(_) => &[],
        };
        outer
            .iter()
            .chain(term.signature.iter().flat_map(|signature| &signature.variables))
            .copied()
            .collect()
    }

    pub fn misplaced(&mut self, declaration: &Declaration, place: &str) {
        let message = format!("this kind of declaration cannot stand {place}");
        self.report(Diagnostic::error(codes::MISPLACED, message).at(declaration.span, ""));
    }

    /// Remembers a declaration of the current module, if the compiler relies on it.
    pub fn note_if_known(&mut self, name: &Name, declared: Declared) {
        if self.in_library
            && let Some(ModuleScope { name: Some(module), .. }) = self.program.modules.last()
            && let Some(item) = Known::declared_as(&module.text, &name.text)
        {
            self.program.library.add(item, declared);
        }
    }

    /// A term of the standard library that desugaring needs.
    pub fn library_term(&mut self, item: Known) -> Kind {
        let term = self.program.library.term(item);
        self.locals.references.extend(term);
        term.map_or(Kind::Broken, Kind::Term)
    }
}
