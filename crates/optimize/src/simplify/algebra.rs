//! Rewrites a primitive by what its operands were made from.

use num_traits::ToPrimitive;
use sinter_ir::{Constant, Local, Operation, Primitive, Type, TypeKind};

use sinter_semantics::math;

use super::propagate::{Simpler, Sweep};

/// Twice a divisor must fit in a word.
const LARGEST_DIVISOR: i64 = 1 << 61;

impl Sweep<'_> {
    pub(super) fn algebra(&mut self, primitive: Primitive, operands: &[Local], ty: Type) -> Option<Simpler> {
        match *operands {
            [operand] if primitive == Primitive::Convert => {
                (self.function.locals[operand] == ty).then_some(Simpler::Same(operand))
            }
            [operand] if primitive == Primitive::Math(math::Function::TRUNCATE) => {
                let (Primitive::Math(function), _) = self.parts(operand)? else { return None };
                matches!(function.name(), "floor" | "ceil" | "trunc" | "round")
                    .then_some(Simpler::Same(operand))
            }
            [operand] if primitive == Primitive::Not => match self.parts(operand)? {
                (Primitive::Not, inner) => Some(Simpler::Same(inner[0])),
                _ => None,
            },
            [left, right]
                if primitive == Primitive::Equal
                    && let Some(bytes) = self.single_bytes([left, right]) =>
            {
                Some(of(Primitive::Equal, &bytes))
            }
            [condition, when_true, when_false] if primitive == Primitive::Select => {
                match self.known.definition(condition)? {
                    Operation::Construct(truth, _) => {
                        Some(Simpler::Same(if *truth == 1 { when_true } else { when_false }))
                    }
                    _ => None,
                }
            }
            [left, right] if self.function.locals[left] == self.function.locals[right] => {
                self.arithmetic(primitive, left, right).or_else(|| self.sequence(primitive, operands))
            }
            _ => self.sequence(primitive, operands),
        }
    }

    fn arithmetic(&mut self, primitive: Primitive, left: Local, right: Local) -> Option<Simpler> {
        use Primitive::*;
        let is_int = self.function.locals[left] == Type::INT;
        let is_two = self.known.definition(right) == Some(&Operation::Constant(Constant::Float(2.0)));
        Some(match (primitive, self.integer(left), self.integer(right)) {
            (Add | Subtract | SmallAdd | SmallSubtract, _, Some(0))
            | (Multiply | FloorDivide | SmallMultiply, _, Some(1)) => Simpler::Same(left),
            (Add | SmallAdd, Some(0), _) => Simpler::Same(right),
            (Less | Equal, ..) if is_int && left == right => {
                Simpler::Other(Operation::Construct((primitive == Equal).into(), vec![]))
            }
            (Position(_), ..) if matches!(self.parts(left), Some((Position(_), &[_, length])) if length == right) => {
                Simpler::Same(left)
            }
            (Subtract, ..) if is_int && let Some(added) = self.added_to(right, left) => Simpler::Same(added),
            (FloorDivide, _, Some(divisor @ 1..=LARGEST_DIVISOR)) => of(QuotientBy(divisor), &[left]),
            (Modulo, _, Some(divisor @ 1..=LARGEST_DIVISOR)) => of(RemainderBy(divisor), &[left]),
            (Power, _, exponent) if exponent == Some(2) || is_two => of(Multiply, &[left, left]),
            // From here on, only so that loops and conditions have fewer forms.
            (Add | Multiply | Equal, Some(_), None) => of(primitive, &[right, left]),
            (Subtract, _, Some(amount)) if is_int => {
                let opposite = Operation::Constant(Constant::Integer((-i128::from(amount)).into()));
                of(Add, &[left, self.add(opposite, Type::INT)])
            }
            (Add, _, Some(second)) if is_int => {
                let (Add, &[base, first]) = self.parts(left)? else { return None };
                let both = Constant::Integer(self.integer(first)?.checked_add(second)?.into());
                of(Add, &[base, self.add(Operation::Constant(both), Type::INT)])
            }
            (LessOrEqual, ..) if is_int => of(Not, &[self.add_primitive(Less, &[right, left], Type::BOOL)]),
            (Equal, _, Some(0)) if is_int => {
                self.difference(left).map(|[from, to]| of(Equal, &[to, from]))?
            }
            (Less, Some(0), _) if is_int => self.difference(right).map(|[from, to]| of(Less, &[to, from]))?,
            (Less, _, Some(1)) if is_int => {
                let [from, to] = self.difference(left)?;
                of(Not, &[self.add_primitive(Less, &[to, from], Type::BOOL)])
            }
            _ => return None,
        })
    }

    fn sequence(&mut self, primitive: Primitive, operands: &[Local]) -> Option<Simpler> {
        use Primitive::*;
        let (&first, rest) = operands.split_first()?;
        if let Some((Slice, window)) = self.parts(first)
            && matches!(primitive, Length | Element | Slice)
        {
            let (whole, start, stop) = (window[0], window[1], window[2]);
            if primitive == Length {
                return Some(of(Subtract, &[stop, start]));
            }
            let moved = rest.iter().map(|&place| match self.difference(place) {
                Some([end, offset]) if offset == start => end,
                _ => self.add_primitive(Add, &[start, place], Type::INT),
            });
            return Some(of(primitive, &[whole].into_iter().chain(moved).collect::<Vec<_>>()));
        }
        if let (Length, Some((Replace(_), replaced))) = (primitive, self.parts(first)) {
            return Some(of(Length, &replaced[..1]));
        }
        let is_list = matches!(self.types.kind(self.function.locals[first]), TypeKind::List(_));
        Some(match (primitive, self.elements(first), rest) {
            (Length, Some(elements), _) => {
                Simpler::Other(Operation::Constant(Constant::Integer(elements.len().into())))
            }
            (Element, Some(elements), &[index]) => {
                Simpler::Same(*elements.get(usize::try_from(self.integer(index)?).ok()?)?)
            }
            (Append, left, &[second]) if is_list => match (left, self.elements(second)) {
                (_, Some([])) => Simpler::Same(first),
                (Some([]), _) => Simpler::Same(second),
                (_, Some(&[only])) => of(Push, &[first, only]),
                (Some(&[only]), _) => of(Prepend, &[only, second]),
                _ => return None,
            },
            _ => return None,
        })
    }

    /// What was added to an `Int` to make another.
    fn added_to(&self, start: Local, sum: Local) -> Option<Local> {
        match self.parts(sum)? {
            (Primitive::Add | Primitive::SmallAdd, &[first, added] | &[added, first]) if first == start => {
                Some(added)
            }
            _ => None,
        }
    }

    /// The bytes of texts that are known to have one each, as `.[i]` gives them on ASCII.
    fn single_bytes(&mut self, texts: [Local; 2]) -> Option<[Local; 2]> {
        let is_single = |text: Local| match self.known.definition(text) {
            _ if *self.types.kind(self.function.locals[text]) != TypeKind::Str => false,
            Some(Operation::Constant(Constant::Text(text))) => text.len() == 1,
            Some(Operation::Primitive(Primitive::Slice, window)) => {
                self.added_to(window[1], window[2]).and_then(|length| self.integer(length)) == Some(1)
            }
            _ => false,
        };
        texts.into_iter().all(is_single).then_some(())?;
        let zero = self.add(Operation::Constant(Constant::Integer(0.into())), Type::INT);
        Some(texts.map(|text| self.add_primitive(Primitive::Element, &[text, zero], Type::BYTE)))
    }

    pub(super) fn parts(&self, local: Local) -> Option<(Primitive, &[Local])> {
        let Operation::Primitive(primitive, operands) = self.known.definition(local)? else { return None };
        Some((*primitive, operands))
    }

    /// The operands of the `Subtract` that made an `Int`.
    pub(super) fn difference(&self, local: Local) -> Option<[Local; 2]> {
        let (Primitive::Subtract, &[from, to]) = self.parts(local)? else { return None };
        (self.function.locals[local] == Type::INT).then_some([from, to])
    }

    fn integer(&self, local: Local) -> Option<i64> {
        let Operation::Constant(Constant::Integer(value)) = self.known.definition(local)? else {
            return None;
        };
        value.to_i64()
    }

    fn elements(&self, local: Local) -> Option<&[Local]> {
        let Operation::List(elements) = self.known.definition(local)? else { return None };
        Some(elements)
    }

    pub(super) fn add_primitive(&mut self, primitive: Primitive, operands: &[Local], ty: Type) -> Local {
        self.add(Operation::Primitive(primitive, operands.to_vec()), ty)
    }
}

fn of(primitive: Primitive, operands: &[Local]) -> Simpler {
    Simpler::Other(Operation::Primitive(primitive, operands.to_vec()))
}
