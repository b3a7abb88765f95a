//! What the type of a Parquet column means.

use parquet::basic::{self, ConvertedType, LogicalType, Repetition, Type as Physical};
use parquet::schema::types::Type;

use crate::formats::terms::typed::number::MAX_PRECISION;
use crate::formats::terms::typed::{ColumnType, TimeUnit};

/// How the stored values of a column become terms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Storage {
    /// In the usual way for this type.
    Typed(ColumnType),
    HalfFloat,
    Uuid,
    /// It has only NULLs.
    Nothing,
}

impl Storage {
    pub fn kind(self) -> Option<ColumnType> {
        match self {
            Storage::Typed(kind) => Some(kind),
            Storage::HalfFloat => Some(ColumnType::Float),
            Storage::Uuid => Some(ColumnType::Text),
            Storage::Nothing => None,
        }
    }

    /// Of a field at the top of the schema. The error says what it is instead.
    pub fn of(field: &Type) -> Result<Storage, &'static str> {
        let info = field.get_basic_info();
        if field.is_group() || info.repetition() == Repetition::REPEATED {
            return Err("nested");
        }
        let unit = |unit: &basic::TimeUnit| match unit {
            basic::TimeUnit::MILLIS => TimeUnit::Milli,
            basic::TimeUnit::MICROS => TimeUnit::Micro,
            basic::TimeUnit::NANOS => TimeUnit::Nano,
        };
        Ok(Storage::Typed(match info.logical_type_ref() {
            Some(LogicalType::Unknown) => return Ok(Storage::Nothing),
            Some(LogicalType::Uuid) => return Ok(Storage::Uuid),
            Some(LogicalType::Float16) => return Ok(Storage::HalfFloat),
            Some(LogicalType::Time(time)) => ColumnType::Time(unit(&time.unit)),
            Some(LogicalType::Timestamp(stamp)) => ColumnType::Timestamp {
                unit: unit(&stamp.unit),
                is_utc: stamp.is_adjusted_to_u_t_c,
            },
            _ => by_converted_type(field)?,
        }))
    }
}

/// Some writers give only this older kind of annotation. For the others the crate fills it in.
fn by_converted_type(field: &Type) -> Result<ColumnType, &'static str> {
    let signed = |bits| ColumnType::Integer {
        bits,
        is_signed: true,
    };
    let unsigned = |bits| ColumnType::Integer {
        bits,
        is_signed: false,
    };
    let timestamp = |unit, is_utc| ColumnType::Timestamp { unit, is_utc };
    Ok(match field.get_basic_info().converted_type() {
        ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON => ColumnType::Text,
        ConvertedType::DECIMAL if field.get_precision() > MAX_PRECISION.into() => {
            return Err("a decimal of over 38 digits");
        }
        ConvertedType::DECIMAL => ColumnType::Decimal {
            precision: field.get_precision() as u8,
            scale: field.get_scale() as u8,
        },
        ConvertedType::DATE => ColumnType::Date,
        ConvertedType::TIME_MILLIS => ColumnType::Time(TimeUnit::Milli),
        ConvertedType::TIME_MICROS => ColumnType::Time(TimeUnit::Micro),
        ConvertedType::TIMESTAMP_MILLIS => timestamp(TimeUnit::Milli, true),
        ConvertedType::TIMESTAMP_MICROS => timestamp(TimeUnit::Micro, true),
        ConvertedType::INT_8 => signed(8),
        ConvertedType::INT_16 => signed(16),
        ConvertedType::UINT_8 => unsigned(8),
        ConvertedType::UINT_16 => unsigned(16),
        ConvertedType::UINT_32 => unsigned(32),
        ConvertedType::UINT_64 => unsigned(64),
        ConvertedType::INTERVAL => return Err("an interval"),
        _ => match field.get_physical_type() {
            Physical::BOOLEAN => ColumnType::Boolean,
            Physical::INT32 => signed(32),
            Physical::INT64 => signed(64),
            Physical::INT96 => timestamp(TimeUnit::Nano, false),
            Physical::FLOAT => ColumnType::Float,
            Physical::DOUBLE => ColumnType::Double,
            Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY => return Err("binary"),
        },
    })
}
