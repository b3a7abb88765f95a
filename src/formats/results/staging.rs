//! A chase's result while it is being written.

use std::io;

use super::destination::Destination;
use super::dialect::{Dialect, Form, Ranks};
use super::dlgp::DlgpWriter;
use super::output::{Output, Shape};
use super::scratch::Scratch;
use super::scribe::{Passage, Scribe, Writer};
use super::table_files::{self, TableFile, TableFiles};
use super::tables::TableWriter;
use crate::error::{Diagnostic, Error};
use crate::formats::knowledge::{Export, KnowledgeBase};
use crate::formats::terms::Vocabulary;
use crate::logic::{Predicate, Rank};

/// Made before the chase, which makes all refusals. After the chase come [`Self::begin`],
/// the atoms, predicate by predicate, [`Self::finish`] and [`Self::commit`]. Dropping it leaves
/// nothing behind.
pub(crate) struct Staging<'k> {
    /// It goes before the folder that it writes in.
    scribe: Option<Scribe>,
    scratch: Scratch,
    exports: &'k [Export],
    ranks: Ranks,
    warnings: Vec<Diagnostic>,
}

impl<'k> Staging<'k> {
    pub fn new(output: &Output, kb: &'k KnowledgeBase) -> Result<Self, Error> {
        let shape = output.shape();
        let scratch = Scratch::near(Destination::check(output, kb, shape)?)?;
        if shape == Shape::Folder {
            table_files::try_exports(&kb.exports, &scratch)?;
        }
        Ok(Staging {
            scribe: None,
            scratch,
            exports: &kb.exports,
            ranks: if output.ranks {
                Ranks::Written
            } else {
                Ranks::Omitted
            },
            warnings: Vec::new(),
        })
    }

    /// Takes the predicates that have atoms, and returns the dialect of each of their files.
    pub fn begin(
        &mut self,
        vocabulary: &Vocabulary,
        predicates: &[Predicate],
    ) -> Result<Vec<Vec<Dialect>>, Error> {
        let forms = match self.scratch.destination().shape {
            Shape::File => self.open_dlgp(vocabulary, predicates),
            Shape::Folder => self.open_tables(vocabulary, predicates),
        };
        let forms = forms.map_err(|error| self.scratch.failed(error))?;
        let ranks = self.ranks;
        let dialects = |forms: Vec<Form>| {
            forms
                .into_iter()
                .map(|form| Dialect { form, ranks })
                .collect()
        };
        Ok(forms.into_iter().map(dialects).collect())
    }

    fn open_dlgp(
        &mut self,
        vocabulary: &Vocabulary,
        predicates: &[Predicate],
    ) -> io::Result<Vec<Vec<Form>>> {
        let writer = DlgpWriter::create(&self.scratch)?;
        self.scribe = Some(Scribe::new(Writer::Dlgp(writer)));
        let forms = |&predicate: &Predicate| DlgpWriter::forms(vocabulary.name(predicate));
        Ok(predicates.iter().map(forms).collect())
    }

    fn open_tables(
        &mut self,
        vocabulary: &Vocabulary,
        predicates: &[Predicate],
    ) -> io::Result<Vec<Vec<Form>>> {
        let scratch = &self.scratch;
        scratch.create_staged_folder()?;
        let TableFiles { files, warnings } =
            TableFiles::choose(vocabulary, predicates, self.exports, scratch)?;
        self.warnings = warnings;
        let forms = files[..predicates.len()]
            .iter()
            .map(|files| files.iter().map(TableFile::form).collect())
            .collect();
        let writer = TableWriter::new(scratch.staged(), predicates, files)?;
        self.scribe = Some(Scribe::new(Writer::Tables(writer)));
        Ok(forms)
    }

    /// Takes atoms that have been spelled in their dialects.
    pub fn write_passages(&mut self, passages: Vec<Passage>) -> Result<(), Error> {
        let scribe = self.scribe.as_mut().ok_or_else(not_begun);
        let written = scribe.and_then(|scribe| scribe.passages(passages));
        written.map_err(|error| self.scratch.failed(error))
    }

    pub fn write_atom(
        &mut self,
        predicate: Predicate,
        dialects: &[Dialect],
        keys: &[&str],
        rank: Rank,
    ) -> Result<(), Error> {
        let scribe = self.scribe.as_mut().ok_or_else(not_begun);
        let written = scribe.and_then(|scribe| scribe.atom(predicate, dialects, keys, rank));
        written.map_err(|error| self.scratch.failed(error))
    }

    /// Returns once all is on the disk, which may take long enough to be worth interrupting.
    pub fn finish(&mut self) -> Result<(), Error> {
        let scribe = self.scribe.take().ok_or_else(not_begun);
        scribe
            .and_then(Scribe::finish)
            .map_err(|error| self.scratch.failed(error))
    }

    /// Puts the finished result in place, and returns what the user should know about it.
    pub fn commit(mut self) -> Result<Vec<Diagnostic>, Error> {
        let destination = self.scratch.destination();
        if std::env::current_dir().is_ok_and(|current| current == destination.path) {
            let message = "the current folder was replaced; `cd .` shows the new one";
            self.warnings
                .push(Diagnostic::in_file(destination.name.display(), message));
        }
        self.warnings.extend(self.scratch.commit()?);
        Ok(self.warnings)
    }
}

fn not_begun() -> io::Error {
    io::Error::other("the result was not begun")
}
