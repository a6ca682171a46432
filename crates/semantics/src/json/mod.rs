//! JSON: how numbers and texts are written, and how any of it is taken apart.

mod number;
pub(crate) mod scanner;
mod string;
#[cfg(test)]
mod tests;
pub(crate) mod untyped;

use std::fmt::Write;

/// What is shown in place of values that are not data.
pub const FUNCTION_TEXT: &str = "<function>";
pub const HANDLE_TEXT: &str = "<foreign object>";

/// The most significant digits that `--digits` shows of an `F32`.
const SINGLE_DIGITS: u32 = 7;
/// No `Real` has more significant digits than this, so asking for more changes nothing.
const EXACT_DIGITS: u32 = 767;
/// With the shortest digits, a number below ten to this power is written out in full.
const PLAIN_DIGITS: u32 = 16;

/// Writes the fewest digits that read back as the same number, or `digits` of them as C's `%.Ng` does.
pub fn write_real(output: &mut String, value: f64, digits: Option<u32>) {
    match digits {
        _ if value.is_nan() => output.push_str("\"nan\""),
        _ if value.is_infinite() => output.push_str(if value < 0.0 { "\"-inf\"" } else { "\"inf\"" }),
        Some(digits) => {
            let digits = digits.clamp(1, EXACT_DIGITS);
            write_general(output, &format!("{value:.*e}", digits as usize - 1), digits);
        }
        None if (1e-4..1e16).contains(&value.abs()) => write_plain(output, value),
        None => write_general(output, &format!("{value:e}"), PLAIN_DIGITS),
    }
}

pub fn write_single(output: &mut String, value: f32, digits: Option<u32>) {
    if digits.is_none() && value.is_finite() {
        write_general(output, &format!("{value:e}"), PLAIN_DIGITS);
    } else {
        write_real(output, value.into(), digits.map(|digits| digits.min(SINGLE_DIGITS)));
    }
}

/// Writes a value as it displays itself, which for integers and booleans is their JSON.
pub fn write_plain(output: &mut String, value: impl std::fmt::Display) {
    // Writing to a string cannot fail.
    let _ = write!(output, "{value}");
}

/// Writes a string literal. `/` is escaped, as morloc does; other printable text is left as UTF-8.
pub fn write_text(output: &mut String, text: &str) {
    output.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' | '/' => output.extend(['\\', character]),
            '\n' => output.push_str("\\n"),
            '\r' => output.push_str("\\r"),
            '\t' => output.push_str("\\t"),
            '\u{8}' => output.push_str("\\b"),
            '\u{c}' => output.push_str("\\f"),
            ..' ' => write_plain(output, format_args!("\\u{:04x}", u32::from(character))),
            _ => output.push(character),
        }
    }
    output.push('"');
}

/// Lays out Rust's scientific notation as `%g` would with this precision.
fn write_general(output: &mut String, scientific: &str, precision: u32) {
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((scientific, "0"));
    let exponent: i32 = exponent.parse().unwrap_or_default();
    if mantissa.starts_with('-') {
        output.push('-');
    }
    let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    let digits = digits.trim_end_matches('0');
    if exponent < -4 || exponent >= precision as i32 {
        write_with_point(output, digits, 1);
        write_plain(output, format_args!("e{exponent:+03}"));
    } else if exponent < 0 {
        output.push_str("0.");
        output.extend((exponent..-1).map(|_| '0'));
        output.push_str(digits);
    } else {
        write_with_point(output, digits, exponent as usize + 1);
    }
}

fn write_with_point(output: &mut String, digits: &str, whole_digits: usize) {
    let (whole, fraction) = digits.split_at(whole_digits.min(digits.len()));
    output.push_str(whole);
    output.extend((whole.len()..whole_digits).map(|_| '0'));
    if !fraction.is_empty() {
        output.push('.');
        output.push_str(fraction);
    }
}
