//! One function for each term at each set of type arguments and static arguments.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;
use sinter_diagnostics::{Diagnostic, Span};
use sinter_ir::{FunctionId, interpret};
use sinter_resolve::program::{Role, TermId};
use sinter_typecheck::Dispatch;
use sinter_typecheck::types::{Head, Substitution, Type, substitution};

use crate::choices::{Choice, Code, Implementation};
use crate::limits::{self, DEEPEST_TYPES, LINKS_SHOWN};
use crate::lowering::Lowering;
use crate::write::Builtin;
use crate::{body, codes};

/// How many instances of one term may lead to one another at different values.
const DEEPEST_VALUES: usize = 2_000;
const MOST_INSTANCES: usize = 20_000;

/// The instance that a function was written for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Origin(u32);
entity_impl!(Origin);

/// The values of static parameters, by position.
pub type Statics = Vec<(usize, interpret::Value)>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub term: TermId,
    pub types: Vec<Type>,
    pub statics: Statics,
}

/// What a use of a term comes to.
#[derive(Clone, Copy)]
pub struct Instance {
    /// Has no parameters for the static arguments.
    pub function: FunctionId,
    /// Set if a call with all its arguments can be this operation instead.
    pub inline: Option<Builtin>,
}

#[derive(Default)]
pub struct Instances {
    known: FxHashMap<Key, Instance>,
    origins: PrimaryMap<Origin, (Key, Option<Origin>)>,
    counts: SecondaryMap<TermId, Count>,
    pub widths: FxHashMap<Type, u32>,
    /// Set once a term has too many. Its callers would each go on to as many.
    is_exhausted: bool,
}

#[derive(Clone, Default)]
struct Count {
    made: usize,
    /// It has passed a limit, and gets no more instances.
    is_endless: bool,
}

/// The implementations of an instance that the target allows, with the types that each is used at.
type Rivals<'p> = Vec<(Implementation<'p>, Substitution)>;
/// The others, each with the reason.
type Dropped<'p> = Vec<(Implementation<'p>, String)>;

impl Instances {
    pub fn term(&self, origin: Origin) -> TermId {
        self.origins[origin].0.term
    }

    pub fn root(&mut self, term: TermId) -> Origin {
        self.origins.push((Key { term, types: vec![], statics: vec![] }, None))
    }
}

impl<'p> Lowering<'p> {
    /// A term's type at some type arguments.
    pub fn type_at(&mut self, term: TermId, types: &[Type]) -> Type {
        let scheme = self.environment.scheme(term);
        let ty = self.environment.types.substitute(scheme.ty, &substitution(&scheme.parameters, types));
        self.environment.types.canonical(ty)
    }

    pub fn instance(&mut self, key: Key, user: Origin, span: Span) -> Instance {
        if let Some(&known) = self.instances.known.get(&key) {
            return known;
        }
        let origin = self.instances.origins.push((key.clone(), Some(user)));
        let mut dropped = vec![];
        let rivals = self.within_limits(origin, span).and_then(|()| self.rivals(&key, span, &mut dropped));
        let ty = self.type_at(key.term, &key.types);
        let rivals = rivals.and_then(|rivals| self.require_modest(ty, span).map(|()| rivals));
        let result = self.environment.types.signature(ty).1;
        let rivals = rivals
            .and_then(|rivals| self.environment.impossible_relation(result, span).map_or(Ok(rivals), Err));
        let least = key.statics.last().map_or(0, |(position, _)| position + 1);
        let arity =
            rivals.iter().flatten().map(|(rival, chosen)| self.arity(*rival, chosen)).fold(least, usize::max);
        let whole = self.signature(ty, arity);
        let mut signature = whole.clone();
        for (position, _) in key.statics.iter().rev() {
            signature.parameters.remove(*position);
        }
        let name = self.program.terms[key.term].name.text.to_string();
        let mut instance = Instance { function: self.declare(&name, signature.clone()), inline: None };
        let rivals = rivals.unwrap_or_else(|problem| {
            self.problems.insert(instance.function, vec![problem]);
            vec![]
        });
        let mut functions = vec![instance.function];
        if !rivals.is_empty() && rivals.len() + dropped.len() > 1 {
            functions = rivals.iter().map(|_| self.declare(&name, signature.clone())).collect();
            self.choose(instance.function, functions[0], origin);
            let rivals =
                functions.iter().zip(&rivals).map(|(&function, &(rival, _))| (function, rival)).collect();
            self.choices.insert(instance.function, Choice { origin, rivals, dropped, outranked: vec![] });
        } else if let [(Implementation { code: Code::Source(source), .. }, _)] = rivals[..] {
            instance.inline = Builtin::of(source).filter(|builtin| builtin.is_small(self, &whole));
        }
        for ((Implementation { term, code }, chosen), function) in rivals.into_iter().zip(functions) {
            let (statics, whole) = (key.statics.clone(), whole.clone());
            self.define_later(
                function,
                origin,
                Box::new(move |writer, mut arguments| {
                    for (position, value) in &statics {
                        arguments.insert(*position, writer.embed(value, whole.parameters[*position]));
                    }
                    writer.require_agreement(term, &arguments);
                    match code {
                        Code::Body(position) => {
                            body::write(writer, term, position, chosen, &statics, &arguments)
                        }
                        Code::Source(source) => writer.sourced(term, source, &chosen, &arguments),
                    }
                }),
            );
        }
        self.instances.known.insert(key, instance);
        instance
    }

    /// Makes a function do what one of its rivals does.
    fn choose(&mut self, choice: FunctionId, rival: FunctionId, origin: Origin) {
        self.define(choice, origin, |writer, arguments| {
            let result = writer.call(rival, &arguments);
            writer.finish(result);
        });
    }

    /// Definitions come first, so that they are what static values are computed by.
    fn rivals(&mut self, key: &Key, span: Span, dropped: &mut Dropped<'p>) -> Result<Rivals<'p>, Diagnostic> {
        let owners = match self.environment.dispatch(key.term, &key.types, span) {
            Dispatch::Own => vec![(key.term, key.types.clone())],
            Dispatch::Refined(owners) => owners,
            Dispatch::Refused(error) => return Err(error),
        };
        self.check_parts(&owners.iter().map(|&(term, _)| &self.program.terms[term]).collect::<Vec<_>>())?;
        let mut rivals = vec![];
        for &(term, ref types) in &owners {
            let chosen = substitution(&self.environment.scheme(term).parameters, types);
            let own = &self.program.terms[term];
            for code in (0..own.bodies.len()).map(Code::Body).chain(own.sources.iter().map(Code::Source)) {
                let rival = Implementation { term, code };
                match rival.source().and_then(|source| self.objection(source)) {
                    Some(objection) => dropped.push((rival, objection)),
                    None => rivals.push((rival, chosen.clone())),
                }
            }
        }
        rivals.sort_by_key(|(rival, _)| rival.source().is_some());
        if rivals.is_empty() { Err(self.no_implementation(key, dropped)) } else { Ok(rivals) }
    }

    fn no_implementation(&mut self, key: &Key, dropped: &Dropped) -> Diagnostic {
        let term = &self.program.terms[key.term];
        let mut message = format!("`{}` has no implementation", term.name.text);
        let mut label = "declared here, with no definition and no source";
        if let Role::Method(class) = term.role {
            let bound = self
                .environment
                .types
                .make(Head::Class(class), &key.types[..self.program.classes[class].parameters.len()]);
            message += &format!(" for `{}`", self.environment.display(bound));
            label = "the instance leaves this method out, and the class has no default";
        }
        let error = Diagnostic::error(codes::NO_IMPLEMENTATION, message)
            .at(term.name.span, if dropped.is_empty() { label } else { "" });
        self.with_objections(error, dropped)
    }

    pub fn with_objections(&self, error: Diagnostic, dropped: &[(Implementation, String)]) -> Diagnostic {
        dropped.iter().fold(error, |error, (rival, objection)| {
            error.because(self.span_of(*rival), format!("not usable: {objection}"))
        })
    }

    /// How many arguments an implementation takes before it does any work.
    fn arity(&mut self, rival: Implementation, chosen: &Substitution) -> usize {
        let declared = self.environment.scheme(rival.term).ty;
        match rival.code {
            Code::Source(source) => self.source_signature(declared, source, chosen).parameters.len(),
            Code::Body(position) => {
                let ty = self.environment.types.substitute(declared, chosen);
                let ty = self.environment.types.canonical(ty);
                body::arity(self, &self.bodies[rival.term][position].expression, ty)
            }
        }
    }

    fn within_limits(&mut self, origin: Origin, span: Span) -> Result<(), Diagnostic> {
        let key = self.instances.origins[origin].0.clone();
        let subject = format!("`{}`", self.program.terms[key.term].name.text);
        self.instances.counts[key.term].made += 1;
        let Count { made, is_endless } = self.instances.counts[key.term];
        if is_endless || self.instances.is_exhausted {
            return Err(limits::endless(&subject, "arguments", span));
        }
        // Looking back costs time, so it is done only now and then.
        if made % DEEPEST_TYPES != 0 && !self.is_large(&key.types) {
            return Ok(());
        }
        let origins = &self.instances.origins;
        let is_alike = |other: &&Key| {
            other.term == key.term
                && other.types.len() == key.types.len()
                && other.statics.len() == key.statics.len()
        };
        let ancestors = std::iter::successors(Some(origin), |&each| origins[each].1);
        let mut chain: Vec<Key> = ancestors.map(|each| &origins[each].0).filter(is_alike).cloned().collect();
        chain.reverse();
        let types: Vec<Vec<Type>> = chain.iter().map(|key| key.types.clone()).collect();
        let (what, limit) = match (self.passed_limit(&types), key.statics.is_empty()) {
            (Some(limit), _) => ("types", limit),
            (None, false) if chain.len() > DEEPEST_VALUES => {
                ("static values", format!("{DEEPEST_VALUES} deep"))
            }
            (None, by_types) if made > MOST_INSTANCES => {
                self.instances.is_exhausted = true;
                (if by_types { "types" } else { "static values" }, format!("{MOST_INSTANCES} instances"))
            }
            (None, _) => return Ok(()),
        };
        self.instances.counts[key.term].is_endless = true;
        let links = chain.iter().take(LINKS_SHOWN).map(|key| self.describe(key)).collect();
        Err(self.report_endless(limits::endless(&subject, what, span), links, "needs", &limit))
    }

    fn describe(&mut self, key: &Key) -> String {
        let (name, ty) = (&self.program.terms[key.term].name.text, self.type_at(key.term, &key.types));
        if key.statics.is_empty() {
            return format!("{name} :: {}", self.environment.display(ty));
        }
        let parameters = self.signature(ty, usize::MAX).parameters;
        let value = |(position, value): &(usize, interpret::Value)| {
            let ty = self.represent(parameters[*position]);
            interpret::show(&self.output.types, value, ty, 100).unwrap_or("…".into())
        };
        format!("{name} {}", key.statics.iter().map(value).collect::<Vec<_>>().join(" "))
    }
}
