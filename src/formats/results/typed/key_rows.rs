//! Rows as keys, each with a NUL after it, and the columns that they fill.

use std::io::{self, Write};

use crate::formats::results::columns::{ColumnFacts, RankColumn, column_names};
use crate::formats::terms::typed::{ColumnType, Profile};
use crate::logic::Rank;

/// It has a key for each of the [`stored_columns`].
#[inline]
pub(crate) fn write_row(
    keys: &[&str],
    rank: Rank,
    ranks: RankColumn,
    out: &mut impl Write,
) -> io::Result<()> {
    for key in if keys.is_empty() { &["true"] } else { keys } {
        out.write_all(key.as_bytes())?;
        out.write_all(b"\0")?;
    }
    if ranks == RankColumn::Written {
        out.write_all(itoa::Buffer::new().format(rank).as_bytes())?;
        out.write_all(b"\0")?;
    }
    Ok(())
}

/// The keys of whole rows.
pub(super) fn keys(rows: &[u8]) -> io::Result<Vec<&str>> {
    let text = str::from_utf8(rows).map_err(io::Error::other)?;
    let mut start = 0;
    let key = |end: usize| &text[std::mem::replace(&mut start, end + 1)..end];
    Ok(memchr::memchr_iter(0, rows).map(key).collect())
}

/// With their final names, and with those that stand for no argument.
pub(super) fn stored_columns(columns: &[ColumnFacts], ranks: RankColumn) -> Vec<ColumnFacts> {
    let of_type = |kind: ColumnType| ColumnFacts {
        name: String::new(),
        of_input: [kind].into(),
        profile: Profile::default(),
    };
    let mut stored = columns.to_vec();
    stored.extend(columns.is_empty().then(|| of_type(ColumnType::Boolean)));
    stored.extend((ranks == RankColumn::Written).then(|| of_type(ColumnType::BIG_INTEGER)));
    for (column, name) in stored.iter_mut().zip(column_names(columns, ranks)) {
        column.name = name;
    }
    stored
}
