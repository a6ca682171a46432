//! The Python package as a wheel, after the "Binary distribution format" of the Python Packaging User Guide.

use std::io::{Cursor, Write};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use sha2::{Digest, Sha256};
use sinter_abi::manifest::Kind;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use super::{annotations, platform};
use crate::{File, Package, types};

pub fn check_name(name: &str) -> Result<(), String> {
    super::check_name(name)?;
    if name.starts_with('_') || name.ends_with('_') {
        return Err("a wheel's name starts and ends with a letter or a digit".to_owned());
    }
    Ok(())
}

pub fn file(package: &Package, library: &[u8], version: &str) -> Result<File, String> {
    if !is_version(version) {
        return Err(format!(
            "a wheel cannot have the version `{version}`: write one like `1.2.0` or `1.2.0rc1`"
        ));
    }
    let tag = format!("cp310-abi3-{}", platform::tag(library)?);
    let words: Vec<&str> = package.name.split('_').filter(|word| !word.is_empty()).collect();
    let stem = format!("{}-{version}", words.join("_").to_lowercase());

    let mut files = super::files(package, library);
    files.push(File::text(format!("{stem}.dist-info/METADATA"), metadata(package, version)));
    let format = format!("Wheel-Version: 1.0\nGenerator: sinter\nRoot-Is-Purelib: false\nTag: {tag}\n");
    files.push(File::text(format!("{stem}.dist-info/WHEEL"), format));
    files.push(record(format!("{stem}.dist-info/RECORD"), &files));

    let bytes = archive(&files).map_err(|error| format!("cannot pack the wheel: {error}"))?;
    Ok(File { path: format!("{stem}-{tag}.whl"), bytes, is_executable: false })
}

/// Whether it is in the normal form of PEP 440, without an epoch or a local part.
fn is_version(version: &str) -> bool {
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let mut release = version;
    for markers in [&[".dev"][..], &[".post"], &["a", "b", "rc"]] {
        let mut splits = markers.iter().filter_map(|marker| release.rsplit_once(marker));
        if let Some((before, _)) = splits.find(|(_, number)| is_number(number)) {
            release = before;
        }
    }
    release.split('.').all(is_number)
}

fn metadata(package: &Package, version: &str) -> String {
    let Package { manifest, functions, name, .. } = package;
    let mut text = format!("Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n");
    text += &format!("Summary: {}\nRequires-Python: >=3.10\n", package.summary());
    if types::any_crosses(manifest, functions, |index| annotations::needs_numpy(manifest, index)) {
        text += "Requires-Dist: numpy\n";
    }
    if types::any_crosses(manifest, functions, |index| {
        matches!(types::at(manifest, index).kind, Kind::Table(_))
    }) {
        text += "Requires-Dist: pyarrow\n";
    }
    text + &format!("Description-Content-Type: text/plain\n\n{}\n", manifest.documentation)
}

/// Lists each file with its hash and size, and itself with neither.
fn record(path: String, files: &[File]) -> File {
    let line = |file: &File| {
        let hash = URL_SAFE_NO_PAD.encode(Sha256::digest(&file.bytes));
        format!("{},sha256={hash},{}\n", file.path, file.bytes.len())
    };
    let lines: String = files.iter().map(line).collect();
    let text = format!("{lines}{path},,\n");
    File::text(path, text)
}

fn archive(files: &[File]) -> zip::result::ZipResult<Vec<u8>> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for file in files {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Deflated)
            .last_modified_time(DateTime::default())
            .unix_permissions(if file.is_executable { 0o755 } else { 0o644 });
        writer.start_file(&file.path, options)?;
        writer.write_all(&file.bytes)?;
    }
    Ok(writer.finish()?.into_inner())
}

#[cfg(test)]
mod tests {
    use super::is_version;

    #[test]
    fn versions_are_in_normal_form() {
        for version in ["1", "0.1.0", "1.2rc1", "1.2a3.post4.dev5"] {
            assert!(is_version(version), "{version}");
        }
        for version in ["", "1.", "v1", "1.0-beta", "1.0rc", "1.0.dev1a2", "1/2"] {
            assert!(!is_version(version), "{version}");
        }
    }
}
