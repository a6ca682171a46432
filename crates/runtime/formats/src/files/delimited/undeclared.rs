//! The columns that a table's type leaves out. They are read as texts, and then become truth values or
//! numbers only if that changes no cell's value.

use sinter_abi::manifest::TableType;
use sinter_values::data::number::Number;
use sinter_values::table::Column;
use sinter_values::table::columns::Spare;
use sinter_values::value::Value;

use super::missing::is_usual_word;
use super::numbers::{self, Evidence};

/// A real keeps any number that has no more significant digits than this.
const SAFE_DIGITS: usize = 15;
/// No real needs more significant digits than this to be told from its neighbors.
const MOST_DIGITS: usize = 17;

/// What the user and the declared columns have shown of the file's numbers.
#[derive(Clone, Copy)]
pub struct Notation {
    pub stated_decimal: Option<u8>,
    pub expects_point: bool,
    pub evidence: Evidence,
}

/// Gives a column of texts the type that all its cells have, if no reading of them is in doubt.
pub fn infer(column: Column, table: &TableType, notation: Notation) -> Column {
    let texts = || column.cells().iter().map(present_text);
    if texts().flatten().next().is_none() {
        return column;
    }
    let mut evidence = notation.evidence;
    texts().flatten().for_each(|text| evidence.add(numbers::marks(text)));
    let shown_comma = evidence.settle(b',').filter(|mark| *mark == b',');
    let likely_point = (notation.expects_point || evidence.has_decimal(b'.')).then_some(b'.');
    let decimal = notation.stated_decimal.or(shown_comma).or(likely_point);
    let kinds = [Spare::Bool, Spare::Int, Spare::Real];
    let typed = kinds.into_iter().find_map(|kind| convert(&column, kind, table, decimal));
    typed.unwrap_or(column)
}

/// Whether a text could be a cell of a column that [`infer`] gives another type.
pub fn may_be_converted(text: &str) -> bool {
    is_usual_word(text) || truth(text).is_some() || text.parse::<f64>().is_ok()
}

fn present_text(cell: Value<'_>) -> Option<&str> {
    Some(super::trim(cell.present()?.text())).filter(|text| !is_usual_word(text))
}

fn convert(column: &Column, kind: Spare, table: &TableType, decimal: Option<u8>) -> Option<Column> {
    let mut typed = Column::new(&column.name, kind.list(table));
    let mut list = typed.blank();
    let mut buffer = String::new();
    for text in column.cells().iter().map(present_text) {
        let blank = list.push().blank();
        let Some(text) = text else { continue };
        let number = match kind {
            Spare::Bool => Number::Truth(truth(text)?),
            _ if is_code(text) => return None,
            Spare::Int => Number::Whole(text.parse::<i64>().ok()?.into()),
            _ => Number::Real(exact_real(text, decimal?, &mut buffer)?),
        };
        number.store(blank)?;
    }
    Some(typed)
}

fn truth(text: &str) -> Option<bool> {
    let is_true = text.eq_ignore_ascii_case("true");
    (is_true || text.eq_ignore_ascii_case("false")).then_some(is_true)
}

/// A number would lose the zeros of `007` and the plus of `+4930`. Nobody writes one as `2310009E13`.
fn is_code(text: &str) -> bool {
    let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let digits = unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let has_letter = matches!(unsigned[digits..], [b'e' | b'E', b'0'..=b'9', ..]);
    text.starts_with('+') || (digits > 1 && (unsigned[0] == b'0' || has_letter))
}

fn exact_real(text: &str, decimal: u8, buffer: &mut String) -> Option<f64> {
    if text.contains(char::from(numbers::other(decimal))) {
        return None;
    }
    let plain = numbers::normalize(text, decimal, buffer)?;
    let value = numbers::parse_real(plain)?;
    let is_safe = !value.is_finite() || (plain.len() <= SAFE_DIGITS && value.is_normal());
    (is_safe || keeps_digits(plain, value)).then_some(value)
}

/// Whether a real, printed again, has the digits that it was read from.
fn keeps_digits(text: &str, value: f64) -> bool {
    // So long a run of digits is an identifier, which would come out with an exponent.
    let unsigned = text.trim_start_matches('-');
    if unsigned.len() > SAFE_DIGITS && unsigned.bytes().all(|byte| byte.is_ascii_digit()) {
        return false;
    }
    let digits = significant_digits(text);
    match digits.len() {
        0 => true,
        ..=SAFE_DIGITS if value.is_normal() => true,
        count @ ..=MOST_DIGITS => {
            let has_them = |printed: String| significant_digits(&printed) == digits;
            has_them(format!("{value:e}")) || has_them(format!("{value:.*e}", count - 1))
        }
        _ => false,
    }
}

fn significant_digits(number: &str) -> String {
    let mantissa = number.split(['e', 'E']).next().unwrap_or_default();
    let digits: String = mantissa.chars().filter(char::is_ascii_digit).collect();
    digits.trim_matches('0').to_owned()
}
