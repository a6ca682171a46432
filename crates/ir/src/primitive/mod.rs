//! The operations that are built in. Each serves several types, which its operands tell apart.

mod path;
mod properties;

use sinter_semantics::indexing::Indexed;
use sinter_semantics::{bits, math, text};

pub use self::path::{Path, Step};
pub use self::properties::{Use, Work, Yield};
use crate::Type;

pub const DIVISION_BY_ZERO: &str = "division by zero";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// On two numbers of one type: `Int`, fixed-width or floating. Fixed-width overflow fails.
    Add,
    Subtract,
    Multiply,
    /// Rounds down. An integer divisor of zero fails.
    FloorDivide,
    Modulo,
    /// On `Int`, where a negative exponent fails, or floating numbers.
    Power,
    /// These four take floating numbers only.
    Divide,
    Negate,
    Absolute,
    Logarithm,
    /// On floating numbers of one type. An `F32` is computed as a `Real`, and rounded.
    Math(math::Function),
    Bits(bits::Operation),

    /// On two of one type: `Bool`, numbers, ranges, `Str`; for `Equal` also `Dynamic`.
    Equal,
    Less,
    LessOrEqual,
    /// -1, 0 or 1, as one `Str` comes before, with or after another.
    Compare,
    Not,
    /// Whether an `Int` is a value of this range or fixed-width type.
    Fits(Type),
    /// Between any numeric types and ranges. An integer result must be known to fit. From a floating
    /// number, which must be finite, the only integer type is `Int`, and the fraction is dropped.
    Convert,
    /// The number of a value's constructor, as an `Int`.
    Tag,

    /// The `U64` that stands for a number or a `Str` in a hash table.
    Digest,

    /// `index, length`: the position that an `Int` names, counting from the end if it is negative. It fails if
    /// there is none.
    Position(Indexed),
    /// `whole, part, indexes...`: the whole with another part at the end of a path, in place as far as nothing
    /// else holds what the path passes through. Each index is known to be in range.
    Replace(Path),
    /// Of a list, or of a `Str` in bytes, as an `Int`.
    Length,
    /// `list, index`: an `Int` known to be in range. Of a `Str`, gives a byte as a `U8`.
    Element,
    /// `list, start, stop`, known to be in order and in range. Shares the list's memory. A `Str` is
    /// cut at bytes that are known to be between code points.
    Slice,
    /// `list, element`: in place, unless another holder of the list has already added to it.
    Push,
    /// `element, list`, likewise.
    Prepend,
    /// Of two lists or two texts; the first grows in place if it can.
    Append,
    /// `list, count`: the same list with room to push an `Int` count more, which is not negative.
    Reserve,
    /// The number of code points in a `Str`, as an `Int`.
    TextLength,
    /// `text, point`: the byte at which the code point with a number starts. The number is at most `TextLength`.
    TextOffset,
    /// `part, text`: the first byte at which it occurs, or -1.
    Find,
    /// How many bytes at the start of a `Str` are of a class, as an `Int`.
    Span(text::Class),
    Rewrite(text::Rewrite),
    /// The `Str` of a `U32` code point, which is empty if there is none.
    Character,
    /// The `Real` that a `Str` spells, or NaN.
    ParseReal,
    /// `value, digits, is_scientific`: the `Str` of a `Real`, with a `U16` of digits after the point.
    FormatReal,

    /// The JSON of a value.
    Show,
    /// Parses a `Str` as the JSON of the result's type, or fails.
    Read,
    ToDynamic,
    /// `dynamic, reason`: checks it against the result's type, or fails.
    FromDynamic,
    /// `dynamic, key`, where the key is a `Str`.
    DynamicSelect,
    /// How many elements a `Dynamic` has, or -1 if it is no list.
    DynamicLength,
    /// `dynamic, index`, which is known to be in range.
    DynamicElement,

    /// Fails with a `Str`. Its result has any type.
    Fail,
    /// Runs a `Token -> T`, where `T` is not a function, and gives `?T`: `Null` if it failed. It fails
    /// itself only on what cannot be caught.
    Catch,

    /// `function, count`: the list of what a pure function gives for 0, 1 and so on, which is itself a
    /// list each time. The calls may run at once. If several fail, the first one's failure counts.
    Parallel,

    // Only `optimize` makes the rest.
    /// `FloorDivide` and `Modulo` of an integer by a positive constant, which cannot fail.
    QuotientBy(i64),
    RemainderBy(i64),
    /// Arithmetic on `Int`s that are known to be small, as the result is. The library's containers use them too.
    SmallAdd,
    SmallSubtract,
    SmallMultiply,
    /// `index, length`: whether an `Int` is at least zero and less than a length.
    Within,
    /// `condition, when_true, when_false`, of values that hold no objects but `Int`s.
    Select,
    /// Gives a list back, with whether nothing else holds it.
    Claim,
    /// `Replace`, in a list that nothing else holds.
    Overwrite(Path),
    /// The same value, whose short slices of large buffers may be copies, so that it does not keep those alive.
    Detach,
    /// `Push`, onto a list that nothing else holds and that is known to have room.
    Emplace,
    /// `list, count`: the list, and an empty one with room for `count` elements. If
    /// nothing else holds the list and it has as many, they share its memory, so each element must be read
    /// before its place is written. The elements hold no references.
    Recycle,
    /// Gives up a cell with this constructor, but for the fields whose bits are set, which the function
    /// now owns. As a `Handle` the result is the cell's memory, or nothing if the cell is still shared.
    Dismantle {
        constructor: u32,
        kept: u64,
    },
    /// `memory, fields...`: builds a cell, in what `Dismantle` left if it left anything.
    Rebuild(u32),
    /// A placeholder of any type, which owns nothing and is never read.
    Hole,
    /// `context, cell`: a *context* is a chain of cells that ends in a hole, or at first a `Hole` itself.
    /// This fills its hole with a new cell, in which this field is the next hole.
    Graft {
        constructor: u32,
        field: u32,
    },
    /// `context, value`: fills the hole, and gives the whole.
    Close,

    /// Whether a closure has a `step`. Only after closure conversion.
    IsStaged,
    /// `closure, argument`: calls that step.
    Step,

    /// Fails if the stack is nearly full or the user has asked to stop. It gives unit.
    Checkpoint(Pace),
    /// `count`: fails if no memory could hold a list of this type with so many elements. It gives unit.
    CheckRoom(Type),
}

/// What a checkpoint stands for. Only once enough work has added up does one ask the runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pace {
    /// A call that may lead back to this function, whose frame then stays on the stack.
    Recursion,
    /// A round of a loop that holds calls or other loops.
    Round,
    /// A round of any other loop. It is first in the loop's head, and counts in a register.
    TightRound,
    /// A foreign call, which may take long.
    ForeignCall,
    /// A whole loop, which has no checkpoint itself. The operand is its number of rounds.
    VectorLoop,
}

impl Pace {
    pub const ALL: &[Self] =
        &[Self::Recursion, Self::Round, Self::TightRound, Self::ForeignCall, Self::VectorLoop];
}

impl Primitive {
    /// What it fails with when its result does not fit in a fixed-width type.
    pub fn overflow_message(self, type_name: &str) -> String {
        let symbol = match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            _ => "//",
        };
        format!("overflow: the result of `{symbol}` does not fit in {type_name}")
    }
}
