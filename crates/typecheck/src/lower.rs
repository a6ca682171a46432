//! Turns written types into types, and gives every declaration its type before any body is checked.

use cranelift_entity::EntityRef;
use sinter_diagnostics::{Diagnostic, Span, count};
use sinter_resolve::dependency_order;
use sinter_resolve::program::{DefinitionId, Role, Shape, TermId};
use sinter_resolve::written::{self, Bound, Signature, Written, WrittenKind};

use crate::codes;
use crate::environment::{Environment, Scheme, Structure};
use crate::solve::Demand;
use crate::types::{DeclaredRecord, Head, Part, Substitution, Type, Types, substitution};

/// Gives the type of each hole.
pub type Holes<'a> = dyn FnMut(&mut Types) -> Type + 'a;

impl Environment<'_> {
    pub(crate) fn declare_all(&mut self) {
        let program = self.program;
        self.find_folded_aliases();
        // Records come first, since an alias may compute a row from one.
        let (records, others): (Vec<_>, Vec<_>) = program
            .definitions
            .keys()
            .partition(|&id| matches!(program.definitions[id].shape, Shape::Record { .. }));
        for id in records.into_iter().chain(others) {
            self.declare_structure(id);
        }
        for instance in program.instances.values() {
            let head = self.lower_bound(&instance.head);
            let bounds = instance.bounds.iter().map(|bound| self.lower_bound(bound)).collect();
            self.instances.push((head, bounds));
        }
        for mapping in &program.mappings {
            let general = self.lower_at(&mapping.general, true, &mut Types::error);
            let general = self.types.canonical_below(general);
            let arguments =
                mapping.arguments.iter().map(|each| self.lower(each, &mut Types::error)).collect();
            self.mappings.push((general, arguments));
        }
        // A member or specialization comes after the term that it refines.
        for term in program.terms.keys() {
            self.schemes[term] = self.declared_scheme(term);
        }
    }

    fn find_folded_aliases(&mut self) {
        fn mentions(written: &Written, found: &mut Vec<usize>) {
            if let WrittenKind::Apply(written::Head::Defined(id), _) = written.kind {
                found.push(id.index());
            }
            written.parts().into_iter().for_each(|part| mentions(part, found));
        }
        let definitions = &self.program.definitions;
        let groups = dependency_order(definitions.len(), |index| {
            let mut found = vec![];
            if let Shape::Alias(written) = &definitions[DefinitionId::new(index)].shape {
                mentions(written, &mut found);
            }
            found
        });
        let cycles = groups.into_iter().filter(|group| group.is_cycle);
        self.folded = cycles.flat_map(|group| group.members).map(DefinitionId::new).collect();
    }

    fn declare_structure(&mut self, id: DefinitionId) {
        if self.structures[id].is_some() {
            return;
        }
        let shape = &self.program.definitions[id].shape;
        let mut lower = |written| self.lower(written, &mut Types::error);
        let structure = match shape {
            Shape::Opaque | Shape::Broken => Structure::Opaque,
            Shape::Alias(inner) | Shape::Newtype(inner) | Shape::Nominal(inner) => {
                Structure::Wrapper(lower(inner))
            }
            Shape::Record { fields, .. } => {
                Structure::Record(fields.keys().cloned().collect(), fields.values().map(lower).collect())
            }
            Shape::Data(constructors) => Structure::Data(
                constructors
                    .iter()
                    .map(|constructor| constructor.fields.iter().map(&mut lower).collect())
                    .collect(),
            ),
        };
        if let Structure::Record(labels, fields) = &structure {
            let parameters = self.program.definitions[id].parameters.clone();
            let row = self.types.make(Head::Record(labels.clone()), fields.clone());
            self.types.records.insert(id, DeclaredRecord { parameters, row });
        }
        self.structures[id] = Some(structure);
    }

    /// The scheme of a term whose signature has no holes.
    fn declared_scheme(&mut self, id: TermId) -> Option<Scheme> {
        let program = self.program;
        let term = &program.terms[id];
        if let Role::Member { instance, method } = term.role {
            let general = self.scheme(method);
            let (head, bounds) = self.instances[instance].clone();
            let arguments = self.types.node(head).arguments.to_vec();
            let chosen = substitution(&general.parameters, &arguments);
            let own = general.parameters.iter().skip(arguments.len());
            let inherited = general.bounds.iter().map(|&bound| self.types.substitute(bound, &chosen));
            return Some(Scheme {
                parameters: program.instances[instance].variables.iter().chain(own).copied().collect(),
                bounds: inherited.chain(bounds).collect(),
                ty: self.types.substitute(general.ty, &chosen),
            });
        }
        let signature = term.signature.as_ref()?;
        if signature.written.has_hole() {
            if term.role == Role::Plain && term.refinements.is_empty() {
                return None;
            }
            let message = "a method, overload or specialized function cannot have a hole in its signature";
            self.diagnostics
                .push(Diagnostic::error(codes::AMBIGUOUS_TYPE, message).at(signature.written.span, ""));
        }
        let mut scheme = self.lower_signature(signature, &mut Types::error);
        self.mark_existentials(scheme.ty);
        match term.role {
            Role::Method(class) => {
                let parameters = &program.classes[class].parameters;
                let arguments: Vec<Type> =
                    parameters.iter().map(|&each| self.types.parameter(each)).collect();
                scheme.bounds.insert(0, self.types.make(Head::Class(class), arguments));
                scheme.parameters.splice(..0, parameters.iter().copied());
            }
            Role::Specialization(general) => {
                self.declare_specialization(id, general, &scheme, signature.written.span)
            }
            _ => {}
        }
        Some(scheme)
    }

    fn declare_specialization(&mut self, term: TermId, general: TermId, special: &Scheme, span: Span) {
        let scheme = self.scheme(general);
        let (pattern, ty) = (self.types.canonical(scheme.ty), self.types.canonical(special.ty));
        let mut found = Substitution::default();
        if self.types.matches(&scheme.parameters, pattern, ty, &mut found) {
            let argument =
                |parameter| found.get(parameter).copied().unwrap_or_else(|| self.types.parameter(*parameter));
            let arguments = scheme.parameters.iter().map(argument).collect();
            self.specializations.insert(term, arguments);
        } else if !self.types.has(ty, Part::Error) && !self.types.has(pattern, Part::Error) {
            let general = &self.program.terms[general].name;
            let message = format!("this is not a special case of `{}`", general.text);
            let error = Diagnostic::error(codes::BAD_SPECIALIZATION, message)
                .at(span, "no choice of the general type's variables gives this")
                .because(general.span, format!("its general type is `{}`", self.display(scheme.ty)));
            self.diagnostics.push(error);
        }
    }

    pub(crate) fn lower_signature(&mut self, signature: &Signature, holes: &mut Holes) -> Scheme {
        Scheme {
            parameters: signature.variables.clone(),
            ty: self.lower(&signature.written, holes),
            bounds: signature.bounds.iter().map(|bound| self.lower_bound(bound)).collect(),
        }
    }

    pub(crate) fn lower_bound(&mut self, bound: &Bound) -> Type {
        let arguments: Vec<Type> =
            bound.arguments.iter().map(|argument| self.lower_at(argument, true, &mut Types::error)).collect();
        let bound = self.types.make(Head::Class(bound.class), arguments);
        self.types.canonical(bound)
    }

    pub(crate) fn lower(&mut self, written: &Written, holes: &mut Holes) -> Type {
        self.lower_at(written, false, holes)
    }

    /// Where `partial` is allowed, a type constructor may lack arguments, as in `Functor List`.
    fn lower_at(&mut self, written: &Written, partial: bool, holes: &mut Holes) -> Type {
        let (head, parts) = match &written.kind {
            WrittenKind::Apply(head, arguments) => {
                return self.lower_application(*head, arguments, written.span, partial, holes);
            }
            WrittenKind::Hole => return holes(&mut self.types),
            WrittenKind::Forall(signature) => return self.lower_generic(signature, holes),
            WrittenKind::Broken => (Head::Error, vec![]),
            WrittenKind::Function(parameter, result) => {
                (Head::Function, vec![self.lower(parameter, holes), self.lower(result, holes)])
            }
            WrittenKind::Record(fields) => (
                Head::Record(fields.iter().map(|(name, _)| name.text.clone()).collect()),
                fields.iter().map(|(_, field)| self.lower(field, holes)).collect(),
            ),
            WrittenKind::Trait(members) => {
                let mut members: Vec<_> = members.iter().collect();
                members.sort_by_key(|(name, _)| &name.text);
                (
                    Head::Trait(members.iter().map(|(name, _)| name.text.clone()).collect()),
                    members.iter().map(|(_, member)| self.lower_generic(member, holes)).collect(),
                )
            }
            WrittenKind::Effect { labels, variables, inner } => {
                let mut members: Vec<Type> =
                    labels.iter().map(|label| self.types.make(Head::Label(label.clone()), [])).collect();
                for &variable in variables {
                    self.parameters[variable].demand = Demand::Row;
                    self.parameters[variable].default = Some(self.types.make(Head::Row, []));
                    members.push(self.types.parameter(variable));
                }
                (Head::Effect, vec![self.types.make(Head::Row, members), self.lower(inner, holes)])
            }
            WrittenKind::Static(inner) => (Head::Static, vec![self.lower(inner, holes)]),
            WrittenKind::Labelled(_, inner) => return self.lower(inner, holes),
            WrittenKind::Operation(operation, operands) => (
                Head::Operation(*operation),
                operands.iter().map(|operand| self.lower(operand, holes)).collect(),
            ),
            WrittenKind::Range(low, high) => (Head::Range(*low, *high), vec![]),
            WrittenKind::Natural(size) => (Head::Natural(*size), vec![]),
            WrittenKind::Text(text) => (Head::Text(text.clone()), vec![]),
        };
        self.types.make(head, parts)
    }

    fn lower_generic(&mut self, signature: &Signature, holes: &mut Holes) -> Type {
        let scheme = self.lower_signature(signature, holes);
        let (ty, used) = self.types.close(&scheme.parameters, scheme.ty, &scheme.bounds);
        if !used.is_empty() {
            let names = used.iter().map(|&each| self.parameters[each].name.clone());
            self.binder_names.entry(ty).or_insert_with(|| names.collect());
        }
        ty
    }

    fn lower_application(
        &mut self,
        head: written::Head,
        arguments: &[Written],
        span: Span,
        partial: bool,
        holes: &mut Holes,
    ) -> Type {
        let program = self.program;
        let higher = |position: usize| match head {
            written::Head::Defined(id) => takes_constructor(&program.definitions[id], position),
            _ => false,
        };
        let mut arguments: Vec<Type> = arguments
            .iter()
            .enumerate()
            .map(|(position, each)| self.lower_at(each, higher(position), holes))
            .collect();
        let (head, arity, name) = match head {
            written::Head::Variable(variable) => {
                arguments.insert(0, self.types.parameter(variable));
                return self.types.make(Head::Higher, arguments);
            }
            written::Head::Builtin(builtin) => (Head::Builtin(builtin), builtin.arity(), builtin.name()),
            written::Head::Defined(id) => {
                let definition = &program.definitions[id];
                let head = match definition.shape {
                    Shape::Broken => return self.types.error(),
                    Shape::Alias(_) if !self.folded.contains(&id) => Head::Alias(id),
                    _ => Head::Defined(id),
                };
                (head, definition.parameters.len(), definition.name.text.to_string())
            }
        };
        let may_lack = partial && !matches!(head, Head::Alias(_));
        if let Head::Defined(id) | Head::Alias(id) = head
            && arguments.len() < arity
            && !may_lack
            && let Some(whole) = self.with_omitted(id, &arguments)
        {
            arguments = whole;
        }
        if arguments.len() > arity || (arguments.len() < arity && !may_lack) {
            let message = format!("the type `{name}` takes {}", count(arity, "argument"));
            let error = Diagnostic::error(codes::TYPE_ARGUMENTS, message)
                .at(span, format!("given {}", arguments.len()));
            self.diagnostics.push(error);
            return self.types.error();
        }
        if let Head::Alias(id) = head {
            self.declare_structure(id);
            let unexpanded = self.types.make(Head::Defined(id), arguments.clone());
            arguments.extend(self.unfold(unexpanded));
        }
        self.types.make(head, arguments)
    }
}

/// Whether a definition applies one of its parameters to arguments, as `data Fix f = In (f (Fix f))` does.
fn takes_constructor(definition: &sinter_resolve::program::TypeDefinition, position: usize) -> bool {
    fn applies(written: &Written, variable: written::Head) -> bool {
        matches!(&written.kind, WrittenKind::Apply(head, arguments) if *head == variable && !arguments.is_empty())
            || written.parts().into_iter().any(|part| applies(part, variable))
    }
    let Some(&parameter) = definition.parameters.get(position) else { return false };
    definition.shape.parts().into_iter().any(|part| applies(part, written::Head::Variable(parameter)))
}
