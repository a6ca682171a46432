//! Writes the guards of a loop's quick version. Each either goes on or leaves the round to the original.
//!
//! They compute with exact integers, so they are right whatever the numbers are.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use sinter_ir::{Block, BlockId, Function, Local, Operation, Primitive, Type, TypeKind, Types};

use super::survey::{Guard, Motion, Plan, combine};
use crate::edit;

/// The quick version is started again after so many rounds, so that its counters stay small.
const MOST_ROUNDS: i64 = 1 << 48;

pub struct Guards<'a> {
    pub function: &'a mut Function,
    pub plan: &'a Plan,
    /// The block that is being written, which has no exit yet.
    pub current: BlockId,
    /// For how many rounds all the guards so far hold, which is at least one. `None` while that has no limit.
    pub rounds: Option<Local>,
    types: &'a mut Types,
    original_round: BlockId,
    /// Whether the loop defines a local.
    is_inner: SecondaryMap<Local, bool>,
    /// The values of the loop's locals in the first round and in the second.
    values: FxHashMap<(Local, Round), Local>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Round {
    First,
    Second,
}

impl<'a> Guards<'a> {
    pub fn new(
        function: &'a mut Function,
        types: &'a mut Types,
        plan: &'a Plan,
        head: BlockId,
        original_round: BlockId,
    ) -> Self {
        let mut is_inner = SecondaryMap::new();
        for &block in plan.blocks.iter().chain([&original_round]) {
            edit::defined(&function.blocks[block]).for_each(|local| is_inner[local] = true);
        }
        Self {
            function,
            plan,
            current: head,
            rounds: None,
            types,
            original_round,
            is_inner,
            values: FxHashMap::default(),
        }
    }

    pub fn write(&mut self) {
        for guard in &self.plan.guards {
            match *guard {
                Guard::Compute(local) => self.compute(local),
                Guard::InRange(position) => self.keep_in_range(position),
                Guard::Holds(condition, holds) => {
                    let condition = self.first(condition);
                    self.require(condition, holds);
                }
                Guard::Order { lesser, greater, holds } => self.keep_order(lesser, greater, holds),
                Guard::Apart(one, other, step) => self.keep_apart(one, other, step),
            }
        }
    }

    /// Defines the loop's own local, since the quick version no longer does.
    fn compute(&mut self, local: Local) {
        if let Some(operation) = self.operation_in(local, Round::First) {
            self.function.blocks[self.current].instructions.push(edit::define(local, operation, None));
        }
    }

    fn keep_in_range(&mut self, position: Local) {
        let Some(Operation::Primitive(_, operands)) = &self.plan.definitions[position] else { return };
        let index = self.first(operands[0]);
        let length = self.first(operands[1]);
        self.require_within(index, length);
        match self.plan.motions[position] {
            Motion::Steps(Some(step @ 1..)) => {
                let room = self.add(Primitive::SmallSubtract, &[length, index]);
                self.limit_by_constant(room, step);
            }
            Motion::Steps(Some(step @ ..0)) => {
                let one = self.integer(1);
                let room = self.add(Primitive::SmallAdd, &[index, one]);
                self.limit_by_constant(room, -step);
            }
            Motion::Steps(Some(0)) => self.limit(None),
            Motion::Steps(None) => {
                let step = self.step(position);
                self.require_within(step, length);
                let room = self.add(Primitive::SmallSubtract, &[length, index]);
                self.limit_by(room, step);
            }
            _ => self.compute(position),
        }
    }

    /// Keeps a gap positive: `greater - lesser`, or if the order is not to hold `lesser - greater + 1`.
    fn keep_order(&mut self, lesser: Local, greater: Local, holds: bool) {
        let (low, high) = if holds { (lesser, greater) } else { (greater, lesser) };
        let [first_low, first_high] = [low, high].map(|local| self.first(local));
        let is_less = match holds {
            true => self.test(Primitive::Less, first_low, first_high),
            false => self.test(Primitive::Less, first_high, first_low),
        };
        self.require(is_less, holds);
        let difference = self.add(Primitive::Subtract, &[first_high, first_low]);
        let slack = self.integer(i64::from(!holds));
        let gap = self.add(Primitive::Add, &[difference, slack]);
        match combine(self.motion(low), self.motion(high), i64::checked_sub) {
            Motion::Steps(Some(..=0)) => {}
            Motion::Steps(Some(closing)) => self.limit_by_constant(gap, closing),
            _ => {
                let [low_step, high_step] = [low, high].map(|local| self.step(local));
                let closing = self.add(Primitive::Subtract, &[low_step, high_step]);
                self.limit_by(gap, closing);
            }
        }
    }

    fn keep_apart(&mut self, one: Local, other: Local, step: i64) {
        let [one, other] = [one, other].map(|local| self.first(local));
        let are_equal = self.test(Primitive::Equal, one, other);
        self.require(are_equal, false);
        // It is negative if they are moving away from each other.
        let until_equal = self.add(Primitive::Subtract, &if step < 0 { [other, one] } else { [one, other] });
        self.limit(Some(until_equal));
    }

    /// For a positive gap that closes by a step in each round, and must stay positive.
    fn limit_by(&mut self, gap: Local, step: Local) {
        let zero = self.integer(0);
        let closes = self.test(Primitive::Less, zero, step);
        self.require(closes, true);
        self.limit_by_quotient(gap, Primitive::FloorDivide, Some(step));
    }

    fn limit_by_constant(&mut self, gap: Local, step: i64) {
        match step {
            1 => self.limit(Some(gap)),
            _ => self.limit_by_quotient(gap, Primitive::QuotientBy(step), None),
        }
    }

    fn limit_by_quotient(&mut self, gap: Local, division: Primitive, divisor: Option<Local>) {
        let one = self.integer(1);
        let spare = self.add(Primitive::Subtract, &[gap, one]);
        let further = self.add(division, &[spare].into_iter().chain(divisor).collect::<Vec<_>>());
        let most = self.add(Primitive::Add, &[further, one]);
        self.limit(Some(most));
    }

    /// Allows at most so many rounds, unless that number is negative. It is not zero.
    fn limit(&mut self, most: Option<Local>) {
        let before = self.rounds.unwrap_or_else(|| self.integer(MOST_ROUNDS));
        self.rounds = Some(most.map_or(before, |most| {
            let is_fewer = self.test(Primitive::Within, most, before);
            self.add(Primitive::Select, &[is_fewer, most, before])
        }));
    }

    /// A counter's first value, which must be so far from the big integers that no round reaches them.
    pub fn modest(&mut self, counter: Local) -> Local {
        let fits = Primitive::Fits(self.types.intern(TypeKind::Range(-(1 << 60), 1 << 60)));
        let is_modest = edit::append_primitive(self.function, self.current, fits, &[counter], Type::BOOL);
        self.require(is_modest, true);
        self.first(counter)
    }

    /// This goes last, once the guards have no more use for the lists.
    pub fn claim_lists(&mut self) {
        for &list in &self.plan.claimed {
            let ty = self.types.intern(TypeKind::Tuple(vec![self.function.locals[list], Type::BOOL]));
            let value = edit::append_primitive(self.function, self.current, Primitive::Claim, &[list], ty);
            let project = |field| Operation::Project { value, constructor: 0, field };
            self.function.blocks[self.current].instructions.push(edit::define(list, project(0), None));
            let is_alone = edit::append(self.function, self.current, project(1), Type::BOOL);
            self.require(is_alone, true);
        }
    }

    /// A local's value in the first round.
    pub fn first(&mut self, local: Local) -> Local {
        self.value_in(local, Round::First)
    }

    /// What each round adds to a local.
    pub fn step(&mut self, local: Local) -> Local {
        match self.motion(local) {
            Motion::Fixed => self.integer(0),
            Motion::Steps(Some(step)) => self.integer(step),
            _ => {
                let [first, second] = [Round::First, Round::Second].map(|round| self.value_in(local, round));
                self.add(Primitive::Subtract, &[second, first])
            }
        }
    }

    fn value_in(&mut self, local: Local, round: Round) -> Local {
        if let Some(source) = self.plan.sources[local] {
            return self.value_in(source, round);
        }
        if self.motion(local) == Motion::Fixed {
            return local;
        }
        if let Some(&known) = self.values.get(&(local, round)) {
            return known;
        }
        let value = match (self.plan.steps[local], self.operation_in(local, round)) {
            // The first value needs a local of its own, since the quick version defines the counter anew.
            (Some(step), _) => {
                let moved = if round == Round::First { self.integer(0) } else { step };
                self.add(Primitive::Add, &[local, moved])
            }
            (_, Some(operation)) => {
                edit::append(self.function, self.current, operation, self.function.locals[local])
            }
            _ => return local,
        };
        self.values.insert((local, round), value);
        value
    }

    /// How the guards compute a local, unless it is a parameter.
    fn operation_in(&mut self, local: Local, round: Round) -> Option<Operation> {
        let mut operation = self.plan.definitions[local].clone()?;
        edit::rename_operands(&mut operation, |operand| self.value_in(operand, round));
        if let Operation::Primitive(primitive, operands) = &mut operation {
            *primitive = match *primitive {
                Primitive::SmallAdd => Primitive::Add,
                Primitive::SmallSubtract => Primitive::Subtract,
                Primitive::SmallMultiply => Primitive::Multiply,
                // In range, a position is its index.
                Primitive::Position(_) => {
                    operands[1] = self.integer(0);
                    Primitive::Add
                }
                other => other,
            };
        }
        Some(operation)
    }

    fn motion(&self, local: Local) -> Motion {
        if self.is_inner[local] { self.plan.motions[local] } else { Motion::Fixed }
    }

    fn require_within(&mut self, index: Local, length: Local) {
        let is_within = self.test(Primitive::Within, index, length);
        self.require(is_within, true);
    }

    fn require(&mut self, condition: Local, holds: bool) {
        let next = self.function.blocks.push(Block::default());
        self.function.blocks[self.current].exit = match holds {
            true => edit::branch(condition, next, self.original_round),
            false => edit::branch(condition, self.original_round, next),
        };
        self.current = next;
    }

    fn test(&mut self, relation: Primitive, left: Local, right: Local) -> Local {
        edit::append_primitive(self.function, self.current, relation, &[left, right], Type::BOOL)
    }

    fn add(&mut self, primitive: Primitive, operands: &[Local]) -> Local {
        edit::append_primitive(self.function, self.current, primitive, operands, Type::INT)
    }

    fn integer(&mut self, value: i64) -> Local {
        edit::append_integer(self.function, self.current, value)
    }
}
