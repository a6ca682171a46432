//! The short way to call a brief export of plain numbers, for which the way in would cost more than the work.
//!
//! It needs no large stack, no context and no lock. A host takes it only when each argument is in its
//! language's most usual form, and leaves all else to [`call`](crate::call).

use sinter_abi::manifest::{Export, Kind, TypeIndex};
use sinter_abi::value::{EntryPoint, SMALL_INTEGERS};
use sinter_values::failure::{self, Failure};
use sinter_values::heap::Counted;
use sinter_values::program;
use sinter_values::value::Owned;

const MOST_WORDS: usize = 8;

pub struct ScalarCall {
    entry_point: EntryPoint,
    /// The type of each, and its offset.
    parameters: Vec<(ScalarType, usize)>,
    result: ScalarType,
    result_index: TypeIndex,
}

#[derive(Clone, Copy)]
pub enum ScalarType {
    Bool,
    Int,
    Real,
}

#[derive(Clone, Copy)]
pub enum Scalar {
    Bool(bool),
    Int(i64),
    Real(f64),
}

pub enum Answer {
    Scalar(Scalar),
    /// An `Int` that takes more than a word.
    Big(Box<Owned>),
    Failed(Box<Failure>),
}

impl ScalarCall {
    pub fn of(export: &Export) -> Option<Self> {
        let entry = program::entry(export.entry);
        if !export.is_brief || entry.size as usize > size_of::<[u64; MOST_WORDS]>() {
            return None;
        }
        let mut parameters = vec![];
        for parameter in &entry.parameters {
            parameters.push((ScalarType::of(parameter.type_index)?, parameter.offset as usize));
        }
        Some(Self {
            entry_point: program::entry_point(export.entry),
            parameters,
            result: ScalarType::of(entry.result)?,
            result_index: entry.result,
        })
    }

    /// Gives nothing, and makes no call, unless `read` gives a scalar of the right type for each parameter.
    #[inline(always)]
    pub fn call<Given>(
        &self,
        given: &[Given],
        read: impl Fn(&Given, ScalarType) -> Option<Scalar>,
    ) -> Option<Answer> {
        if given.len() != self.parameters.len() {
            return None;
        }
        let mut area = [0u64; MOST_WORDS];
        let start = area.as_mut_ptr().cast::<u8>();
        for (argument, &(wanted, offset)) in given.iter().zip(&self.parameters) {
            // SAFETY: the parameter lies within the area, aligned for its type.
            unsafe {
                let place = start.add(offset);
                match (wanted, read(argument, wanted)?) {
                    (ScalarType::Real, Scalar::Real(value)) => place.cast::<f64>().write(value),
                    (ScalarType::Bool, Scalar::Bool(value)) => place.cast::<bool>().write(value),
                    (ScalarType::Int, Scalar::Int(value)) if SMALL_INTEGERS.contains(&value) => {
                        place.cast::<Counted>().write(Counted::small(value));
                    }
                    _ => return None,
                }
            }
        }
        let mut word = 0u64;
        // SAFETY: every argument has been written, and a scalar takes at most a word.
        if unsafe { (self.entry_point)(start, (&raw mut word).cast()) } {
            return Some(Answer::Failed(Box::new(failure::take())));
        }
        Some(match self.result {
            ScalarType::Real => Answer::Scalar(Scalar::Real(f64::from_bits(word))),
            ScalarType::Bool => Answer::Scalar(Scalar::Bool(word != 0)),
            // SAFETY: an `Int` is a counted word, which the caller owns.
            ScalarType::Int => self.integer(unsafe { Counted::from_word(word) }),
        })
    }

    #[inline]
    fn integer(&self, word: Counted) -> Answer {
        if let Some(small) = word.as_small() {
            return Answer::Scalar(Scalar::Int(small));
        }
        let mut big = Box::new(Owned::zeroed(self.result_index));
        // SAFETY: the room is for an `Int`.
        unsafe { big.address().cast::<Counted>().write(word) };
        Answer::Big(big)
    }
}

impl ScalarType {
    fn of(index: TypeIndex) -> Option<Self> {
        match program::type_at(index).kind {
            Kind::Bool => Some(Self::Bool),
            Kind::Int => Some(Self::Int),
            Kind::F64 => Some(Self::Real),
            _ => None,
        }
    }
}
