//! Messages on their way out, by worker.

use super::ids::TableId;
use super::messages::Word;
use super::moment::Moment;
use super::parcel::Parcel;
use super::terms::TermId;

const RECENT: usize = 1 << 11;

pub(crate) struct Outbox {
    words: Vec<Vec<Word>>,
    /// Unary atoms that were written lately. A projection repeats most of its atoms soon.
    recent: Vec<u64>,
}

impl Outbox {
    pub fn new(peers: usize) -> Outbox {
        Outbox {
            words: vec![Vec::new(); peers],
            recent: Vec::new(),
        }
    }

    /// Whether this unary atom is known to have been written before. Now it has.
    #[inline]
    pub fn repeats(&mut self, table: TableId, term: TermId) -> bool {
        if self.recent.is_empty() {
            self.recent.resize(RECENT, u64::MAX);
        }
        let atom = u64::from(table.0) << 32 | u64::from(term.bits());
        let place = (atom.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as usize % RECENT;
        std::mem::replace(&mut self.recent[place], atom) == atom
    }

    #[inline]
    pub fn to(&mut self, worker: usize) -> &mut Vec<Word> {
        &mut self.words[worker]
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(Vec::is_empty)
    }

    /// Hands over a parcel for each worker that has messages. The buffers stay, so that they are
    /// warm for the next ones.
    pub fn flush(&mut self, time: Moment, mut send: impl FnMut(&mut Parcel)) {
        for (to, words) in self.words.iter_mut().enumerate() {
            if !words.is_empty() {
                send(&mut Parcel {
                    to,
                    time,
                    words: words.clone(),
                });
                words.clear();
            }
        }
    }
}
