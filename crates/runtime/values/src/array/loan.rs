//! Lists whose elements lie in another language's memory.

use std::any::Any;
use std::borrow::Cow;

use sinter_abi::value::OPAQUE_SHAPE;

use super::Scalar;
use crate::data::mismatch::Mismatch;
use crate::data::number::Number;
use crate::heap::Counted;
use crate::list::List;
use crate::value::{ListBlank, ListView, View};

/// The owner of a list whose elements are not in a buffer of ours.
struct Loan {
    /// Whether the lender has no other way to the memory.
    is_exclusive: bool,
    _keeper: Box<dyn Any>,
}

impl<'a> ListView<'a> {
    fn loan(self) -> Option<&'a Loan> {
        let owner = &self.list.owner;
        // SAFETY: the only opaque owners of lists are loans.
        (owner.shape() == Some(OPAQUE_SHAPE)).then(|| unsafe { owner.contents() })
    }

    /// Whether a change to the elements could be seen only through this list.
    pub fn is_exclusive(self) -> bool {
        // A list with no owner lies in the program's read-only data.
        let has_owner = self.list.owner.header().is_some();
        has_owner && self.list.owner.is_unique() && !self.is_borrowed()
    }

    /// Whether the elements lie in memory that their lender can still reach.
    pub fn is_borrowed(self) -> bool {
        self.loan().is_some_and(|loan| !loan.is_exclusive)
    }

    /// The elements as a machine array of their [`Scalar::outside`] type, which they must have.
    pub fn machine_array(self) -> Result<Cow<'a, [u8]>, Mismatch> {
        if Scalar::of(self.element).is_some() {
            return Ok(Cow::Borrowed(self.memory()));
        }
        let size = Scalar::outside(self.element).map_or(1, Scalar::size);
        let mut bytes = Vec::with_capacity(self.len() * size);
        for (position, element) in self.iter().enumerate() {
            let bits = match element.view() {
                View::Int(value) => match value.as_small().or_else(|| i64::try_from(&*value.to_big()).ok()) {
                    Some(value) => value as u64,
                    None => {
                        let problem =
                            format!("{} does not fit in the 64 bits of an array's element", value.to_big());
                        return Err(Mismatch::new(problem).in_element(position));
                    }
                },
                View::Fixed(value) => value as u64,
                View::Bool(value) => value.into(),
                View::F32(value) => value.to_bits().into(),
                View::F64(value) => value.to_bits(),
                _ => crate::program::damaged(),
            };
            bytes.extend_from_slice(&bits.to_le_bytes()[..size]);
        }
        Ok(Cow::Owned(bytes))
    }
}

impl ListBlank<'_> {
    /// Makes an empty list see foreign memory.
    ///
    /// # Safety
    /// The elements are [`Scalar`]s, and `length` of them lie aligned at `data`. They stay there, unchanged
    /// by others, until the keeper is dropped.
    pub unsafe fn adopt(&mut self, data: *const u8, length: usize, is_exclusive: bool, keeper: impl Any) {
        let owner = Counted::opaque(Loan { is_exclusive, _keeper: Box::new(keeper) });
        // SAFETY: as the caller promises.
        unsafe { self.set(List { owner, data: data.cast_mut(), length }) };
    }

    /// Adds the numbers of a little-endian machine array. Each is converted exactly or refused, but for
    /// rounding to a floating type.
    pub fn push_machine_array(&mut self, scalar: Scalar, bytes: &[u8]) -> Result<(), Mismatch> {
        let (Scalar::Signed(size) | Scalar::Unsigned(size) | Scalar::Floating(size)) = scalar else {
            return bytes.iter().try_for_each(|&byte| self.push_number(Number::Truth(byte != 0)));
        };
        let count = bytes.len() / size as usize;
        if Scalar::of(self.element) == Some(scalar) {
            // SAFETY: any bits of this size are such a number, and all the new elements are written.
            unsafe { self.extend(count).copy_from_nonoverlapping(bytes.as_ptr(), count * size as usize) };
            return Ok(());
        }
        self.reserve(count);
        bytes.chunks_exact(size as usize).try_for_each(|chunk| {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            let (bits, unused) = (u64::from_le_bytes(word), 64 - 8 * size);
            self.push_number(match scalar {
                Scalar::Floating(4) => Number::Real(f32::from_bits(bits as u32).into()),
                Scalar::Floating(_) => Number::Real(f64::from_bits(bits)),
                Scalar::Signed(_) => Number::Whole(((bits << unused) as i64 >> unused).into()),
                _ => Number::Whole(bits.into()),
            })
        })
    }

    fn push_number(&mut self, number: Number) -> Result<(), Mismatch> {
        let position = self.len();
        number.fill(self.push()).map_err(|inner| inner.in_element(position))
    }
}
