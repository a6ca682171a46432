use serde_json::Value;

use super::scanner::{Invalid, Scanner};
use crate::Datum::{Real, Single, Text};

#[test]
fn reals_are_shortest_by_default() {
    for text in ["45", "0", "-0", "0.1", "0.30000000000000004", "0.0001", "1e-05", "1e+16", "-1.5e+300"] {
        assert_eq!(Real(text.parse().unwrap()).to_json(None), text);
    }
    assert_eq!(Single(0.1).to_json(None), "0.1");
    assert_eq!(Single(f32::NEG_INFINITY).to_json(None), "\"-inf\"");
}

#[test]
fn digits_follow_printf() {
    for (value, digits, text) in [
        (0.1 + 0.2, 15, "0.3"),
        (1e15, 15, "1e+15"),
        (999.9, 3, "1e+03"),
        (2.5, 0, "2"),
        (1200.0, 4, "1200"),
        (0.000_123_45, 2, "0.00012"),
        (0.5, u32::MAX, "0.5"),
    ] {
        assert_eq!(Real(value).to_json(Some(digits)), text);
    }
    assert_eq!(Single(1.0 / 3.0).to_json(Some(15)), "0.3333333");
}

#[test]
fn text_is_escaped() {
    assert_eq!(Text("é/\"\n\0".into()).to_json(None), r#""é\/\"\n\u0000""#);
}

/// Takes a value apart by tokens, as a typed reader does.
fn scan(scanner: &mut Scanner) -> Result<Value, Invalid> {
    if scanner.peek() == Some(b'"') {
        return Ok(scanner.string()?.into());
    }
    if scanner.take("[") {
        let mut elements = vec![];
        while scanner.has_element(elements.is_empty())? {
            elements.push(scan(scanner)?);
        }
        return Ok(elements.into());
    }
    if scanner.take("{") {
        let mut fields = serde_json::Map::new();
        while scanner.has_key(fields.is_empty())? {
            let key = scanner.string()?.into_owned();
            scanner.colon()?;
            fields.insert(key, scan(scanner)?);
        }
        return Ok(fields.into());
    }
    let value: Value = scanner.ask_serde()?;
    assert!(match value {
        Value::Number(_) => scanner.number().is_some(),
        Value::Bool(truth) => scanner.truth() == Some(truth),
        _ => scanner.take("null"),
    });
    Ok(value)
}

fn assert_agrees_with_serde(text: &str) {
    let mut scanner = Scanner::new(text);
    let scanned = scan(&mut scanner).and_then(|value| scanner.end().map(|()| value));
    let expected = serde_json::from_str::<Value>(text).map_err(|error| format!("invalid JSON: {error}"));
    assert_eq!(scanned.map_err(String::from), expected, "in {text}");
}

#[test]
fn every_small_change_is_taken_or_refused_as_serde_json_does() {
    let sample = "{\"a\": [0, -12.5e+3,true],\r\n\t\"a long key, é\":{\"\":null, \"b\":[[], {}]},\n\
                  \"c\":\"\\u00e9\\ud83d\\ude00 \\\"\\\\\\/\\b\\f\\n\\r\\t and the rest\", \"d\":false}";
    for (position, character) in sample.char_indices() {
        let before = &sample[..position];
        let after = &sample[position + character.len_utf8()..];
        assert_agrees_with_serde(before);
        assert_agrees_with_serde(&format!("{before}{after}"));
        for new in "\"\\,:[]{}01-+.eEdu \n\u{1}\u{1f}\u{7f}é".chars() {
            assert_agrees_with_serde(&format!("{before}{new}{after}"));
            assert_agrees_with_serde(&format!("{before}{new}{character}{after}"));
        }
    }
}

#[test]
fn a_number_is_rounded_once() {
    let runs = [
        "0",
        "7",
        "3000001",
        "9007199254740992",
        "9007199254740993",
        "999999999999999999",
        "18446744073709551617",
    ];
    for digits in runs {
        for point in 1..=digits.len() {
            let (whole, fraction) = digits.split_at(point);
            let plain = if fraction.is_empty() { whole.to_owned() } else { format!("{whole}.{fraction}") };
            for text in [format!("-{plain}"), format!("{plain}e-7"), format!("0.00{digits}"), plain] {
                let number = Scanner::new(&text).number().unwrap();
                assert_eq!(number.to_real().map(f64::to_bits), text.parse().ok().map(f64::to_bits), "{text}");
                assert!(number.to_small().is_none_or(|small| text.parse() == Ok(small)), "{text}");
            }
        }
    }
}

#[test]
fn a_malformed_number_is_not_taken() {
    for text in ["", "-", "01", "-01", "1.", ".5", "+1", "1e", "1e+", "1.e3"] {
        assert!(Scanner::new(text).number().is_none(), "{text}");
    }
}
