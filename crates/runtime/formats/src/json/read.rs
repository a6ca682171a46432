//! Reading JSON straight into a value's memory.

use serde::de::IgnoredAny;
use sinter_semantics::outside::{self, UnknownKeys};
use sinter_values::data::mismatch::Mismatch;
use sinter_values::text::Pool;
use sinter_values::value::{Place, TypedBlank};

pub fn read(text: &str, place: Place) -> Result<(), Mismatch> {
    read_with(text, place, UnknownKeys::Refuse)
}

pub fn read_with(text: &str, place: Place, unknown_keys: UnknownKeys) -> Result<(), Mismatch> {
    place.receive(|place| Reader::new(unknown_keys).json(text, place), |mismatch| mismatch)
}

pub fn is_json(text: &str) -> bool {
    serde_json::from_str::<IgnoredAny>(text).is_ok()
}

/// Reads many values, whose texts then share their buffers.
pub struct Reader {
    pool: Pool,
    unknown_keys: UnknownKeys,
}

impl Reader {
    pub fn new(unknown_keys: UnknownKeys) -> Self {
        Self { pool: Pool::default(), unknown_keys }
    }

    /// The sizes of arrays are left unchecked.
    pub fn json(&mut self, text: &str, place: Place) -> Result<(), Mismatch> {
        self.json_into(text, place.typed_blank())
    }

    pub fn json_into(&mut self, text: &str, blank: TypedBlank) -> Result<(), Mismatch> {
        outside::read(text, blank, &mut self.pool, self.unknown_keys)
    }
}
