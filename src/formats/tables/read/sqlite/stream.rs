//! The rows of one statement. A thread steps through them while the workers number the keys before.
//!
//! It has the connection until it ends, so only one table of a database can be read at a time.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::Duration;

use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::database::{Database, explained};
use crate::formats::tables::nulls::unknown_at;
use crate::formats::tables::picking::refusal;
use crate::formats::tables::read::text_key::write_text;
use crate::formats::tables::source::{Column, KeySink, RowReader};
use crate::formats::tables::stretch::Stretch;
use crate::formats::terms::typed::{ColumnType, Family, number};

const BLOCK_BYTES: usize = 256 << 10;
const BLOCKS_AHEAD: usize = 16;
/// A view may take long for its next row. The wave then ends, so that the limits are looked at.
const PATIENCE: Duration = Duration::from_millis(100);
const STEPS_BETWEEN_LOOKS: i32 = 10_000;

/// What is read of one table.
pub(super) struct Selection {
    pub database: Arc<Database>,
    pub table: String,
    pub select: String,
    /// With only the types that the table declares.
    pub declared: Vec<Column>,
}

/// Whole rows.
#[derive(Default)]
struct KeyBlock {
    text: Vec<u8>,
    /// Of each key.
    ends: Vec<usize>,
    rows: usize,
    is_last: bool,
}

impl KeyBlock {
    /// In positions.
    fn size(&self) -> usize {
        self.text.len() + self.ends.len() + self.rows
    }
}

type BlockSender = SyncSender<Result<KeyBlock, String>>;

pub(super) struct SqliteReader {
    position: u64,
    blocks: Receiver<Result<KeyBlock, String>>,
    /// It comes after the channel, whose end wakes a thread that waits to send.
    _thread: Stepper,
}

struct Stepper {
    is_unwanted: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Drop for Stepper {
    fn drop(&mut self) {
        self.is_unwanted.store(true, Ordering::Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

impl SqliteReader {
    pub fn start(selection: Arc<Selection>) -> io::Result<SqliteReader> {
        let (sender, blocks) = sync_channel(BLOCKS_AHEAD);
        let is_unwanted = Arc::new(AtomicBool::new(false));
        let flag = is_unwanted.clone();
        let thread = std::thread::Builder::new().spawn(move || {
            let mut connection = selection.database.connection();
            let should_stop = move || flag.load(Ordering::Relaxed);
            // These fail only for a connection that is borrowed from another program.
            let _ = connection.progress_handler(STEPS_BETWEEN_LOOKS, Some(should_stop));
            if let Err(message) = selection.send_all(&connection, &sender) {
                let _ = sender.send(Err(format!("table `{}`: {message}", selection.table)));
            }
            let _ = connection.progress_handler(0, None::<fn() -> bool>);
        })?;
        Ok(SqliteReader {
            position: 0,
            blocks,
            _thread: Stepper {
                is_unwanted,
                thread: Some(thread),
            },
        })
    }
}

impl RowReader for SqliteReader {
    fn position(&self) -> u64 {
        self.position
    }

    fn read(&mut self, until: u64, stretch: &mut Stretch, sink: KeySink) -> Result<(), String> {
        while self.position < until && !stretch.ended {
            let block = match self.blocks.recv_timeout(PATIENCE) {
                Ok(block) => block?,
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => return Err("its reader crashed".to_owned()),
            };
            let mut start = 0;
            for &end in &block.ends {
                sink(&block.text[start..end]);
                start = end;
            }
            self.position += block.size() as u64;
            stretch.rows += block.rows;
            stretch.ended = block.is_last;
        }
        Ok(())
    }
}

impl Selection {
    fn send_all(&self, connection: &Connection, sender: &BlockSender) -> Result<(), String> {
        let failed = |error| explained(&error);
        let send = |block| sender.send(Ok(block)).map_err(|error| error.to_string());
        let mut statement = connection.prepare(&self.select).map_err(failed)?;
        let mut rows = statement.query([]).map_err(failed)?;
        let mut block = KeyBlock::default();
        let mut scratch = String::new();
        let mut number = 0;
        while let Some(row) = rows.next().map_err(failed)? {
            number += 1;
            for (place, column) in self.declared.iter().enumerate() {
                let value = row.get_ref(place).map_err(failed)?;
                let key = match self.key(value, column, &mut scratch) {
                    Ok(Some(key)) => key,
                    Ok(None) => unknown_at(number, place, &mut scratch),
                    Err(what) => return Err(format!("in row {number}, {what}")),
                };
                block.text.extend_from_slice(key);
                block.ends.push(block.text.len());
            }
            block.rows += 1;
            if block.size() >= BLOCK_BYTES {
                send(std::mem::take(&mut block))?;
                block.text.reserve(BLOCK_BYTES);
            }
        }
        block.is_last = true;
        send(block)
    }

    /// `None` for a NULL. A value of another type than its column declares keeps its own.
    #[inline]
    fn key<'v>(
        &self,
        value: ValueRef<'v>,
        column: &Column,
        scratch: &'v mut String,
    ) -> Result<Option<&'v [u8]>, String> {
        scratch.clear();
        match (value, column.kind) {
            (ValueRef::Null, _) => return Ok(None),
            (ValueRef::Blob(_), _) => return Err(refusal(&column.name, "binary")),
            (ValueRef::Integer(0), Some(ColumnType::Boolean)) => scratch.push_str("false"),
            (ValueRef::Integer(1), Some(ColumnType::Boolean)) => scratch.push_str("true"),
            (ValueRef::Integer(value), _) => scratch.push_str(itoa::Buffer::new().format(value)),
            (ValueRef::Real(value), _) => number::write_float(value, scratch),
            (ValueRef::Text(bytes), declared) => {
                let kind = declared.filter(|&kind| self.stores_as_text(kind));
                let kind = kind.unwrap_or(ColumnType::Text);
                let key = write_text(bytes, kind, self.database.mark, scratch);
                let fault = |what| format!("the column `{}` has {what}", column.name);
                return key.map(Some).map_err(fault);
            }
        }
        Ok(Some(scratch.as_bytes()))
    }

    /// SQLite has no Booleans and no dates. A result has long numbers and IRIs as text too.
    #[inline]
    fn stores_as_text(&self, kind: ColumnType) -> bool {
        let is_lacking = |family: Family| family.is_of_time() || family == Family::Boolean;
        self.database.mark.is_some() || kind.family().is_some_and(is_lacking)
    }
}
