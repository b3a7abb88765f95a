//! Messages on their way out, by worker.

use super::messages::Word;
use super::moment::Moment;
use super::parcel::Parcel;
use super::recent::Recent;

/// By the outboxes of one edge on all workers together.
const KEPT_WORDS: usize = 1 << 19;

pub(crate) struct Outbox {
    words: Vec<Vec<Word>>,
    /// Of those that carry atoms.
    pub recent: Recent,
}

impl Outbox {
    pub fn new(peers: usize) -> Outbox {
        Outbox {
            words: vec![Vec::new(); peers],
            recent: Recent::new(),
        }
    }

    #[inline]
    pub fn to(&mut self, worker: usize) -> &mut Vec<Word> {
        &mut self.words[worker]
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(Vec::is_empty)
    }

    /// Shows the messages for each worker that has some, and forgets them.
    #[inline]
    pub fn drain(&mut self, mut take: impl FnMut(usize, &[Word])) {
        for (to, words) in self.words.iter_mut().enumerate() {
            if !words.is_empty() {
                take(to, words);
                words.clear();
            }
        }
    }

    /// Hands over a parcel for each worker that has messages. The buffers stay, so that they are
    /// warm for the next ones, unless that would take much room with so many workers.
    pub fn flush(&mut self, time: Moment, mut send: impl FnMut(&mut Parcel)) {
        let most = KEPT_WORDS / self.words.len().pow(2);
        for (to, buffer) in self.words.iter_mut().enumerate() {
            if !buffer.is_empty() {
                let words = buffer.clone();
                buffer.clear();
                buffer.shrink_to(most);
                send(&mut Parcel { to, time, words });
            }
        }
    }
}
