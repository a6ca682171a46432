//! Finds the libraries that gold links wrongly.
//!
//! In a shared library, gold gives a wrong address to a local variable of each thread that is compiled for
//! the initial-exec model. The library then loads, and corrupts memory.

use object::elf::{DF_STATIC_TLS, DT_FLAGS, FileHeader64};
use object::read::elf::{Dyn, FileHeader};
use object::{Endianness, ReadRef};

/// Whether a linked file may have such variables.
pub fn may_use_static_storage(contents: &[u8]) -> bool {
    dynamic_flags(contents).is_none_or(|flags| flags & u64::from(DF_STATIC_TLS) != 0)
}

fn dynamic_flags<'a>(contents: impl ReadRef<'a>) -> Option<u64> {
    let header = FileHeader64::<Endianness>::parse(contents).ok()?;
    let endian = header.endian().ok()?;
    let (entries, _) = header.sections(endian, contents).ok()?.dynamic(endian, contents).ok()??;
    let flags = entries.iter().find(|entry| entry.d_tag(endian) == DT_FLAGS);
    Some(flags.map_or(0, |entry| entry.d_val(endian)))
}
