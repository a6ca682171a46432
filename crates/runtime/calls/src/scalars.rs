//! The short way to call a brief export of plain numbers, for which the way in would cost more than the work.
//!
//! It needs no large stack, no context and no lock. A host takes it only when each argument is in its
//! language's most usual form, and leaves all else to [`call`](crate::call).

use std::mem::MaybeUninit;

use sinter_abi::manifest::{Entry, Export, Kind, TypeIndex};
use sinter_abi::value::{EntryPoint, HEAP_BIT, SMALL_INTEGERS};
use sinter_values::failure::{self, Failure};
use sinter_values::heap::Counted;
use sinter_values::program;
use sinter_values::value::Owned;

const MOST_WORDS: usize = 8;

pub struct ScalarCall {
    entry_point: EntryPoint,
    signature: ScalarSignature,
    result_index: TypeIndex,
}

/// That of a function of plain numbers.
pub struct ScalarSignature {
    /// The type of each, and its offset.
    pub parameters: Vec<(ScalarType, usize)>,
    pub result: ScalarType,
}

#[derive(Clone, Copy)]
pub enum ScalarType {
    Bool,
    Int,
    Real,
}

/// How a host reads arguments and makes results. A reader gives nothing for all but the most usual form.
pub trait Scalars {
    type Argument;
    type Output;

    fn read_truth(&self, argument: &Self::Argument) -> Option<bool>;
    fn read_integer(&self, argument: &Self::Argument) -> Option<i64>;
    fn read_real(&self, argument: &Self::Argument) -> Option<f64>;

    fn make_truth(&self, value: bool) -> Self::Output;
    fn make_integer(&self, value: i64) -> Self::Output;
    fn make_real(&self, value: f64) -> Self::Output;
    /// For an `Int` that takes more than a word.
    fn make_big(&self, value: Owned) -> Self::Output;
    fn fail(&self, failure: Failure) -> Self::Output;
}

impl ScalarCall {
    pub fn of(export: &Export) -> Option<Self> {
        let entry = program::entry(export.entry);
        if !export.is_brief || entry.size as usize > size_of::<[u64; MOST_WORDS]>() {
            return None;
        }
        Some(Self {
            entry_point: program::entry_point(export.entry),
            signature: ScalarSignature::of(entry)?,
            result_index: entry.result,
        })
    }

    /// Gives nothing, and makes no call, unless the host reads an argument for each parameter.
    /// This owns nothing while the host makes its output.
    #[inline(always)]
    pub fn call<Host: Scalars>(&self, host: &Host, given: &[Host::Argument]) -> Option<Host::Output> {
        if given.len() != self.signature.parameters.len() {
            return None;
        }
        let mut area = MaybeUninit::<[u64; MOST_WORDS]>::uninit();
        let start = area.as_mut_ptr().cast::<u8>();
        for (argument, &(wanted, offset)) in given.iter().zip(&self.signature.parameters) {
            // SAFETY: the parameter lies within the area, aligned for its type.
            unsafe {
                let place = start.add(offset);
                match wanted {
                    ScalarType::Real => place.cast::<f64>().write(host.read_real(argument)?),
                    ScalarType::Bool => place.cast::<bool>().write(host.read_truth(argument)?),
                    ScalarType::Int => {
                        let small =
                            host.read_integer(argument).filter(|value| SMALL_INTEGERS.contains(value))?;
                        place.cast::<Counted>().write(Counted::small(small));
                    }
                }
            }
        }
        let mut word = 0u64;
        // SAFETY: every argument has been written, and a scalar takes at most a word.
        if unsafe { (self.entry_point)(start, (&raw mut word).cast()) } {
            return Some(host.fail(failure::take()));
        }
        Some(match self.signature.result {
            ScalarType::Real => host.make_real(f64::from_bits(word)),
            ScalarType::Bool => host.make_truth(word != 0),
            ScalarType::Int if word & HEAP_BIT == 0 => host.make_integer(word as i64 >> 1),
            ScalarType::Int => host.make_big(self.own_big(word)),
        })
    }

    #[cold]
    fn own_big(&self, word: u64) -> Owned {
        let mut big = Owned::zeroed(self.result_index);
        // SAFETY: the room is for an `Int`, and a call's result is its caller's.
        unsafe { big.address().cast::<u64>().write(word) };
        big
    }
}

impl ScalarSignature {
    pub fn of(entry: &Entry) -> Option<Self> {
        let mut parameters = vec![];
        for parameter in &entry.parameters {
            parameters.push((ScalarType::of(parameter.type_index)?, parameter.offset as usize));
        }
        Some(Self { parameters, result: ScalarType::of(entry.result)? })
    }
}

impl ScalarType {
    #[inline]
    pub fn of(index: TypeIndex) -> Option<Self> {
        match program::type_at(index).kind {
            Kind::Bool => Some(Self::Bool),
            Kind::Int => Some(Self::Int),
            Kind::F64 => Some(Self::Real),
            _ => None,
        }
    }
}
