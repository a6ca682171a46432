//! Finds the `where` blocks whose values would be translated too often.
//!
//! A value is translated where it is first needed, on each path. That gives the best code, but if each of a chain
//! of values needs the one before in two branches, the code doubles at every link. So the translation is first
//! rehearsed here, writing nothing, until it has repeated more than the block's size allows.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use sinter_resolve::tree::LocalId;
use sinter_typecheck::typed::{Binding, Expression, Kind};

use super::index::{Index, LazyValue};

/// How many expressions any block may repeat, and how many more for each that it has.
const FREE_REPEATS: usize = 2000;
const REPEATS_PER_EXPRESSION: usize = 4;

struct TooRepetitive;

struct Rehearsal<'i, 'p> {
    index: &'i Index<'p>,
    /// The values of the block that is being judged.
    own: FxHashSet<LocalId>,
    /// Those, and the values of the blocks inside it. Any other is judged with its own block.
    inside: FxHashSet<LocalId>,
    /// The values that have been computed on the current path.
    known: IndexSet<LocalId, FxBuildHasher>,
    /// The values that have been translated on any path.
    translated: FxHashSet<LocalId>,
    is_repeating: bool,
    repeats_left: usize,
}

/// `block` is a `Let` with these bindings. The blocks inside it must have been judged.
pub fn is_excessive<'p>(index: &Index<'p>, block: &'p Expression, bindings: &'p [Binding]) -> bool {
    let mut rehearsal = Rehearsal {
        index,
        own: bindings.iter().filter_map(LazyValue::of).map(|lazy| lazy.name).collect(),
        inside: FxHashSet::default(),
        known: IndexSet::default(),
        translated: FxHashSet::default(),
        is_repeating: false,
        repeats_left: FREE_REPEATS + REPEATS_PER_EXPRESSION * size(block),
    };
    rehearsal.walk(block).is_err()
}

fn size(expression: &Expression) -> usize {
    1 + expression.children().into_iter().map(size).sum::<usize>()
}

impl<'p> Rehearsal<'_, 'p> {
    fn walk(&mut self, expression: &'p Expression) -> Result<(), TooRepetitive> {
        if self.is_repeating {
            self.repeats_left = self.repeats_left.checked_sub(1).ok_or(TooRepetitive)?;
        }
        match &expression.kind {
            Kind::Local(local) | Kind::LocalFunction(local, _) => {
                self.index.needed_by_use(*local).iter().try_for_each(|&needed| self.demand(needed))
            }
            Kind::Let(bindings, body) => {
                bindings.iter().try_for_each(|binding| self.bind(binding))?;
                self.walk(body)
            }
            Kind::Guards(guards, otherwise) => {
                // Only the first condition is computed on every path.
                let mut known = None;
                for (condition, value) in guards {
                    self.walk(condition)?;
                    known.get_or_insert(self.known.len());
                    self.branch(value)?;
                }
                self.branch(otherwise)?;
                self.known.truncate(known.unwrap_or(usize::MAX));
                Ok(())
            }
            Kind::Logical(_, left, right) => {
                self.walk(left)?;
                self.branch(right)
            }
            Kind::Match(matching) => {
                matching.subjects.iter().try_for_each(|subject| self.walk(subject))?;
                matching.arms.iter().try_for_each(|arm| self.branch(&arm.body))
            }
            _ => expression.children().into_iter().try_for_each(|child| self.walk(child)),
        }
    }

    fn branch(&mut self, expression: &'p Expression) -> Result<(), TooRepetitive> {
        let known = self.known.len();
        self.walk(expression)?;
        self.known.truncate(known);
        Ok(())
    }

    fn bind(&mut self, binding: &'p Binding) -> Result<(), TooRepetitive> {
        if let Some(lazy) = LazyValue::of(binding) {
            self.inside.insert(lazy.name);
            self.translated.remove(&lazy.name);
            return Ok(());
        }
        match binding {
            Binding::Value { value, .. } => self.walk(value),
            // A function is translated apart, and is given the values that it needs.
            Binding::Functions(_) => Ok(()),
        }
    }

    fn demand(&mut self, local: LocalId) -> Result<(), TooRepetitive> {
        let Some(&LazyValue { name, value }) = self.index.lazy_values.get(&local) else { return Ok(()) };
        if !self.inside.contains(&name) || self.known.contains(&name) {
            return Ok(());
        }
        let is_again = !self.translated.insert(name);
        if is_again && self.index.shared.contains(&name) {
            return Ok(());
        }
        let was_repeating = self.is_repeating;
        self.is_repeating |= is_again && self.own.contains(&name);
        self.walk(value)?;
        self.is_repeating = was_repeating;
        self.known.insert(name);
        Ok(())
    }
}
