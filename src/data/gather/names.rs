//! From ids back to keys.

use std::borrow::Cow;

use crate::data::dictionary::Dictionary;
use crate::dataflow::TermId;
use crate::error::Error;
use crate::workers::Crew;

/// One worker's part of the names of all terms: those that it owns, and all nulls of the chase.
pub(crate) struct TermNames {
    pub dictionary: Dictionary,
    /// The chase's nulls are this and a number. No null of the input is.
    pub(super) null_prefix: String,
}

impl TermNames {
    pub fn new(crew: &mut Crew, dictionary: Dictionary) -> Result<TermNames, Error> {
        let letters = crew.share(dictionary.null_letters())?;
        let most = letters.into_iter().max().unwrap_or(0);
        Ok(TermNames {
            dictionary,
            null_prefix: format!("_:{}", "n".repeat(most + 1)),
        })
    }

    /// Appends the key of a null of the chase, or of an id that this worker owns.
    pub fn write(&self, id: TermId, text: &mut Vec<u8>) {
        match id.null_number() {
            Some(number) => self.write_null(number, text),
            None => text.extend_from_slice(self.dictionary.key(id)),
        }
    }

    #[inline]
    pub(super) fn write_null(&self, number: usize, text: &mut Vec<u8>) {
        text.extend_from_slice(self.null_prefix.as_bytes());
        text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    }

    /// What [`Self::write`] appends.
    pub(super) fn key(&self, id: TermId) -> Result<Cow<'_, str>, Error> {
        Ok(match id.null_number() {
            Some(number) => format!("{}{number}", self.null_prefix).into(),
            None => as_text(self.dictionary.key(id))?.into(),
        })
    }

    /// The null of the chase that would have this key.
    pub fn null(&self, key: &str) -> Option<TermId> {
        let digits = key.strip_prefix(&self.null_prefix)?;
        TermId::null(digits.parse().ok()?)
    }
}

pub(super) fn as_text(bytes: &[u8]) -> Result<&str, Error> {
    str::from_utf8(bytes).map_err(|error| Error::Failed(error.to_string()))
}
