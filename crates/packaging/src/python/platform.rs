//! Which machines a wheel is for, as its library itself tells.
//!
//! `manylinux_2_N` (PEP 600) promises that a wheel runs wherever glibc is 2.N or later. That is so only if
//! the library needs nothing else. Any other library gets plain `linux`, which promises nothing.

use object::elf::{DT_NEEDED, EM_AARCH64, EM_RISCV, EM_X86_64, FileHeader64};
use object::read::elf::{Dyn, FileHeader, SectionTable};
use object::{LittleEndian, read};

type Header = FileHeader64<LittleEndian>;

/// The parts of glibc, and GCC's support library, which every such system has.
const SYSTEM_LIBRARIES: &[&str] = &[
    "ld-linux",
    "libc.so.",
    "libdl.so.",
    "libgcc_s.so.",
    "libm.so.",
    "libpthread.so.",
    "librt.so.",
    "libutil.so.",
];

/// The oldest glibc that pip knows a `manylinux` tag for on every architecture.
const OLDEST_GLIBC: u32 = 17;

pub fn tag(library: &[u8]) -> Result<String, String> {
    let unreadable = |error: read::Error| format!("cannot read the linked library: {error}");
    let header = Header::parse(library).map_err(unreadable)?;
    let architecture = match header.e_machine(LittleEndian) {
        EM_X86_64 => "x86_64",
        EM_AARCH64 => "aarch64",
        EM_RISCV => "riscv64",
        _ => return Err("wheels have no name for the library's architecture".to_owned()),
    };
    let sections = header.sections(LittleEndian, library).map_err(unreadable)?;
    let is_alone = needs_only_the_system(&sections, library).map_err(unreadable)?;
    Ok(match glibc_needed(&sections, library).map_err(unreadable)? {
        Some(minor) if is_alone => format!("manylinux_2_{minor}_{architecture}"),
        _ => format!("linux_{architecture}"),
    })
}

fn needs_only_the_system(sections: &SectionTable<Header>, library: &[u8]) -> read::Result<bool> {
    let Some((entries, link)) = sections.dynamic(LittleEndian, library)? else { return Ok(false) };
    let strings = sections.strings(LittleEndian, library, link)?;
    for entry in entries.iter().filter(|entry| entry.tag(LittleEndian) == DT_NEEDED) {
        let name = entry.string(LittleEndian, strings)?;
        if !SYSTEM_LIBRARIES.iter().any(|system| name.starts_with(system.as_bytes())) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The N of the newest `GLIBC_2.N` that the library asks for, unless it asks for a version with no number.
fn glibc_needed(sections: &SectionTable<Header>, library: &[u8]) -> read::Result<Option<u32>> {
    let Some((mut needs, link)) = sections.gnu_verneed(LittleEndian, library)? else { return Ok(None) };
    let strings = sections.strings(LittleEndian, library, link)?;
    let mut newest = OLDEST_GLIBC;
    while let Some((_, mut versions)) = needs.next()? {
        while let Some(version) = versions.next()? {
            let name = String::from_utf8_lossy(version.name(LittleEndian, strings)?);
            let Some(number) = name.strip_prefix("GLIBC_") else { continue };
            let Some(minor) = number.split('.').nth(1).and_then(|minor| minor.parse().ok()) else {
                return Ok(None);
            };
            newest = newest.max(minor);
        }
    }
    Ok(Some(newest))
}
