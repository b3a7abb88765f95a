//! The values that `<` compares, as bytes that sort in the same order.

use std::borrow::Cow;

use super::nemo;
use super::spelling::{self, XsdLiteral};
use super::typed::calendar::{Moment, MomentKind};

pub(crate) enum Value<'k> {
    /// Bytes that sort as the numbers do, whatever their types and sizes.
    Number(Vec<u8>),
    String(Cow<'k, str>),
    /// An IRI, such as `alice`.
    Name(Cow<'k, str>),
    /// A date counts as its midnight, and what has no time zone as UTC.
    Moment([u8; 16]),
    TimeOfDay([u8; 16]),
    Boolean([u8; 1]),
}

/// Whether the run has a plain table. Names are then text, and Booleans are in order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Company {
    PlainTables,
    TermsOnly,
}

impl Company {
    /// The key, but with a string in quotes if only its company tells that it is one.
    pub fn as_literal(self, key: &[u8]) -> Cow<'_, str> {
        let key = String::from_utf8_lossy(key);
        match self == Company::PlainTables && spelling::is_bare_name(&key) {
            true => spelling::quoted(&key).into(),
            false => key,
        }
    }
}

impl Value<'_> {
    /// `None` for a null, and for a literal that is in no order.
    pub fn of(key: &str, company: Company) -> Option<Value<'_>> {
        match (company, key) {
            (Company::TermsOnly, _) => {}
            (_, "true" | "false") => return Some(Value::Boolean([u8::from(key == "true")])),
            _ if spelling::is_bare_name(key) => return Some(Value::String(key.into())),
            _ => {}
        }
        if let Some(literal) = spelling::xsd_literal(key) {
            let moment = || Moment::of_key(key).map(Value::of_moment);
            return number(&literal).map(Value::Number).or_else(moment);
        }
        let name = || spelling::iri(key).map(Value::Name);
        spelling::string(key).map(Value::String).or_else(name)
    }

    fn of_moment(moment: Moment) -> Value<'static> {
        let bytes = moment.nanos.abs_diff(i128::MIN).to_be_bytes();
        match moment.kind {
            MomentKind::Time => Value::TimeOfDay(bytes),
            MomentKind::Date | MomentKind::Timestamp => Value::Moment(bytes),
        }
    }

    /// UTF-8 sorts as its code points do.
    pub fn bytes(&self) -> &[u8] {
        match self {
            Value::Number(bytes) => bytes,
            Value::String(text) | Value::Name(text) => text.as_bytes(),
            Value::Moment(bytes) | Value::TimeOfDay(bytes) => bytes,
            Value::Boolean(byte) => byte,
        }
    }
}

/// The first byte of a number.
#[derive(Clone, Copy)]
enum Magnitude {
    MinusInfinity,
    Negative,
    Zero,
    Positive,
    Infinity,
}

/// A double or a float counts as the shortest decimal that stands for it, so `1e-1` equals `0.1`.
fn number(literal: &XsdLiteral) -> Option<Vec<u8>> {
    let text = literal.text;
    let scientific = match literal.datatype {
        "double" => format!("{:e}", text.parse::<f64>().ok()?),
        "float" => format!("{:e}", text.parse::<f32>().ok()?),
        datatype if nemo::is_exact_number(datatype, text) => return Some(sortable(text, 0)),
        _ => return None,
    };
    match scientific.split_once('e') {
        Some((decimal, exponent)) => Some(sortable(decimal, exponent.parse().ok()?)),
        None if scientific == "inf" => Some(vec![Magnitude::Infinity as u8]),
        None if scientific == "-inf" => Some(vec![Magnitude::MinusInfinity as u8]),
        None => None,
    }
}

/// The sign, the place of the first digit, and the digits. For a negative number those are inverted.
fn sortable(decimal: &str, exponent: i32) -> Vec<u8> {
    let unsigned = decimal.trim_start_matches(['+', '-']);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = whole.bytes().chain(fraction.bytes());
    let zeroes = digits.clone().take_while(|&digit| digit == b'0').count();
    if zeroes == whole.len() + fraction.len() {
        return vec![Magnitude::Zero as u8];
    }
    let place = exponent + whole.len() as i32 - zeroes as i32;
    let mut bytes = Vec::with_capacity(unsigned.len() + 6);
    bytes.push(Magnitude::Positive as u8);
    bytes.extend(place.abs_diff(i32::MIN).to_be_bytes());
    bytes.extend(digits.skip(zeroes));
    while bytes.pop_if(|digit| *digit == b'0').is_some() {}
    // Below every digit, so that -1 comes after -1.5 once it is inverted.
    bytes.push(0);
    if decimal.starts_with('-') {
        for byte in &mut bytes {
            *byte = !*byte;
        }
        bytes[0] = Magnitude::Negative as u8;
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::{Company, Value};

    fn bytes(key: &str) -> Option<Vec<u8>> {
        let key = key.replace("xsd:", "<http://www.w3.org/2001/XMLSchema#");
        match Value::of(&key, Company::TermsOnly)? {
            Value::Number(bytes) => Some(bytes),
            _ => None,
        }
    }

    #[test]
    fn numbers_sort_by_value_whatever_their_type() {
        let ascending: [&[&str]; 14] = [
            &["\"-INF\"^^xsd:double>"],
            &["-1e30"],
            &["-10", "-1e1", "-010.0"],
            &["-1.5"],
            &["-1"],
            &["-0.05"],
            &["0", "-0", "0.0", "-0e5"],
            &["0.1", ".1", "1e-1", "\"0.1\"^^xsd:float>"],
            &["2", "+2", "\"2\"^^xsd:byte>"],
            &["10"],
            &["9007199254740992"],
            &["9007199254740993"],
            &["123456789012345678901234567890123456789012"],
            &["\"INF\"^^xsd:float>"],
        ];
        let mut last = None;
        for equal in ascending {
            let first = bytes(equal[0]);
            assert!(first > last, "{equal:?}");
            assert!(equal.iter().all(|key| bytes(key) == first), "{equal:?}");
            last = first;
        }
        for other in [
            "\"NaN\"^^xsd:double>",
            "\"x\"^^xsd:int>",
            "true",
            "a",
            "\"1\"",
        ] {
            assert_eq!(bytes(other), None, "{other}");
        }
    }
}
