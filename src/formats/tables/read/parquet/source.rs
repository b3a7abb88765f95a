//! Divides the rows of a Parquet file among the workers.
//!
//! A row group is cut into *stripes*, and most are one. Each stripe is one worker's share of a wave,
//! and its position is the sum of the weights of those before it.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parquet::basic::Type as Physical;
use parquet::column::page::PageReader;
use parquet::column::reader::get_column_reader;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;

use super::arrow_types::{ARROW_SCHEMA_KEY, disguised_types};
use super::column::{ColumnCells, ColumnMeaning, cells};
use super::file::{ParquetFile, decoding};
use super::pages::{KeptPages, MOST_KEPT};
use super::schema::Storage;
use crate::error::Diagnostic;
use crate::formats::tables::marks::{MARKS_KEY, Marks};
use crate::formats::tables::nulls::unknown_at;
use crate::formats::tables::picking::{picked_columns, refusal};
use crate::formats::tables::source::{
    Column, Extent, KeySink, ReadStart, RowReader, RowSource, SHARE, SourceContent,
};
use crate::formats::tables::stretch::Stretch;
use crate::formats::tables::table::Table;
use crate::formats::terms::typed::ColumnType;

/// The most that a stripe has. Pages that lie across the end of one are unpacked twice.
const STRIPE_CELLS: u64 = 5 << 16;
const STRIPE_BYTES: u64 = 8 << 20;
/// A group of up to so many bytes is not cut for its size, as each column may be one page.
const WHOLE_GROUP_BYTES: u64 = 16 << 20;
/// A stripe with half as much fills a share.
const FULL_WEIGHT: u64 = 2 * SHARE;
/// The cells that are decoded at a time.
const BATCH_CELLS: usize = 1 << 11;
/// No file has more stripes, unless its metadata is damaged.
const MAX_STRIPES: u64 = 1 << 22;

pub(crate) struct ParquetSource {
    file: Arc<ParquetFile>,
    metadata: ParquetMetaData,
    columns: Vec<PickedColumn>,
    stripes: Vec<Stripe>,
    /// The position after them.
    end: u64,
}

struct PickedColumn {
    name: String,
    /// Its number among the columns that hold values.
    leaf: usize,
    meaning: ColumnMeaning,
}

struct Stripe {
    position: u64,
    group: usize,
    /// Within its group.
    first_row: usize,
    rows: usize,
    /// The rows of the file before it.
    earlier_rows: u64,
}

impl ParquetSource {
    pub fn of(table: &Table) -> Result<ParquetSource, Diagnostic> {
        let snapshot = table.snapshot();
        let file = ParquetFile(snapshot.map_err(|error| table.cannot_read(&error))?);
        let source = ParquetSource::survey(table, file);
        source.map_err(|message| Diagnostic::in_file(table.path.display(), message))
    }

    fn survey(table: &Table, file: ParquetFile) -> Result<ParquetSource, String> {
        let metadata = decoding(|| ParquetMetaDataReader::new().parse_and_finish(&file))?;
        let mut columns = columns(table, &metadata)?;
        // The table of an atom without arguments has a column all the same.
        if table.arity == Some(0)
            && let [only] = &columns[..]
            && only.meaning.storage == Storage::Typed(ColumnType::Boolean)
        {
            columns.clear();
        }
        let mut source = ParquetSource {
            file: Arc::new(file),
            metadata,
            columns,
            stripes: Vec::new(),
            end: 0,
        };
        for group in 0..source.metadata.num_row_groups() {
            source.add_stripes(group)?;
        }
        Ok(source)
    }

    fn add_stripes(&mut self, group: usize) -> Result<(), String> {
        let metadata = self.metadata.row_group(group);
        let rows = metadata.num_rows().unsigned_abs();
        let cells = rows.saturating_mul(self.columns.len().max(1) as u64);
        let bytes = self.unpacked_bytes(metadata);
        let for_bytes = match bytes {
            ..=WHOLE_GROUP_BYTES => 1,
            _ => bytes.div_ceil(STRIPE_BYTES),
        };
        let count = cells.div_ceil(STRIPE_CELLS).max(for_bytes).min(rows);
        if count > MAX_STRIPES - self.stripes.len() as u64 {
            return Err(format!("this is damaged: it claims {rows} rows"));
        }
        for number in 0..count {
            let first_row = number * (rows / count) + number.min(rows % count);
            let before = self.stripes.last();
            self.stripes.push(Stripe {
                position: self.end,
                group,
                first_row: first_row as usize,
                rows: (rows / count + u64::from(number < rows % count)) as usize,
                earlier_rows: before.map_or(0, |it| it.earlier_rows + it.rows as u64),
            });
            let by_cells = (cells / count).min(STRIPE_CELLS) * FULL_WEIGHT / STRIPE_CELLS;
            let by_bytes = (bytes / count).min(STRIPE_BYTES) * FULL_WEIGHT / STRIPE_BYTES;
            self.end += by_cells.max(by_bytes).clamp(1, SHARE);
        }
        Ok(())
    }

    fn unpacked_bytes(&self, group: &RowGroupMetaData) -> u64 {
        let chunks = self.columns.iter().map(|column| group.column(column.leaf));
        let sizes = chunks.map(|chunk| chunk.uncompressed_size().unsigned_abs());
        sizes.fold(0, u64::saturating_add)
    }

    /// The number of the first that starts at this position or later.
    fn stripe_from(&self, position: u64) -> usize {
        self.stripes.partition_point(|it| it.position < position)
    }

    fn open_group(&self, number: usize) -> parquet::errors::Result<OpenGroup> {
        let group = self.metadata.row_group(number);
        let kept_bytes = Arc::<AtomicUsize>::default();
        let mut columns = Vec::new();
        for column in &self.columns {
            let chunk = group.column(column.leaf);
            let rows = group.num_rows() as usize;
            let pages = SerializedPageReader::new(self.file.clone(), chunk, rows, None)?;
            let pages: Box<dyn PageReader> = match chunk.column_type() {
                Physical::BYTE_ARRAY => {
                    // SAFETY: the reader owns the pages, and `cells` holds both it and its values. A
                    // key borrows from that.
                    Box::new(unsafe { KeptPages::new(pages, kept_bytes.clone()) })
                }
                _ => Box::new(pages),
            };
            let reader = get_column_reader(chunk.column_descr_ptr(), pages);
            columns.push(cells(reader, column.meaning));
        }
        Ok(OpenGroup {
            number,
            next_row: 0,
            kept_bytes,
            columns,
        })
    }
}

fn columns(table: &Table, metadata: &ParquetMetaData) -> Result<Vec<PickedColumn>, String> {
    let file = metadata.file_metadata();
    let value_of = |key: &str| {
        let mut pairs = file.key_value_metadata().into_iter().flatten();
        pairs.find_map(|pair| pair.value.as_deref().filter(|_| pair.key == key))
    };
    let disguised = value_of(ARROW_SCHEMA_KEY).and_then(disguised_types);
    let marks = value_of(MARKS_KEY).map(|json| Marks::from_json(json.as_bytes()));
    let marks = marks.transpose()?;

    let schema = file.schema_descr();
    let fields = schema.root_schema().get_fields();
    let names = Vec::from_iter(fields.iter().map(|field| field.name().to_owned()));
    let mut columns = Vec::new();
    for place in picked_columns(table, &names)? {
        let name = names[place].clone();
        if let Some(what) = disguised.as_ref().and_then(|it| *it.get(place)?) {
            return Err(refusal(&name, what));
        }
        let storage = Storage::of(&fields[place]).map_err(|what| refusal(&name, what))?;
        let of_text = marks
            .as_ref()
            .filter(|_| storage == Storage::Typed(ColumnType::Text));
        let marks = of_text.and_then(|marks| {
            let kind = ColumnType::of_sql(marks.columns.get(&name)?)?;
            Some((marks.underscores, kind))
        });
        let earlier = (0..schema.num_columns()).map(|leaf| schema.get_column_root_idx(leaf));
        columns.push(PickedColumn {
            name,
            leaf: earlier.take_while(|&root| root < place).count(),
            meaning: ColumnMeaning { storage, marks },
        });
    }
    Ok(columns)
}

impl RowSource for ParquetSource {
    fn arity(&self) -> usize {
        self.columns.len()
    }

    fn columns(&self) -> Vec<Column> {
        let column = |PickedColumn { name, meaning, .. }: &PickedColumn| Column {
            name: name.clone(),
            kind: meaning.marks.map(|it| it.1).or(meaning.storage.kind()),
        };
        self.columns.iter().map(column).collect()
    }

    fn extent(&self) -> Extent {
        Extent {
            start: 0,
            line: 1,
            end: Some(self.end),
        }
    }

    fn content(&self) -> SourceContent<'_> {
        SourceContent::File(&self.file.0)
    }

    fn open(&self, start: ReadStart) -> io::Result<Box<dyn RowReader + '_>> {
        Ok(Box::new(ParquetReader {
            source: self,
            next: self.stripe_from(start.position),
            group: None,
        }))
    }
}

struct ParquetReader<'s> {
    source: &'s ParquetSource,
    /// Among the stripes.
    next: usize,
    /// It stays open while it has more rows and keeps few pages, so that none is unpacked again.
    group: Option<OpenGroup>,
}

struct OpenGroup {
    number: usize,
    next_row: usize,
    kept_bytes: Arc<AtomicUsize>,
    columns: Vec<Box<dyn ColumnCells>>,
}

impl RowReader for ParquetReader<'_> {
    fn position(&self) -> u64 {
        let stripe = self.source.stripes.get(self.next);
        stripe.map_or(self.source.end, |stripe| stripe.position)
    }

    fn move_to(&mut self, position: u64) -> bool {
        self.next = self.source.stripe_from(position);
        true
    }

    fn read(&mut self, until: u64, stretch: &mut Stretch, sink: KeySink) -> Result<(), String> {
        let stripes = &self.source.stripes;
        while let Some(stripe) = stripes.get(self.next).filter(|it| it.position < until) {
            let mut group = decoding(|| self.group_at(stripe))?;
            self.read_stripe(stripe, &mut group, sink)?;
            stretch.rows += stripe.rows;
            self.next += 1;
            let is_light = group.kept_bytes.load(Ordering::Relaxed) < MOST_KEPT / 4;
            let goes_on = |next: &Stripe| next.group == stripe.group && is_light;
            self.group = stripes.get(self.next).is_some_and(goes_on).then_some(group);
        }
        stretch.ended = self.position() < until;
        Ok(())
    }
}

impl ParquetReader<'_> {
    fn group_at(&mut self, stripe: &Stripe) -> parquet::errors::Result<OpenGroup> {
        let is_before =
            |it: &OpenGroup| it.number == stripe.group && it.next_row <= stripe.first_row;
        let mut group = match self.group.take().filter(is_before) {
            Some(group) => group,
            None => self.source.open_group(stripe.group)?,
        };
        for column in &mut group.columns {
            column.skip(stripe.first_row - group.next_row)?;
        }
        group.next_row = stripe.first_row + stripe.rows;
        Ok(group)
    }

    fn read_stripe(
        &self,
        stripe: &Stripe,
        group: &mut OpenGroup,
        sink: KeySink,
    ) -> Result<(), String> {
        let mut scratch = String::new();
        let batch = BATCH_CELLS / group.columns.len().max(1);
        for first in (0..stripe.rows).step_by(batch) {
            let rows = batch.min(stripe.rows - first);
            decoding(|| group.columns.iter_mut().try_for_each(|it| it.load(rows)))?;
            for row in (stripe.earlier_rows + first as u64 + 1..).take(rows) {
                for (place, column) in group.columns.iter_mut().enumerate() {
                    match column.next(&mut scratch) {
                        Ok(Some(key)) => sink(key),
                        Ok(None) => sink(unknown_at(row, place, &mut scratch)),
                        Err(what) => {
                            let name = &self.source.columns[place].name;
                            return Err(format!("row {row} has {what} in the column `{name}`"));
                        }
                    }
                }
            }
        }
        Ok(())
    }
}
