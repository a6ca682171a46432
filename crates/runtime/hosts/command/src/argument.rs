//! One word of the command line as a value: bare text, JSON, or the path of a file.

use std::ffi::OsStr;
use std::path::Path;

use sinter_abi::manifest::Kind;
use sinter_formats::files::{self, Format, Reading};
use sinter_formats::json::read;
use sinter_semantics::interface::{Input, Parameter};
use sinter_semantics::{Datum, real};
use sinter_values::data::mismatch;
use sinter_values::text::Text;
use sinter_values::time::calendar;
use sinter_values::value::{Blank, Place, present, present_kind};
use sinter_values::{array, program};

pub fn read(word: &OsStr, parameter: &Parameter, place: Place, reading: &Reading) -> Result<(), String> {
    if parameter.input != Input::Lines || is_inline_list(word) {
        return read_as(word, parameter.input, place, reading);
    }
    let (path, wanted) = (Path::new(word), place.type_index);
    let text = files::load_text(path, reading.encoding)?;
    let element = array::element(present(wanted)).unwrap_or_else(|| program::damaged());
    if parameter.element_input == Input::Usual && !matches!(present_kind(element), Kind::Str) {
        return files::load_lines(text, path, place, reading);
    }
    let mut lines: Vec<(&str, usize)> = text.lines().zip(1..).collect();
    lines.retain(|(line, _)| parameter.element_input == Input::Usual || !line.trim().is_empty());
    let mut list = array::begin(place.present(), &[lines.len()]).map_err(|problem| problem.to_string())?;
    lines.into_iter().try_for_each(|(line, number)| {
        let read = read_as(OsStr::new(line), parameter.element_input, list.push(), reading);
        read.map_err(|problem| format!("in {}: line {number}: {problem}", path.display()))
    })
}

/// A list may always be written out.
fn is_inline_list(word: &OsStr) -> bool {
    word.to_str().is_some_and(|text| text.starts_with('[') && read::is_json(text))
}

pub fn read_as(word: &OsStr, input: Input, place: Place, reading: &Reading) -> Result<(), String> {
    let (path, is_text) = (Path::new(word), matches!(present_kind(place.type_index), Kind::Str));
    match input {
        Input::Path(access) => {
            files::check_access(path, access).and_then(|()| read_usual(word, place, reading))
        }
        Input::File if is_text => {
            let Blank::Str(slot) = place.present().blank() else { program::damaged() };
            files::load_text(path, reading.encoding)
                .map(|text| *slot = Text::new(without_last_line_end(&text)))
        }
        Input::Usual => read_usual(word, place, reading),
        _ if input != Input::InlineBytes && !is_text && is_inline_list(word) => {
            read_usual(word, place, reading)
        }
        Input::Inline if is_text => read_usual(word, place, reading),
        Input::Inline | Input::Lines => read::read_with(&word.to_string_lossy(), place, reading.unknown_keys)
            .map_err(|problem| problem.to_string()),
        Input::File => files::load(path, place, reading),
        Input::Saved => files::load(path, place, &Reading { format: Some(Format::Saved), ..reading.clone() }),
        Input::Bytes { may_be_saved } => files::load_machine_array(path, place, may_be_saved),
        Input::InlineBytes => {
            let bytes = unescape(word.as_encoded_bytes())?;
            array::begin(place.present(), &[bytes.len()])
                .map(|mut list| _ = list.push_bytes(&bytes))
                .map_err(|problem| problem.to_string())
        }
    }
}

fn without_last_line_end(text: &str) -> &str {
    text.strip_suffix("\r\n").or_else(|| text.strip_suffix('\n')).unwrap_or(text)
}

fn unescape(mut text: &[u8]) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    loop {
        let digit = |byte: &u8| char::from(*byte).to_digit(16);
        let byte;
        (byte, text) = match text {
            [] => return Ok(bytes),
            [b'\\', b'x', high, low, rest @ ..]
                if let (Some(high), Some(low)) = (digit(high), digit(low)) =>
            {
                ((16 * high + low) as u8, rest)
            }
            [b'\\', letter, rest @ ..]
                if let Some(position) = b"ntr0\\".iter().position(|each| each == letter) =>
            {
                (b"\n\t\r\0\\"[position], rest)
            }
            [b'\\', ..] => {
                return Err(r"after `\` must come n, t, r, 0, \, or x and two hexadecimal digits".to_owned());
            }
            [byte, rest @ ..] => (*byte, rest),
        };
        bytes.push(byte);
    }
}

fn read_usual(word: &OsStr, place: Place, reading: &Reading) -> Result<(), String> {
    let wanted = place.type_index;
    let quoted = |text: &str| Datum::Text(text.to_owned()).to_json(None);
    let parse = |json: &str, place| {
        read::read_with(json, place, reading.unknown_keys).map_err(|mismatch| mismatch.to_string())
    };
    let path = Path::new(word);
    let is_file = || word == "-" || path.exists();
    match (present_kind(wanted), word.to_str()) {
        (Kind::Str, None) => Err("the text is not valid UTF-8".to_owned()),
        (Kind::Str, Some(text)) => parse(&quoted(text), place),
        // A file is often named after its day, and `20240131` is JSON too.
        (Kind::Temporal(kind, _), Some(text)) if calendar::parse(*kind, text).is_ok() => {
            parse(&quoted(text), place)
        }
        (_, Some(text)) if read::is_json(text) => parse(text, place),
        (kind, Some(text)) if is_word_of(kind, text) => parse(&quoted(text.trim_start_matches('\\')), place),
        _ if is_file() => files::load(path, place, reading),
        // These fail, with the message that fits what was probably meant.
        (_, Some(text)) if text.trim_start().starts_with(['[', '{', '"']) => parse(text, place),
        (Kind::Temporal(..), Some(text)) => parse(&quoted(text), place),
        (Kind::Enumeration(_) | Kind::Sum(_), Some(text)) if !text.contains(['.', '/']) => {
            parse(&quoted(text), place)
        }
        _ => {
            let found = format!("`{}`, which is neither JSON nor the path of a file", path.display());
            Err(mismatch::expected(wanted, &found).to_string())
        }
    }
}

/// Whether a word is a value that JSON would put in quotes. morloc's scripts write `\-inf`.
fn is_word_of(kind: &Kind, word: &str) -> bool {
    match kind {
        Kind::F32 | Kind::F64 => real::from_word(word.trim_start_matches('\\')).is_some(),
        Kind::Enumeration(names) => names.iter().any(|name| name == word),
        Kind::Sum(constructors) => constructors.iter().any(|constructor| constructor.name == word),
        _ => false,
    }
}
