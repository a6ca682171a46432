//! Turns the variables that only a definition's own type mentions into its type parameters, and the
//! bounds that wait on them into its bounds.

use indexmap::{IndexMap, IndexSet};
use sinter_resolve::tree;

use super::Inferrer;
use super::deferred::Deferred;
use crate::environment::Scheme;
use crate::solve::{Demand, State, Unsolved};
use crate::typed::{Expression, Kind};
use crate::types::{Builtin, Head, Parameter, Type, Variable};

const DEEPEST_TYPE: u32 = 20_000;

impl<'p> Inferrer<'_, 'p> {
    /// Generalizes over variables of the current level. The schemes get the same parameters and bounds.
    pub fn generalize(&mut self, mut schemes: Vec<&mut Scheme>, first_deferred: usize) {
        let outer = self.solver.level - 1;
        self.solve_deferred(first_deferred, outer);
        self.confine_undecided(first_deferred, outer);
        let mut chosen = IndexMap::new();
        schemes.iter().for_each(|scheme| self.collect(scheme.ty, outer, &mut chosen));
        let by_variable = self.bounds_by_variable(first_deferred);
        let inferred = self.take_bounds(first_deferred, outer, &mut chosen);

        let mut inputs = IndexMap::new();
        for scheme in &schemes {
            let ty = self.solver.zonk(scheme.ty);
            self.solver
                .environment
                .types
                .signature(ty)
                .0
                .into_iter()
                .for_each(|input| self.collect(input, outer, &mut inputs));
        }
        let default = |(&variable, unsolved): (&Variable, &Unsolved)| match (
            &unsolved.demand,
            by_variable.get(&variable),
        ) {
            (Demand::Element, None) if !inputs.contains_key(&variable) => {
                Some(self.solver.builtin(Builtin::Void))
            }
            (demand, bounds) => self.default_within(variable, demand, bounds.map_or(&[], Vec::as_slice)),
        };
        let defaults: Vec<Option<Type>> = chosen.iter().map(default).collect();
        let mut parameters: Vec<Parameter> =
            schemes.iter().flat_map(|scheme| scheme.parameters.clone()).collect();
        for ((variable, unsolved), default) in chosen.into_iter().zip(defaults) {
            let span = self.solver.origin(variable);
            let environment = &mut self.solver.environment;
            let parameter = environment.new_parameter("".into(), span);
            let info = &mut environment.parameters[parameter];
            (info.demand, info.default) = (unsolved.demand, default);
            let ty = environment.types.parameter(parameter);
            self.solver.set(variable, State::Solved(ty));
            parameters.push(parameter);
        }
        let declared = schemes.iter().flat_map(|scheme| scheme.bounds.clone());
        let bounds: IndexSet<Type> =
            declared.chain(inferred).map(|bound| self.solver.canonical(bound)).collect();
        for scheme in &mut schemes {
            **scheme = Scheme {
                parameters: parameters.clone(),
                bounds: bounds.iter().copied().collect(),
                ty: self.within_depth(scheme.ty, &parameters),
            };
        }
    }

    /// Each generic function can make its type twice as deep as that of the one before.
    fn within_depth(&mut self, ty: Type, parameters: &[Parameter]) -> Type {
        let ty = self.solver.zonk(ty);
        let environment = &self.solver.environment;
        let Some(&first) = parameters.first().filter(|_| environment.types.depth(ty) > DEEPEST_TYPE) else {
            return ty;
        };
        let error = sinter_diagnostics::Diagnostic::error(
            crate::codes::TYPE_TOO_DEEP,
            format!("a type here is nested more than {DEEPEST_TYPE} deep"),
        );
        self.report(error.at(environment.parameters[first].span, ""));
        self.error_type()
    }

    /// What waits on an overload, or on a member of something from outside, has one type for all uses.
    fn confine_undecided(&mut self, first: usize, outer: u32) {
        for position in first..self.deferred.len() {
            let types = match self.deferred[position] {
                Deferred::Overload(call) => self.overloads[call].types(),
                Deferred::Bound(bound, _) => match self.solver.node(bound).parts() {
                    (head, &[subject, used])
                        if matches!(head, Head::Member { .. })
                            || matches!(*head, Head::Class(class) if self.is_open_class(class)) =>
                    {
                        let is_outer = self
                            .solver
                            .unsolved(subject)
                            .is_some_and(|(_, unsolved)| unsolved.level <= outer);
                        if is_outer { vec![used] } else { vec![] }
                    }
                    _ => vec![],
                },
            };
            for (variable, unsolved) in
                types.into_iter().flat_map(|ty| self.solver.variables_in(ty)).collect::<Vec<_>>()
            {
                self.solver.set(variable, State::Unsolved(unsolved.within(outer)));
            }
        }
    }

    /// Adds the variables of a type that are deeper than `outer`.
    fn collect(&mut self, ty: Type, outer: u32, chosen: &mut IndexMap<Variable, Unsolved>) {
        for (variable, unsolved) in
            self.solver.variables_in(ty).into_iter().filter(|(_, unsolved)| unsolved.level > outer)
        {
            match (&unsolved.demand, self.solver.default_of(&unsolved.demand)) {
                (Demand::Record(literal), Some(record)) => {
                    let known = self.solver.environment.record_literals.entry(literal.labels.clone());
                    known.and_modify(|only| *only = None).or_insert(Some(literal.clone()));
                    self.solver.set(variable, State::Solved(record));
                    self.collect(record, outer, chosen);
                }
                _ => {
                    chosen.insert(variable, unsolved);
                }
            }
        }
    }

    /// Takes the deferred bounds that are about chosen variables, and chooses their other variables too.
    fn take_bounds(
        &mut self,
        first: usize,
        outer: u32,
        chosen: &mut IndexMap<Variable, Unsolved>,
    ) -> Vec<Type> {
        let (mut waiting, mut taken) = (self.deferred.split_off(first), vec![]);
        loop {
            let before = chosen.len();
            waiting.retain(|&deferred| {
                let Deferred::Bound(bound, _) = deferred else { return true };
                let is_taken =
                    self.solver.variables_in(bound).iter().any(|(variable, _)| chosen.contains_key(variable));
                if is_taken {
                    self.collect(bound, outer, chosen);
                    taken.push(bound);
                }
                !is_taken
            });
            if chosen.len() == before {
                self.deferred.append(&mut waiting);
                return taken;
            }
        }
    }

    /// A value of a `forall` type, if its definition is generic.
    pub(super) fn generic_value(&mut self, source: &'p tree::Expression) -> Expression {
        let first_deferred = self.deferred.len();
        self.solver.level += 1;
        let value = self.infer(source);
        self.solver.default_literals(value.ty);
        let mut scheme = Scheme::plain(value.ty);
        self.generalize(vec![&mut scheme], first_deferred);
        self.solver.level -= 1;
        match self.solver.environment.types.close(&scheme.parameters, scheme.ty, &scheme.bounds) {
            (_, parameters) if parameters.is_empty() => value,
            (ty, parameters) => Kind::Generalize(parameters, Box::new(value)).typed(ty, source.span),
        }
    }
}
