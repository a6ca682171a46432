//! Values in files: for a command's arguments and result, and for the library's own reading and writing.

mod delimited;
mod encoding;
mod format;
mod gzip;
mod json;
mod message_pack;
mod npy;
mod output;
mod saved;

use std::io::{self, Read};
use std::path::Path;

use sinter_semantics::interface::Access;
use sinter_semantics::outside::UnknownKeys;
use sinter_semantics::service::Service;
use sinter_values::array::{self, Scalar};
use sinter_values::data::mismatch::Mismatch;
use sinter_values::program;
use sinter_values::table::{self, Table};
use sinter_values::text::Text;
use sinter_values::value::{Blank, Place, Product, View, present};

pub use self::delimited::DateStyle;
pub use self::encoding::Encoding;
pub use self::format::Format;
pub use self::output::{Writing, check_destination, encode, store};

/// What the user has said of the files to be read. The rest is worked out from each file.
#[derive(Clone, Default)]
pub struct Reading {
    pub format: Option<Format>,
    pub encoding: Option<Encoding>,
    pub delimiter: Option<u8>,
    pub decimal: Option<u8>,
    /// The line that has the names of the columns.
    pub header: Option<u64>,
    /// Whether an apostrophe before a formula is part of the text.
    pub is_raw: bool,
    /// The cells that stand for a missing value.
    pub missing: Vec<String>,
    /// What the lines start with that are no rows.
    pub comment: Option<String>,
    pub dates: DateStyle,
    pub unknown_keys: UnknownKeys,
}

/// For the files that the program reads and writes itself, as the host of the call in progress has set them.
fn settings() -> Reading {
    // A program's own files have names that say their formats.
    Reading { format: None, ..sinter_calls::settings().unwrap_or_default() }
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-") || path == Path::new("/dev/stdin")
}

pub fn load(path: &Path, place: Place, reading: &Reading) -> Result<(), String> {
    let bytes = contents(path)?;
    let outcome = place.receive(|place| decode(bytes, path, place, reading), |mismatch| mismatch);
    outcome.map_err(|problem| format!("in {}: {problem}", title(path)))
}

pub fn load_text(path: &Path, encoding: Option<Encoding>) -> Result<String, String> {
    encoding::decode(contents(path)?, encoding).map_err(|problem| format!("in {}: {problem}", title(path)))
}

/// Reads a list that has an element on each line, as JSON or as cells.
pub fn load_lines(text: String, path: &Path, place: Place, reading: &Reading) -> Result<(), String> {
    let read = |place: Place| match text.trim_start().starts_with(['[', '{']) || text.trim().is_empty() {
        true => json::read_lines(&text, place.present(), reading.unknown_keys),
        false => delimited::read(text, Format::Tsv, place.present(), reading),
    };
    place.receive(read, |mismatch| mismatch).map_err(|problem| format!("in {}: {problem}", title(path)))
}

/// Reads a list of numbers of a fixed width, from their little-endian bytes.
pub fn load_machine_array(path: &Path, place: Place, may_be_saved: bool) -> Result<(), String> {
    let bytes = raw_contents(path).map_err(|error| format!("cannot read {}: {error}", title(path)))?;
    let scalar = array::element(present(place.type_index))
        .and_then(Scalar::outside)
        .unwrap_or_else(|| program::damaged());
    let read = |place: Place| match bytes.len() % scalar.size() {
        _ if may_be_saved && bytes.starts_with(saved::MAGIC) => {
            saved::read(&bytes, place, UnknownKeys::Refuse)
        }
        0 => array::split(place.present()).1.push_machine_array(scalar, &bytes),
        _ => Err(Mismatch::new(format!(
            "{} bytes are not a whole number of elements of {} bytes",
            bytes.len(),
            scalar.size()
        ))),
    };
    place.receive(read, |mismatch| mismatch).map_err(|problem| format!("in {}: {problem}", title(path)))
}

pub fn check_access(path: &Path, access: Access) -> Result<(), String> {
    let readable = || match is_standard_input(path) {
        true => Ok(()),
        false => output::require(path, libc::R_OK)
            .map_err(|error| format!("cannot read {}: {error}", path.display())),
    };
    match access {
        Access::Read => readable(),
        Access::Create if path.symlink_metadata().is_ok() => {
            Err(format!("{} exists already", path.display()))
        }
        Access::Write | Access::ReadAndWrite if path.is_dir() => output::require(path, libc::W_OK)
            .map_err(|error| format!("cannot write in {}: {error}", path.display())),
        Access::Write | Access::Create => check_destination(path),
        Access::ReadAndWrite => readable().and_then(|()| check_destination(path)),
    }
}

fn raw_contents(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if is_standard_input(path) {
        io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        std::fs::read(path)
    }
}

fn title(path: &Path) -> String {
    if is_standard_input(path) { "standard input".to_owned() } else { path.display().to_string() }
}

fn contents(path: &Path) -> Result<Vec<u8>, String> {
    let bytes = raw_contents(path).and_then(gzip::unpack);
    bytes.map_err(|error| format!("cannot read {}: {error}", title(path)))
}

fn decode(bytes: Vec<u8>, path: &Path, place: Place, reading: &Reading) -> Result<(), Mismatch> {
    let wanted = place.type_index;
    let format = Format::of_input(&bytes, path, reading.format).map_err(Mismatch::new)?;
    let text = |bytes| encoding::decode(bytes, reading.encoding).map_err(Mismatch::new);
    let (text, format) = match format {
        None | Some(Format::Json | Format::JsonLines | Format::Csv | Format::Tsv) => {
            let text = text(bytes)?;
            let format = reading.format.unwrap_or_else(|| Format::of_text(&text, format, wanted));
            (text, format)
        }
        Some(format) => {
            format.check(wanted).map_err(Mismatch::new)?;
            return match format {
                Format::MessagePack => message_pack::read(&bytes, place, reading.unknown_keys),
                Format::Saved => saved::read(&bytes, place, reading.unknown_keys),
                Format::Npy => npy::read(&bytes, place.present()),
                _ => table::read(format.file_kind(), bytes, place.present()),
            };
        }
    };
    format.check(wanted).map_err(Mismatch::new)?;
    match format {
        Format::Csv | Format::Tsv => delimited::read(text, format, place.present(), reading),
        Format::JsonLines => json::read_lines(&text, place.present(), reading.unknown_keys),
        _ => json::read(&text, place, reading.unknown_keys),
    }
}

fn put_table(
    place: Place,
    make: impl FnOnce(sinter_abi::manifest::TypeIndex) -> Result<Table, Mismatch>,
) -> Result<(), Mismatch> {
    let place = place.present();
    let table = make(place.type_index)?;
    let Blank::Table(slot) = place.blank() else { program::damaged() };
    *slot = table;
    Ok(())
}

/// The path is the last argument, but for `Service::WriteText`, where the text is.
pub fn serve(service: Service, arguments: Product, result: Place) -> Result<(), Mismatch> {
    let (first, last) = (arguments.get(0), arguments.get(arguments.fields.len() - 1));
    let path = Path::new(if service == Service::WriteText { first } else { last }.text());
    let save = |format: Option<Format>, level| {
        let format = format.or_else(|| Format::of_path(path)).ok_or_else(|| format::unknown_ending(path))?;
        format.check(arguments.get(1).type_index)?;
        let writing = Writing { format, is_raw: settings().is_raw, ..Writing::default() };
        store(path, &encode(arguments.get(1), writing)?, level)
    };
    let outcome = match (service, first.view()) {
        (Service::Load, _) => load(path, result, &settings()),
        (Service::ReadText, _) => load_text(path, settings().encoding).map(|text| {
            let Blank::Str(slot) = result.blank() else { program::damaged() };
            *slot = Text::new(&text);
        }),
        (Service::WriteText, _) => store(path, last.text().as_bytes(), 0),
        (Service::Save, View::Int(level)) => {
            save(Some(Format::Saved), level.as_small().map_or(9, |level| level.clamp(0, 9) as u32))
        }
        (Service::SaveAs, View::Str(name)) => save(Format::named(name), 0),
        _ => program::damaged(),
    };
    outcome.map_err(Mismatch::new)
}
