//! Unpacking gzip data as `gzip -d` does.

use std::io::{self, Read};

use flate2::bufread::GzDecoder;

const MAGIC: &[u8] = &[0x1F, 0x8B];

/// Bytes that are not gzipped are given back as they are.
pub fn unpack(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    if !bytes.starts_with(MAGIC) {
        return Ok(bytes);
    }
    let mut plain = Vec::new();
    let mut rest = &bytes[..];
    // Files that were joined by `cat` or written by `bgzip` have several members.
    while rest.starts_with(MAGIC) {
        let unpacked = GzDecoder::new(&mut rest).read_to_end(&mut plain);
        unpacked.map_err(|error| damaged(&error.to_string()))?;
        // A tape or a block device fills the last block with zeros.
        let padding = rest.iter().take_while(|byte| **byte == 0).count();
        rest = &rest[padding..];
    }
    match rest.len() {
        0 => Ok(plain),
        left => Err(damaged(&format!("{left} bytes of something else follow it"))),
    }
}

fn damaged(cause: &str) -> io::Error {
    io::Error::other(format!("its gzip data is damaged: {cause}"))
}
