//! The way from a value to one of its parts.

use std::fmt;

use crate::{Type, TypeKind, Types};

const MOST_STEPS: usize = 7;
const INDEX: u16 = u16::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// To an element of a list. An operand says which.
    Index,
    /// To a field of a type that has one constructor.
    Field(u32),
}

/// One to seven steps, held in place so that a primitive stays small and can be copied.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Path {
    steps: [u16; MOST_STEPS],
    length: u8,
}

impl Path {
    /// To an element of the list itself.
    pub const ELEMENT: Self = Self { steps: [INDEX, 0, 0, 0, 0, 0, 0], length: 1 };

    /// `None` if there are no steps, or too many, or a field's number is too high.
    pub fn new(steps: impl IntoIterator<Item = Step>) -> Option<Self> {
        let mut path = Self { steps: [0; MOST_STEPS], length: 0 };
        for step in steps {
            *path.steps.get_mut(usize::from(path.length))? = match step {
                Step::Index => INDEX,
                Step::Field(field) => u16::try_from(field).ok().filter(|&field| field != INDEX)?,
            };
            path.length += 1;
        }
        (path.length > 0).then_some(path)
    }

    pub fn steps(self) -> impl Iterator<Item = Step> {
        let decode = |step| if step == INDEX { Step::Index } else { Step::Field(u32::from(step)) };
        self.steps.into_iter().take(self.length.into()).map(decode)
    }

    pub fn index_count(self) -> usize {
        self.steps().filter(|&step| step == Step::Index).count()
    }

    /// The type of the part at its end, if a `whole` has such a part.
    pub fn target(self, whole: Type, types: &Types) -> Option<Type> {
        self.steps().try_fold(whole, |ty, step| step.target(ty, types))
    }
}

impl Step {
    pub fn target(self, whole: Type, types: &Types) -> Option<Type> {
        match (self, types.kind(whole)) {
            (Step::Index, TypeKind::List(element)) => Some(*element),
            (Step::Field(field), _) if types.constructor_count(whole) == 1 => {
                types.fields(whole, 0)?.get(field as usize).copied()
            }
            _ => None,
        }
    }
}

/// As in `_, 2, _`, where `_` is an index.
impl fmt::Debug for Path {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let text = |step| match step {
            Step::Index => "_".to_owned(),
            Step::Field(field) => field.to_string(),
        };
        out.write_str(&self.steps().map(text).collect::<Vec<_>>().join(", "))
    }
}
