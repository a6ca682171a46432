//! How often one run of some expressions may ask for each `where` value. The answer may be too high.

use rustc_hash::FxHashMap;
use sinter_resolve::tree::LocalId;
use sinter_typecheck::typed::{Binding, Expression, Kind};

use super::index::{Index, LazyValue};

/// By the name of each value.
#[derive(Default)]
pub struct Demands(FxHashMap<LocalId, usize>);

impl Demands {
    pub fn may_repeat(&self, name: LocalId) -> bool {
        self.0.get(&name).is_some_and(|&count| count > 1)
    }

    /// Adds those of an expression that runs once.
    pub fn add(&mut self, index: &Index, expression: &Expression) {
        match &expression.kind {
            Kind::Local(local) | Kind::LocalFunction(local, _) => {
                for needed in index.needed_by_use(*local).iter() {
                    index.lazy_values.get(needed).into_iter().for_each(|lazy| self.count(lazy.name, 1));
                }
            }
            Kind::Let(bindings, body) => {
                bindings.iter().for_each(|binding| self.add_binding(index, binding));
                self.add(index, body);
            }
            Kind::Guards(guards, otherwise) => {
                guards.iter().for_each(|(condition, _)| self.add(index, condition));
                self.add_one_of(index, guards.iter().map(|(_, value)| value).chain([&**otherwise]));
            }
            Kind::Match(matching) => {
                matching.subjects.iter().for_each(|subject| self.add(index, subject));
                self.add_one_of(index, matching.arms.iter().map(|arm| &arm.body));
            }
            _ => expression.children().into_iter().for_each(|child| self.add(index, child)),
        }
    }

    fn add_binding(&mut self, index: &Index, binding: &Binding) {
        // What a function needs is asked for where the function is used.
        let Binding::Value { value, .. } = binding else { return };
        if LazyValue::of(binding).is_none() {
            return self.add(index, value);
        }
        // An inner `where` value may itself be computed more than once.
        let mut inner = Self::default();
        inner.add(index, value);
        inner.0.into_keys().for_each(|name| self.count(name, 2));
    }

    fn add_one_of<'e>(&mut self, index: &Index, branches: impl Iterator<Item = &'e Expression>) {
        let mut most: FxHashMap<LocalId, usize> = FxHashMap::default();
        for branch in branches {
            let mut own = Self::default();
            own.add(index, branch);
            for (name, count) in own.0 {
                let greatest = most.entry(name).or_default();
                *greatest = count.max(*greatest);
            }
        }
        most.into_iter().for_each(|(name, count)| self.count(name, count));
    }

    fn count(&mut self, name: LocalId, times: usize) {
        *self.0.entry(name).or_default() += times;
    }
}
