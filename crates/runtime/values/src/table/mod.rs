//! Tables. A table is Arrow memory, but only programs that have tables link Arrow, which they give as an
//! [`Engine`]. The rest of the runtime sees a table as [`Columns`], or hands it on unopened.

pub mod columns;

use std::sync::OnceLock;

use sinter_abi::manifest::{Kind, TableType, TypeIndex};

pub use self::columns::{Column, Columns};
use crate::data::mismatch::Mismatch;
use crate::heap::Counted;
use crate::program;
use crate::value::{Place, Value, outside_kind};

/// It has every column that its type names, with cells of that type. Only the engine looks inside.
#[repr(transparent)]
pub struct Table(pub Counted);

/// Room for an `ArrowSchema` and an `ArrowArray` of the Arrow C data interface. All zero, both are released.
#[derive(Default)]
#[repr(C)]
pub struct Interchange {
    pub schema: [usize; 9],
    pub array: [usize; 10],
}

/// The kinds of file that hold Arrow's own types.
#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Arrow,
    ArrowStream,
    Parquet,
}

/// Each is described by the function of its name in this module.
pub struct Engine {
    pub from_columns: fn(Columns, TypeIndex) -> Result<Table, Mismatch>,
    pub columns: fn(&Table, TypeIndex) -> Columns,
    pub is_plain: fn(&Table) -> bool,
    pub import: fn(&mut Interchange, TypeIndex) -> Result<Table, Mismatch>,
    pub export: fn(&Table, &mut Interchange) -> Result<(), Mismatch>,
    pub read: fn(FileKind, Vec<u8>, Place) -> Result<(), Mismatch>,
    pub write: fn(FileKind, Value) -> Result<Vec<u8>, Mismatch>,
}

static ENGINE: OnceLock<&Engine> = OnceLock::new();

pub fn install(engine: &'static Engine) {
    ENGINE.get_or_init(|| engine);
}

pub fn described(index: TypeIndex) -> &'static TableType {
    let Kind::Table(table) = outside_kind(index) else { program::damaged() };
    table
}

impl Table {
    pub fn from_columns(given: Columns, wanted: TypeIndex) -> Result<Self, Mismatch> {
        (engine().from_columns)(given, wanted)
    }

    /// A column that the table's own type leaves out gets the nearest of the spare types.
    pub fn columns(&self, own: TypeIndex) -> Columns {
        (engine().columns)(self, own)
    }

    /// Whether [`Table::columns`] loses nothing: no type of Arrow's, no metadata and no labels.
    pub fn is_plain(&self) -> bool {
        (engine().is_plain)(self)
    }

    /// Takes the structures, and leaves them released.
    pub fn import(given: &mut Interchange, wanted: TypeIndex) -> Result<Self, Mismatch> {
        (engine().import)(given, wanted)
    }

    /// The receiver must release both structures.
    pub fn export(&self, room: &mut Interchange) -> Result<(), Mismatch> {
        (engine().export)(self, room)
    }
}

/// Reads a file as a table or as a list of records.
pub fn read(kind: FileKind, bytes: Vec<u8>, place: Place) -> Result<(), Mismatch> {
    (engine().read)(kind, bytes, place)
}

/// The value is a table or a list of records.
pub fn write(kind: FileKind, value: Value) -> Result<Vec<u8>, Mismatch> {
    (engine().write)(kind, value)
}

pub fn has_engine() -> bool {
    ENGINE.get().is_some()
}

fn engine() -> &'static Engine {
    ENGINE.get().unwrap_or_else(|| program::damaged())
}
