//! The values of Parquet and SQLite as terms, and terms as such values.
//!
//! Each value has one key, so that values which are equal join. Text is [`plain`], a [`number`] is
//! spelled by its value alone, and a day or a time as the [`calendar`] has it. So a key does not say
//! which [`column_type`] it came from. A column of a result gets that of the input that reaches it,
//! if the [`profile`] of its terms fits.

pub(crate) mod calendar;
mod column_type;
pub(crate) mod number;
pub(crate) mod plain;
mod profile;

pub(crate) use column_type::{ColumnType, Family, TimeUnit};
pub(crate) use profile::Profile;
