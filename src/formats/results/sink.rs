//! What a format of results must be able to do.

use std::io::{self, Write};

use super::atom_format::{AtomFormat, Form};
use super::output::ResultContext;
use crate::error::{Diagnostic, Error};
use crate::files::Scratch;
use crate::formats::terms::Vocabulary;
use crate::logic::{Predicate, Rank};

/// Takes the atoms of a result, predicate by predicate, and writes them at [`Scratch::staged`].
///
/// A binary format needs only [`Self::atom`] and [`Self::finish`]. Spelling lines is most of the work
/// for text, so such a format has all workers do it, by [`Self::forms`] and [`Self::text_file`].
pub(super) trait ResultSink: Send {
    fn atom(&mut self, atom: Spelled) -> io::Result<()>;

    /// Returns once all is on the disk, with what the user should know about the result.
    fn finish(self: Box<Self>, scratch: &Scratch) -> Result<Vec<Diagnostic>, Error>;

    /// How each of a predicate's files spells its atoms. If they do, only the atoms with long terms
    /// come to [`Self::atom`].
    fn forms(&self, _predicate: Predicate, _name: &str) -> Option<Vec<Form>> {
        None
    }

    /// Where the lines in the form with this number go.
    fn text_file(&mut self, _predicate: Predicate, _number: usize) -> io::Result<&mut dyn Write> {
        Err(io::Error::other("this format takes no text"))
    }
}

/// What is known when a sink is opened, after the chase.
pub(super) struct SinkPlan<'p> {
    pub context: &'p ResultContext<'p>,
    pub scratch: &'p Scratch,
    pub vocabulary: &'p Vocabulary,
    /// Those that have atoms, in the order in which they come.
    pub predicates: &'p [Predicate],
    /// The number of atoms of every predicate.
    pub sizes: &'p [u64],
}

/// An atom as the keys of its terms.
#[derive(Clone, Copy)]
pub(crate) struct Spelled<'s> {
    pub predicate: Predicate,
    /// Those of the predicate's files, if the atoms are for files of text.
    pub formats: &'s [AtomFormat],
    pub keys: &'s [&'s str],
    pub rank: Rank,
}

impl Spelled<'_> {
    /// Spells it straight into its files of text, however long its line is.
    pub(super) fn write_lines(self, sink: &mut dyn ResultSink) -> io::Result<()> {
        for (number, format) in self.formats.iter().enumerate() {
            let mut file = sink.text_file(self.predicate, number)?;
            format.write(self.keys, self.rank, &mut file)?;
        }
        Ok(())
    }
}

/// Whole lines for one file.
pub(crate) struct Passage {
    pub predicate: Predicate,
    /// Among the predicate's files.
    pub file: usize,
    pub text: Vec<u8>,
}
