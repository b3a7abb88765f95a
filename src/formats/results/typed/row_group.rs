//! Encodes rows of keys as a Parquet file with one row group. It knows no path, so any worker can.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Write;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::{self, Compression, Encoding, LogicalType, Repetition, Type as Physical};
use parquet::column::writer::{ColumnWriter, ColumnWriterImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;
use serde::{Deserialize, Serialize};

use super::key_rows;
use crate::formats::results::columns::{ColumnFacts, RankColumn, null_mark};
use crate::formats::tables::marks::{MARKS_KEY, Marks};
use crate::formats::terms::spelling;
use crate::formats::terms::typed::calendar::{DAY, Moment};
use crate::formats::terms::typed::plain::NullMark;
use crate::formats::terms::typed::{ColumnType, Profile, TimeUnit, number};
use crate::logic::Rank;

/// The values that are handed to the crate at a time.
const BATCH: usize = 1 << 10;

/// The columns of one file.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ParquetTable {
    columns: Vec<ParquetColumn>,
    mark: NullMark,
}

#[derive(Clone, Serialize, Deserialize)]
struct ParquetColumn {
    name: String,
    kind: ColumnType,
    /// A column has one type, so one with named nulls stores all its values as text.
    profile: Profile,
}

impl ParquetTable {
    pub fn new(columns: &[ColumnFacts], ranks: RankColumn, mark: NullMark) -> ParquetTable {
        let column = |facts: ColumnFacts| ParquetColumn {
            kind: facts.kind().unwrap_or(ColumnType::Text),
            profile: facts.profile,
            name: facts.name,
        };
        let columns = key_rows::stored_columns(columns, ranks).into_iter();
        ParquetTable {
            columns: columns.map(column).collect(),
            mark,
        }
    }

    /// For a file without rows so far.
    pub(super) fn writer<W: Write + Send>(&self, out: W) -> Result<SerializedFileWriter<W>> {
        let fields = self.columns.iter().map(|it| it.field().map(Arc::new));
        let schema = Type::group_type_builder("schema").with_fields(fields.collect::<Result<_>>()?);
        let mut properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true)
            .set_key_value_metadata(self.marks()?);
        for column in &self.columns {
            // The rows of a group are in order, so most text starts as that above it does. And each
            // group has all kinds of text, so its least and greatest would let no reader skip it.
            if column.stored_type() == ColumnType::Text {
                let path = || vec![column.name.clone()].into();
                properties = properties
                    .set_column_statistics_enabled(path(), EnabledStatistics::None)
                    .set_column_dictionary_enabled(path(), false)
                    .set_column_encoding(path(), Encoding::DELTA_BYTE_ARRAY);
            }
        }
        SerializedFileWriter::new(out, schema.build()?.into(), properties.build().into())
    }

    /// `None` if each column is what it looks like.
    fn marks(&self) -> Result<Option<Vec<KeyValue>>> {
        let marked = self.columns.iter();
        let marked =
            marked.filter(|it| it.profile.has_named_nulls() || it.kind == ColumnType::Terms);
        let columns = BTreeMap::from_iter(marked.map(|it| (it.name.clone(), it.kind.to_string())));
        if columns.is_empty() {
            return Ok(None);
        }
        let json = serde_json::to_string(&Marks::new(self.mark, columns));
        let json = json.map_err(|error| ParquetError::External(error.into()))?;
        Ok(Some(vec![KeyValue::new(MARKS_KEY.to_owned(), json)]))
    }

    /// Each part has whole rows.
    pub fn encode(&self, parts: Vec<Vec<u8>>) -> Result<Vec<u8>> {
        let mut keys = Vec::new();
        for part in &parts {
            // SAFETY: the keys go only into `file`, which this call consumes or drops, and which is
            // declared after `parts`. The crate takes text as `Bytes`, and those that are not
            // static count references: a ninth of a run that writes LUBM.
            let part: &'static [u8] = unsafe { &*std::ptr::from_ref(&part[..]) };
            keys.push(key_rows::keys(part)?);
        }
        let mut file = self.writer(Vec::new())?;
        let mut group = file.next_row_group()?;
        let width = self.columns.len();
        for (place, column) in self.columns.iter().enumerate() {
            let no_column = || ParquetError::General("a column is missing".to_owned());
            let mut writer = group.next_column()?.ok_or_else(no_column)?;
            for rows in keys.iter().flat_map(|keys| keys.chunks(BATCH * width)) {
                let cells = rows.iter().copied().skip(place).step_by(width);
                column.write(cells, self.mark, writer.untyped())?;
            }
            writer.close()?;
        }
        group.close()?;
        file.into_inner()
    }
}

/// One file of these rows. The `columns` have no profiles yet.
pub(crate) fn parquet_in_memory<'k>(
    columns: &[ColumnFacts],
    ranks: RankColumn,
    rows: impl Iterator<Item = (Vec<&'k str>, Rank)>,
) -> Result<Vec<u8>> {
    let mut columns = columns.to_vec();
    let mut text = Vec::new();
    for (keys, rank) in rows {
        for (column, key) in columns.iter_mut().zip(&keys) {
            column.profile.add(Profile::of(key));
        }
        key_rows::write_row(&keys, rank, ranks, &mut text)?;
    }
    let mark = null_mark(std::slice::from_ref(&columns));
    ParquetTable::new(&columns, ranks, mark).encode(vec![text])
}

impl ParquetColumn {
    fn stored_type(&self) -> ColumnType {
        if self.profile.has_named_nulls() || self.kind == ColumnType::Terms {
            ColumnType::Text
        } else {
            self.kind
        }
    }

    fn field(&self) -> Result<Type> {
        let unit = |unit: TimeUnit| match unit {
            TimeUnit::Milli => basic::TimeUnit::MILLIS,
            TimeUnit::Micro => basic::TimeUnit::MICROS,
            TimeUnit::Nano => basic::TimeUnit::NANOS,
        };
        let integer = |is_short: bool| match is_short {
            true => Physical::INT32,
            false => Physical::INT64,
        };
        let bare = |physical| Type::primitive_type_builder(&self.name, physical);
        let annotated = |physical, logical| bare(physical).with_logical_type(Some(logical));
        let field = match self.stored_type() {
            ColumnType::Boolean => bare(Physical::BOOLEAN),
            ColumnType::Integer { bits, is_signed } => annotated(
                integer(bits <= 32),
                LogicalType::integer(bits as i8, is_signed),
            ),
            ColumnType::Decimal { precision, scale } => {
                let logical = LogicalType::decimal(scale.into(), precision.into());
                let field = match precision {
                    ..=18 => annotated(integer(precision <= 9), logical),
                    _ => annotated(Physical::FIXED_LEN_BYTE_ARRAY, logical).with_length(16),
                };
                field
                    .with_precision(precision.into())
                    .with_scale(scale.into())
            }
            ColumnType::Float => bare(Physical::FLOAT),
            ColumnType::Double => bare(Physical::DOUBLE),
            ColumnType::Date => annotated(Physical::INT32, LogicalType::Date),
            ColumnType::Time(own) => annotated(
                integer(own == TimeUnit::Milli),
                LogicalType::time(false, unit(own)),
            ),
            ColumnType::Timestamp { unit: own, is_utc } => {
                annotated(Physical::INT64, LogicalType::timestamp(is_utc, unit(own)))
            }
            ColumnType::Text | ColumnType::Terms => {
                annotated(Physical::BYTE_ARRAY, LogicalType::String)
            }
        };
        field.with_repetition(Repetition::OPTIONAL).build()
    }

    /// An unsigned integer is stored as the signed one with its bits.
    fn write(
        &self,
        keys: impl Iterator<Item = &'static str>,
        mark: NullMark,
        writer: &mut ColumnWriter,
    ) -> Result<()> {
        let keys = keys.map(|key| Some(key).filter(|key| !self.profile.is_written_as_null(key)));
        let whole = |key: &str| self.whole_number(key);
        match writer {
            ColumnWriter::BoolColumnWriter(out) => write(out, keys, |key| key.parse().ok()),
            ColumnWriter::Int32ColumnWriter(out) => {
                write(out, keys, |key| Some(whole(key)? as i32))
            }
            ColumnWriter::Int64ColumnWriter(out) => {
                write(out, keys, |key| Some(whole(key)? as i64))
            }
            ColumnWriter::Int96ColumnWriter(out) => write(out, keys, |_| None),
            ColumnWriter::FloatColumnWriter(out) => {
                write(out, keys, |key| number::numeral(key)?.parse().ok())
            }
            ColumnWriter::DoubleColumnWriter(out) => {
                write(out, keys, |key| number::numeral(key)?.parse().ok())
            }
            ColumnWriter::FixedLenByteArrayColumnWriter(out) => write(out, keys, |key| {
                Some(whole(key)?.to_be_bytes().to_vec().into())
            }),
            ColumnWriter::ByteArrayColumnWriter(out) => write(out, keys, |key| {
                let text = match key.starts_with('_') && spelling::is_null(key) {
                    true => mark.text_of(key),
                    false => self.kind.text_of(key),
                };
                Some(match text {
                    Cow::Borrowed(text) => Bytes::from_static(text.as_bytes()).into(),
                    owned => ByteArray::from(owned.into_owned().into_bytes()),
                })
            }),
        }
    }

    /// The count of units that stands for a value.
    fn whole_number(&self, key: &str) -> Option<i128> {
        let unit = match self.kind {
            ColumnType::Decimal { scale, .. } => {
                return number::unscaled(number::numeral(key)?, scale);
            }
            ColumnType::Date => DAY,
            ColumnType::Time(unit) | ColumnType::Timestamp { unit, .. } => unit.nanos(),
            _ => {
                return key
                    .parse()
                    .ok()
                    .or_else(|| number::numeral(key)?.parse().ok());
            }
        };
        Some(Moment::of_key(key)?.nanos / unit)
    }
}

fn write<'k, P: DataType>(
    out: &mut ColumnWriterImpl<P>,
    keys: impl Iterator<Item = Option<&'k str>>,
    value_of: impl Fn(&'k str) -> Option<P::T>,
) -> Result<()> {
    let mut values = Vec::with_capacity(BATCH);
    let mut levels = Vec::with_capacity(BATCH);
    for key in keys {
        levels.push(i16::from(key.is_some()));
        if let Some(key) = key {
            let misfit = || ParquetError::General(format!("{key} does not fit its column"));
            values.push(value_of(key).ok_or_else(misfit)?);
        }
    }
    out.write_batch(&values, Some(&levels), None).map(drop)
}
