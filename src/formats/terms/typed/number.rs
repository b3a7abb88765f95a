//! Numbers by their value alone: the integer 2, the float 2.0 and the decimal 2.00 all have the key `2`.

use std::fmt::{Display, LowerExp, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::formats::terms::nemo;
use crate::formats::terms::spelling::{self, XSD};

/// The most digits of a decimal.
pub(crate) const MAX_PRECISION: u8 = 38;
/// A number whose first digit has one of these powers of ten is spelled without an exponent.
const POSITIONAL: RangeInclusive<i64> = -38..=37;

/// The numeral of a key that is a number, of whatever XSD type. It may be `INF`, `-INF` or `NaN`.
pub(crate) fn numeral(key: &str) -> Option<&str> {
    let literal = spelling::xsd_literal(key)?;
    let text = literal.text;
    let is_number = match literal.datatype {
        "double" | "float" => spelling::is_number(text) || matches!(text, "INF" | "-INF" | "NaN"),
        datatype => nemo::is_exact_number(datatype, text),
    };
    is_number.then_some(text)
}

/// The key of the value of a numeral. It takes infinity as databases spell it.
pub(crate) fn by_value(numeral: &str) -> Option<String> {
    let mut key = String::new();
    if !spelling::is_number(numeral) {
        let special = numeral.parse::<f64>().ok();
        write_float(special.filter(|value| !value.is_finite())?, &mut key);
        return Some(key);
    }
    let (mantissa, exponent) = numeral.split_once(['e', 'E']).unwrap_or((numeral, "0"));
    let unsigned = mantissa.trim_start_matches(['+', '-']);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let last_power = i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64;
    let digits = [whole, fraction].concat();
    write_digits(mantissa.starts_with('-'), &digits, last_power, &mut key);
    Some(key)
}

/// `last_power` is the power of ten of the last digit.
fn write_digits(is_negative: bool, digits: &str, last_power: i64, key: &mut String) {
    let digits = digits.trim_start_matches('0');
    if digits.is_empty() {
        return key.push('0');
    }
    let first_power = last_power + digits.len() as i64 - 1;
    let digits = digits.trim_end_matches('0');
    let zeroes = |count: usize| std::iter::repeat_n('0', count);
    if is_negative {
        key.push('-');
    }
    if !POSITIONAL.contains(&first_power) {
        let (first, rest) = digits.split_at(1);
        let point = if rest.is_empty() { "" } else { "." };
        // Writing to a string cannot fail.
        let _ = write!(key, "{first}{point}{rest}e{first_power}");
    } else if first_power < 0 {
        key.push_str("0.");
        key.extend(zeroes((-first_power - 1) as usize));
        key.push_str(digits);
    } else {
        let whole_digits = first_power as usize + 1;
        let (whole, fraction) = digits.split_at(whole_digits.min(digits.len()));
        key.push_str(whole);
        key.extend(zeroes(whole_digits - whole.len()));
        if !fraction.is_empty() {
            key.push('.');
            key.push_str(fraction);
        }
    }
}

pub(crate) fn write_decimal(unscaled: i128, scale: u8, key: &mut String) {
    let mut digits = itoa::Buffer::new();
    let digits = digits.format(unscaled.unsigned_abs());
    write_digits(unscaled < 0, digits, -i64::from(scale), key);
}

/// A float counts as the shortest decimal that stands for it.
pub(crate) fn write_float(float: impl Copy + Display + LowerExp + Into<f64>, key: &mut String) {
    let value: f64 = float.into();
    // Writing to a string cannot fail.
    let _ = match value.abs() {
        0.0 => write!(key, "0"),
        1e-38..1e38 => write!(key, "{float}"),
        size if size.is_finite() => write!(key, "{float:e}"),
        size if size.is_nan() => write!(key, "\"NaN\"^^<{XSD}double>"),
        _ if value < 0.0 => write!(key, "\"-INF\"^^<{XSD}double>"),
        _ => write!(key, "\"INF\"^^<{XSD}double>"),
    };
}

/// Whether a float of this type stands for the value of the numeral.
pub(super) fn is_float<F>(numeral: &str) -> bool
where
    F: Copy + Display + LowerExp + Into<f64> + FromStr,
{
    numeral.parse::<F>().is_ok_and(|float| {
        let mut key = String::new();
        write_float(float, &mut key);
        key == numeral || by_value(numeral) == Some(key)
    })
}

/// The numeral times ten to the `scale`, if that is whole.
pub(crate) fn unscaled(numeral: &str, scale: u8) -> Option<i128> {
    let (whole, fraction) = numeral.split_once('.').unwrap_or((numeral, ""));
    let fraction = fraction.trim_end_matches('0');
    let missing = usize::from(scale).checked_sub(fraction.len())?;
    let digits: i128 = match fraction {
        "" => whole.parse().ok()?,
        _ => [whole, fraction].concat().parse().ok()?,
    };
    digits.checked_mul(10_i128.checked_pow(missing as u32)?)
}

#[cfg(test)]
mod tests {
    use super::{by_value, unscaled, write_decimal, write_float};

    #[test]
    fn a_value_has_one_key() {
        let cases: [(&str, &[&str]); 7] = [
            ("0", &["-0", "0.00", "0e9"]),
            ("2", &["+2", "002", "2.00", "0.2e1"]),
            ("1500", &["1.5e3", "1500.0"]),
            ("-1.5", &["-1.50", "-15E-1"]),
            ("0.001", &[".001", "1e-3"]),
            ("1.5e300", &["15e299"]),
            ("1e-39", &["0.1e-38"]),
        ];
        for (key, numerals) in cases {
            for numeral in numerals {
                assert_eq!(by_value(numeral).as_deref(), Some(key));
                let mut of_float = String::new();
                write_float(numeral.parse::<f64>().unwrap(), &mut of_float);
                assert_eq!(of_float, key);
            }
        }
        assert_eq!(by_value("1,5"), None);
        assert_eq!(by_value("-Infinity"), by_value("-inf"));
    }

    #[test]
    fn a_decimal_comes_back_from_its_key() {
        for value in [0, 5, -5, 150, -100, 10_i128.pow(38) - 1] {
            for scale in [0, 2, 38] {
                let mut key = String::new();
                write_decimal(value, scale, &mut key);
                assert_eq!(unscaled(&key, scale), Some(value), "{key}");
            }
        }
        assert_eq!(unscaled("1.25", 1), None);
    }
}
