//! The keys of a batch on their way from their owners.

use serde::{Deserialize, Serialize};

use super::batch::GatherRequest;
use crate::dataflow::TermId;

/// The keys that one worker has asked an owner for. Its buffers are used again.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct AskedKeys {
    #[serde(with = "serde_bytes")]
    text: Vec<u8>,
    lengths: Vec<u32>,
}

impl AskedKeys {
    /// With the keys of ids that this worker owns, if they fit.
    pub fn filled(
        mut self,
        ids: &[TermId],
        request: &GatherRequest,
        room: usize,
    ) -> Option<AskedKeys> {
        self.text.clear();
        self.lengths.clear();
        for key in request.names.dictionary.keys(ids) {
            if self.text.len() + key.len() > room {
                return None;
            }
            self.text.extend_from_slice(key);
            self.lengths.push(key.len() as u32);
        }
        Some(self)
    }

    /// With a NUL after each.
    pub fn bytes(&self) -> usize {
        self.text.len() + self.lengths.len()
    }

    pub fn unread(&self) -> UnreadKeys<'_> {
        UnreadKeys {
            text: &self.text,
            lengths: &self.lengths,
        }
    }
}

/// The keys that have not been read yet.
pub(super) struct UnreadKeys<'k> {
    text: &'k [u8],
    lengths: &'k [u32],
}

impl<'k> UnreadKeys<'k> {
    #[inline]
    pub fn next(&mut self) -> &'k [u8] {
        let (key, rest) = self.text.split_at(self.lengths[0] as usize);
        self.text = rest;
        self.lengths = &self.lengths[1..];
        key
    }
}
