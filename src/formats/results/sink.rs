//! What a format of results must be able to do.

use std::io::{self, Write};

use super::atom_format::{AtomFormat, Form};
use super::columns::{ColumnFacts, RankColumn};
use super::output::ResultContext;
use super::triples::Names;
use crate::error::{Diagnostic, Error};
use crate::files::Scratch;
use crate::formats::tables::Layout;
use crate::formats::terms::Vocabulary;
use crate::logic::{Predicate, Rank};

/// Takes the atoms of a result, predicate by predicate, and writes them at [`Scratch::staged`].
///
/// Spelling atoms is most of the work, so all workers do it, as [`Self::forms`] tells them.
pub(crate) trait ResultSink: Send {
    /// How each of a predicate's files spells its atoms.
    fn forms(&self, predicate: Predicate, name: &str) -> Vec<Form>;

    /// Atoms that have been spelled so.
    fn passage(&mut self, passage: Passage) -> io::Result<()>;

    /// One that has not, as it is among atoms with long terms.
    fn atom(&mut self, atom: Spelled) -> io::Result<()>;

    /// Returns once all is on the disk, with what the user should know about the result.
    fn finish(self: Box<Self>, scratch: &Scratch) -> Result<Vec<Diagnostic>, Error>;
}

/// A sink whose files are lines of text.
pub(super) trait TextFiles {
    /// Where the lines in the form with this number go.
    fn text_file(&mut self, predicate: Predicate, number: usize) -> io::Result<&mut dyn Write>;
}

/// What the tables of the input are like.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct InputKind {
    /// Some are plain, so that a name is text.
    pub is_plain: bool,
    /// Some are Parquet or SQLite.
    pub is_typed: bool,
}

impl InputKind {
    pub fn names(self) -> Names {
        if self.is_plain {
            Names::Text
        } else {
            Names::RelativeIris
        }
    }

    pub fn of(layouts: &[Layout]) -> InputKind {
        InputKind {
            is_plain: layouts.iter().any(|it| it.table.is_plain()),
            is_typed: layouts.iter().any(|it| it.table.format.is_typed()),
        }
    }
}

/// What a result will hold.
#[derive(Default)]
pub(crate) struct Contents {
    /// In the order in which they come. Some may have no atoms.
    pub predicates: Vec<Predicate>,
    /// For each of those.
    pub columns: Vec<Vec<ColumnFacts>>,
    /// The number of atoms of every predicate of the vocabulary.
    pub sizes: Vec<u64>,
    pub input: InputKind,
}

/// What is known when a sink is opened, after the chase.
pub(crate) struct SinkPlan<'p> {
    pub context: &'p ResultContext<'p>,
    pub scratch: &'p Scratch,
    pub vocabulary: &'p Vocabulary,
    /// These four as in [`Contents`].
    pub predicates: &'p [Predicate],
    pub columns: &'p [Vec<ColumnFacts>],
    pub sizes: &'p [u64],
    pub input: InputKind,
    pub ranks: RankColumn,
    /// Whether CSV starts with the names of its columns.
    pub has_header: bool,
}

impl<'p> SinkPlan<'p> {
    /// The name and the arity of each predicate.
    pub(super) fn signatures(&self) -> Vec<(&'p str, usize)> {
        let signature = |&it: &Predicate| (self.vocabulary.name(it), self.vocabulary.arity(it));
        self.predicates.iter().map(signature).collect()
    }
}

/// An atom as the keys of its terms.
#[derive(Clone, Copy)]
pub(crate) struct Spelled<'s> {
    pub predicate: Predicate,
    /// Those of the predicate's files, if the atoms are for files.
    pub formats: &'s [AtomFormat],
    pub keys: &'s [&'s str],
    pub rank: Rank,
}

impl Spelled<'_> {
    /// Spells it straight into its files of text, however long its line is.
    pub(super) fn write_lines(self, sink: &mut impl TextFiles) -> io::Result<()> {
        for (number, format) in self.formats.iter().enumerate() {
            let mut file = sink.text_file(self.predicate, number)?;
            format.write(self.keys, self.rank, &mut file)?;
        }
        Ok(())
    }
}

/// Whole atoms for one file.
pub(crate) struct Passage {
    pub predicate: Predicate,
    /// Among the predicate's files.
    pub file: usize,
    pub text: Vec<u8>,
}

impl Passage {
    pub(super) fn write_lines(self, sink: &mut impl TextFiles) -> io::Result<()> {
        let file = sink.text_file(self.predicate, self.file)?;
        file.write_all(&self.text)
    }
}
