//! What the passes, the verifier and the code generator may assume of each primitive: one row for each.

use super::Primitive;
use crate::{Phase, TypeKind};

pub struct Properties {
    pub name: &'static str,
    pub failure: Failure,
    /// By position. The last stands for all that follow it.
    operands: &'static [Use],
    pub work: Work,
    pub result: Yield,
    /// The first phase in which a program may have it.
    pub since: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Never,
    /// Only on fixed-width integers, which can overflow.
    OnFixed,
    /// On any integers, but not on floating numbers.
    OnIntegers,
    Possible,
}

/// What an operation does with an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Look,
    /// The result is a part of it, and has no reference of its own.
    View,
    /// Takes over its reference.
    Take,
    /// Takes over its reference, and changes it in place if that was the only one.
    Update,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Work {
    /// The result is already in a register.
    Free,
    /// On small numbers it takes a moment, and leaves no trace but its result.
    Instant,
    /// It may take memory or give it up. Over many uses it takes a moment each, unless it has to copy.
    Amortized,
    /// In proportion to the length of a list or a text.
    Linear,
    /// It walks a value of any depth.
    Deep,
    /// It may ask the host, which has to know of the call.
    Asks,
    /// It runs a closure.
    Calls,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Yield {
    /// A `Same` that is a small `Int`, and so owns nothing.
    Small,
    /// The same operands give the same result, and one such result can serve for all.
    Same,
    /// Each use needs a result of its own: it may be changed in place, or is there for its effect.
    Own,
}

macro_rules! table {
    (
        plain { $($plain:ident: $($plain_column:expr),*;)* }
        detailed { $($detailed:ident: $($detailed_column:expr),*;)* }
    ) => {
        impl Primitive {
            /// Those that their names say all about.
            pub const PLAIN: &[Primitive] = &[$(Self::$plain),*];
            pub const NAMES: &[&str] = &[$(stringify!($plain),)* $(stringify!($detailed),)*];

            pub fn properties(self) -> Properties {
                use {Failure::*, Phase::*, Use::*, Work::*, Yield::*};
                match self {
                    $(Self::$plain => Properties::new(stringify!($plain), $($plain_column),*),)*
                    $(Self::$detailed { .. } => Properties::new(stringify!($detailed), $($detailed_column),*),)*
                }
            }
        }
    };
}

table! {
    plain {
        //               failure     operands               work       result since
        Add:             OnFixed,    &[Look],               Instant,   Same,  Open;
        Subtract:        OnFixed,    &[Look],               Instant,   Same,  Open;
        Multiply:        OnFixed,    &[Look],               Instant,   Same,  Open;
        FloorDivide:     OnIntegers, &[Look],               Instant,   Same,  Open;
        Modulo:          OnIntegers, &[Look],               Instant,   Same,  Open;
        Power:           OnIntegers, &[Look],               Amortized, Same,  Open;
        Divide:          Never,      &[Look],               Instant,   Same,  Open;
        Negate:          Never,      &[Look],               Instant,   Same,  Open;
        Absolute:        Never,      &[Look],               Instant,   Same,  Open;
        Logarithm:       Never,      &[Look],               Instant,   Same,  Open;
        SmallAdd:        Never,      &[Look],               Instant,   Small, Open;
        SmallSubtract:   Never,      &[Look],               Instant,   Small, Open;
        SmallMultiply:   Never,      &[Look],               Instant,   Small, Open;
        Equal:           Never,      &[Look],               Instant,   Same,  Open;
        Less:            Never,      &[Look],               Instant,   Same,  Open;
        LessOrEqual:     Never,      &[Look],               Instant,   Same,  Open;
        Within:          Never,      &[Look],               Instant,   Same,  Open;
        Compare:         Never,      &[Look],               Linear,    Small, Open;
        Not:             Never,      &[Look],               Instant,   Same,  Open;
        Select:          Never,      &[Look],               Instant,   Same,  Open;
        Convert:         Never,      &[Look],               Instant,   Same,  Open;
        Tag:             Never,      &[Look],               Instant,   Small, Open;
        Digest:          Never,      &[Look],               Instant,   Same,  Open;
        Length:          Never,      &[Look],               Free,      Small, Open;
        Element:         Never,      &[View, Look],         Instant,   Same,  Open;
        Slice:           Never,      &[View, Look],         Instant,   Own,   Open;
        Push:            Never,      &[Update, Take],       Amortized, Own,   Open;
        Prepend:         Never,      &[Take, Update],       Amortized, Own,   Open;
        Append:          Never,      &[Update],             Linear,    Own,   Open;
        Reserve:         Never,      &[Update, Look],       Amortized, Own,   Open;
        Emplace:         Never,      &[Update, Take],       Amortized, Own,   Open;
        Recycle:         Never,      &[Update, Look],       Amortized, Own,   Open;
        Claim:           Never,      &[Update],             Amortized, Own,   Open;
        Detach:          Never,      &[Take],               Amortized, Own,   Converted;
        TextLength:      Never,      &[Look],               Instant,   Small, Open;
        TextOffset:      Never,      &[Look],               Instant,   Small, Open;
        Find:            Never,      &[Look],               Linear,    Small, Open;
        Character:       Never,      &[Look],               Amortized, Own,   Open;
        ParseReal:       Never,      &[Look],               Linear,    Same,  Open;
        FormatReal:      Never,      &[Look],               Linear,    Own,   Open;
        Show:            Never,      &[Look],               Deep,      Own,   Open;
        Read:            Possible,   &[Look],               Deep,      Own,   Open;
        ToDynamic:       Never,      &[Look],               Deep,      Own,   Open;
        FromDynamic:     Possible,   &[Look],               Deep,      Own,   Open;
        DynamicSelect:   Possible,   &[Look],               Amortized, Same,  Open;
        DynamicLength:   Never,      &[Look],               Instant,   Small, Open;
        DynamicElement:  Never,      &[Look],               Amortized, Same,  Open;
        Fail:            Possible,   &[Look],               Linear,    Own,   Open;
        Catch:           Possible,   &[Take],               Calls,     Own,   Open;
        Parallel:        Possible,   &[Look],               Calls,     Own,   Open;
        Hole:            Never,      &[Look],               Instant,   Own,   Open;
        Close:           Never,      &[Take],               Amortized, Own,   Open;
        IsStaged:        Never,      &[Look],               Instant,   Same,  Converted;
        Step:            Possible,   &[Take],               Calls,     Own,   Converted;
    }
    detailed {
        Math:            Never,      &[Look],               Instant,   Same,  Open;
        Bits:            Never,      &[Look],               Instant,   Same,  Open;
        QuotientBy:      Never,      &[Look],               Instant,   Same,  Open;
        RemainderBy:     Never,      &[Look],               Instant,   Same,  Open;
        Fits:            Never,      &[Look],               Instant,   Same,  Open;
        Position:        Possible,   &[Look],               Instant,   Small, Open;
        Replace:         Never,      &[Update, Take, Look], Amortized, Own,   Open;
        Overwrite:       Never,      &[Update, Take, Look], Amortized, Own,   Open;
        Span:            Never,      &[Look],               Linear,    Small, Open;
        Rewrite:         Never,      &[Look],               Linear,    Own,   Open;
        Graft:           Never,      &[Take],               Amortized, Own,   Open;
        Dismantle:       Never,      &[Update],             Amortized, Own,   Converted;
        Rebuild:         Never,      &[Take],               Amortized, Own,   Converted;
        Checkpoint:      Possible,   &[Look],               Asks,      Own,   Converted;
        CheckRoom:       Possible,   &[Look],               Asks,      Own,   Converted;
    }
}

impl Properties {
    fn new(
        name: &'static str,
        failure: Failure,
        operands: &'static [Use],
        work: Work,
        result: Yield,
        since: Phase,
    ) -> Self {
        Self { name, failure, operands, work, result, since }
    }

    pub fn use_of(&self, position: usize) -> Use {
        self.operands[position.min(self.operands.len() - 1)]
    }

    /// `operand` is the type of the first one.
    pub fn can_fail(&self, operand: Option<&TypeKind>) -> bool {
        match self.failure {
            Failure::Never => false,
            Failure::OnFixed => matches!(operand, Some(TypeKind::Fixed { .. })),
            Failure::OnIntegers => !matches!(operand, Some(TypeKind::Float(_))),
            Failure::Possible => true,
        }
    }
}

impl Use {
    /// Whether the operation takes over the operand's reference.
    pub fn consumes(self) -> bool {
        matches!(self, Use::Take | Use::Update)
    }
}
