//! What the rules ask of a type.

use crate::mismatch::Mismatch;

pub trait Type: Copy + PartialEq {
    /// As the user would write it.
    fn name(self) -> String;

    /// The lowest and highest value of a fixed-width integer or a range. A wrapper has none.
    fn bounds(self) -> Option<(i128, i128)>;

    /// Whether it is a type of its own with another's outside form, as a `newtype` is.
    fn is_wrapper(self) -> bool;

    fn outline(self) -> Outline<Self>;

    #[cold]
    fn refuse(self, found: &str) -> Mismatch {
        Mismatch::expected(&self.name(), self.bounds(), found)
    }

    /// For a tuple, or a constructor's fields.
    #[cold]
    fn wrong_length(self, length: usize, found: usize) -> Mismatch {
        Mismatch::wrong_length(&self.name(), length, found)
    }

    /// Whether it wraps a list of pairs that start with a text, as `Map` does. An object can then stand for it.
    fn is_map(self) -> bool {
        let Outline::List(element) = self.outline() else { return false };
        let Outline::Pair { first } = element.outline() else { return false };
        self.is_wrapper() && matches!(first.outline(), Outline::Text)
    }

    /// Whether it is an optional of itself, and so has no outside form but null.
    fn is_only_null(self) -> bool {
        let mut seen = vec![];
        let mut current = self;
        while let Outline::Optional(inner) = current.outline() {
            if seen.contains(&inner) {
                return true;
            }
            seen.push(inner);
            current = inner;
        }
        false
    }
}

/// What a type is, inside any wrappers.
pub enum Outline<Part> {
    Text,
    Optional(Part),
    List(Part),
    Pair { first: Part },
    Other,
}
