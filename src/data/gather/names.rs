//! From ids back to keys.

use std::io::Write;

use crate::data::dictionary::Dictionary;
use crate::dataflow::id::{Id, NULL};
use crate::error::Error;
use crate::workers::Crew;

/// The names of all terms, spread over the workers.
pub(crate) struct Names {
    pub dictionary: Dictionary,
    /// The chase's nulls are this and a number. No null of the input is.
    pub null_prefix: String,
}

impl Names {
    pub fn new(crew: &mut Crew, dictionary: Dictionary) -> Result<Names, Error> {
        let letters = crew
            .share(dictionary.null_letters)?
            .into_iter()
            .max()
            .unwrap_or(0);
        Ok(Names {
            dictionary,
            null_prefix: format!("_:{}", "n".repeat(letters + 1)),
        })
    }

    /// Appends the key of a null of the chase, or of an id that this worker owns.
    pub fn write(&self, id: Id, text: &mut Vec<u8>) {
        match id.checked_sub(NULL) {
            Some(number) => drop(write!(text, "{}{number}", self.null_prefix)),
            None => text.extend_from_slice(self.dictionary.key(id)),
        }
    }
}
