//! The format of `@save`: a mark, a version, the CRC-32 of the rest, and the value in MessagePack.

use sinter_semantics::outside::UnknownKeys;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::value::{Place, Value};

use super::message_pack::{self, Purpose, Written};

pub const MAGIC: &[u8] = b"\x89SINTER";
/// A value is saved in the first version that can hold it, so that older programs read what they can.
const PLAIN_VERSION: u8 = 1;
const EXTENDED_VERSION: u8 = 2;
const CHECKSUM: std::ops::Range<usize> = MAGIC.len() + 1..MAGIC.len() + 5;

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut sum = flate2::Crc::new();
    sum.update(bytes);
    sum.sum().to_le_bytes()
}

pub fn read(bytes: &[u8], place: Place, unknown_keys: UnknownKeys) -> Result<(), Mismatch> {
    let problem = match bytes.strip_prefix(MAGIC) {
        None => "it is not a value that Sinter saved".to_owned(),
        Some([version, ..]) if !(PLAIN_VERSION..=EXTENDED_VERSION).contains(version) => {
            format!(
                "it was saved in format version {version}, and this program reads up to version {EXTENDED_VERSION}"
            )
        }
        Some(_) => match bytes.get(CHECKSUM.end..) {
            Some(body) if bytes[CHECKSUM] == checksum(body) => {
                return message_pack::read(body, place, unknown_keys);
            }
            _ => "the saved value is damaged or cut short".to_owned(),
        },
    };
    Err(Mismatch::new(problem))
}

pub fn write(value: Value) -> Result<Vec<u8>, String> {
    let start = [MAGIC, &[PLAIN_VERSION], &[0; 4]].concat();
    let Written { mut bytes, is_extended } = message_pack::write(value, start, Purpose::Saving)?;
    if is_extended {
        bytes[MAGIC.len()] = EXTENDED_VERSION;
    }
    let sum = checksum(&bytes[CHECKSUM.end..]);
    bytes[CHECKSUM].copy_from_slice(&sum);
    Ok(bytes)
}
