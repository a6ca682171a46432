//! Files of JSON and of JSON Lines.

use serde::de::IgnoredAny;
use sinter_abi::manifest::Kind;
use sinter_semantics::Datum;
use sinter_semantics::outside::UnknownKeys;
use sinter_values::array;
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::value::{Place, Value, View, outside_kind};

use crate::json::read::Reader;
use crate::json::show::{show, show_rows};

/// How many characters of a file a syntax error quotes.
const QUOTED_LENGTH: usize = 20;

pub fn read(text: &str, place: Place, unknown_keys: UnknownKeys) -> Result<(), Mismatch> {
    Reader::new(unknown_keys).json(text, place).map_err(|problem| syntax_error(text, 0).unwrap_or(problem))
}

pub fn read_lines(text: &str, place: Place, unknown_keys: UnknownKeys) -> Result<(), Mismatch> {
    let mut lines = text
        .split(if text.contains('\n') { '\n' } else { '\r' })
        .enumerate()
        .filter(|(_, line)| !line.trim().is_empty());
    let locate = |(number, line), problem: String| {
        syntax_error(line, number).unwrap_or_else(|| Mismatch::new(format!("line {}: {problem}", number + 1)))
    };
    if matches!(outside_kind(place.type_index), Kind::Table(_)) {
        let rows = lines.map(|line| Datum::parse(line.1).map_err(|problem| locate(line, problem)));
        return Dynamic::new(Datum::List(rows.collect::<Result<_, _>>()?)).check_with(place, unknown_keys);
    }
    let mut reader = Reader::new(unknown_keys);
    let mut list = array::split(place).1;
    lines.try_for_each(|line| {
        reader.json(line.1, list.push()).map_err(|problem| locate(line, problem.to_string()))
    })
}

/// Why a text is not JSON, with what is at that place. It starts after some lines of its file.
fn syntax_error(text: &str, lines_before: usize) -> Option<Mismatch> {
    if text.trim().is_empty() {
        return Some(Mismatch::new("expected JSON, but it is empty".to_owned()));
    }
    let error = serde_json::from_str::<IgnoredAny>(text).err()?;
    let line = text.split('\n').nth(error.line().saturating_sub(1)).unwrap_or_default();
    let rest = line[line.floor_char_boundary(error.column().saturating_sub(1))..].trim_end();
    let quoted: String = rest.chars().take_while(|next| !next.is_control()).take(QUOTED_LENGTH).collect();
    let found =
        if error.is_eof() || quoted.is_empty() { String::new() } else { format!(", found `{quoted}`") };
    let place = |line| format!(" at line {line} ");
    let error = error.to_string().replace(&place(error.line()), &place(error.line() + lines_before));
    Some(Mismatch::new(format!("invalid JSON: {error}{found}")))
}

pub fn write_lines(value: Value, digits: Option<u32>) -> String {
    match value.view() {
        View::List(list) => list.iter().map(|element| show(element, digits) + "\n").collect(),
        View::Table(table) => show_rows(&table.columns(value.type_index), digits),
        _ => sinter_values::program::damaged(),
    }
}

/// Lays out compact JSON with one element on each line.
pub fn indent(compact: &str) -> String {
    let (mut output, mut depth, mut is_quoted) = (String::new(), 0, false);
    let mut characters = compact.chars().peekable();
    while let Some(character) = characters.next() {
        let new_line = |output: &mut String, depth| output.extend(["\n", &"  ".repeat(depth)]);
        if !is_quoted && matches!(character, ']' | '}') {
            depth -= 1;
            new_line(&mut output, depth);
        }
        output.push(character);
        match character {
            '"' => is_quoted = !is_quoted,
            '\\' => output.extend(characters.next()),
            _ if is_quoted => {}
            '[' | '{' if matches!(characters.peek(), Some(']' | '}')) => output.extend(characters.next()),
            '[' | '{' | ',' => {
                depth += usize::from(character != ',');
                new_line(&mut output, depth);
            }
            ':' => output.push(' '),
            _ => {}
        }
    }
    output
}
