//! The type of a column, and the text of its values.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::calendar::{Moment, MomentKind};
use super::{number, plain};
use crate::formats::terms::spelling;

/// Narrower types come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum ColumnType {
    Boolean,
    Integer {
        bits: u8,
        is_signed: bool,
    },
    Decimal {
        precision: u8,
        scale: u8,
    },
    Float,
    Double,
    Date,
    Time(TimeUnit),
    Timestamp {
        unit: TimeUnit,
        is_utc: bool,
    },
    Text,
    /// Only in results: text that is the key of a term.
    Terms,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum TimeUnit {
    Milli,
    Micro,
    Nano,
}

impl TimeUnit {
    pub fn nanos(self) -> i128 {
        10_i128.pow(9 - u32::from(self.places()))
    }

    /// Of the fraction of a second.
    pub fn places(self) -> u8 {
        match self {
            TimeUnit::Milli => 3,
            TimeUnit::Micro => 6,
            TimeUnit::Nano => 9,
        }
    }
}

/// Only values of one family can be equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) enum Family {
    Number,
    Boolean,
    Date,
    Time,
    Timestamp { is_utc: bool },
    Text,
}

impl ColumnType {
    pub const BIG_INTEGER: ColumnType = ColumnType::Integer {
        bits: 64,
        is_signed: true,
    };

    pub fn family(self) -> Option<Family> {
        use ColumnType::{Decimal, Double, Float, Integer};
        Some(match self {
            Integer { .. } | Decimal { .. } | Float | Double => Family::Number,
            ColumnType::Boolean => Family::Boolean,
            ColumnType::Date => Family::Date,
            ColumnType::Time(_) => Family::Time,
            ColumnType::Timestamp { is_utc, .. } => Family::Timestamp { is_utc },
            ColumnType::Text => Family::Text,
            ColumnType::Terms => return None,
        })
    }

    /// The key of a value of this type that is stored as text. Any other text is plain.
    #[inline]
    pub fn key_of_text(self, text: &str) -> Cow<'_, str> {
        match self.family() {
            None if !text.contains('\0') => spelling::key_of_cell(text),
            None | Some(Family::Text) => plain::key_of_text(text),
            Some(family) => {
                let key = family.key_of_text(text);
                key.map_or_else(|| plain::key_of_text(text), Cow::Owned)
            }
        }
    }

    /// A term that is no null, as other programs read it in a column of this type.
    #[inline]
    pub fn text_of(self, key: &str) -> Cow<'_, str> {
        if self == ColumnType::Terms || key.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return key.into();
        }
        if let Some(numeral) = number::numeral(key) {
            return self.padded(numeral);
        }
        match spelling::xsd_literal(key) {
            Some(literal) if Moment::of_key(key).is_some() => literal.text.into(),
            _ => plain::text_of(key).unwrap_or(key.into()),
        }
    }

    /// With the zeroes after the point that show this type.
    pub fn padded(self, numeral: &str) -> Cow<'_, str> {
        let places = match self {
            ColumnType::Decimal { scale, .. } => usize::from(scale),
            ColumnType::Float | ColumnType::Double => 1,
            _ => 0,
        };
        let (whole, fraction) = numeral.split_once('.').unwrap_or((numeral, ""));
        let has_exponent = fraction.contains(['e', 'E']);
        if fraction.len() >= places || has_exponent || !spelling::is_integer(whole.as_bytes()) {
            return numeral.into();
        }
        format!("{whole}.{fraction:0<places$}").into()
    }

    /// What a declaration of SQL says. It takes all that [`fmt::Display`] writes.
    pub fn of_sql(declared: &str) -> Option<ColumnType> {
        let declared = declared.to_ascii_uppercase();
        let has = |parts: &[&str]| parts.iter().any(|part| declared.contains(part));
        let mut words = declared.split(|c: char| !c.is_ascii_alphanumeric());
        Some(match words.next()? {
            "BOOL" | "BOOLEAN" => ColumnType::Boolean,
            "DATE" => ColumnType::Date,
            "TIME" => ColumnType::Time(TimeUnit::Micro),
            "DATETIME" | "TIMESTAMP" | "TIMESTAMPTZ" => ColumnType::Timestamp {
                unit: TimeUnit::Micro,
                is_utc: has(&["TZ", "WITH TIME ZONE"]),
            },
            "DECIMAL" | "NUMERIC" => {
                let mut sizes = words.filter_map(|word| word.parse().ok());
                let precision: u8 = sizes.next()?;
                let scale = sizes.next().unwrap_or(0);
                let is_usual = (scale.max(1)..=number::MAX_PRECISION).contains(&precision);
                is_usual.then_some(ColumnType::Decimal { precision, scale })?
            }
            "TERM" => ColumnType::Terms,
            // These are the parts that SQLite looks for, in its order.
            _ if has(&["INT"]) && !has(&["POINT", "INTERVAL"]) => ColumnType::BIG_INTEGER,
            _ if has(&["CHAR", "CLOB", "TEXT"]) => ColumnType::Text,
            _ if has(&["REAL", "FLOA", "DOUB"]) => ColumnType::Double,
            _ => return None,
        })
    }
}

/// As a result declares it.
impl fmt::Display for ColumnType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            ColumnType::Boolean => "BOOLEAN",
            ColumnType::Integer { .. } => "INTEGER",
            ColumnType::Decimal { precision, scale } => {
                return write!(f, "DECIMAL({precision},{scale})");
            }
            ColumnType::Float | ColumnType::Double => "REAL",
            ColumnType::Date => "DATE",
            ColumnType::Time(_) => "TIME",
            ColumnType::Timestamp { is_utc: false, .. } => "TIMESTAMP",
            ColumnType::Timestamp { is_utc: true, .. } => "TIMESTAMPTZ",
            ColumnType::Text => "TEXT",
            ColumnType::Terms => "TERM TEXT",
        })
    }
}

impl Family {
    pub fn of_key(key: &str) -> Option<Family> {
        if let Some(moment) = Moment::of_key(key).filter(|moment| moment.has_column_type()) {
            let is_utc = moment.is_utc;
            return Some(match moment.kind {
                MomentKind::Date => Family::Date,
                MomentKind::Time => Family::Time,
                MomentKind::Timestamp => Family::Timestamp { is_utc },
            });
        }
        match key {
            "true" | "false" => Some(Family::Boolean),
            _ if number::numeral(key).is_some() => Some(Family::Number),
            _ => plain::text_of(key).map(|_| Family::Text),
        }
    }

    pub fn is_of_time(self) -> bool {
        matches!(self, Family::Date | Family::Time | Family::Timestamp { .. })
    }

    /// The key of the value of this family that a text spells, if it spells one.
    pub fn key_of_text(self, text: &str) -> Option<String> {
        let mut moment = match self {
            Family::Text => return Some(plain::key_of_text(text).into_owned()),
            Family::Number => return number::by_value(text),
            Family::Boolean => {
                return match &*text.to_ascii_lowercase() {
                    "true" | "t" | "1" => Some("true".to_owned()),
                    "false" | "f" | "0" => Some("false".to_owned()),
                    _ => None,
                };
            }
            Family::Date => Moment::parse(MomentKind::Date, text)?,
            Family::Time => Moment::parse(MomentKind::Time, text)?,
            Family::Timestamp { .. } => Moment::parse(MomentKind::Timestamp, text)?,
        };
        moment.is_utc |= self == Family::Timestamp { is_utc: true };
        moment.has_column_type().then(|| moment.key())
    }

    /// For messages.
    pub fn plural(self) -> &'static str {
        match self {
            Family::Number => "numbers",
            Family::Boolean => "Booleans",
            Family::Date => "dates",
            Family::Time => "times of day",
            Family::Timestamp { is_utc: false } => "timestamps without a time zone",
            Family::Timestamp { is_utc: true } => "timestamps with a time zone",
            Family::Text => "text",
        }
    }
}
