//! Filling a record from fields that come by name, in any order.

use super::{Blank, Form, Type};
use crate::mismatch::Mismatch;

const WORD_BITS: usize = u64::BITS as usize;

/// What becomes of a key that its record has no field for.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum UnknownKeys {
    #[default]
    Refuse,
    /// The same, where there is a command line on which the user could say otherwise.
    RefuseNamingOption,
    Ignore,
}

pub struct RecordBuilder<Record> {
    record: Record,
    /// The position after that of the last field that was given. Most often the next is there.
    expected: usize,
    given: Positions,
}

/// A set that allocates only for a very wide record.
#[derive(Default)]
struct Positions {
    count: usize,
    first: u64,
    later: Vec<u64>,
}

impl UnknownKeys {
    /// Fails with the refusal, unless the key is to be passed over.
    pub fn judge(self, refusal: impl FnOnce() -> Mismatch) -> Result<(), Mismatch> {
        match self {
            Self::Refuse => Err(refusal()),
            Self::RefuseNamingOption => {
                Err(refusal().advise("To pass over such keys, add `--ignore-unknown-keys`."))
            }
            Self::Ignore => Ok(()),
        }
    }
}

impl<Record: Blank> RecordBuilder<Record> {
    #[inline]
    pub fn new(record: Record) -> Self {
        Self { record, expected: 0, given: Positions::default() }
    }

    /// Notes that a field is given. It has no position if its key is to be passed over.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn position(&mut self, name: &str, unknown: UnknownKeys) -> Result<Option<usize>, Mismatch> {
        let is_expected =
            self.expected < self.record.field_count() && self.record.field_name(self.expected) == name;
        let found = if is_expected { Some(self.expected) } else { self.search(name) };
        let Some(position) = found else {
            return self.judge_unknown(name, unknown).map(|()| None);
        };
        if !self.given.insert(position) {
            return Err(Mismatch::repeated_field(name));
        }
        self.expected = position + 1;
        Ok(Some(position))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn field(&mut self, position: usize) -> Record::Part<'_> {
        self.record.field(position)
    }

    /// For a caller that fills the fields by its own means.
    #[inline]
    pub fn whole(&mut self) -> &mut Record {
        &mut self.record
    }

    #[inline]
    pub fn finish(mut self) -> Result<(), Mismatch> {
        if self.given.count == self.record.field_count() {
            return Ok(());
        }
        for position in (0..self.record.field_count()).filter(|&position| !self.given.contains(position)) {
            let outcome = leave_out(self.record.field(position));
            outcome.map_err(|mismatch| mismatch.in_field(self.record.field_name(position)))?;
        }
        Ok(())
    }

    /// Later fields are tried first, since optional ones may have been left out.
    fn search(&self, name: &str) -> Option<usize> {
        let mut positions = (self.expected..self.record.field_count()).chain(0..self.expected);
        positions.find(|&position| self.record.field_name(position) == name)
    }

    fn judge_unknown(&self, name: &str, unknown: UnknownKeys) -> Result<(), Mismatch> {
        unknown.judge(|| {
            let names = (0..self.record.field_count()).map(|position| self.record.field_name(position));
            Mismatch::unknown_field(&self.record.wanted().name(), name, names)
        })
    }
}

/// A field that was not given is `Null`, if it is optional.
#[inline]
pub fn leave_out(field: impl Blank) -> Result<(), Mismatch> {
    if field.form() == Form::Optional { Ok(()) } else { Err(field.wanted().refuse("no such field")) }
}

impl Positions {
    /// Says whether it is new.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert(&mut self, position: usize) -> bool {
        let word = if position < WORD_BITS { &mut self.first } else { self.later_word(position) };
        let bit = 1 << (position % WORD_BITS);
        let is_new = *word & bit == 0;
        *word |= bit;
        self.count += usize::from(is_new);
        is_new
    }

    #[inline]
    fn contains(&self, position: usize) -> bool {
        let word = match position / WORD_BITS {
            0 => self.first,
            number => self.later.get(number - 1).copied().unwrap_or(0),
        };
        word & (1 << (position % WORD_BITS)) != 0
    }

    fn later_word(&mut self, position: usize) -> &mut u64 {
        let number = position / WORD_BITS;
        self.later.resize(self.later.len().max(number), 0);
        &mut self.later[number - 1]
    }
}
