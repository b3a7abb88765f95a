//! Finds the columns that Parquet has as bare integers, and only Arrow's own schema tells apart.
//!
//! That schema is a FlatBuffer in the metadata. Two of its fields do not warrant building
//! Arrow's crates.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

pub(super) const ARROW_SCHEMA_KEY: &str = "ARROW:schema";

// The numbers of the fields in Arrow's Message.fbs and Schema.fbs.
const MESSAGE_HEADER: usize = 2;
const SCHEMA_FIELDS: usize = 1;
const FIELD_TYPE: usize = 2;
const FIELD_METADATA: usize = 6;
const PAIR_VALUE: usize = 1;
const DURATION: u8 = 18;

/// For each column, what it is if it is no number. `None` if the schema cannot be read.
pub(super) fn disguised_types(encoded: &str) -> Option<Vec<Option<&'static str>>> {
    let bytes = STANDARD.decode(encoded).ok()?;
    // Its length comes first, and in all but the oldest files a marker before that.
    let buffer = Buffer(bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(4..)?);
    let schema = buffer.child(buffer.follow(0)?, MESSAGE_HEADER)?;
    let fields = buffer.items(buffer.child(schema, SCHEMA_FIELDS)?)?;
    Some(fields.iter().map(|&it| buffer.disguise(it)).collect())
}

struct Buffer<'b>(&'b [u8]);

impl Buffer<'_> {
    fn disguise(&self, field: usize) -> Option<&'static str> {
        if self.bytes(self.member(field, FIELD_TYPE)?)? == [DURATION] {
            return Some("a duration");
        }
        let pairs = self.items(self.child(field, FIELD_METADATA)?)?;
        let value = |pair| self.text(self.child(pair, PAIR_VALUE)?);
        let mut values = pairs.into_iter().filter_map(value);
        values
            .any(|it| it == b"pandas.period")
            .then_some("a period")
    }

    fn bytes<const N: usize>(&self, at: usize) -> Option<[u8; N]> {
        self.0.get(at..)?.first_chunk().copied()
    }

    fn number(&self, at: usize) -> Option<usize> {
        Some(u32::from_le_bytes(self.bytes(at)?) as usize)
    }

    fn follow(&self, offset_at: usize) -> Option<usize> {
        offset_at.checked_add(self.number(offset_at)?)
    }

    /// Where a table has its field with this number.
    fn member(&self, table: usize, number: usize) -> Option<usize> {
        let short = |at| Some(usize::from(u16::from_le_bytes(self.bytes(at)?)));
        let back = i32::from_le_bytes(self.bytes(table)?) as isize;
        let offsets = table.checked_add_signed(back.checked_neg()?)?;
        let slot = 4 + 2 * number;
        let size = short(offsets)?;
        let offset = short(offsets + slot).filter(|&offset| slot < size && offset != 0)?;
        Some(table + offset)
    }

    fn child(&self, table: usize, number: usize) -> Option<usize> {
        self.follow(self.member(table, number)?)
    }

    fn items(&self, vector: usize) -> Option<Vec<usize>> {
        let item = |number| self.follow(vector + 4 + 4 * number);
        (0..self.number(vector)?).map(item).collect()
    }

    fn text(&self, at: usize) -> Option<&[u8]> {
        self.0.get(at + 4..)?.get(..self.number(at)?)
    }
}
