//! Direct shims: a second shim for a function of scalars, which takes and gives them in registers.
//!
//! An `Int` or a range is passed as 64 bits, and any other scalar as C has it. A whole result comes back as
//! two words, its bits and a status. The status is 0 if the number is within its type, 1 for a failure, and
//! otherwise the format of the bits, which the runtime then converts or refuses. An `Int` has status 0 only if it
//! is small: the shim's compiler can often prove that, and generated code cannot. A floating result comes back as
//! two doubles, of which the second is zero unless the call failed.

use sinter_abi::value::SMALL_INTEGERS;
use sinter_ir::{Float, Foreign, NamedBody, Type, TypeKind};

use super::spelling::Speller;

/// What follows the symbol of the general shim.
pub const SUFFIX: &str = "_direct";

pub struct Direct {
    /// A unit is not passed.
    pub parameters: Vec<Option<Passed>>,
    pub returned: Returned,
}

#[derive(Clone, Copy)]
pub enum Passed {
    Bool,
    Whole { signed: bool, bits: u32 },
    Single,
    Double,
}

#[derive(Clone, Copy)]
pub enum Returned {
    Nothing,
    Whole { lowest: i64, highest: u64 },
    Real,
}

impl Speller<'_> {
    pub fn direct(&self, foreign: &Foreign) -> Option<Direct> {
        let parameters = foreign.parameters.iter().map(|&ty| self.passed(ty)).collect::<Option<_>>()?;
        let returned = match self.passed(foreign.result)? {
            None => Returned::Nothing,
            Some(Passed::Single | Passed::Double) => Returned::Real,
            Some(Passed::Bool) => Returned::Whole { lowest: 0, highest: 1 },
            Some(Passed::Whole { .. }) => {
                let bounds = self.program.types.integer_bounds(self.unwrapped(foreign.result));
                let small = (i128::from(*SMALL_INTEGERS.start()), i128::from(*SMALL_INTEGERS.end()));
                let (lowest, highest) = bounds.unwrap_or(small);
                Returned::Whole { lowest: lowest.try_into().ok()?, highest: highest.try_into().ok()? }
            }
        };
        Some(Direct { parameters, returned })
    }

    fn passed(&self, ty: Type) -> Option<Option<Passed>> {
        Some(Some(match *self.kind(self.unwrapped(ty)) {
            TypeKind::Tuple(ref parts) if parts.is_empty() => return Some(None),
            TypeKind::Bool => Passed::Bool,
            TypeKind::Int => Passed::Whole { signed: true, bits: 64 },
            TypeKind::Range(lowest, _) => Passed::Whole { signed: lowest < 0, bits: 64 },
            TypeKind::Fixed { signed, bits } => Passed::Whole { signed, bits: bits.into() },
            TypeKind::Float(Float::F32) => Passed::Single,
            TypeKind::Float(_) => Passed::Double,
            _ => return None,
        }))
    }

    fn unwrapped(&self, ty: Type) -> Type {
        match self.named(ty) {
            Some(named) if !named.recursive => match named.body {
                NamedBody::Wrapper(inner) => self.unwrapped(inner),
                _ => ty,
            },
            _ => ty,
        }
    }
}
