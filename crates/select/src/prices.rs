//! What foreign calls and their conversions cost, judged by types alone.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use sinter_ir::{ForeignId, Language, Program, Type, TypeKind, Types};
use sinter_target::Costs;

use crate::{Problem, REPETITIONS};

#[derive(Clone, Copy, Default)]
pub struct Price {
    pub language: Option<Language>,
    /// With all its arguments and its result converted.
    pub cost: f64,
    /// What is saved if the result goes straight to the same language: a conversion each way.
    pub saving: f64,
}

pub fn of_calls(program: &Program, problem: &Problem) -> SecondaryMap<ForeignId, Price> {
    let (mut prices, mut known) = (SecondaryMap::new(), FxHashMap::default());
    for (id, foreign) in &program.foreign {
        let Some((&language, costs)) =
            foreign.callee.language().and_then(|language| problem.languages.get_key_value(&language))
        else {
            continue;
        };
        let mut conversions =
            Conversions { types: &program.types, costs, known: known.entry(language).or_default() };
        let result = conversions.cost(foreign.result);
        let arguments: f64 = foreign.parameters.iter().map(|&ty| conversions.cost(ty)).sum();
        let can_stay = language.properties().can_keep_results
            && sinter_optimize::is_worth_keeping(&program.types, foreign.result);
        prices[id] = Price {
            language: Some(language),
            cost: problem.stated_costs[id].unwrap_or(costs.call) + arguments + result,
            saving: if can_stay { 2.0 * result } else { 0.0 },
        };
    }
    prices
}

struct Conversions<'a> {
    types: &'a Types,
    costs: &'a Costs,
    known: &'a mut FxHashMap<Type, f64>,
}

impl Conversions<'_> {
    fn cost(&mut self, ty: Type) -> f64 {
        if let Some(&known) = self.known.get(&ty) {
            return known;
        }
        // A recursive type is priced as a list of its nodes, so its own occurrences are free.
        self.known.insert(ty, 0.0);
        let (types, costs) = (self.types, self.costs);
        let parts = match *types.kind(ty) {
            // It is shared, not copied.
            _ if types.collection(ty).is_some() => costs.element,
            TypeKind::List(element) => {
                REPETITIONS * (costs.element + self.cost(element) - costs.scalar).max(0.0)
            }
            TypeKind::Dynamic => REPETITIONS * costs.element,
            TypeKind::Function(..) => {
                let (parameters, result) = types.signature(ty);
                REPETITIONS * (costs.call + self.sum(&parameters) + self.cost(result))
            }
            ref kind => {
                let constructors =
                    (0..types.constructor_count(ty)).filter_map(|number| types.fields(ty, number));
                let dearest = constructors.map(|fields| self.sum(fields)).fold(0.0, f64::max);
                let is_recursive = matches!(*kind, TypeKind::Named(id) if types.named[id].recursive);
                if is_recursive { REPETITIONS * (costs.element + dearest) } else { dearest }
            }
        };
        let cost = crate::solve::capped(costs.scalar + parts);
        self.known.insert(ty, cost);
        cost
    }

    fn sum(&mut self, types: &[Type]) -> f64 {
        types.iter().map(|&ty| self.cost(ty)).sum()
    }
}
