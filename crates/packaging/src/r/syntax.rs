//! Spelling values and signatures in R.

use crate::Package;
use crate::defaults::{self, Literal};
use crate::exports::{Function, is_plain_identifier};

const RESERVED_WORDS: &[&str] = &[
    "FALSE",
    "Inf",
    "NA",
    "NA_character_",
    "NA_complex_",
    "NA_integer_",
    "NA_real_",
    "NULL",
    "NaN",
    "TRUE",
    "break",
    "else",
    "for",
    "function",
    "if",
    "in",
    "next",
    "repeat",
    "while",
];

/// A double holds every whole number up to this size.
const EXACT_LIMIT: u64 = 1 << 53;

/// Names R's own functions from inside one of the package's.
pub struct Base<'a> {
    hiding: Vec<&'a str>,
}

impl<'a> Base<'a> {
    pub fn within(package: &'a Package, function: &'a Function) -> Self {
        let exports = package.functions.iter().map(|each| each.name.as_str());
        let parameters = function.parameters.iter().map(|each| each.name.as_str());
        Self { hiding: exports.chain(parameters).collect() }
    }

    /// `base::` takes time at each call, so it is written only where it is needed.
    pub fn function(&self, name: &str) -> String {
        if self.hiding.contains(&name) { format!("base::{name}") } else { name.to_owned() }
    }
}

pub fn is_reserved(name: &str) -> bool {
    RESERVED_WORDS.contains(&name)
}

/// The parameters with their defaults, as they stand between a function's parentheses.
pub fn parameters(package: &Package, function: &Function) -> String {
    let base = Base::within(package, function);
    let mut parameters = Vec::new();
    for parameter in &function.parameters {
        let default = defaults::of(package.manifest, parameter).and_then(|literal| value(&literal, &base));
        parameters.push(match default {
            Some(default) => format!("{} = {default}", parameter.name),
            None => parameter.name.clone(),
        });
    }
    parameters.join(", ")
}

/// Gives nothing for a value that R cannot hold exactly.
fn value(literal: &Literal, base: &Base) -> Option<String> {
    Some(match literal {
        Literal::Null => "NULL".to_owned(),
        Literal::Bool(true) => "TRUE".to_owned(),
        Literal::Bool(false) => "FALSE".to_owned(),
        Literal::Integer(digits) => match digits.parse::<i64>().ok()?.unsigned_abs() {
            size if i32::try_from(size).is_ok() => format!("{digits}L"),
            size if size <= EXACT_LIMIT => digits.clone(),
            _ => return None,
        },
        Literal::Real(real) => double(*real),
        Literal::Text(text) => string(text)?,
        Literal::List(parts) | Literal::Tuple(parts) => {
            let parts: Vec<String> = parts.iter().map(|part| value(part, base)).collect::<Option<_>>()?;
            format!("{}({})", base.function("list"), parts.join(", "))
        }
        Literal::Named(members) => {
            let member =
                |(name, each): &(String, Literal)| Some(format!("{} = {}", tag(name)?, value(each, base)?));
            let members: Vec<String> = members.iter().map(member).collect::<Option<_>>()?;
            format!("{}({})", base.function("list"), members.join(", "))
        }
    })
}

/// R's parser can miss the nearest double of a long decimal number, but reads a hexadecimal one exactly.
fn double(real: f64) -> String {
    if !real.is_finite() {
        return format!("{real}").replace("inf", "Inf");
    }
    let decimal = format!("{real:?}");
    let is_short = decimal.len() <= 6 && !decimal.contains('e');
    if is_short || (real.fract() == 0.0 && real.abs() <= EXACT_LIMIT as f64) {
        return decimal;
    }
    let sign = if real < 0.0 { "-" } else { "" };
    let fraction = real.to_bits() & ((1 << 52) - 1);
    match (real.to_bits() >> 52) & 0x7ff {
        0 => format!("{sign}{fraction} * 2^-1074"),
        exponent => format!("{sign}0x1.{fraction:013x}p{}", exponent as i64 - 1023),
    }
}

/// The name of an element, in a call of `list`.
fn tag(name: &str) -> Option<String> {
    if is_plain_identifier(name) && !is_reserved(name) && !name.starts_with('_') {
        return Some(name.to_owned());
    }
    string(name).filter(|_| !name.is_empty())
}

/// A literal in ASCII that has none of the characters that help pages treat specially, but for `\`.
fn string(text: &str) -> Option<String> {
    let mut literal = String::from('"');
    for character in text.chars() {
        match character {
            '\0' => return None,
            ' '..='~' if !"\"\\%{}".contains(character) => literal.push(character),
            ..='\u{ffff}' => literal += &format!("\\u{:04x}", u32::from(character)),
            _ => literal += &format!("\\U{:08x}", u32::from(character)),
        }
    }
    Some(literal + "\"")
}
