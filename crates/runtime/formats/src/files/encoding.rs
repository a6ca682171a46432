//! The bytes of a text file as text.

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Utf8,
    Utf16,
    Windows1252,
}

/// The characters from 0x80 to 0x9F. The others are those of Unicode.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

impl Encoding {
    pub const NAMES: &str = "utf-8, utf-16 or windows-1252";

    pub fn named(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
            "utf8" => Some(Self::Utf8),
            "utf16" => Some(Self::Utf16),
            "windows1252" | "cp1252" | "latin1" | "iso88591" => Some(Self::Windows1252),
            _ => None,
        }
    }
}

/// Data starts with an ASCII character, so a zero byte shows UTF-16 even with no byte-order mark.
pub fn decode(mut bytes: Vec<u8>, told: Option<Encoding>) -> Result<String, String> {
    let may_be_wide = told.is_none_or(|told| told == Encoding::Utf16);
    match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("it is in UTF-32; save it as UTF-8".to_owned());
        }
        [0xFE, 0xFF, ..] | [0, _, ..] if may_be_wide => return utf16(&bytes, u16::from_be_bytes),
        [0xFF, 0xFE, ..] | [_, 0, ..] if may_be_wide => return utf16(&bytes, u16::from_le_bytes),
        _ if told == Some(Encoding::Utf16) => return utf16(&bytes, u16::from_le_bytes),
        _ if told == Some(Encoding::Windows1252) => return Ok(windows_1252(&bytes)),
        _ => {}
    }
    let is_marked = bytes.starts_with(UTF8_MARK);
    if is_marked {
        bytes.drain(..UTF8_MARK.len());
    }
    String::from_utf8(bytes).or_else(|error| {
        let bytes = error.as_bytes();
        let line = bytes[..error.utf8_error().valid_up_to()].split(|&byte| byte == b'\n').count();
        if bytes.iter().any(|&byte| byte < 7) {
            Err("it is not text, and not in any binary format that is read".to_owned())
        } else if told.is_some() || is_marked {
            Err(format!("line {line} is not valid UTF-8"))
        } else if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
            Err(format!(
                "line {line} is not valid UTF-8, though other text in the file is; \
                 if it is all Windows-1252, say `--encoding windows-1252`"
            ))
        } else {
            Ok(windows_1252(bytes))
        }
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut units = pairs.iter().copied().map(unit).peekable();
    units.next_if_eq(&0xFEFF);
    let text: Result<String, _> = char::decode_utf16(units).collect();
    text.ok()
        .filter(|_| odd_byte.is_empty())
        .ok_or_else(|| "it starts like UTF-16, but is not valid UTF-16".to_owned())
}

fn windows_1252(bytes: &[u8]) -> String {
    let special = |byte: u8| WINDOWS_1252.chars().nth(usize::from(byte.checked_sub(0x80)?));
    bytes.iter().map(|&byte| special(byte).unwrap_or(char::from(byte))).collect()
}
