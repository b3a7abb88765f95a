//! One column of one row group, as keys.

use std::fmt::Write;

use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{
    BoolType, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, FloatType, Int32Type,
    Int64Type, Int96, Int96Type,
};
use parquet::errors::{ParquetError, Result};

use super::schema::Storage;
use crate::formats::tables::read::text_key::{is_own_key, write_text};
use crate::formats::terms::typed::calendar::{DAY, Moment, MomentKind};
use crate::formats::terms::typed::plain::NullMark;
use crate::formats::terms::typed::{ColumnType, number};

/// The Julian day of 1 January 1970.
const JULIAN_1970: i128 = 2_440_588;

/// What the values of a column mean.
#[derive(Clone, Copy)]
pub(super) struct ColumnMeaning {
    pub storage: Storage,
    /// Of a column in which a result has stored nulls, or values of this type, as text.
    pub marks: Option<(NullMark, ColumnType)>,
}

impl ColumnMeaning {
    #[inline]
    fn is_only_text(&self) -> bool {
        matches!(self.storage, Storage::Typed(ColumnType::Text)) && self.marks.is_none()
    }
}

/// It holds a batch of rows, and gives their cells in turn.
pub(super) trait ColumnCells {
    fn skip(&mut self, rows: usize) -> Result<()>;

    fn load(&mut self, rows: usize) -> Result<()>;

    /// The key of the next cell, which may lie in `scratch`. `None` for a NULL.
    fn next<'c>(&'c mut self, scratch: &'c mut String) -> CellKey<'c>;
}

/// The error says what the cell has instead.
type CellKey<'c> = std::result::Result<Option<&'c [u8]>, &'static str>;

pub(super) fn cells(reader: ColumnReader, meaning: ColumnMeaning) -> Box<dyn ColumnCells> {
    match reader {
        ColumnReader::BoolColumnReader(reader) => Batch::boxed(reader, meaning),
        ColumnReader::Int32ColumnReader(reader) => Batch::boxed(reader, meaning),
        ColumnReader::Int64ColumnReader(reader) => Batch::boxed(reader, meaning),
        ColumnReader::Int96ColumnReader(reader) => Batch::boxed(reader, meaning),
        ColumnReader::FloatColumnReader(reader) => Batch::boxed(reader, meaning),
        ColumnReader::DoubleColumnReader(reader) => Batch::boxed(reader, meaning),
        ColumnReader::ByteArrayColumnReader(reader) => Batch::boxed(reader, meaning),
        ColumnReader::FixedLenByteArrayColumnReader(reader) => Batch::boxed(reader, meaning),
    }
}

struct Batch<P: PhysicalType> {
    reader: ColumnReaderImpl<P>,
    meaning: ColumnMeaning,
    /// For each row, 0 if it is NULL. Empty if the column can have no NULL.
    levels: Vec<i16>,
    /// Of the other rows.
    values: Vec<P::T>,
    next_row: usize,
    next_value: usize,
}

impl<P: PhysicalType> Batch<P> {
    fn boxed(reader: ColumnReaderImpl<P>, meaning: ColumnMeaning) -> Box<dyn ColumnCells> {
        Box::new(Batch {
            reader,
            meaning,
            levels: Vec::new(),
            values: Vec::new(),
            next_row: 0,
            next_value: 0,
        })
    }
}

fn require_all(found: usize, rows: usize) -> Result<()> {
    let short = || ParquetError::EOF("a column has fewer values than rows".to_owned());
    (found == rows).then_some(()).ok_or_else(short)
}

impl<P: PhysicalType> ColumnCells for Batch<P> {
    fn skip(&mut self, rows: usize) -> Result<()> {
        require_all(self.reader.skip_records(rows)?, rows)
    }

    fn load(&mut self, rows: usize) -> Result<()> {
        self.levels.clear();
        self.values.clear();
        self.next_row = 0;
        self.next_value = 0;
        let levels = Some(&mut self.levels);
        let (found, ..) = self
            .reader
            .read_records(rows, levels, None, &mut self.values)?;
        require_all(found, rows)
    }

    #[inline]
    fn next<'c>(&'c mut self, scratch: &'c mut String) -> CellKey<'c> {
        self.next_row += 1;
        if self.levels.get(self.next_row - 1) == Some(&0) {
            return Ok(None);
        }
        let value = self.values.get(self.next_value).ok_or("no value")?;
        self.next_value += 1;
        scratch.clear();
        P::key(value, &self.meaning, scratch)
    }
}

trait PhysicalType: DataType {
    /// `key` is empty, and there for a key that must be spelled.
    fn key<'c>(value: &'c Self::T, meaning: &ColumnMeaning, key: &'c mut String) -> CellKey<'c>;
}

impl PhysicalType for BoolType {
    fn key<'c>(value: &'c bool, _: &ColumnMeaning, _: &'c mut String) -> CellKey<'c> {
        Ok(Some(if *value { b"true" } else { b"false" }))
    }
}

impl PhysicalType for Int32Type {
    fn key<'c>(value: &'c i32, meaning: &ColumnMeaning, key: &'c mut String) -> CellKey<'c> {
        of_integer((*value).into(), (*value as u32).into(), meaning, key)
    }
}

impl PhysicalType for Int64Type {
    fn key<'c>(value: &'c i64, meaning: &ColumnMeaning, key: &'c mut String) -> CellKey<'c> {
        of_integer(*value, *value as u64, meaning, key)
    }
}

/// The old timestamps of Spark: nanoseconds of a Julian day.
impl PhysicalType for Int96Type {
    fn key<'c>(value: &'c Int96, _: &ColumnMeaning, key: &'c mut String) -> CellKey<'c> {
        let word = |place: usize| value.data()[place];
        let in_day = (u64::from(word(1)) << 32 | u64::from(word(0))) as i64;
        let nanos = (i128::from(word(2) as i32) - JULIAN_1970) * DAY + i128::from(in_day);
        of_moment(MomentKind::Timestamp, nanos, false).write_key(key);
        Ok(Some(key.as_bytes()))
    }
}

impl PhysicalType for FloatType {
    fn key<'c>(value: &'c f32, _: &ColumnMeaning, key: &'c mut String) -> CellKey<'c> {
        number::write_float(*value, key);
        Ok(Some(key.as_bytes()))
    }
}

impl PhysicalType for DoubleType {
    fn key<'c>(value: &'c f64, _: &ColumnMeaning, key: &'c mut String) -> CellKey<'c> {
        number::write_float(*value, key);
        Ok(Some(key.as_bytes()))
    }
}

impl PhysicalType for ByteArrayType {
    #[inline]
    fn key<'c>(value: &'c Self::T, meaning: &ColumnMeaning, key: &'c mut String) -> CellKey<'c> {
        match value.data() {
            word if meaning.is_only_text() && is_own_key(word) => Ok(Some(word)),
            other => of_bytes(other, meaning, key),
        }
    }
}

impl PhysicalType for FixedLenByteArrayType {
    fn key<'c>(value: &'c Self::T, meaning: &ColumnMeaning, key: &'c mut String) -> CellKey<'c> {
        of_bytes(value.data(), meaning, key)
    }
}

fn of_moment(kind: MomentKind, nanos: i128, is_utc: bool) -> Moment {
    Moment {
        kind,
        nanos,
        is_utc,
    }
}

/// The same bits are read both ways.
#[inline]
fn of_integer<'c>(
    signed: i64,
    unsigned: u64,
    meaning: &ColumnMeaning,
    key: &'c mut String,
) -> CellKey<'c> {
    let value = i128::from(signed);
    match meaning.storage.kind() {
        Some(ColumnType::Integer {
            is_signed: false, ..
        }) => key.push_str(itoa::Buffer::new().format(unsigned)),
        Some(ColumnType::Decimal { scale, .. }) => number::write_decimal(value, scale, key),
        Some(ColumnType::Date) => of_moment(MomentKind::Date, value * DAY, false).write_key(key),
        Some(ColumnType::Time(unit)) if (0..=DAY).contains(&(value * unit.nanos())) => {
            of_moment(MomentKind::Time, value * unit.nanos(), false).write_key(key);
        }
        Some(ColumnType::Time(_)) => return Err("a time that no day has"),
        Some(ColumnType::Timestamp { unit, is_utc }) => {
            of_moment(MomentKind::Timestamp, value * unit.nanos(), is_utc).write_key(key);
        }
        _ => key.push_str(itoa::Buffer::new().format(signed)),
    }
    Ok(Some(key.as_bytes()))
}

fn of_bytes<'c>(bytes: &'c [u8], meaning: &ColumnMeaning, key: &'c mut String) -> CellKey<'c> {
    match (meaning.storage, bytes) {
        (Storage::Typed(ColumnType::Decimal { scale, .. }), _) => {
            number::write_decimal(big_endian(bytes)?, scale, key);
        }
        (Storage::HalfFloat, &[low, high]) => {
            number::write_float(half::f16::from_le_bytes([low, high]).to_f32(), key);
        }
        (Storage::Uuid, _) => {
            for (place, byte) in bytes.iter().enumerate() {
                let dash = if matches!(place, 4 | 6 | 8 | 10) {
                    "-"
                } else {
                    ""
                };
                // Writing to a string cannot fail.
                let _ = write!(key, "{dash}{byte:02x}");
            }
        }
        _ => {
            let (mark, kind) = meaning.marks.unzip();
            return write_text(bytes, kind.unwrap_or(ColumnType::Text), mark, key).map(Some);
        }
    }
    Ok(Some(key.as_bytes()))
}

/// In two's complement.
fn big_endian(bytes: &[u8]) -> std::result::Result<i128, &'static str> {
    let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
    let add = |value: i128, &byte: &u8| Some(value.checked_mul(256)? + i128::from(byte));
    let value = bytes.iter().try_fold(sign, add);
    value.ok_or("a decimal of over 38 digits")
}
