//! What the terms of a column have in common, and the type that can hold them all.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::calendar::{Moment, MomentKind, SECOND};
use super::column_type::{ColumnType, TimeUnit};
use super::number::{self, MAX_PRECISION};
use super::plain::{self, NullMark};
use crate::formats::terms::spelling;

// The kinds of value.
const TEXT: u32 = 1;
const NUMBER: u32 = 1 << 1;
const BOOLEAN: u32 = 1 << 2;
const DATE: u32 = 1 << 3;
const TIME: u32 = 1 << 4;
const LOCAL_TIMESTAMP: u32 = 1 << 5;
const UTC_TIMESTAMP: u32 = 1 << 6;
/// An IRI, a literal of another kind, or a numeral such as `007` that no number is written as.
const OTHER: u32 = 1 << 7;
const MOMENTS: u32 = DATE | TIME | LOCAL_TIMESTAMP | UTC_TIMESTAMP;
const VALUES: u32 = (OTHER << 1) - 1;

const NAMED_NULL: u32 = 1 << 8;
const UNKNOWN: u32 = 1 << 9;

/// Text whose key has quotes.
const QUOTED: u32 = 1 << 10;
/// Text that only a plain table has as its own cell.
const FRAGILE: u32 = 1 << 11;
const NEGATIVE: u32 = 1 << 12;
/// A numeral with a point.
const FRACTION: u32 = 1 << 13;
/// One such as `1.50`, whose zero a float would lose.
const PADDED: u32 = 1 << 14;
/// One with an exponent, or no finite number.
const NO_DECIMAL: u32 = 1 << 15;
const NO_FLOAT: u32 = 1 << 16;
const NO_DOUBLE: u32 = 1 << 17;

/// Of one term, or of many together. The default is that of none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Profile {
    flags: u32,
    /// The most `_`s of a text that looks like a null.
    underscores: u32,
    /// The most digits before and after the point, of a number or of a second.
    digits: u8,
    places: u8,
    /// The most bits beside the sign, of an integer or of the nanoseconds of a moment.
    bits: u8,
}

impl Profile {
    /// Of most text.
    pub const WORD: Profile = Profile::with(TEXT);
    pub const NAMED_NULL: Profile = Profile::with(NAMED_NULL);

    const fn with(flags: u32) -> Profile {
        Profile {
            flags,
            underscores: 0,
            digits: 0,
            places: 0,
            bits: 0,
        }
    }

    /// True for most keys whose profile is [`Self::WORD`], and for no others.
    #[inline]
    pub fn is_word(key: &[u8]) -> bool {
        let is_printable = |all: bool, byte: &u8| all & matches!(byte, b' '..=b'~');
        matches!(key, [b'a'..=b'z' | b'A'..=b'Z', .., last] if *last != b' ')
            && !matches!(key, b"true" | b"false" | [_, _, _, b'=', ..])
            && key.iter().fold(true, is_printable)
    }

    pub fn of(key: &str) -> Profile {
        if spelling::is_null(key) {
            let is_unknown = key.starts_with(plain::UNKNOWN);
            return Profile::with(if is_unknown { UNKNOWN } else { NAMED_NULL });
        }
        if let Some(numeral) = number::numeral(key) {
            return Profile::of_numeral(numeral);
        }
        if let Some(text) = plain::text_of(key) {
            let is_fragile = !key.is_empty() && spelling::cell(key) != text;
            return Profile {
                underscores: NullMark::of_text(&text).map_or(0, |mark| mark.underscores),
                ..Profile::with(TEXT | only_if(text != key, QUOTED) | only_if(is_fragile, FRAGILE))
            };
        }
        match Moment::of_key(key).filter(|moment| moment.has_column_type()) {
            Some(moment) => Profile::of_moment(moment),
            None if matches!(key, "true" | "false") => Profile::with(BOOLEAN),
            None => Profile::with(OTHER),
        }
    }

    fn of_numeral(numeral: &str) -> Profile {
        let unsigned = numeral.strip_prefix('-').unwrap_or(numeral);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let is_decimal = !numeral.contains(['e', 'E', 'N']);
        let is_usual = whole == "0" || whole.starts_with(|c| matches!(c, '1'..='9'));
        if is_decimal && !is_usual || numeral == "-0" {
            return Profile::with(OTHER);
        }
        // A float holds any 6 digits, and a double any 15.
        let is_longer_than = |most: usize| !is_decimal || whole.len() + fraction.len() > most;
        let is_no_float = is_longer_than(6) && !number::is_float::<f32>(numeral);
        let is_no_double = is_longer_than(15) && !number::is_float::<f64>(numeral);
        let flags = NUMBER
            | only_if(numeral.starts_with('-'), NEGATIVE)
            | only_if(!fraction.is_empty(), FRACTION)
            | only_if(fraction.len() > 1 && fraction.ends_with('0'), PADDED)
            | only_if(!is_decimal, NO_DECIMAL)
            | only_if(is_no_float, NO_FLOAT)
            | only_if(is_no_double, NO_DOUBLE);
        let count = |digits: &str| digits.len().try_into().unwrap_or(u8::MAX);
        Profile {
            digits: count(whole.trim_start_matches('0')),
            places: count(fraction),
            bits: numeral.parse().map_or(u8::MAX, bits_beside_sign),
            ..Profile::with(flags)
        }
    }

    fn of_moment(moment: Moment) -> Profile {
        let fraction = moment.nanos.rem_euclid(SECOND);
        let is_enough = |&places: &u8| fraction % 10_i128.pow(9 - u32::from(places)) == 0;
        Profile {
            places: (0..9).find(is_enough).unwrap_or(9),
            bits: bits_beside_sign(moment.nanos),
            ..Profile::with(match moment.kind {
                MomentKind::Date => DATE,
                MomentKind::Time => TIME,
                MomentKind::Timestamp if moment.is_utc => UTC_TIMESTAMP,
                MomentKind::Timestamp => LOCAL_TIMESTAMP,
            })
        }
    }

    #[inline]
    pub fn add(&mut self, other: Profile) {
        self.flags |= other.flags;
        self.underscores = self.underscores.max(other.underscores);
        self.digits = self.digits.max(other.digits);
        self.places = self.places.max(other.places);
        self.bits = self.bits.max(other.bits);
    }

    fn has(self, flags: u32) -> bool {
        self.flags & flags != 0
    }

    pub fn has_named_nulls(self) -> bool {
        self.has(NAMED_NULL)
    }

    /// All its nulls are then written as NULL.
    pub fn forget_names_of_nulls(&mut self) {
        self.flags &= !NAMED_NULL;
    }

    /// Whether a term of its column is written as NULL.
    #[inline]
    pub fn is_written_as_null(self, key: &str) -> bool {
        key.starts_with("_:")
            && (key.starts_with(plain::UNKNOWN) || !self.has_named_nulls())
            && spelling::is_null(key)
    }

    pub fn has_unknowns(self) -> bool {
        self.has(UNKNOWN)
    }

    /// Whether CSV that is not plain writes some of its values as quoted literals.
    pub fn needs_plain_cells(self) -> bool {
        self.has(FRAGILE | MOMENTS)
    }

    /// One that none of its text has.
    pub fn null_mark(self) -> NullMark {
        NullMark {
            underscores: self.underscores + 1,
        }
    }

    /// Whether its numbers fit the 64-bit integers and doubles of SQLite.
    pub fn has_only_short_numbers(self) -> bool {
        !self.has(NO_DOUBLE) || self.fits(ColumnType::BIG_INTEGER)
    }

    /// Whether SQLite has a type for each of its values.
    pub fn has_only_text_and_numbers(self) -> bool {
        !self.has(VALUES & !(TEXT | NUMBER)) && self.has_only_short_numbers()
    }

    /// Whether a column of this type gives back all its values.
    fn fits(self, kind: ColumnType) -> bool {
        let has_only = |kind: u32| !self.has(VALUES & !kind);
        match kind {
            ColumnType::Boolean => has_only(BOOLEAN),
            ColumnType::Integer { bits, is_signed } => {
                has_only(NUMBER)
                    && !self.has(FRACTION | NO_DECIMAL | only_if(!is_signed, NEGATIVE))
                    && self.bits <= bits - u8::from(is_signed)
            }
            ColumnType::Decimal { precision, scale } => {
                has_only(NUMBER)
                    && !self.has(NO_DECIMAL)
                    && self.places <= scale
                    && self.digits <= precision - scale
            }
            ColumnType::Float => has_only(NUMBER) && !self.has(NO_FLOAT),
            ColumnType::Double => has_only(NUMBER) && !self.has(NO_DOUBLE),
            ColumnType::Date => has_only(DATE),
            ColumnType::Time(unit) => has_only(TIME) && self.places <= unit.places(),
            ColumnType::Timestamp { unit, is_utc } => {
                let most = bits_beside_sign(i128::from(i64::MAX) * unit.nanos());
                let own = if is_utc {
                    UTC_TIMESTAMP
                } else {
                    LOCAL_TIMESTAMP
                };
                has_only(own) && self.places <= unit.places() && self.bits <= most
            }
            ColumnType::Text => has_only(TEXT),
            ColumnType::Terms => !self.has(QUOTED | MOMENTS),
        }
    }

    /// The narrowest of these that fits.
    pub fn first_fit(self, types: &BTreeSet<ColumnType>) -> Option<ColumnType> {
        types.iter().copied().find(|&kind| self.fits(kind))
    }

    /// The type that its terms suggest, where none of the input fits. `None` if they need several.
    pub fn own_type(self, of_input: &BTreeSet<ColumnType>) -> Option<ColumnType> {
        use TimeUnit::{Micro, Milli, Nano};
        let decimal = ColumnType::Decimal {
            precision: MAX_PRECISION,
            scale: self.places.min(MAX_PRECISION),
        };
        let is_decimal = |kind: &ColumnType| matches!(kind, ColumnType::Decimal { .. });
        let fractions = if self.has(PADDED) || of_input.iter().any(is_decimal) {
            [decimal, ColumnType::Double]
        } else {
            [ColumnType::Double, decimal]
        };
        let mut types = vec![ColumnType::Text, ColumnType::BIG_INTEGER];
        types.extend((!self.has(FRACTION)).then_some(decimal));
        types.extend(fractions);
        types.extend([ColumnType::Boolean, ColumnType::Date]);
        for unit in [Micro, Nano, Milli] {
            types.push(ColumnType::Time(unit));
            types.extend([false, true].map(|is_utc| ColumnType::Timestamp { unit, is_utc }));
        }
        types.push(ColumnType::Terms);
        types.into_iter().find(|&kind| self.fits(kind))
    }
}

fn only_if(holds: bool, flag: u32) -> u32 {
    if holds { flag } else { 0 }
}

fn bits_beside_sign(value: i128) -> u8 {
    let magnitude = if value < 0 { !value } else { value };
    (i128::BITS - magnitude.leading_zeros()) as u8
}

#[cfg(test)]
mod tests {
    use super::{BTreeSet, ColumnType, Profile};

    fn type_of(keys: &[&str], of_input: &[ColumnType]) -> Option<String> {
        let mut profile = Profile::default();
        for key in keys {
            profile.add(Profile::of(key));
        }
        let of_input = BTreeSet::from_iter(of_input.iter().copied());
        let kind = profile.first_fit(&of_input).or(profile.own_type(&of_input));
        kind.map(|kind| format!("{kind:?}"))
    }

    #[test]
    fn a_column_gets_a_type_that_loses_nothing() {
        let byte = ColumnType::Integer {
            bits: 8,
            is_signed: true,
        };
        let cases: [(&[&str], &[ColumnType], &str); 10] = [
            (&["-128", "127", "_:n1"], &[byte], "Integer { bits: 8"),
            (&["128"], &[byte], "Integer { bits: 64"),
            (&["9223372036854775808"], &[], "Decimal"),
            (&["2"], &[ColumnType::Double], "Double"),
            (&["0.123456789"], &[ColumnType::Float], "Double"),
            (&["1.50", "2"], &[], "Decimal { precision: 38, scale: 2"),
            (&["0.5", "9007199254740993"], &[], "Decimal"),
            (&["007", "12"], &[], "Terms"),
            (&["a", "12"], &[ColumnType::Text], "Terms"),
            (&["a", "\"12\""], &[], "Text"),
        ];
        for (keys, of_input, expected) in cases {
            let found = type_of(keys, of_input).unwrap();
            assert!(found.starts_with(expected), "{keys:?}: {found}");
        }
        assert_eq!(type_of(&["12", "\"12\""], &[]), None);
    }

    #[test]
    fn a_word_at_a_glance_is_one() {
        const PARTS: [&str; 10] = ["a", "true", "sep", "=", " ", "\t", "7", "é", "\"", "_:"];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let parts = (0..rng.usize(..5)).map(|_| PARTS[rng.usize(..10)]);
            let key: String = parts.collect();
            assert!(!Profile::is_word(key.as_bytes()) || Profile::of(&key) == Profile::WORD);
        }
    }
}
