//! Guards and matches. In a function with static parameters, a branch that their values rule out is
//! not translated at all, which is what ends recursion on them.

use indexmap::IndexMap;
use num_traits::ToPrimitive;
use rustc_hash::FxBuildHasher;
use sinter_ir::{BlockId, Exit, Primitive, interpret};
use sinter_resolve::tree::{Connective, Constructor, Key};
use sinter_syntax::ast::Literal;
use sinter_typecheck::typed::{Decision, Expression, Match, Place, PlaceId, Step, Test};
use sinter_typecheck::types::Builtin;

use super::{Destination, Translator};
use crate::write::Value;

/// The subjects of a match, and the parts of them that have been taken out on the way to this block.
pub struct Places {
    subjects: Vec<Option<Value>>,
    known: IndexMap<PlaceId, Value, FxBuildHasher>,
}

impl Places {
    pub fn new(subjects: Vec<Option<Value>>) -> Self {
        Self { subjects, known: IndexMap::default() }
    }
}

impl<'p> Translator<'_, '_, 'p> {
    /// What is computed in one branch is not there in the next.
    fn in_block(&mut self, block: BlockId, write: impl FnOnce(&mut Self)) {
        let known = self.values.len();
        let sharings = self.sharings.len();
        let memos = self.memos.clone();
        self.out.builder.enter(block);
        write(self);
        self.values.truncate(known);
        self.sharings.truncate(sharings);
        self.memos = memos;
    }

    pub(super) fn guards(
        &mut self,
        guards: &'p [(Expression, Expression)],
        otherwise: &'p Expression,
        arguments: &[Value],
        destination: Destination,
    ) {
        let (mut last, mut known) = (otherwise, None);
        for (condition, value) in guards {
            match self.known_truth(condition) {
                Some(true) => {
                    last = value;
                    break;
                }
                Some(false) => {}
                None => {
                    let condition = self.value(condition);
                    let (when_true, when_false) = self.out.builder.branch(condition.local);
                    known.get_or_insert(self.values.len());
                    self.in_block(when_true, |this| this.deliver(value, arguments.to_vec(), destination));
                    self.out.builder.enter(when_false);
                }
            }
        }
        self.deliver(last, arguments.to_vec(), destination);
        self.values.truncate(known.unwrap_or(usize::MAX));
    }

    pub(super) fn logical(
        &mut self,
        connective: Connective,
        left: &'p Expression,
        right: &'p Expression,
        destination: Destination,
    ) {
        let decisive = connective == Connective::Or;
        let settle = |this: &mut Self| {
            let answer = this.out.boolean(decisive);
            this.send(answer, destination);
        };
        match self.known_truth(left) {
            Some(truth) if truth == decisive => settle(self),
            Some(_) => self.deliver(right, vec![], destination),
            None => {
                let left = self.value(left);
                let (when_true, when_false) = self.out.builder.branch(left.local);
                let (settled, open) =
                    if decisive { (when_true, when_false) } else { (when_false, when_true) };
                self.in_block(settled, settle);
                self.in_block(open, |this| this.deliver(right, vec![], destination));
            }
        }
    }

    fn known_truth(&mut self, condition: &'p Expression) -> Option<bool> {
        if self.context.statics.is_empty() || !self.is_constant(condition) {
            return None;
        }
        let ty = self.ground(condition.ty);
        let value = self.evaluate(ty, |inner| inner.deliver(condition, vec![], Destination::Return)).ok()?;
        Some(value == interpret::Value::boolean(true))
    }

    pub(super) fn matching(&mut self, matching: &'p Match, arguments: &[Value], destination: Destination) {
        let mut places =
            Places::new(matching.subjects.iter().map(|subject| Some(self.value(subject))).collect());
        let mut blocks = vec![None; matching.arms.len()];
        self.decide(matching, &matching.decision, &mut places, &mut blocks);
        for (arm, block) in matching.arms.iter().zip(blocks) {
            let Some(block) = block else { continue };
            self.in_block(block, |this| {
                places.known.clear();
                this.capture(&arm.variables, &mut places);
                this.deliver(&arm.body, arguments.to_vec(), destination);
            });
        }
    }

    fn decide(
        &mut self,
        matching: &'p Match,
        decision: &Decision,
        places: &mut Places,
        arms: &mut [Option<BlockId>],
    ) {
        match decision {
            Decision::Fail => {}
            Decision::Arm(arm) => {
                let block = *arms[*arm].get_or_insert_with(|| self.out.builder.block(&[]));
                self.out.builder.exit(Exit::Jump(block, vec![]));
            }
            Decision::Switch { place, cases, otherwise } => {
                let outcomes: Vec<&Decision> =
                    cases.iter().map(|(_, next)| next).chain(otherwise.as_deref()).collect();
                if let Some(taken) = self.known_case(matching, *place, cases, outcomes.len()) {
                    return self.decide(matching, outcomes[taken], places, arms);
                }
                let value = self.part(*place, places);
                let known = places.known.len();
                for (block, next) in self.test(value, cases, outcomes.len()).into_iter().zip(outcomes) {
                    self.out.builder.enter(block);
                    self.decide(matching, next, places, arms);
                    places.known.truncate(known);
                }
            }
        }
    }

    fn known_case(
        &mut self,
        matching: &'p Match,
        place: PlaceId,
        cases: &[(Test, Decision)],
        outcomes: usize,
    ) -> Option<usize> {
        let position = self.context.index.subject_of(place);
        let subject = &matching.subjects[position];
        if self.context.statics.is_empty() || !self.is_constant(subject) {
            return None;
        }
        let int = self.out.lowering.builtin(Builtin::Int);
        let taken = self.evaluate(int, |inner| {
            let mut subjects = vec![None; matching.subjects.len()];
            subjects[position] = Some(inner.value(subject));
            let value = inner.part(place, &mut Places::new(subjects));
            for (number, block) in inner.test(value, cases, outcomes).into_iter().enumerate() {
                inner.out.builder.enter(block);
                let number = inner.out.integer(number);
                inner.out.finish(number);
            }
        });
        let interpret::Value::Integer(taken) = taken.ok()? else { return None };
        taken.to_i64()?.try_into().ok()
    }

    /// Ends the block, and gives one for each outcome. The last is taken when no test before it passes.
    fn test(&mut self, value: Value, cases: &[(Test, Decision)], outcomes: usize) -> Vec<BlockId> {
        let mut value = self.out.unwrap(value);
        if matches!(cases.first(), Some((Test::Length(_), _))) {
            value = self.out.primitive_of(Primitive::Length, &[value], Builtin::Int);
        }
        let blocks: Vec<BlockId> = (0..outcomes).map(|_| self.out.builder.block(&[])).collect();
        let Some((&otherwise, tested)) = blocks.split_last() else { return blocks };
        let mut numbered = vec![];
        for ((test, _), &block) in cases.iter().zip(tested) {
            let literal = match test {
                Test::Constructor(number) | Test::Length(number) | Test::AtLeast(number) => {
                    numbered.push((i128::from(*number), block));
                    continue;
                }
                Test::Integer(number) => match number.to_i64().filter(|_| self.out.is_integer(value.ty)) {
                    Some(number) => {
                        let fits = self
                            .out
                            .node(value.ty)
                            .integer_bounds()
                            .is_none_or(|(low, high)| (low..=high).contains(&number.into()));
                        numbered.extend(fits.then_some((i128::from(number), block)));
                        continue;
                    }
                    None => Literal::Integer(number.clone()),
                },
                Test::Real(bits) => Literal::Real(f64::from_bits(*bits)),
                Test::Text(text) => Literal::Text(text.clone()),
            };
            let literal = self.out.literal(&literal, value.ty);
            let is_equal = self.out.primitive_of(Primitive::Equal, &[value, literal], Builtin::Bool);
            self.out.unless(is_equal, false, |out| out.builder.exit(Exit::Jump(block, vec![])));
        }
        self.out.builder.exit(match numbered.is_empty() {
            true => Exit::Jump(otherwise, vec![]),
            false => Exit::Switch { value: value.local, cases: numbered, otherwise },
        });
        blocks
    }

    pub(super) fn part(&mut self, place: PlaceId, places: &mut Places) -> Value {
        if let Some(&known) = places.known.get(&place) {
            return known;
        }
        let value = match &self.context.index.body.places[place] {
            Place::Subject(position) => places.subjects[*position as usize],
            Place::Inside(parent, step) => {
                let whole = self.part(*parent, places);
                self.step(whole, step)
            }
        };
        let value = value.unwrap_or_else(|| {
            let void = self.out.lowering.builtin(Builtin::Void);
            self.out.unreachable(void)
        });
        places.known.insert(place, value);
        value
    }

    fn step(&mut self, whole: Value, step: &Step) -> Option<Value> {
        Some(match *step {
            Step::Field(ref name) => self.out.select(whole, &Key::Field(name.clone())),
            Step::Position { position, .. } => self.out.select(whole, &Key::Position(position)),
            Step::Payload(constructor, field) => {
                let environment = &mut self.out.lowering.environment;
                let ty = *environment.constructor_fields(constructor, whole.ty).get(field as usize)?;
                let ty = environment.types.canonical(ty);
                let number = if let Constructor::Defined(_, number) = constructor { number } else { 1 };
                self.out.project(whole, number, field as usize, ty)
            }
            Step::Element(position) => {
                let (index, ty) = (self.out.integer(position), *self.out.node(whole.ty).arguments.first()?);
                self.out.primitive(Primitive::Element, &[whole, index], ty)
            }
            Step::Rest(skipped) => {
                let (start, stop) = (
                    self.out.integer(skipped),
                    self.out.primitive_of(Primitive::Length, &[whole], Builtin::Int),
                );
                self.out.primitive(Primitive::Slice, &[whole, start, stop], whole.ty)
            }
        })
    }
}
