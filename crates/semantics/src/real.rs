//! Arithmetic on `Real`. It rounds as Python's does, but gives IEEE 754 results where Python raises.

/// The quotient rounded down, consistent with [`modulo`]: `1 // 0.1` is 9, though `1 / 0.1` is 10.
pub fn floor_divide(left: f64, right: f64) -> f64 {
    if right == 0.0 || left.is_infinite() {
        return left / right;
    }
    let remainder = left % right;
    let mut quotient = (left - remainder) / right;
    if remainder != 0.0 && (right < 0.0) != (remainder < 0.0) {
        quotient -= 1.0;
    }
    if quotient == 0.0 {
        return 0.0_f64.copysign(left / right);
    }
    // The division above may have landed just beside a whole number.
    let floor = quotient.floor();
    if quotient - floor > 0.5 { floor + 1.0 } else { floor }
}

/// The remainder that has the sign of the divisor.
pub fn modulo(left: f64, right: f64) -> f64 {
    let remainder = left % right;
    if remainder == 0.0 {
        0.0_f64.copysign(right)
    } else if (right < 0.0) != (remainder < 0.0) {
        remainder + right
    } else {
        remainder
    }
}

/// A square is the product, which is rounded correctly and which the optimizer may write for it.
pub fn power(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

/// The non-finite number that a word such as `-inf` stands for in JSON and on a command line.
pub fn from_word(word: &str) -> Option<f64> {
    word.parse().ok().filter(|_| !word.contains(|character: char| character.is_ascii_digit()))
}

/// The number that the text of one JSON value stands for, rounded once, unless it overflows.
#[inline]
pub fn from_json(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).or_else(|| from_quoted_word(text))
}

pub fn single_from_json(text: &str) -> Option<f32> {
    let finite = text.parse().ok().filter(|value: &f32| value.is_finite());
    finite.or_else(|| from_quoted_word(text).map(|value| value as f32))
}

/// The nearest `F32`, unless that would turn a finite number into an infinity.
pub fn narrow(value: f64) -> Option<f32> {
    Some(value as f32).filter(|narrowed| narrowed.is_finite() == value.is_finite())
}

fn from_quoted_word(text: &str) -> Option<f64> {
    from_word(text.strip_prefix('"')?.strip_suffix('"')?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_rounds_down() {
        for (left, right, quotient, remainder) in
            [(7.0, 2.0, 3.0, 1.0), (-7.0, 2.0, -4.0, 1.0), (7.0, -2.0, -4.0, -1.0), (-7.5, -2.0, 3.0, -1.5)]
        {
            assert_eq!((floor_divide(left, right), modulo(left, right)), (quotient, remainder));
        }
        assert_eq!(floor_divide(1.0, 0.1), 9.0);
        assert!(modulo(4.0, -2.0).is_sign_negative());
    }

    #[test]
    fn nothing_is_an_error() {
        assert_eq!(floor_divide(-1.0, 0.0), f64::NEG_INFINITY);
        assert!(modulo(1.0, 0.0).is_nan());
        assert!(power(-8.0, 0.5).is_nan());
    }

    #[test]
    fn only_words_are_words() {
        assert_eq!(from_word("-inf"), Some(f64::NEG_INFINITY));
        assert!(from_word("NaN").is_some_and(f64::is_nan));
        assert_eq!((from_word("1e999"), from_word("1.5")), (None, None));
    }
}
