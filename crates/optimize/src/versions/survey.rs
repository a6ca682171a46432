//! Finds how each value of a loop changes from round to round, and from that what its guards can settle.

use cranelift_entity::SecondaryMap;
use sinter_ir::{BlockId, Local, Operation, Primitive, Type, TypeKind, Types, Work, has_effect};

use super::lists::Carried;
use crate::analysis::flow::{Flow, LoopId};
use crate::edit;

/// A larger step is treated as unknown, which keeps every product of a step and a count of rounds small.
const LARGEST_STEP: i64 = 64;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Motion {
    /// The same in every round. The guards compute it.
    Fixed,
    /// An `Int` that grows by the same step in each round. The step may be known only when the program runs.
    Steps(Option<i64>),
    /// Its parts change, but the lists down to this depth keep their lengths.
    Shaped(usize),
    #[default]
    Free,
}

/// What the guards do, in order.
pub enum Guard {
    Compute(Local),
    /// A `Position` whose index must be in range as it is.
    InRange(Local),
    /// A fixed `Bool` must be this.
    Holds(Local, bool),
    /// `lesser < greater` must be this in every round.
    Order {
        lesser: Local,
        greater: Local,
        holds: bool,
    },
    /// The two must differ in every round. The second less the first changes by this, which is 1 or -1.
    Apart(Local, Local, i64),
}

#[derive(Default)]
pub struct Plan {
    /// Those that the quick version can reach. The head is first.
    pub blocks: Vec<BlockId>,
    /// Of the locals that the loop defines.
    pub motions: SecondaryMap<Local, Motion>,
    pub definitions: SecondaryMap<Local, Option<Operation>>,
    /// For a local of the loop, an earlier one that the guards can take for it.
    pub sources: SecondaryMap<Local, Option<Local>>,
    /// For each counter, what is added to it.
    pub steps: SecondaryMap<Local, Option<Local>>,
    /// Where a switch goes in the quick version, if that is settled.
    pub taken: SecondaryMap<BlockId, Option<BlockId>>,
    pub guards: Vec<Guard>,
    /// The lists that the loop changes, and that stay alone if they are at its start.
    pub claimed: Vec<Local>,
}

struct Survey<'a> {
    flow: &'a Flow<'a>,
    id: LoopId,
    types: &'a Types,
    plan: Plan,
    /// For each block, those of the quick version that lead to it.
    arrivals: SecondaryMap<BlockId, Vec<BlockId>>,
    /// Whether a block is reached in every round of the quick version that does not fail.
    is_sure: SecondaryMap<BlockId, bool>,
    /// Whether the quick version would be quicker.
    gains: bool,
}

impl Plan {
    pub fn of(flow: &Flow, id: LoopId, types: &Types) -> Option<Self> {
        let head = flow.loops[id].head;
        // A switch passes no arguments, so there would be no way to count the round.
        flow.latches(head).all(|latch| flow.argument(latch, 0).is_some()).then_some(())?;
        let plan = Plan::default();
        let mut survey = Survey {
            flow,
            id,
            types,
            plan,
            arrivals: SecondaryMap::new(),
            is_sure: SecondaryMap::new(),
            gains: false,
        };
        survey.head(head);
        for &block in &flow.loops[id].blocks {
            if block == head || !survey.arrivals[block].is_empty() {
                survey.block(block);
            }
        }
        (survey.gains && !survey.arrivals[head].is_empty()).then_some(survey.plan)
    }

    pub fn is_in_range(&self, position: Local) -> bool {
        matches!(self.definitions[position], Some(Operation::Primitive(Primitive::Position(_), _)))
            && self.motions[position] != Motion::Free
    }
}

impl Survey<'_> {
    fn head(&mut self, head: BlockId) {
        self.is_sure[head] = true;
        for (position, &parameter) in self.flow.function.blocks[head].parameters.iter().enumerate() {
            if let Some(step) = self.common_step(
                parameter,
                self.flow.latches(head).filter_map(|latch| self.flow.argument(latch, position)),
            ) {
                self.plan.steps[parameter] = Some(step);
                self.plan.motions[parameter] = steps(self.flow.integer(step));
            } else if let Some(carried) = Carried::of(self.flow, self.id, position) {
                for &stage in &carried.stages {
                    self.plan.motions[stage] = Motion::Shaped(carried.depth);
                    self.plan.sources[stage] = Some(parameter).filter(|_| stage != parameter);
                }
                let is_list =
                    matches!(self.types.kind(self.flow.function.locals[parameter]), TypeKind::List(_));
                if is_list && carried.stays_alone(self.flow, self.id) {
                    self.plan.claimed.push(parameter);
                    self.gains = true;
                }
            }
        }
    }

    /// What each of some locals adds to a counter, if that is one local from before the loop.
    fn common_step(&self, counter: Local, nexts: impl Iterator<Item = Local>) -> Option<Local> {
        let mut pending: Vec<Local> = nexts.collect();
        let mut seen = vec![];
        let mut common = None;
        while let Some(next) = pending.pop() {
            match self.flow.primitive(next) {
                Some((Primitive::Add | Primitive::SmallAdd, &[before, step]))
                    if before == counter && self.is_outer(step) =>
                {
                    (*common.get_or_insert(step) == step).then_some(())?;
                }
                _ if seen.contains(&next) => {}
                _ if self.is_outer(next) || self.flow.homes[next] == self.flow.homes[counter] => return None,
                _ if self.flow.definitions[next].is_none() => pending.extend(self.flow.given(next)),
                _ => return None,
            }
            seen.push(next);
        }
        common.filter(|_| self.flow.function.locals[counter] == Type::INT)
    }

    fn block(&mut self, id: BlockId) {
        let block = &self.flow.function.blocks[id];
        if let [before] = self.arrivals[id][..]
            && !self.plan.blocks.is_empty()
        {
            self.is_sure[id] = self.is_sure[before] && self.successors(before).len() == 1;
            for (&parameter, argument) in
                block.parameters.iter().zip(edit::exit_operands(&self.flow.function.blocks[before].exit))
            {
                if self.plan.motions[parameter] == Motion::Free {
                    self.plan.motions[parameter] = self.motion(argument);
                    self.plan.sources[parameter] = Some(argument);
                }
            }
        }
        self.plan.blocks.push(id);
        for (result, operation) in edit::definitions(block) {
            if self.plan.motions[result] == Motion::Free {
                self.instruction(result, operation, self.is_sure[id]);
            }
        }
        self.settle_branch(id);
        for next in self.successors(id) {
            self.arrivals[next].push(id);
        }
    }

    fn successors(&self, id: BlockId) -> Vec<BlockId> {
        self.plan.taken[id]
            .map_or_else(|| edit::distinct_successors(&self.flow.function.blocks[id].exit), |only| vec![only])
    }

    fn instruction(&mut self, result: Local, operation: &Operation, is_sure: bool) {
        let motion = self.motion_of(result, operation, is_sure);
        self.plan.motions[result] = motion;
        self.plan.definitions[result] = Some(operation.clone());
        if self.plan.is_in_range(result) {
            self.plan.guards.push(Guard::InRange(result));
            self.gains = true;
        } else if motion == Motion::Fixed {
            self.plan.guards.push(Guard::Compute(result));
        }
    }

    fn motion_of(&self, result: Local, operation: &Operation, is_sure: bool) -> Motion {
        use Motion::{Fixed, Free, Shaped, Steps};
        use Primitive::*;
        let operands = operation.operands();
        let motions: Vec<Motion> = operands.iter().map(|&operand| self.motion(operand)).collect();
        let is_safe = is_sure || self.is_defined_everywhere(operation, result);
        let Operation::Primitive(primitive, _) = *operation else {
            return match (operation, &motions[..]) {
                (Operation::Constant(_), _) | (Operation::Construct(..), []) => Fixed,
                (Operation::Project { .. }, [Fixed]) if is_safe => Fixed,
                (Operation::Project { .. }, &[Shaped(depth @ 2..)]) if is_safe => Shaped(depth - 1),
                _ => Free,
            };
        };
        match (primitive, &motions[..]) {
            (Position(_), _) if self.flow.integer(operands[0]).is_some_and(|index| index < 0) => Free,
            (Position(_), &[index @ (Fixed | Steps(_)), Fixed]) => index,
            (Length, [Shaped(_)]) => Fixed,
            (Element, &[Shaped(depth @ 2..), Fixed]) if is_safe => Shaped(depth - 1),
            _ if motions.iter().all(|&motion| motion == Fixed) => {
                let is_cheap = primitive.properties().work <= Work::Instant && primitive != Hole;
                if is_safe && is_cheap && !has_effect(operation, self.flow.function, self.types) {
                    Fixed
                } else {
                    Free
                }
            }
            (Add | SmallAdd, &[left, right]) => combine(left, right, i64::checked_add),
            (Subtract | SmallSubtract, &[left, right]) => combine(left, right, i64::checked_sub),
            (Multiply | SmallMultiply, &[Steps(step), Fixed]) => self.scaled(step, operands[1]),
            (Multiply | SmallMultiply, &[Fixed, Steps(step)]) => self.scaled(step, operands[0]),
            _ => Free,
        }
    }

    fn scaled(&self, step: Option<i64>, factor: Local) -> Motion {
        steps(step.zip(self.flow.integer(factor)).and_then(|(step, factor)| step.checked_mul(factor)))
    }

    /// Whether an operation relies on no test before it but those that the guards make.
    fn is_defined_everywhere(&self, operation: &Operation, result: Local) -> bool {
        use Primitive::*;
        match operation {
            Operation::Project { value, .. } => {
                self.types.constructor_count(self.flow.function.locals[*value]) == 1
            }
            Operation::Primitive(Element, operands) => {
                let source = |list: Local| self.plan.sources[list].unwrap_or(list);
                let measured = self
                    .flow
                    .primitive(operands[1])
                    .and_then(|(_, checked)| self.flow.measured(*checked.get(1)?));
                self.plan.is_in_range(operands[1]) && measured.map(source) == Some(source(operands[0]))
            }
            Operation::Primitive(Convert, _) => {
                matches!(self.types.kind(self.flow.function.locals[result]), TypeKind::Float(_))
            }
            // The guards do the arithmetic on small numbers with its tests.
            Operation::Primitive(primitive, _) => matches!(
                primitive,
                Add | Subtract
                    | Multiply
                    | SmallAdd
                    | SmallSubtract
                    | SmallMultiply
                    | QuotientBy(_)
                    | RemainderBy(_)
                    | Equal
                    | Less
                    | LessOrEqual
                    | Not
                    | Length
                    | TextLength
            ),
            _ => true,
        }
    }

    /// Settles a branch on the counter, or on something fixed, for the side that has more to gain.
    fn settle_branch(&mut self, id: BlockId) {
        let function = self.flow.function;
        let Some((condition, when_true, when_false)) = edit::branches(function, &function.blocks[id].exit)
        else {
            return;
        };
        let [if_true, if_false] = [when_true, when_false].map(|target| self.worth(target));
        let holds = if_true > if_false;
        let guard = match self.flow.primitive(condition) {
            _ if self.motion(condition) == Motion::Fixed => {
                (if_true != if_false).then_some(Guard::Holds(condition, holds))
            }
            Some((Primitive::Less, &[lesser, greater])) => match self.closing(lesser, greater) {
                // With an unknown step the guards would often be wrong about the direction, but not for the way out.
                Motion::Steps(None) if if_true.min(if_false) != LEAVES => None,
                Motion::Steps(_) if if_true != if_false => Some(Guard::Order { lesser, greater, holds }),
                _ => None,
            },
            Some((Primitive::Equal, &[one, other])) if if_false != LEAVES => match self.closing(one, other) {
                Motion::Steps(Some(step @ (-1 | 1))) => Some(Guard::Apart(one, other, step)),
                _ => None,
            },
            _ => None,
        };
        let Some(guard) = guard else { return };
        let holds = holds && !matches!(guard, Guard::Apart(..));
        self.gains |= (LEAVES + 1..0).contains(&if_true.min(if_false));
        self.plan.taken[id] = Some(if holds { when_true } else { when_false });
        self.plan.guards.push(guard);
    }

    /// How the second less the first changes.
    fn closing(&self, first: Local, second: Local) -> Motion {
        combine(self.motion(second), self.motion(first), i64::checked_sub)
    }

    /// How many tests the quick version could leave out of the blocks that only this one leads to.
    fn worth(&self, target: BlockId) -> i64 {
        if !self.flow.contains(self.id, target) {
            return LEAVES;
        }
        let under = self.flow.loops[self.id]
            .blocks
            .iter()
            .filter(|&&block| self.flow.dominance.dominates(target, block));
        let operations = under.flat_map(|&block| self.flow.function.blocks[block].operations());
        let worth = |operation: &Operation| match operation {
            Operation::Primitive(Primitive::Position(_), _) => 1,
            // Only a text that is not ASCII needs this.
            Operation::Primitive(Primitive::TextOffset, _)
                if self.flow.function.blocks[target].operations().any(|own| own == operation) =>
            {
                SELDOM
            }
            _ => 0,
        };
        operations.map(worth).sum()
    }

    fn motion(&self, local: Local) -> Motion {
        if self.is_outer(local) { Motion::Fixed } else { self.plan.motions[local] }
    }

    fn is_outer(&self, local: Local) -> bool {
        !self.flow.contains(self.id, self.flow.homes[local])
    }
}

/// The worth of a way out of the loop, and of what is seldom needed.
const LEAVES: i64 = i64::MIN;
const SELDOM: i64 = -1000;

pub fn combine(left: Motion, right: Motion, operate: fn(i64, i64) -> Option<i64>) -> Motion {
    let step = |motion| match motion {
        Motion::Fixed => Some(Some(0)),
        Motion::Steps(step) => Some(step),
        Motion::Shaped(_) | Motion::Free => None,
    };
    match (step(left), step(right)) {
        (Some(left), Some(right)) => steps(left.zip(right).and_then(|(left, right)| operate(left, right))),
        _ => Motion::Free,
    }
}

fn steps(step: Option<i64>) -> Motion {
    Motion::Steps(step.filter(|step| (-LARGEST_STEP..=LARGEST_STEP).contains(step)))
}
