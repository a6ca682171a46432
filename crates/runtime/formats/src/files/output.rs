//! Turning a value into bytes, and putting bytes in a file so that a failure leaves the old one.

use std::borrow::Cow;
use std::ffi::CString;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::Compression;
use flate2::write::GzEncoder;
use sinter_values::table;
use sinter_values::value::{Value, View};

use super::message_pack::Purpose;
use super::{Format, delimited, format, json, message_pack, npy, saved};
use crate::json::show::show;

#[derive(Clone, Copy, Default)]
pub struct Writing {
    pub format: Format,
    pub digits: Option<u32>,
    /// JSON is indented, and a text is bare.
    pub is_pretty: bool,
    /// Text that a spreadsheet would run is left as it is.
    pub is_raw: bool,
}

/// The format has been checked against the value's type.
pub fn encode(value: Value, writing: Writing) -> Result<Vec<u8>, String> {
    let Writing { format, digits, is_pretty, .. } = writing;
    let present =
        || value.present().ok_or_else(|| format!("{} cannot hold a result that is null", format.title()));
    let encoded = match format {
        Format::Json => Ok(match value.present().map(Value::view) {
            Some(View::Str(text)) if is_pretty => format!("{text}\n"),
            _ if is_pretty => json::indent(&show(value, digits)) + "\n",
            _ => show(value, digits) + "\n",
        }
        .into_bytes()),
        Format::JsonLines => Ok(json::write_lines(present()?, digits).into_bytes()),
        Format::Csv | Format::Tsv => delimited::write(present()?, writing),
        Format::MessagePack => return Ok(message_pack::write(value, Vec::new(), Purpose::Exchange)?.bytes),
        Format::Saved => return saved::write(value),
        Format::Npy => npy::write(present()?),
        Format::Arrow | Format::ArrowStream | Format::Parquet => table::write(format.file_kind(), present()?),
    };
    encoded.map_err(|problem| format!("cannot write {}: {problem}", format.title()))
}

fn refusal(path: &Path, error: io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}

/// Finds out before a long run that its result could not be stored.
pub fn check_destination(path: &Path) -> Result<(), String> {
    let check = || match destination(path)? {
        Some(target) => require(folder_of(&target), libc::W_OK),
        None => Ok(()),
    };
    check().map_err(|error| refusal(path, error))
}

/// The bytes are gzipped if the level is above zero, or the name ends in `.gz`.
pub fn store(path: &Path, bytes: &[u8], level: u32) -> Result<(), String> {
    let store = || {
        let mut bytes = Cow::Borrowed(bytes);
        if level > 0 || format::is_gzip(path) {
            let mut packer = GzEncoder::new(
                Vec::new(),
                if level > 0 { Compression::new(level) } else { Compression::default() },
            );
            packer.write_all(&bytes)?;
            bytes = packer.finish()?.into();
        }
        match destination(path)? {
            Some(target) => replace(&target, &bytes),
            None if path == Path::new("-") || path == Path::new("/dev/stdout") => {
                sinter_calls::output::write(&bytes)
            }
            None => File::options().append(true).open(path)?.write_all(&bytes),
        }
    };
    store().map_err(|error| refusal(path, error))
}

/// The ordinary file that a path leads to or would make. A device or a pipe cannot be replaced, so has none.
fn destination(path: &Path) -> io::Result<Option<PathBuf>> {
    if path == Path::new("-")
        || ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|stream| path.starts_with(stream))
    {
        return Ok(None);
    }
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(found) if !found.is_file() => Ok(None),
        Ok(_) => require(path, libc::W_OK).and_then(|()| fs::canonicalize(path)).map(Some),
        Err(error) if error.kind() != io::ErrorKind::NotFound || path.as_os_str().is_empty() => Err(error),
        Err(_) => match fs::read_link(path) {
            Ok(target) => destination(&folder_of(path).join(target)),
            Err(_) => Ok(Some(path.to_owned())),
        },
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn require(path: &Path, access: libc::c_int) -> io::Result<()> {
    let path = CString::new(path.as_os_str().as_bytes())?;
    // SAFETY: the path ends in a zero.
    if unsafe { libc::access(path.as_ptr(), access) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

fn replace(target: &Path, bytes: &[u8]) -> io::Result<()> {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    let (draft, mut file) = loop {
        let name = format!(".sinter-{}-{}.part", std::process::id(), DRAFTS.fetch_add(1, Ordering::Relaxed));
        let draft = folder_of(target).join(name);
        match File::create_new(&draft) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            file => break (draft, file?),
        }
    };
    let mut finish = || {
        let old = fs::metadata(target).ok();
        old.iter().try_for_each(|old| file.set_permissions(old.permissions()))?;
        file.write_all(bytes)?;
        // The old contents must not go before the new ones are safe.
        old.iter().try_for_each(|_| file.sync_data())?;
        fs::rename(&draft, target)
    };
    finish().inspect_err(|_| _ = fs::remove_file(&draft))
}
