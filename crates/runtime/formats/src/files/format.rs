//! The formats of files: their names, the types that each can hold, and how a file shows which it is.

use std::path::Path;

use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_values::array::{self, Scalar};
use sinter_values::program;
use sinter_values::table::{self, FileKind, columns};
use sinter_values::value::{present, present_kind};

use super::{message_pack, saved};
use crate::json::read::is_json;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Format {
    #[default]
    Json,
    JsonLines,
    Csv,
    Tsv,
    MessagePack,
    Npy,
    Arrow,
    ArrowStream,
    Parquet,
    Saved,
}

/// Each format's title, and its names, which are also the endings of its files.
const FORMATS: [(Format, &str, &[&str]); 10] = [
    (Format::Json, "JSON", &["json"]),
    (Format::JsonLines, "JSON Lines", &["jsonl", "ndjson"]),
    (Format::Csv, "CSV", &["csv"]),
    (Format::Tsv, "TSV", &["tsv", "tab"]),
    (Format::MessagePack, "MessagePack", &["mpk", "msgpack"]),
    (Format::Npy, "NumPy data", &["npy"]),
    (Format::Arrow, "Arrow IPC", &["arrow", "feather", "ipc"]),
    (Format::ArrowStream, "Arrow IPC", &["arrows"]),
    (Format::Parquet, "Parquet", &["parquet", "pq"]),
    (Format::Saved, "saved value", &["saved", "voidstar", "packet"]),
];

/// How files that are not read start, and what to do about each.
const REFUSED: [(&[u8], &str); 7] = [
    (b"FEA1\0\0\0\0", "it is in version 1 of Feather; save it in version 2, which is Arrow IPC"),
    (b"PK\x03\x04", "it is a zip archive, such as an Excel workbook or an .npz file; save it as CSV or .npy"),
    (b"\xD0\xCF\x11\xE0", "it is an old Excel workbook; save it as CSV"),
    (b"\x28\xB5\x2F\xFD", "it is compressed with zstd; unpack it, or use gzip"),
    (b"\xFD7zXZ\0", "it is compressed with xz; unpack it, or use gzip"),
    (b"BZh91AY&SY", "it is compressed with bzip2; unpack it, or use gzip"),
    (b"\x89HDF\r\n", "it is an HDF5 file; read it with a Python or R function"),
];

impl Format {
    pub fn named(name: &str) -> Option<Self> {
        let is_named = |names: &[&str]| names.iter().any(|each| each.eq_ignore_ascii_case(name));
        FORMATS.iter().find(|(.., names)| is_named(names)).map(|(format, ..)| *format)
    }

    pub fn names() -> String {
        FORMATS.map(|(.., names)| names[0]).join(", ")
    }

    pub fn title(self) -> &'static str {
        FORMATS[self as usize].1
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Json | Self::JsonLines | Self::Csv | Self::Tsv)
    }

    /// Only for the formats that hold Arrow's own types.
    pub(super) fn file_kind(self) -> FileKind {
        match self {
            Self::Parquet => FileKind::Parquet,
            Self::ArrowStream => FileKind::ArrowStream,
            _ => FileKind::Arrow,
        }
    }

    pub fn of_path(path: &Path) -> Option<Self> {
        let inner = if is_gzip(path) { Path::new(path.file_stem()?) } else { path };
        Self::named(inner.extension()?.to_str()?)
    }

    /// The first bytes outrank the name. Without a sign from either, the file is taken for text.
    pub(super) fn of_input(bytes: &[u8], path: &Path, told: Option<Self>) -> Result<Option<Self>, String> {
        if let Some((_, advice)) =
            REFUSED.iter().find(|(start, _)| told.is_none() && bytes.starts_with(start))
        {
            return Err((*advice).to_owned());
        }
        Ok(match bytes {
            _ if told.is_some() => told,
            _ if bytes.starts_with(saved::MAGIC) => Some(Self::Saved),
            [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Some(Self::Npy),
            [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] | [0xFF, 0xFF, 0xFF, 0xFF, ..] => Some(Self::Arrow),
            [b'P', b'A', b'R', b'1', 0x15, ..] | [b'P', b'A', b'R', b'1', .., b'P', b'A', b'R', b'1'] => {
                Some(Self::Parquet)
            }
            _ => match Self::of_path(path) {
                // Any JSON file is read as JSON, whatever its name, unless that could be MessagePack.
                Some(named)
                    if !named.is_text() && bytes.len() > 1 && str::from_utf8(bytes).is_ok_and(is_json) =>
                {
                    None
                }
                Some(named) => Some(named),
                None => message_pack::is_likely(bytes).then_some(Self::MessagePack),
            },
        })
    }

    /// Which kind of text this is, given what its name says.
    pub(super) fn of_text(text: &str, named: Option<Self>, wanted: TypeIndex) -> Self {
        let text = text.trim();
        let has_rows = Self::JsonLines.check(wanted).is_ok();
        let opens_json = text.starts_with(['[', '{']);
        match named {
            Some(Self::Csv | Self::Tsv) if (opens_json || !has_rows) && is_json(text) => Self::Json,
            Some(Self::JsonLines)
                if !has_rows || (text.starts_with('[') && has_named_cells(wanted) && is_json(text)) =>
            {
                Self::Json
            }
            Some(named @ (Self::Csv | Self::Tsv | Self::JsonLines)) => named,
            _ if !has_rows || text.is_empty() || text == "null" => Self::Json,
            _ if opens_json
                && memchr::memchr(b'\n', text.as_bytes()).is_some_and(|end| is_json(&text[..end])) =>
            {
                Self::JsonLines
            }
            None if text.starts_with('{')
                && array::element(present(wanted)).is_some()
                && !text.contains('\n') =>
            {
                Self::JsonLines
            }
            None if !opens_json => Self::Csv,
            _ => Self::Json,
        }
    }

    /// Fails unless the format can hold values of a type.
    pub fn check(self, index: TypeIndex) -> Result<(), String> {
        let (is_table, element) =
            (matches!(present_kind(index), Kind::Table(_)), array::element(present(index)));
        let rank = array::sizes(present(index)).len();
        let has_records = rank < 2 && element.and_then(columns::of_record).is_some();
        let held = match self {
            Self::JsonLines if !is_table && (element.is_none() || rank > 1) => "a list or a table",
            Self::Csv | Self::Tsv if !is_table && (element.is_none() || rank > 2) => {
                "a list, a matrix or a table"
            }
            Self::Npy if element.and_then(Scalar::outside).is_none() => "a list or an array of numbers",
            Self::Arrow | Self::ArrowStream | Self::Parquet if !is_table && !has_records => {
                "a table or a list of records"
            }
            Self::Arrow | Self::ArrowStream | Self::Parquet if !table::has_engine() => {
                let title = self.title();
                return Err(format!("this program was built without {title}: add `import table` to it"));
            }
            _ => return Ok(()),
        };
        Err(format!("{} holds {held}, not {}", self.title(), program::type_at(index).name))
    }
}

/// Whether the rows of a list or a table are objects, so that none starts as a list does.
fn has_named_cells(index: TypeIndex) -> bool {
    array::element(present(index)).is_none_or(|row| matches!(present_kind(row), Kind::Record { .. }))
}

pub fn is_gzip(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("gz"))
}

pub fn unknown_ending(path: &Path) -> String {
    format!(
        "the name {} does not say which format to write; end it in one of {}",
        path.display(),
        Format::names()
    )
}
