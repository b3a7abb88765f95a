//! Which literals OWL 2 takes for one value.
//!
//! Each value has a *usual key*, which is one of its spellings: `3` for `"03"^^xsd:int` and `3.0`.

use std::borrow::Cow;
use std::fmt::LowerExp;
use std::str::FromStr;

use super::spelling::{self, XSD};
use super::typed::calendar::{Moment, MomentKind};
use super::{nemo, scan};

const RATIONAL: &str = "http://www.w3.org/2002/07/owl#rational";

pub(crate) fn have_same_value(left: &str, right: &str) -> bool {
    usual_key(left) == usual_key(right)
}

/// Whether a key may be a literal that is not spelled as usual. It looks at few bytes.
#[inline]
pub(crate) fn may_be_unusual(key: &[u8]) -> bool {
    match key {
        [b'"', .., last] => *last == b'>',
        [b'1'..=b'9', rest @ ..] => !rest.iter().all(u8::is_ascii_digit),
        [b'0' | b'+' | b'-' | b'.', _, ..] => true,
        _ => false,
    }
}

/// What is no literal, is ill-typed, or has a datatype that is not known, is its own.
pub(crate) fn usual_key(key: &str) -> Cow<'_, str> {
    let usual = may_be_unusual(key.as_bytes()).then(|| respelled(key));
    usual.flatten().map_or(key.into(), Cow::Owned)
}

fn respelled(key: &str) -> Option<String> {
    let Some(literal) = spelling::xsd_literal(key) else {
        let (quoted, datatype) = spelling::split_datatype(key)?;
        return (spelling::name_of_dlgp(datatype) == RATIONAL)
            .then(|| rational(quoted.trim_matches('"')))?;
    };
    let text = literal.text;
    match literal.datatype {
        "double" => Some(typed(&float::<f64>(text)?, "double")),
        "float" => Some(typed(&float::<f32>(text)?, "float")),
        "boolean" => match text {
            "1" => Some("true".to_owned()),
            "0" => Some("false".to_owned()),
            _ => None,
        },
        "hexBinary" => {
            let is_hex = text.len() % 2 == 0 && text.bytes().all(|it| it.is_ascii_hexdigit());
            is_hex.then(|| typed(&text.to_ascii_uppercase(), "hexBinary"))
        }
        "base64Binary" => Some(typed(&base64(text)?, "base64Binary")),
        name @ ("dateTime" | "dateTimeStamp") => timestamp(name, text),
        name @ ("normalizedString" | "token" | "language" | "NMTOKEN" | "Name" | "NCName") => {
            let text = scan::string(key).ok()?.value;
            let fits = is_string_of(name, &text) != Some(false);
            fits.then(|| spelling::key_of_string(&text).into_owned())
        }
        name => nemo::key_of_exact_number(name, text),
    }
}

fn typed(text: &str, name: &str) -> String {
    spelling::key_of_typed(text, &[XSD, name].concat())
}

/// For the types below `xsd:string`. Which letters beyond ASCII a name may have is not worked out.
pub(super) fn is_string_of(name: &str, text: &str) -> Option<bool> {
    let is_normalized = !text.contains(['\t', '\n', '\r']);
    let is_in_name = |c: char| c.is_ascii_alphanumeric() || "_:.-".contains(c) || !c.is_ascii();
    let is_token = !text.is_empty() && text.chars().all(is_in_name);
    let is_name = is_token && !text.starts_with(|c: char| c.is_ascii_digit() || ".-".contains(c));
    let is_subtag = |(place, part): (usize, &str)| {
        let fits = |byte: u8| byte.is_ascii_alphabetic() || place > 0 && byte.is_ascii_digit();
        (1..=8).contains(&part.len()) && part.bytes().all(fits)
    };
    let unless_open = |fits: bool| (!fits || text.is_ascii()).then_some(fits);
    match name {
        "normalizedString" => Some(is_normalized),
        "token" => Some(is_normalized && !text.contains("  ") && text.trim_matches(' ') == text),
        "NMTOKEN" => unless_open(is_token),
        "Name" => unless_open(is_name),
        "NCName" => unless_open(is_name && !text.contains(':')),
        "language" => Some(text.split('-').enumerate().all(is_subtag)),
        _ => None,
    }
}

/// The two zeroes stay apart.
fn float<F: FromStr + LowerExp>(text: &str) -> Option<String> {
    let is_numeral = spelling::is_number(text)
        || text.strip_suffix('.').is_some_and(spelling::is_number)
        || matches!(text, "INF" | "+INF" | "-INF");
    let value = text.parse::<F>().ok().filter(|_| is_numeral)?;
    Some(format!("{value:e}").replace("inf", "INF"))
}

/// Only its spaces can differ.
fn base64(text: &str) -> Option<String> {
    let dense = text.replace(' ', "");
    let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=".contains(&byte);
    (dense.len().is_multiple_of(4) && dense.bytes().all(is_digit)).then_some(dense)
}

/// In lowest terms, or as a decimal if it is one. The numbers must fit in 128 bits.
fn rational(text: &str) -> Option<String> {
    let (numerator, denominator) = text.split_once('/')?;
    let numerator: i128 = numerator.parse().ok()?;
    let denominator: u128 = denominator.parse().ok().filter(|&it| it > 0)?;
    let sign = if numerator < 0 { "-" } else { "" };
    let (mut divisor, mut rest) = (denominator, numerator.unsigned_abs());
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let (numerator, denominator) = (numerator.unsigned_abs() / divisor, denominator / divisor);

    let mut decimal = format!("{sign}{}.", numerator / denominator);
    let mut rest = numerator % denominator;
    // A decimal has at most as many places as its denominator has bits.
    for _ in 0..u128::BITS {
        let shifted = rest.checked_mul(10)?;
        decimal.push(char::from(b'0' + (shifted / denominator) as u8));
        rest = shifted % denominator;
        if rest == 0 {
            return nemo::key_of_exact_number("decimal", &decimal);
        }
    }
    let fraction = format!("{sign}{numerator}/{denominator}");
    Some(spelling::key_of_typed(&fraction, RATIONAL))
}

/// One instant in two time zones is two values. `None` also if the text is the usual one.
fn timestamp(name: &str, text: &str) -> Option<String> {
    let time = text.find('T')? + 1;
    let (seconds, rest) = text.split_at_checked(time + "hh:mm:ss".len())?;
    let (fraction, zone) = rest.split_at(rest.find(['Z', '+', '-']).unwrap_or(rest.len()));
    let usual_fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    let usual_zone = match zone {
        "+00:00" | "-00:00" => "Z",
        _ => zone,
    };
    let ends_day = seconds[time..].starts_with("24");
    if (name, fraction, zone) == ("dateTime", usual_fraction, usual_zone) && !ends_day {
        return None;
    }

    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    let is_fraction = fraction.is_empty() || fraction.strip_prefix('.').is_some_and(is_digits);
    let is_zone = match zone {
        "" => name == "dateTime",
        _ => zone == "Z" || zone.len() == "+hh:mm".len(),
    };
    Moment::parse(MomentKind::Timestamp, &[seconds, zone].concat())?;
    let local = Moment::parse(MomentKind::Timestamp, seconds)?;
    if !is_fraction || !is_zone || local.is_utc || ends_day && !usual_fraction.is_empty() {
        return None;
    }
    let local = local.key();
    let local = spelling::xsd_literal(&local)?.text;
    Some(typed(
        &[local, usual_fraction, usual_zone].concat(),
        "dateTime",
    ))
}

#[cfg(test)]
mod tests {
    use super::{RATIONAL, XSD, spelling, usual_key};

    /// Of `text^datatype`, or of a key.
    fn key(short: &str) -> String {
        match short.split_once('^') {
            Some((text, "rational")) => spelling::key_of_typed(text, RATIONAL),
            Some((text, name)) => spelling::key_of_typed(text, &[XSD, name].concat()),
            None => short.to_owned(),
        }
    }

    #[test]
    fn the_spellings_of_a_value_have_the_first_for_their_usual_key() {
        for spellings in [
            "3|03|+3|3.0|3^int|3.^decimal|+003^unsignedByte|6/2^rational",
            "0|-0|0.0|-0^nonPositiveInteger|0/5^rational",
            "-0.125|-.1250|-1/8^rational",
            "1/3^rational|+2/6^rational",
            "1e0|1.0E0|1^double|1.^double|10e-1",
            "0e0|+0.0^double",
            "-0e0|-0^double",
            "1e-1^float|0.1^float|0.100000001^float",
            "INF^float|+INF^float|1e99^float",
            "true|1^boolean",
            "false|0^boolean",
            "\"a\"|a^token|a^NCName|a^language",
            "a b|a b^token|a b^normalizedString",
            "\"3\"|3^token",
            "0A^hexBinary|0a^hexBinary",
            "YWJj^base64Binary|YW Jj^base64Binary",
            "2020-01-01T00:00:00Z^dateTime|2020-01-01T00:00:00.00+00:00^dateTimeStamp|2019-12-31T24:00:00Z^dateTime",
            "2020-01-01T01:00:00.5+01:00^dateTime|2020-01-01T01:00:00.50+01:00^dateTime",
            "2020-01-01T00:00:00^dateTime|2020-01-01T00:00:00.0^dateTime",
        ] {
            let keys = Vec::from_iter(spellings.split('|').map(key));
            for each in &keys {
                assert_eq!(usual_key(each), keys[0], "{each}");
            }
        }
    }

    #[test]
    fn an_ill_typed_literal_stays_as_it_is() {
        let all = "3.0^int|300^byte|-1^unsignedInt|1e0^decimal|inf^double|TRUE^boolean|a^hexBinary|\
            1/0^rational|a  b^token|a b^NCName|2020-01-01T00:00:00^dateTimeStamp|3^unknown|1 a|-|\
            2020-02-30T00:00:00.0Z^dateTime|2020-01-01T00:00:00.Z^dateTime|2020-01-01Té^dateTime";
        for each in all.split('|').map(key) {
            assert_eq!(usual_key(&each), each);
        }
    }
}
