//! Numbers that are given exactly in base ten, as databases hold prices and long identifiers.

use num_bigint::BigInt;

/// A greater power of ten is taken for a mistake, since writing out its zeros could fill the memory.
const LARGEST_EXPONENT: i64 = 10_000;

/// Its digits in plain notation, such as `-12.50`.
#[derive(Clone, Debug)]
pub struct Decimal(String);

impl Decimal {
    /// The number `unscaled / 10^scale`.
    pub fn new(unscaled: impl ToString, scale: i64) -> Self {
        let unscaled = unscaled.to_string();
        let digits = unscaled.trim_start_matches('-');
        let sign = &unscaled[..unscaled.len() - digits.len()];
        let places = scale.unsigned_abs() as usize;
        if scale <= 0 {
            let zeros = if digits == "0" { 0 } else { places };
            return Self(format!("{sign}{digits}{}", "0".repeat(zeros)));
        }
        let padded = "0".repeat((places + 1).saturating_sub(digits.len())) + digits;
        let (whole, fraction) = padded.split_at(padded.len() - places);
        Self(format!("{sign}{whole}.{fraction}"))
    }

    /// Reads a number such as `12.50` or `-1.2E+7`.
    pub fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent: i64 = exponent.parse().ok()?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let is_plain = !text.contains('_') && fraction.bytes().all(|byte| byte.is_ascii_digit());
        if !is_plain || exponent.unsigned_abs() > LARGEST_EXPONENT as u64 {
            return None;
        }
        let unscaled: BigInt = format!("{whole}{fraction}").parse().ok()?;
        Some(Self::new(unscaled, fraction.len() as i64 - exponent))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn to_integer(&self) -> Option<BigInt> {
        self.trimmed().parse().ok()
    }

    pub fn nearest_real(&self) -> Option<f64> {
        self.0.parse().ok().filter(|real: &f64| real.is_finite())
    }

    /// The nearest `Real`, if that is written with these very digits, so that none is lost.
    pub fn to_real(&self) -> Option<f64> {
        self.nearest_real().filter(|real| real.to_string() == self.trimmed())
    }

    /// Without the zeros that end its fraction.
    fn trimmed(&self) -> &str {
        if self.0.contains('.') { self.0.trim_end_matches('0').trim_end_matches('.') } else { &self.0 }
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.trimmed() == other.trimmed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_kept() {
        assert_eq!(Decimal::new(-5, 3).as_str(), "-0.005");
        assert_eq!(Decimal::new(1250, 2).as_str(), "12.50");
        assert_eq!(Decimal::new(12, -2).as_str(), "1200");
        assert_eq!(Decimal::parse("-1.2E+3").unwrap().as_str(), "-1200");
        assert_eq!(Decimal::parse("1e999999999"), None);
        assert_eq!(Decimal::parse("NaN"), None);
    }

    #[test]
    fn a_real_must_keep_every_digit() {
        assert_eq!(Decimal::new(1990, 2).to_real(), Some(19.9));
        assert_eq!(Decimal::new(1_234_567_890_123_456_789_i64, 9).to_real(), None);
        assert_eq!(Decimal::new(1200, 2).to_integer(), Some(12.into()));
        assert_eq!(Decimal::new(1201, 2).to_integer(), None);
    }
}
