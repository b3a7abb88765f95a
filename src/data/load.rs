//! Loads the tables on all workers at once.
//!
//! Loading goes in waves. Each worker parses one share of the text and sends its keys to their
//! owners, who answer with ids. Owners take the shares in file order, so ids follow the order of
//! first occurrence however the text was divided.

use serde::{Deserialize, Serialize};

use super::dictionary::{Dictionary, hash_key};
use crate::dataflow::Block;
use crate::dataflow::id::{Id, Owners};
use crate::error::{Diagnostic, Error};
use crate::formats::{KnowledgeBase, Layout, Stretch, Survey, TableReader, Tally};
use crate::limits::{Governor, StopReason};
use crate::workers::Crew;

/// Bytes of text for one worker in one wave: its keys should stay in the cache.
const SHARE: u64 = 1 << 20;
/// What opening a file counts for.
const FILE_COST: u64 = 4 << 10;
/// Recent keys that a worker recognises, and does not send again.
const RECENT: usize = 1 << 12;

/// One worker's part of the input.
pub(crate) struct Loaded {
    pub dictionary: Dictionary,
    /// The id of each symbol of the vocabulary.
    pub symbols: Vec<Id>,
    pub blocks: Vec<Block>,
    /// The rows of each predicate on all workers, duplicates included.
    pub sizes: Vec<u64>,
    pub warnings: Vec<Diagnostic>,
    pub stopped: Option<StopReason>,
}

/// The rows of one table that start in a range of its text.
#[derive(Clone, Copy, Debug)]
struct Piece {
    table: usize,
    start: u64,
    end: u64,
}

/// Keys for one owner, one after another, each with its hash and where it ends.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Keys {
    #[serde(with = "serde_bytes")]
    text: Vec<u8>,
    ends: Vec<(u64, u32)>,
}

impl Keys {
    #[inline]
    fn get(&self, number: usize) -> &[u8] {
        &self.text[number
            .checked_sub(1)
            .map_or(0, |before| self.ends[before].1 as usize)
            ..self.ends[number].1 as usize]
    }

    fn intern(&self, dictionary: &mut Dictionary) -> Option<Vec<Id>> {
        let mut ids = Vec::with_capacity(self.ends.len());
        for (number, &(hash, _)) in self.ends.iter().enumerate() {
            self.ends
                .get(number + 16)
                .into_iter()
                .for_each(|later| dictionary.prefetch_slot(later.0));
            self.ends
                .get(number + 8)
                .into_iter()
                .for_each(|later| dictionary.prefetch_entry(later.0));
            ids.push(dictionary.intern(self.get(number), hash)?);
        }
        Some(ids)
    }
}

fn too_many_terms() -> Error {
    Error::Usage("the input has more distinct terms than can be numbered: at most 2,000 million, and 16 GB of text for each worker".to_owned())
}

pub(crate) fn load(
    crew: &mut Crew,
    kb: &KnowledgeBase,
    survey: &Survey,
    governor: &Governor,
) -> Result<Loaded, Error> {
    let (me, owners) = (crew.index(), Owners::new(crew.peers()));
    let mut dictionary = Dictionary::default();
    let symbol = |key: &str| match hash_key(key.as_bytes()) {
        hash if owners.of_hash(hash) == me => dictionary.intern(key.as_bytes(), hash),
        hash => dictionary.skip(hash),
    };
    let symbols = kb
        .vocabulary
        .symbols()
        .map(symbol)
        .collect::<Option<Vec<Id>>>()
        .ok_or_else(too_many_terms)?;
    let mut blocks = Vec::new();
    for facts in kb
        .facts
        .chunks(1 << 12)
        .skip(me)
        .step_by(crew.peers())
        .flat_map(|facts| facts.chunk_by(|a, b| a.predicate == b.predicate))
    {
        let words = facts
            .iter()
            .flat_map(|fact| &fact.terms)
            .map(|term| symbols[term.index()])
            .collect();
        blocks.push(Block {
            predicate: facts[0].predicate,
            rows: facts.len(),
            words,
        });
    }
    let mut loader = Loader {
        layouts: &survey.layouts,
        owners,
        next: survey.layouts.first().map(|layout| (0, layout.start)),
        stream: None,
        streaming: None,
        tally: Tally::default(),
        spare: vec![Keys::default(); crew.peers()],
        loaded: Loaded {
            dictionary,
            symbols,
            blocks,
            sizes: Vec::new(),
            warnings: Vec::new(),
            stopped: None,
        },
    };
    let mut rows = 0;
    while loader.next.is_some() && loader.loaded.stopped.is_none() {
        rows += loader.wave(crew, governor)?;
        governor.monitor.report(format!("loading, {rows} rows"));
    }
    let mut sizes = vec![0; survey.vocabulary.predicates().len()];
    loader
        .loaded
        .blocks
        .iter()
        .for_each(|block| sizes[block.predicate.index()] += block.rows as u64);
    Ok(Loaded {
        sizes: crew.sum(sizes)?,
        ..loader.loaded
    })
}

struct Loader<'l> {
    layouts: &'l [Layout],
    owners: Owners,
    /// The table and offset of the first row that is not loaded.
    next: Option<(usize, u64)>,
    /// A compressed or transcoded table can only be read on from where its reader is.
    stream: Option<TableReader<'l>>,
    streaming: Option<usize>,
    tally: Tally,
    /// Buffers of the last wave.
    spare: Vec<Keys>,
    loaded: Loaded,
}

impl<'l> Loader<'l> {
    fn after(&self, table: usize) -> Option<(usize, u64)> {
        self.layouts
            .get(table + 1)
            .map(|layout| (table + 1, layout.start))
    }

    /// Divides the next text. It guesses that a line break ends a row and that a stream ends
    /// within one share. From the first wrong guess on, the wave's work is dropped.
    fn divide(&self, peers: usize) -> Vec<Vec<Piece>> {
        let (mut shares, mut next) = (vec![Vec::new(); peers], self.next);
        for share in &mut shares[self.streaming.unwrap_or(0)..] {
            let mut room = SHARE;
            while room > 0
                && let Some((table, start)) = next
            {
                let left = self.layouts[table]
                    .size
                    .map(|size| size.saturating_sub(start));
                let end = match left {
                    Some(left) if left <= room => u64::MAX,
                    Some(_) => start + room,
                    None => start + 4 * SHARE,
                };
                share.push(Piece { table, start, end });
                room = left.map_or(0, |left| room.saturating_sub(left + FILE_COST));
                next = if left.is_some() && end != u64::MAX {
                    Some((table, end))
                } else {
                    self.after(table)
                };
            }
            if self.streaming.is_some() {
                break;
            }
        }
        shares
    }

    /// Reads a share. A cell is the owner of its key, above the key's number in `outgoing`.
    fn parse(
        &mut self,
        share: &[Piece],
        outgoing: &mut [Keys],
        cells: &mut Vec<u32>,
    ) -> Vec<Stretch> {
        let mut recent = vec![(0, u32::MAX); if share.is_empty() { 0 } else { RECENT }];
        let mut sink = |key: &[u8]| {
            let hash = hash_key(key);
            let (owner, recent) = (
                self.owners.of_hash(hash),
                &mut recent[(hash >> 32) as usize % RECENT],
            );
            let keys = &mut outgoing[owner];
            if recent.0 != hash as u32
                || recent.1 >> 24 != owner as u32
                || recent.1 == u32::MAX
                || keys.get(recent.1 as usize & 0xff_ffff) != key
            {
                *recent = (hash as u32, (owner << 24 | keys.ends.len()) as u32);
                keys.text.extend_from_slice(key);
                keys.ends.push((hash, keys.text.len() as u32));
            }
            cells.push(recent.1);
        };
        let read = |piece: &Piece| {
            let continued = self.stream.take().filter(|_| self.streaming.is_some());
            match continued.map_or_else(
                || TableReader::open_at(&self.layouts[piece.table], piece.start),
                Ok,
            ) {
                Ok(reader) => self.stream.insert(reader).read(piece.end, &mut sink),
                Err(error) => Stretch::failed(piece.start, &error),
            }
        };
        share.iter().map(read).collect()
    }

    /// Returns how many rows all workers have loaded in it.
    fn wave(&mut self, crew: &mut Crew, governor: &Governor) -> Result<usize, Error> {
        let (me, shares) = (crew.index(), self.divide(crew.peers()));
        let (mut outgoing, mut cells) = (std::mem::take(&mut self.spare), Vec::new());
        let stretches = self.parse(&shares[me], &mut outgoing, &mut cells);
        let stopped = governor.poll();
        let received = crew.exchange(
            outgoing
                .into_iter()
                .map(|keys| (keys, stretches.clone(), stopped))
                .collect(),
        )?;

        let (mut answers, mut rows, mut is_valid) = (Vec::new(), 0, vec![false; shares.len()]);
        self.streaming = None;
        for (worker, (mut keys, stretches, stopped)) in received.into_iter().enumerate() {
            self.loaded.stopped = self.loaded.stopped.or(stopped);
            let first = shares[worker]
                .first()
                .zip(stretches.first())
                .map(|(piece, stretch)| (piece.table, stretch.start));
            is_valid[worker] = first.is_some() && first == self.next && self.streaming.is_none();
            for (piece, stretch) in shares[worker]
                .iter()
                .zip(&stretches)
                .filter(|_| is_valid[worker])
            {
                let layout = &self.layouts[piece.table];
                self.tally.add(layout, stretch, &mut self.loaded.warnings)?;
                rows += stretch.rows;
                if stretch.ended {
                    (self.next, self.tally) = (self.after(piece.table), Tally::default());
                } else {
                    self.next = Some((piece.table, stretch.end));
                    self.streaming = layout.size.is_none().then_some(worker);
                }
            }
            answers.push(if is_valid[worker] {
                keys.intern(&mut self.loaded.dictionary)
                    .ok_or_else(too_many_terms)?
            } else {
                Vec::new()
            });
            keys.text.clear();
            keys.ends.clear();
            self.spare.push(keys);
        }

        let ids = crew.exchange(answers)?;
        let mut cells = cells
            .iter()
            .map(|&cell| ids[cell as usize >> 24][cell as usize & 0xff_ffff]);
        for (piece, stretch) in shares[me].iter().zip(&stretches).filter(|_| is_valid[me]) {
            let Layout {
                predicate, arity, ..
            } = self.layouts[piece.table];
            self.loaded.blocks.push(Block {
                predicate,
                rows: stretch.rows,
                words: cells.by_ref().take(stretch.rows * arity).collect(),
            });
        }
        Ok(rows)
    }
}
