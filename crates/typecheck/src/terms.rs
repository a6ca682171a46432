//! Checks every term: first those whose types must be inferred, each after the ones that it uses, and
//! then those with whole signatures, which depend on no body.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use sinter_diagnostics::Diagnostic;
use sinter_resolve::dependency_order;
use sinter_resolve::program::{Role, Term, TermId};

use crate::environment::{Environment, Scheme};
use crate::infer::{Draft, Expected, Inferrer, UnknownSubjects, Uses};
use crate::solve::{Demand, Reason};
use crate::typed::Body;
use crate::types::{Head, Part};
use crate::{codes, purity};

#[derive(Default)]
pub struct Results {
    pub bodies: SecondaryMap<TermId, Vec<Body>>,
    pub uses: SecondaryMap<TermId, Vec<Uses>>,
}

pub fn check_all(environment: &mut Environment) -> Results {
    let program = environment.program;
    let foreign = purity::foreign_terms(program);
    let mut results = Results::default();
    reject_duplicate_overloads(environment);
    // A sourced name that nothing uses needs no type.
    let exported = program.exports.iter().map(|export| &export.term);
    let used: FxHashSet<&TermId> =
        program.terms.values().flat_map(|term| &term.references).chain(exported).collect();
    let is_needed = |id: &TermId| {
        used.contains(id) || program.terms[*id].signature.is_some() || !program.terms[*id].bodies.is_empty()
    };
    let (signed, unsigned): (Vec<TermId>, Vec<TermId>) =
        program.terms.keys().filter(is_needed).partition(|&term| environment.schemes[term].is_some());
    let groups = dependency_order(unsigned.len(), |index| {
        program.terms[unsigned[index]].references.iter().filter_map(|used| unsigned.binary_search(used).ok())
    });
    for group in groups {
        let members: Vec<TermId> = group.members.iter().map(|&index| unsigned[index]).collect();
        if !group.is_cycle || !reject_hole_cycle(environment, &members) {
            check_group(environment, &foreign, &members, &mut results);
        }
    }
    for term in signed.into_iter().filter(|&term| !program.terms[term].bodies.is_empty()) {
        check_group(environment, &foreign, &[term], &mut results);
    }
    results
}

fn check_group(
    environment: &mut Environment,
    foreign: &EntitySet<TermId>,
    members: &[TermId],
    results: &mut Results,
) {
    let mut attempt = Attempt::make(environment, foreign, members, UnknownSubjects::AreContainers);
    if attempt.error_count() > 0 && attempt.unknown_subjects == UnknownSubjects::WereContainers {
        let second = Attempt::make(environment, foreign, members, UnknownSubjects::Wait);
        if second.error_count() < attempt.error_count() {
            attempt = second;
        }
    }
    environment.diagnostics.extend(attempt.diagnostics);
    for (&term, scheme) in members.iter().zip(attempt.schemes) {
        environment.schemes[term] = scheme;
    }
    for (term, (body, uses)) in attempt.bodies {
        results.bodies[term].push(body);
        results.uses[term].push(uses);
    }
}

/// What checking a group gives, before any of it is in the environment.
struct Attempt {
    bodies: Vec<(TermId, (Body, Uses))>,
    schemes: Vec<Option<Scheme>>,
    diagnostics: Vec<Diagnostic>,
    unknown_subjects: UnknownSubjects,
}

impl Attempt {
    fn make(
        environment: &mut Environment,
        foreign: &EntitySet<TermId>,
        members: &[TermId],
        unknown_subjects: UnknownSubjects,
    ) -> Self {
        let declared: Vec<Option<Scheme>> =
            members.iter().map(|&term| environment.schemes[term].clone()).collect();
        let reported = environment.diagnostics.len();
        let mut inferrer = Inferrer::new(environment, foreign);
        inferrer.unknown_subjects = unknown_subjects;
        let (owners, drafts) = infer_group(&mut inferrer, members);
        let unknown_subjects = inferrer.unknown_subjects;
        let bodies = owners.into_iter().zip(inferrer.finish(drafts)).collect();
        let restore = |(&term, scheme)| std::mem::replace(&mut environment.schemes[term], scheme);
        let schemes = members.iter().zip(declared).map(restore).collect();
        Self { bodies, schemes, diagnostics: environment.diagnostics.split_off(reported), unknown_subjects }
    }

    fn error_count(&self) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count()
    }
}

/// Gives a draft of each body, after the term that it belongs to.
fn infer_group(inferrer: &mut Inferrer, members: &[TermId]) -> (Vec<TermId>, Vec<Draft>) {
    let program = inferrer.solver.environment.program;
    let mut schemes: Vec<Scheme> =
        members.iter().map(|&term| starting_scheme(inferrer, term, &program.terms[term])).collect();
    let (mut drafts, mut owners) = (vec![], vec![]);
    for (&id, scheme) in members.iter().zip(&schemes) {
        inferrer.givens = scheme.bounds.clone();
        let signed = if let Role::Member { method, .. } = program.terms[id].role { method } else { id };
        let reason = program.terms[signed]
            .signature
            .as_ref()
            .map_or(Reason::None, |signature| Reason::Written(&signature.written));
        for body in &program.terms[id].bodies {
            drafts.push(inferrer.body(body, Expected { ty: scheme.ty, reason }));
            owners.push(id);
        }
    }
    if !inferrer.recursive.is_empty() {
        if inferrer.has_failed() {
            schemes.iter().for_each(|scheme| inferrer.solver.poison(scheme.ty));
        }
        inferrer.generalize(schemes.iter_mut().collect(), 0);
        for (&term, scheme) in members.iter().zip(schemes) {
            inferrer.solver.environment.schemes[term] = Some(scheme);
        }
    }
    (owners, drafts)
}

fn starting_scheme(inferrer: &mut Inferrer, id: TermId, term: &Term) -> Scheme {
    let solver = &mut inferrer.solver;
    if let Some(scheme) = &solver.environment.schemes[id] {
        return scheme.clone();
    }
    let span = term.name.span;
    let scheme = match &term.signature {
        Some(signature) => {
            solver.with_holes(span, |environment, holes| environment.lower_signature(signature, holes))
        }
        None => Scheme::plain(solver.fresh(Demand::Any, span)),
    };
    if term.bodies.is_empty() {
        let (message, label) = match term.signature {
            Some(_) => (
                format!("nothing fills the holes in the signature of `{}`", term.name.text),
                "this has no definition",
            ),
            None => (
                format!("`{}` has a source but no signature", term.name.text),
                "a foreign function's type cannot be inferred",
            ),
        };
        let error = Diagnostic::error(codes::SOURCE_WITHOUT_TYPE, message).at(span, label);
        solver
            .environment
            .diagnostics
            .push(error.hint(format_args!("write its whole type: `{} :: ...`", term.name.text)));
    }
    inferrer.recursive.insert(id, scheme.ty);
    scheme
}

fn reject_hole_cycle(environment: &mut Environment, members: &[TermId]) -> bool {
    let terms = &environment.program.terms;
    let Some((first, signature)) =
        members.iter().find_map(|&term| Some((term, terms[term].signature.as_ref()?)))
    else {
        return false;
    };
    // The shortest way from the term back to itself.
    let (mut reached_from, mut waiting) = (FxHashMap::default(), std::collections::VecDeque::from([first]));
    while let Some(term) = waiting.pop_front() {
        for &used in terms[term].references.iter().filter(|used| members.binary_search(used).is_ok()) {
            reached_from.entry(used).or_insert_with(|| {
                waiting.push_back(used);
                term
            });
        }
    }
    let earlier = |term: &TermId| reached_from.get(term).copied().filter(|&term| term != first);
    let mut cycle: Vec<String> = std::iter::successors(Some(first), earlier)
        .chain([first])
        .map(|term| format!("`{}`", terms[term].name.text))
        .collect();
    cycle.reverse();
    let message =
        format!("the signature of `{}` depends on itself through its holes", terms[first].name.text);
    let error = Diagnostic::error(codes::HOLE_CYCLE, message)
        .at(signature.written.span, "")
        .note(cycle.join(" needs "));
    environment.diagnostics.push(error.hint("fill in the holes"));
    true
}

fn reject_duplicate_overloads(environment: &mut Environment) {
    let mut seen = FxHashMap::default();
    for (id, term) in environment.program.terms.iter().filter(|(_, term)| term.role == Role::Overload) {
        let Scheme { parameters, bounds, ty } = environment.scheme(id);
        let types = &mut environment.types;
        let statics: Vec<bool> = types
            .signature(ty)
            .0
            .iter()
            .map(|&each| *types.head(types.expand(each)) == Head::Static)
            .collect();
        let ty = types.canonical(ty);
        let key = (&term.name.text, term.name.span.file, statics, types.close(&parameters, ty, &bounds).0);
        let first = *seen.entry(key).or_insert(id);
        if first != id && !types.has(ty, Part::Error) {
            let message = format!("two overloads of `{}` have the same signature", term.name.text);
            let error = Diagnostic::error(codes::DUPLICATE_OVERLOAD, message).at(term.name.span, "");
            environment
                .diagnostics
                .push(error.because(environment.program.terms[first].name.span, "the first is here"));
        }
    }
}
