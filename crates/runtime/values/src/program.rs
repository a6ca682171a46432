//! The tables of the running program, installed once at start-up.

use std::sync::OnceLock;

use serde::de::DeserializeOwned;
use sinter_abi::manifest::{Entry, EntryIndex, Manifest, Shape, ShapeIndex, Sites, Type, TypeIndex};
use sinter_abi::value::{CLOSURE_CODE_OFFSET, CodeMap, EntryPoint, Program, SourcedClosure, Table};

use crate::heap::Counted;
use crate::{fatal, list};

struct Installed {
    manifest: Manifest,
    sites: &'static [u8],
    setups: &'static [u8],
    entry_points: &'static [EntryPoint],
    code: Option<&'static CodeMap>,
    sourced_closures: &'static [SourcedClosure],
}

// SAFETY: the tables that its addresses lead to never change.
unsafe impl Sync for Installed {}
// SAFETY: as above.
unsafe impl Send for Installed {}

static PROGRAM: OnceLock<Installed> = OnceLock::new();

/// # Safety
/// The program's tables live for ever and describe its generated code truly.
pub unsafe fn install(program: &Program) {
    // SAFETY: the caller vouches for each table's address and length.
    let bytes = |table: &Table| unsafe { list::borrow(table.data, table.length) };
    let manifest: Manifest = decode(bytes(&program.manifest));
    // SAFETY: there is an entry point for each of the manifest's entries.
    let entry_points = unsafe { list::borrow(program.entry_points, manifest.entries.len()) };
    let sites = bytes(&program.sites);
    let setups = bytes(&program.setups);
    // SAFETY: it is null, or is one of the tables.
    let code = unsafe { program.code.as_ref() };
    // SAFETY: the caller vouches for its address and length.
    let sourced_closures = unsafe { list::borrow(program.sourced_closures, program.sourced_closure_count) };
    PROGRAM.get_or_init(|| Installed { manifest, sites, setups, entry_points, code, sourced_closures });
}

#[inline]
pub fn manifest() -> &'static Manifest {
    &installed().manifest
}

#[inline]
pub fn type_at(index: TypeIndex) -> &'static Type {
    &manifest().types[index as usize]
}

#[inline]
pub fn shape(index: ShapeIndex) -> &'static Shape {
    &manifest().shapes[index as usize]
}

#[inline]
pub fn entry(index: EntryIndex) -> &'static Entry {
    &manifest().entries[index as usize]
}

#[inline]
pub fn entry_point(index: EntryIndex) -> EntryPoint {
    installed().entry_points[index as usize]
}

pub fn code_map() -> Option<&'static CodeMap> {
    installed().code
}

/// The call of a language that is all that a closure does, if there is one.
///
/// # Safety
/// The word is a closure.
pub unsafe fn sourced_call(closure: &Counted, language: &str) -> Option<usize> {
    // SAFETY: every closure has its code there.
    let code = unsafe { closure.address().add(CLOSURE_CODE_OFFSET as usize).cast::<usize>().read() };
    let found = installed().sourced_closures.iter().find(|each| each.code == code)?;
    // SAFETY: it is one of the tables.
    let own = unsafe { list::borrow(found.language.data, found.language.length) };
    (own == language.as_bytes()).then_some(found.foreign_call)
}

pub fn sites() -> Sites {
    decode(installed().sites)
}

/// What the program carries for an interpreted language. It is the default if the program never calls that.
pub fn setup<Setup: DeserializeOwned + Default>(language: &str) -> Setup {
    let setups: Vec<(&str, &[u8])> = sinter_abi::decode(installed().setups).unwrap_or_else(|_| damaged());
    let found = setups.into_iter().find(|(name, _)| *name == language);
    found.map(|(_, bytes)| decode(bytes)).unwrap_or_default()
}

/// Ends a program whose tables contradict each other, which the compiler never produces.
#[cold]
pub fn damaged() -> ! {
    fatal::die("this program is damaged: build it again")
}

#[inline]
fn installed() -> &'static Installed {
    PROGRAM.get().unwrap_or_else(|| damaged())
}

fn decode<Decoded: DeserializeOwned>(bytes: &[u8]) -> Decoded {
    sinter_abi::decode(bytes).unwrap_or_else(|_| damaged())
}
