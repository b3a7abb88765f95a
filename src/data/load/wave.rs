//! One wave of loading: divide, parse, send the keys, number them, and fill in the ids.

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cursor::{TableCursor, TablePiece};
use super::graph::GraphPredicates;
use super::keys::{KeySorter, KeysForOwner, PendingCell, intern};
use crate::data::dictionary::Dictionary;
use crate::data::integers::IntegerIds;
use crate::dataflow::{Block, Owners, TermId};
use crate::error::{Diagnostic, Error};
use crate::formats::tables::{
    Layout, ReadStart, Respelling, RespellingNotes, RowReader, Stretch, Survey,
};
use crate::limits::{Governor, StopReason};
use crate::workers::Crew;

/// One worker's state from wave to wave. All workers are done after the same wave.
pub(super) struct Loader<'l> {
    me: usize,
    owners: Owners,
    layouts: &'l [Layout],
    cursor: TableCursor<'l>,
    /// The last that this worker has used. It is kept in case its table is a stream, or it can move on.
    reader: Option<Box<dyn RowReader + 'l>>,
    table_of_reader: usize,
    /// By owner. Between waves they are the emptied buffers of the keys that came in.
    outgoing: Vec<KeysForOwner>,
    pub dictionary: Dictionary,
    integers: Arc<IntegerIds>,
    /// Those that the dictionary had hashed before the last wave.
    earlier_keys: usize,
    pub warnings: Vec<Diagnostic>,
    /// Those that all workers have loaded.
    pub rows: usize,
    pub predicates: GraphPredicates<'l>,
    pub stopped: Option<StopReason>,
    /// The table of each block that [`Self::wave`] has returned.
    pub tables: Vec<usize>,
}

/// This worker's share, read but without ids.
#[derive(Default)]
struct Parsed {
    /// One for each piece.
    stretches: Vec<Stretch>,
    /// Row after row.
    cells: Vec<PendingCell>,
}

/// What the reader of a share sends to an owner. Only the keys differ from owner to owner.
#[derive(Clone, Serialize, Deserialize)]
struct KeyRequest {
    keys: KeysForOwner,
    stretches: Vec<Stretch>,
    stopped: Option<StopReason>,
}

/// The ids of a request's keys. `None`, from every owner, if the share was dropped.
type Answer = Option<Vec<TermId>>;

impl<'l> Loader<'l> {
    pub fn new(
        crew: &Crew,
        survey: &'l Survey,
        dictionary: Dictionary,
        integers: Arc<IntegerIds>,
    ) -> Self {
        Loader {
            me: crew.index(),
            owners: Owners::new(crew.peers()),
            layouts: &survey.layouts,
            cursor: TableCursor::new(&survey.layouts),
            reader: None,
            table_of_reader: 0,
            outgoing: vec![KeysForOwner::default(); crew.peers()],
            earlier_keys: dictionary.hashed(),
            dictionary,
            integers,
            warnings: survey.warnings.clone(),
            rows: 0,
            predicates: GraphPredicates::new(&survey.vocabulary),
            stopped: None,
            tables: Vec::new(),
        }
    }

    pub fn is_done(&self) -> bool {
        self.cursor.is_at_end() || self.stopped.is_some()
    }

    /// Lets go of the tables.
    pub fn release(&mut self) {
        self.reader = None;
        for layout in self.layouts {
            layout.source.release();
        }
    }

    /// Returns the rows of this worker's share.
    pub fn wave(&mut self, crew: &mut Crew, governor: &Governor) -> Result<Vec<Block>, Error> {
        let shares = self.cursor.divide(crew.peers());
        let own_share = &shares[self.me];
        let parsed = self.parse(own_share);
        // This wave is taken to bring as many new keys as the last.
        let keys = self.dictionary.hashed();
        let expected = 2 * keys - std::mem::replace(&mut self.earlier_keys, keys);
        let workers = crew.peers() / crew.processes();
        governor.has_room_for(workers * self.dictionary.bytes_to_hold(expected));
        let requests = crew.exchange(self.requests(&parsed, governor.poll()))?;
        let answers = crew.exchange(self.answer(requests, &shares)?)?;
        let ids: Option<Vec<Vec<TermId>>> = answers.into_iter().collect();
        Ok(match ids {
            Some(ids) => self.fill_in(own_share, &parsed, &ids),
            None => Vec::new(),
        })
    }

    /// Reads a share, and leaves its keys in `outgoing`.
    fn parse(&mut self, share: &[TablePiece]) -> Parsed {
        let mut parsed = Parsed::default();
        if share.is_empty() {
            return parsed;
        }
        let mut sorter = KeySorter::new(&self.owners, &self.integers, &mut self.outgoing);
        for piece in share {
            let is_same_table = self.table_of_reader == piece.table;
            if !self.cursor.is_in_stream(piece) {
                self.reader
                    .take_if(|reader| !is_same_table || !reader.move_to(piece.start));
            }
            self.table_of_reader = piece.table;
            let layout = &self.layouts[piece.table];
            let stretch = match open(&mut self.reader, layout, self.cursor.start(piece)) {
                Ok(reader) => read(&mut **reader, layout, piece.end, &mut sorter),
                Err(error) => Stretch::failed(piece.start, &error),
            };
            parsed.stretches.push(stretch);
        }
        parsed.cells = sorter.into_cells();
        parsed
    }

    /// One for each owner.
    fn requests(&mut self, parsed: &Parsed, stopped: Option<StopReason>) -> Vec<KeyRequest> {
        let request = |keys| KeyRequest {
            keys,
            stretches: parsed.stretches.clone(),
            stopped,
        };
        self.outgoing.drain(..).map(request).collect()
    }

    /// Numbers the keys that this worker owns, share by share in the order of the text.
    fn answer(
        &mut self,
        requests: Vec<KeyRequest>,
        shares: &[Vec<TablePiece>],
    ) -> Result<Vec<Answer>, Error> {
        self.stopped = requests.iter().find_map(|request| request.stopped);
        if self.stopped.is_some() {
            return Ok(vec![None; requests.len()]);
        }
        let mut answers = Vec::new();
        for (worker, mut request) in requests.into_iter().enumerate() {
            answers.push(self.accept(worker, &shares[worker], &request)?);
            request.keys.clear();
            self.outgoing.push(request.keys);
        }
        // The first share rests on no guess. If even it is dropped, the next wave would be the same.
        if answers.iter().all(Option::is_none)
            && let Some(piece) = shares.iter().flatten().next()
        {
            let layout = &self.layouts[piece.table];
            layout.check_version()?;
            let file = layout.table.path.display();
            let message = format!(
                "no row starts at byte {}, where one did before",
                piece.start
            );
            return Err(Diagnostic::in_file(file, message).into());
        }
        Ok(answers)
    }

    /// Takes a worker's share as loaded, unless it was divided on a wrong guess.
    fn accept(
        &mut self,
        worker: usize,
        share: &[TablePiece],
        request: &KeyRequest,
    ) -> Result<Answer, Error> {
        if !self
            .cursor
            .is_continued_by(worker, share, &request.stretches)
        {
            return Ok(None);
        }
        for (piece, stretch) in share.iter().zip(&request.stretches) {
            self.cursor
                .advance(worker, piece, stretch, &mut self.warnings)?;
            self.rows += stretch.rows;
            self.predicates.accept(piece.table, stretch);
        }
        Ok(Some(intern(&request.keys, &mut self.dictionary)?))
    }

    /// The rows of each piece, with ids in place of cells.
    fn fill_in(
        &mut self,
        share: &[TablePiece],
        parsed: &Parsed,
        ids: &[Vec<TermId>],
    ) -> Vec<Block> {
        let mut blocks = Vec::new();
        let earlier = self.tables.len();
        let mut unfilled = parsed.cells.iter().map(|cell| cell.id(ids));
        for (piece, stretch) in share.iter().zip(&parsed.stretches) {
            let layout = &self.layouts[piece.table];
            match layout.predicate {
                Some(predicate) => blocks.push(Block {
                    predicate,
                    rank: 0,
                    rows: stretch.rows,
                    terms: unfilled
                        .by_ref()
                        .take(stretch.rows * layout.source.arity())
                        .collect(),
                }),
                None => blocks.extend(self.predicates.blocks(stretch, &mut unfilled)),
            }
            self.tables.resize(earlier + blocks.len(), piece.table);
        }
        blocks
    }
}

/// Gives the keys of the next stretch to the sorter.
fn read(
    reader: &mut dyn RowReader,
    layout: &Layout,
    until: u64,
    sorter: &mut KeySorter,
) -> Stretch {
    if let Respelling::Nothing = layout.respelling {
        return reader.next_stretch(until, &mut |key| sorter.push(&layout.nulls.rename(key)));
    }
    let mut notes = RespellingNotes::default();
    let mut terms = 0;
    let mut push = |key: &[u8]| {
        let key = layout.respelling.apply(terms, key, &mut notes);
        sorter.push(&layout.nulls.rename(&key));
        terms += 1;
    };
    let mut stretch = if layout.respelling.depends_on_properties() {
        let mut keys = Vec::new();
        let stretch = reader.next_stretch(until, &mut |key| keys.push(key.to_vec()));
        layout
            .respelling
            .of_graph(&mut keys, &stretch.predicates, &stretch.predicate_of_row);
        for key in &keys {
            push(key);
        }
        stretch
    } else {
        reader.next_stretch(until, &mut push)
    };
    stretch.respelled = notes;
    stretch
}

/// The reader that was kept, or else a new one at `start`.
fn open<'k, 'l>(
    kept: &'k mut Option<Box<dyn RowReader + 'l>>,
    layout: &'l Layout,
    start: ReadStart,
) -> io::Result<&'k mut Box<dyn RowReader + 'l>> {
    match kept {
        Some(reader) => Ok(reader),
        None => Ok(kept.insert(layout.source.open(start)?)),
    }
}
