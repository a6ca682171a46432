//! `Str`: a list of bytes that are always UTF-8.

pub(crate) mod points;

use std::ffi::CStr;

use sinter_abi::value::{SHAPE_MASK, SHARED_BIT, TEXT_SHAPE};

use crate::list::{self, Elements, List};

#[derive(Clone, Default)]
#[repr(transparent)]
pub struct Text(List);

impl Text {
    pub fn new(text: &str) -> Self {
        if text.is_empty() { Self::default() } else { Self::terminated(text) }
    }

    /// It has no owner, as the program's own literals have none.
    pub fn lasting(text: &'static str) -> Self {
        Self(List { data: text.as_ptr().cast_mut(), length: text.len(), ..List::default() })
    }

    pub fn as_str(&self) -> &str {
        // SAFETY: the list keeps its bytes alive, and every way of making a text checks them.
        unsafe { std::str::from_utf8_unchecked(list::borrow(self.0.data, self.0.length)) }
    }

    pub fn from_c(string: Option<&CStr>) -> Result<Self, String> {
        let string = string.ok_or("a C function returned a null pointer for a Str")?;
        string.to_str().map(Self::new).map_err(|error| {
            format!("a C function returned a Str that is not UTF-8 at byte {}", error.valid_up_to())
        })
    }

    /// The same text, followed in memory by a zero byte.
    pub fn to_c(&self) -> Result<Self, String> {
        let text = self.as_str();
        if let Some(position) = text.find('\0') {
            return Err(format!("a Str with a NUL character (at byte {position}) cannot be passed to C"));
        }
        if self
            .0
            .owner
            .header()
            .is_some_and(|header| header & (SHARED_BIT | SHAPE_MASK) == u64::from(TEXT_SHAPE))
        {
            // SAFETY: the owner is a buffer, which only this thread reaches.
            unsafe {
                let buffer = &mut *self.0.buffer();
                let after = self.0.data.wrapping_add(text.len());
                // The zero joins the buffer's bytes, or another holder could append over it.
                if buffer.end == after && buffer.end < buffer.limit {
                    after.write(0);
                    buffer.end = after.add(1);
                }
                // In a pool's buffer, a zero that is there may be room for the next text.
                if buffer.end == after.wrapping_add(1) && buffer.end < buffer.limit && after.read() == 0 {
                    return Ok(self.clone());
                }
            }
        }
        Ok(Self::terminated(text))
    }

    fn terminated(text: &str) -> Self {
        let mut list = List::with_room(Elements::TEXT, Elements::TEXT.least_room().max(text.len() + 2));
        // SAFETY: the list is of bytes, and gets room for the text and a zero, which it then gives back.
        unsafe {
            let data = list.extend(Elements::TEXT, text.len() + 1);
            data.copy_from_nonoverlapping(text.as_ptr(), text.len());
            data.add(text.len()).write(0);
            (*list.buffer()).end = data.add(text.len());
        }
        list.length = text.len();
        Self(list)
    }
}

/// Makes many small texts as slices of a few buffers, which saves most of their time and memory.
#[derive(Default)]
pub struct Pool {
    /// The free bytes of the newest buffer.
    rest: List,
    /// Buffers double up to a limit, since a text keeps all of its buffer alive.
    size: usize,
}

impl Pool {
    const LARGEST_BUFFER: usize = 1 << 14;

    #[inline]
    pub fn text(&mut self, text: &str) -> Text {
        if text.is_empty() || text.len() > points::LONGEST_SCANNED {
            return Text::new(text);
        }
        if self.rest.length < text.len() {
            self.size = (2 * self.size).clamp(text.len(), Self::LARGEST_BUFFER);
            self.rest = List::with_room(Elements::TEXT, self.size);
            // SAFETY: the list is of bytes, and each is written before a text shows it.
            unsafe { self.rest.extend(Elements::TEXT, self.size) };
        }
        let made = List { owner: self.rest.owner.clone(), data: self.rest.data, length: text.len() };
        // SAFETY: that many bytes are free, and no text shows them.
        unsafe {
            made.data.copy_from_nonoverlapping(text.as_ptr(), text.len());
            self.rest.data = made.data.add(text.len());
        }
        self.rest.length -= text.len();
        Text(made)
    }
}
