//! What terms mean in Nemo, and so in `.rls` files and in the tables that they import.
//!
//! DLGP tells terms apart by their spelling, and Nemo by their value. So every value gets one
//! spelling here, the one that Nemo prints, and the result is an ordinary key of [`spelling`].

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::scan;
use super::spelling::{self, XSD, XsdLiteral};
use crate::formats::remark::Remark;

/// The XSD types whose literals Nemo compares by value. It leaves out `xsd:float`.
enum Datatype {
    Integer(RangeInclusive<i128>),
    Decimal,
    Double,
    Boolean,
}

impl Datatype {
    fn named(name: &str) -> Option<Datatype> {
        let signed = |bits: u32| Datatype::Integer(-(1 << (bits - 1))..=(1 << (bits - 1)) - 1);
        let unsigned = |bits: u32| Datatype::Integer(0..=(1 << bits) - 1);
        Some(match name {
            "integer" => Datatype::Integer(i128::MIN..=i128::MAX),
            "positiveInteger" => Datatype::Integer(1..=i128::MAX),
            "nonNegativeInteger" => Datatype::Integer(0..=i128::MAX),
            "negativeInteger" => Datatype::Integer(i128::MIN..=-1),
            "nonPositiveInteger" => Datatype::Integer(i128::MIN..=0),
            "long" => signed(64),
            "int" => signed(32),
            "short" => signed(16),
            "byte" => signed(8),
            "unsignedLong" => unsigned(64),
            "unsignedInt" => unsigned(32),
            "unsignedShort" => unsigned(16),
            "unsignedByte" => unsigned(8),
            "decimal" => Datatype::Decimal,
            "double" => Datatype::Double,
            "boolean" => Datatype::Boolean,
            _ => return None,
        })
    }

    /// `None` if the text is no value of this type.
    fn key(&self, text: &str) -> Option<String> {
        match self {
            Datatype::Integer(range) => {
                let key = key_of_integer(text)?;
                let beyond = if key.starts_with('-') {
                    i128::MIN
                } else {
                    i128::MAX
                };
                range
                    .contains(&key.parse().unwrap_or(beyond))
                    .then_some(key)
            }
            Datatype::Decimal => key_of_decimal(text),
            Datatype::Double => key_of_double(text),
            Datatype::Boolean => match text {
                "true" | "1" => Some("true".to_owned()),
                "false" | "0" => Some("false".to_owned()),
                _ => None,
            },
        }
    }
}

/// Whether a decimal number is a value of the XSD integer type with this name, if both are that.
pub(super) fn is_integer_of(name: &str, decimal: &str) -> Option<bool> {
    let datatype @ Datatype::Integer(_) = Datatype::named(name)? else {
        return None;
    };
    Some(datatype.key(&key_of_decimal(decimal)?).is_some())
}

/// Whether the XSD type with this name is that of decimals or one of integers, and has this value.
pub(super) fn is_exact_number(name: &str, text: &str) -> bool {
    key_of_exact_number(name, text).is_some()
}

/// The one key of such a value.
pub(super) fn key_of_exact_number(name: &str, text: &str) -> Option<String> {
    match Datatype::named(name)? {
        datatype @ (Datatype::Integer(_) | Datatype::Decimal) => datatype.key(text),
        Datatype::Double | Datatype::Boolean => None,
    }
}

/// An integer of any size.
pub(crate) fn key_of_integer(text: &str) -> Option<String> {
    if text.contains('.') {
        None
    } else {
        key_of_decimal(text)
    }
}

/// A decimal without a fraction is an integer.
fn key_of_decimal(text: &str) -> Option<String> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let only_digits = whole
        .bytes()
        .chain(fraction.bytes())
        .all(|byte| byte.is_ascii_digit());
    if !only_digits || whole.len() + fraction.len() == 0 {
        return None;
    }
    let sign = if text.starts_with('-') { "-" } else { "" };
    let whole = whole.trim_start_matches('0');
    let fraction = fraction.trim_end_matches('0');
    Some(match (whole, fraction) {
        ("", "") => "0".to_owned(),
        (_, "") => [sign, whole].concat(),
        ("", _) => [sign, "0.", fraction].concat(),
        _ => [sign, whole, ".", fraction].concat(),
    })
}

/// A finite double. It equals no integer and no decimal.
pub(crate) fn key_of_double(text: &str) -> Option<String> {
    let value = text.parse::<f64>().ok().filter(|value| value.is_finite())?;
    // The sum turns -0 into 0.
    Some(format!("\"{}\"^^<{XSD}double>", value + 0.0))
}

/// A number in a rule file: an integer if it fits in 64 bits, and otherwise a double.
pub(crate) fn key_of_number(text: &str) -> Option<String> {
    if let Some((radix, digits)) = split_radix(text) {
        return u128::from_str_radix(digits, radix)
            .ok()
            .map(|value| value.to_string());
    }
    let unmarked = text.trim_end_matches(['f', 'd']);
    if let Ok(integer) = unmarked.parse::<i64>() {
        return Some(integer.to_string());
    }
    if !text.ends_with('f') {
        return key_of_double(unmarked);
    }
    let float = unmarked
        .parse::<f32>()
        .ok()
        .filter(|float| float.is_finite())?;
    Some(format!("\"{}\"^^<{XSD}float>", float + 0.0))
}

/// The radix that `0x`, `0o` or `0b` names, and the digits that follow.
fn split_radix(number: &str) -> Option<(u32, &str)> {
    let radix = match number.as_bytes() {
        [b'0', b'x', ..] => 16,
        [b'0', b'o', ..] => 8,
        [b'0', b'b', ..] => 2,
        _ => return None,
    };
    let digits = scan::run(&number[2..], |c| c.is_digit(radix));
    (!digits.is_empty()).then_some((radix, digits))
}

/// The key of the value that a term stands for, given the key of its spelling. `None` if it is a
/// literal whose text is no value of its datatype.
pub(crate) fn by_value(key: &str) -> Option<Cow<'_, str>> {
    if let Some(literal) = spelling::xsd_literal(key)
        && let Some(datatype) = Datatype::named(literal.datatype)
    {
        return datatype.key(literal.text).map(Cow::Owned);
    }
    Some(key.into())
}

/// The key of a cell in a column of the format `any`. Where it is not Nemo's, `note` is told.
pub(crate) fn key_of_cell<'c>(cell: &'c str, note: &mut impl FnMut(Remark)) -> Cow<'c, str> {
    let cell = cell.trim();
    if spelling::is_null(cell) {
        note(Remark::Null);
        return cell.into();
    }
    if let Some(key) = key_of_escaped(cell) {
        note(Remark::Escape);
        return key.into();
    }
    let marked = match cell.as_bytes() {
        [b'<', .., b'>'] => return spelling::key_of_iri(&cell[1..cell.len() - 1]),
        [b'0'..=b'9' | b'+' | b'-', ..] => key_of_decimal(cell),
        [b'"', ..] => key_of_quoted(cell, note),
        _ => None,
    };
    match marked {
        Some(key) => key.into(),
        None if cell.is_empty() || cell.contains(['>', ' ', '\n']) => spelling::key_of_string(cell),
        None => spelling::key_of_iri(cell),
    }
}

/// A literal or an IRI with the escapes of Turtle. Nemo writes those escapes but does not read
/// them; reading them is what makes an export read back.
fn key_of_escaped(cell: &str) -> Option<String> {
    if !cell.contains('\\') {
        return None;
    }
    let key = spelling::key_of_marked(cell)?;
    by_value(&key).map(Cow::into_owned)
}

/// The text reaches to the last quote, whatever it holds.
fn key_of_quoted(cell: &str, note: &mut impl FnMut(Remark)) -> Option<String> {
    let (text, suffix) = cell[1..].rsplit_once('"')?;
    if suffix.is_empty() {
        return Some(spelling::key_of_string(text).into_owned());
    }
    if let Some(tag) = suffix.strip_prefix('@') {
        if tag.is_empty() || scan::language(tag) != tag {
            note(Remark::MalformedTag);
            return Some(spelling::key_of_string(cell).into_owned());
        }
        return Some(spelling::key_of_tagged(text, tag));
    }
    let datatype = suffix.strip_prefix("^^<")?.strip_suffix('>')?;
    by_value(&spelling::key_of_typed(text, datatype)).map(Cow::into_owned)
}

/// The cell to export for a term. An import and a plain table both read it as that term, and so
/// does Nemo unless it is a null or needs an escape.
pub(crate) fn cell(key: &str) -> Cow<'_, str> {
    if let Some(XsdLiteral { text, datatype }) = spelling::xsd_literal(key) {
        // Bare, `true`, `1e3` and `.5` would be IRIs.
        let is_decimal = !text.starts_with('.') && matches!(datatype, "integer" | "decimal");
        return if is_decimal {
            key.into()
        } else {
            spelling::with_datatype(key)
        };
    }
    let plain = spelling::cell(key);
    match spelling::string(key) {
        // Without a space it would be an IRI.
        Some(text) if !plain.contains(' ') => spelling::quoted(&text).into(),
        _ => plain,
    }
}

/// Whether Nemo takes this for a name without brackets, or for the part after a prefix.
pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !matches!(text, "true" | "false")
}
