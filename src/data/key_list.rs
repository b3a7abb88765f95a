//! Keys on their way to their owners, or back.

use serde::{Deserialize, Serialize};

/// Keys in one buffer, which is used again. Each has a `Note`, such as its hash.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct KeyList<Note = ()> {
    #[serde(with = "serde_bytes")]
    text: Vec<u8>,
    /// Each with the end of its key in the text.
    notes: Vec<(Note, u32)>,
}

impl<Note: Copy> KeyList<Note> {
    /// Returns the key's number.
    #[inline]
    pub fn push(&mut self, key: &[u8], note: Note) -> usize {
        let number = self.notes.len();
        self.text.extend_from_slice(key);
        self.notes.push((note, self.text.len() as u32));
        number
    }

    #[inline]
    pub fn key(&self, number: usize) -> &[u8] {
        let before = number.checked_sub(1);
        let start = before.map_or(0, |before| self.notes[before].1);
        &self.text[start as usize..self.notes[number].1 as usize]
    }

    #[inline]
    pub fn note(&self, number: usize) -> Option<Note> {
        self.notes.get(number).map(|&(note, _)| note)
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (&[u8], Note)> {
        let text = &self.text[..];
        let mut next = 0;
        self.notes.iter().map(move |&(note, end)| {
            let start = std::mem::replace(&mut next, end as usize);
            (&text[start..next], note)
        })
    }

    pub fn len(&self) -> usize {
        self.notes.len()
    }

    /// Of all keys together.
    #[inline]
    pub fn bytes(&self) -> usize {
        self.text.len()
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.notes.clear();
    }
}
