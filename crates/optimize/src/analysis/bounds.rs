//! The range of each `Int`, on the assumption that all are small, as they are in a function's quick form.
//!
//! One sweep does it. A comparison narrows its operands in the blocks that it leads to, and a loop's
//! counter keeps the bound that it moves away from. That proves most steps of an index safe.

use cranelift_entity::SecondaryMap;
use num_traits::ToPrimitive;
use sinter_abi::value::SMALL_INTEGERS;
use sinter_ir::{BlockId, Constant, Exit, Local, Operation, Primitive, Type, Types};
use sinter_semantics::bits;

use super::counted::Counted;
use super::flow::Flow;
use crate::edit;

/// How many of the latest comparisons of one local are remembered.
const MOST_FACTS: usize = 8;
/// No loop runs longer: at a round a nanosecond, this is 18 years.
const MOST_ROUNDS: i128 = 1 << 59;

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

/// For each primitive, by its result, the ranges of its first two operands where it runs.
pub struct Bounds(SecondaryMap<Local, [Interval; 2]>);

struct Sweep<'a> {
    flow: &'a Flow<'a>,
    types: &'a Types,
    ranges: SecondaryMap<Local, Interval>,
    /// A narrower range that holds in the blocks that some block dominates.
    facts: SecondaryMap<Local, Vec<(BlockId, Interval)>>,
}

impl Bounds {
    pub fn of(flow: &Flow, types: &Types) -> Self {
        let mut operands = SecondaryMap::with_default([Interval::SMALL; 2]);
        let ranges = SecondaryMap::with_default(Interval::SMALL);
        let mut sweep = Sweep { flow, types, ranges, facts: SecondaryMap::new() };
        for &id in &flow.order {
            sweep.enter(id);
            for (result, operation) in edit::definitions(&flow.function.blocks[id]) {
                if let Operation::Primitive(_, locals) = operation {
                    let range = |position| locals.get(position).map(|&local| sweep.range(local, id));
                    operands[result] = [0, 1].map(|position| range(position).unwrap_or(Interval::SMALL));
                }
                if let Operation::Primitive(Primitive::Position(_), locals) = operation {
                    sweep.facts[locals[0]]
                        .push((id, Interval { low: -Interval::LENGTH.high, ..Interval::LENGTH }));
                }
                if flow.function.locals[result] == Type::INT {
                    sweep.ranges[result] = sweep.result(operation, operands[result]).within(Interval::SMALL);
                }
            }
        }
        Self(operands)
    }

    pub fn operands(&self, result: Local) -> [Interval; 2] {
        self.0[result]
    }
}

impl Sweep<'_> {
    fn range(&self, local: Local, at: BlockId) -> Interval {
        let latest = self.facts[local].iter().rev().take(MOST_FACTS);
        let holding = latest.filter(|(block, _)| self.flow.dominance.dominates(*block, at));
        holding.fold(self.ranges[local], |range, (_, fact)| range.within(*fact))
    }

    fn enter(&mut self, id: BlockId) {
        let flow = self.flow;
        for (position, &parameter) in flow.function.blocks[id].parameters.iter().enumerate() {
            let arguments = flow.predecessors[id]
                .iter()
                .filter_map(|&before| Some((before, flow.argument(before, position)?)));
            let (again, first): (Vec<_>, Vec<_>) =
                arguments.partition(|&(before, _)| flow.dominance.dominates(id, before));
            let first =
                first.into_iter().map(|(before, argument)| self.range(argument, before)).reduce(Interval::or);
            let drifts = again.into_iter().map(|(_, next)| self.drift(parameter, next));
            let drift = drifts.fold(Interval { low: 0, high: 0 }, Interval::or);
            let reach = first.map_or(Interval::SMALL, |first| Interval::of(Primitive::Add, first, drift));
            self.ranges[parameter] = reach.within(Interval::SMALL);
        }
        let [before] = flow.predecessors[id][..] else { return };
        let exit = &flow.function.blocks[before].exit;
        if let Some(counted) = flow.innermost[before].and_then(|inner| Counted::of(flow, inner))
            && (counted.head, counted.body) == (before, id)
        {
            self.order(counted.index, counted.stop, 1, id);
        } else if let Some((test, when_true, when_false)) = edit::branches(flow.function, exit)
            && let Some((relation, &[left, right])) = flow.primitive(test)
            && flow.function.locals[left] == Type::INT
            && when_true != when_false
        {
            match (relation, id == when_true) {
                (Primitive::Less, true) => self.order(left, right, 1, id),
                (Primitive::Less, false) => self.order(right, left, 0, id),
                (Primitive::Within, true) => {
                    self.facts[left].push((id, Interval::LENGTH));
                    self.order(left, right, 1, id);
                }
                _ => {}
            }
        } else if let Exit::Switch { value, cases, .. } = exit
            && cases.iter().all(|&(_, target)| target != id)
        {
            let mut range = self.range(*value, before);
            while range.low < range.high && cases.iter().any(|&(case, _)| case == range.low) {
                range.low += 1;
            }
            self.facts[*value].push((id, range));
        }
    }

    /// How far a loop's parameter can get from its first value, if `next` is its next one.
    fn drift(&self, parameter: Local, next: Local) -> Interval {
        const ENDLESS: i128 = 1 << 64;
        let step = match self.flow.primitive(next) {
            _ if next == parameter => Some(0),
            Some((Primitive::Add | Primitive::SmallAdd, &[before, step])) if before == parameter => {
                self.flow.integer(step)
            }
            _ => None,
        };
        let reach = step.map(|step| (i128::from(step) * MOST_ROUNDS).clamp(-ENDLESS, ENDLESS));
        Interval {
            low: reach.map_or(-ENDLESS, |reach| reach.min(0)),
            high: reach.map_or(ENDLESS, |reach| reach.max(0)),
        }
    }

    /// Notes that `lesser + gap` is at most `greater`.
    fn order(&mut self, lesser: Local, greater: Local, gap: i128, at: BlockId) {
        let (below, above) = (self.range(lesser, at), self.range(greater, at));
        self.facts[lesser].push((at, Interval { high: above.high - gap, ..below }));
        self.facts[greater].push((at, Interval { low: below.low + gap, ..above }));
    }

    fn result(&self, operation: &Operation, [left, right]: [Interval; 2]) -> Interval {
        match operation {
            Operation::Constant(Constant::Integer(value)) => {
                value.to_i128().map_or(Interval::SMALL, |value| Interval { low: value, high: value })
            }
            Operation::Primitive(Primitive::Convert, operands) => {
                let bounds = self.types.integer_bounds(self.flow.function.locals[operands[0]]);
                bounds.map_or(Interval::SMALL, |(low, high)| Interval { low, high })
            }
            Operation::Primitive(Primitive::Select, operands) => right.or(self.ranges[operands[2]]),
            Operation::Primitive(primitive, _) => Interval::of(*primitive, left, right),
            Operation::Project { value, .. }
                if matches!(self.flow.definitions[*value], Some(Operation::Lanes(..))) =>
            {
                Interval::LENGTH
            }
            _ => Interval::SMALL,
        }
    }
}

impl Interval {
    pub const SMALL: Self =
        Self { low: *SMALL_INTEGERS.start() as i128, high: *SMALL_INTEGERS.end() as i128 };
    /// No memory holds more elements.
    const LENGTH: Self = Self { low: 0, high: 1 << 56 };

    /// The range of an exact result, which may reach beyond the small integers.
    pub fn of(primitive: Primitive, left: Self, right: Self) -> Self {
        let (low, high) = match primitive {
            Primitive::Add | Primitive::SmallAdd => (left.low + right.low, left.high + right.high),
            Primitive::Subtract | Primitive::SmallSubtract => (left.low - right.high, left.high - right.low),
            Primitive::Multiply | Primitive::SmallMultiply => {
                let ends = [
                    left.low * right.low,
                    left.low * right.high,
                    left.high * right.low,
                    left.high * right.high,
                ];
                ends.into_iter()
                    .fold((i128::MAX, i128::MIN), |(low, high), end| (low.min(end), high.max(end)))
            }
            Primitive::QuotientBy(divisor) => {
                (left.low.div_euclid(divisor.into()), left.high.div_euclid(divisor.into()))
            }
            Primitive::RemainderBy(divisor) => (0, i128::from(divisor) - 1),
            Primitive::FloorDivide if right.low >= 0 => (left.low.min(0), left.high.max(0)),
            Primitive::FloorDivide => (Self::SMALL.low, -Self::SMALL.low),
            Primitive::Modulo => (right.low.min(0), right.high.max(0)),
            Primitive::Bits(bits::Operation::And) if right.low >= 0 => (0, right.high),
            Primitive::Compare => (-1, 1),
            Primitive::Position(_) => (0, right.high.min(Self::LENGTH.high) - 1),
            Primitive::Find | Primitive::DynamicLength => (-1, Self::LENGTH.high),
            Primitive::Length
            | Primitive::TextLength
            | Primitive::TextOffset
            | Primitive::Span(_)
            | Primitive::Tag => {
                return Self::LENGTH;
            }
            _ => return Self::SMALL,
        };
        Self { low, high }
    }

    pub fn is_small(self) -> bool {
        Self::SMALL.low <= self.low && self.high <= Self::SMALL.high
    }

    /// Code that cannot run may give an empty range. Its ends stay small, so that products of them fit.
    fn within(self, other: Self) -> Self {
        let small = |end: i128| end.clamp(Self::SMALL.low, Self::SMALL.high);
        Self { low: small(self.low.max(other.low)), high: small(self.high.min(other.high)) }
    }

    fn or(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}
