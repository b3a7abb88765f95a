//! A chase's result while it is being written.

use std::io;

use super::destination::Destination;
use super::dlgp::DlgpWriter;
use super::output::{Output, Shape};
use super::scratch::Scratch;
use super::table_files::{self, TableFiles};
use super::tables::TableWriter;
use super::writing::Ranks;
use crate::error::{Diagnostic, Error};
use crate::formats::knowledge::{Export, KnowledgeBase};
use crate::formats::terms::Vocabulary;
use crate::logic::{Predicate, Rank};

enum Writer {
    Dlgp(DlgpWriter),
    Tables(TableWriter),
}

/// Made before the chase, which makes all refusals. After the chase come [`Self::begin`],
/// [`Self::write`] for each atom, and [`Self::commit`]. Dropping it leaves nothing behind.
pub(crate) struct Staging<'k> {
    writer: Option<Writer>,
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
            writer: None,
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

    /// Announces the predicates that have atoms.
    pub fn begin(
        &mut self,
        vocabulary: &Vocabulary,
        predicates: &[Predicate],
    ) -> Result<(), Error> {
        let writer = self.open(vocabulary, predicates);
        self.writer = Some(writer.map_err(|error| self.scratch.failed(error))?);
        Ok(())
    }

    fn open(&mut self, vocabulary: &Vocabulary, predicates: &[Predicate]) -> io::Result<Writer> {
        let scratch = &self.scratch;
        if scratch.destination().shape == Shape::File {
            return DlgpWriter::create(scratch, self.ranks).map(Writer::Dlgp);
        }
        scratch.create_staged_folder()?;
        let TableFiles { files, warnings } =
            TableFiles::choose(vocabulary, predicates, self.exports, scratch)?;
        self.warnings = warnings;
        TableWriter::new(scratch.staged(), predicates, files, self.ranks).map(Writer::Tables)
    }

    /// The atoms of a predicate must come together.
    pub fn write(
        &mut self,
        vocabulary: &Vocabulary,
        predicate: Predicate,
        keys: &[&str],
        rank: Rank,
    ) -> Result<(), Error> {
        let written = match &mut self.writer {
            Some(Writer::Dlgp(writer)) => writer.write(vocabulary, predicate, keys, rank),
            Some(Writer::Tables(writer)) => writer.write(predicate, keys, rank),
            None => Err(io::Error::other("the result was not begun")),
        };
        written.map_err(|error| self.scratch.failed(error))
    }

    /// Puts the result in place, and returns what the user should know about it.
    pub fn commit(mut self) -> Result<Vec<Diagnostic>, Error> {
        let finished = match self.writer {
            Some(Writer::Dlgp(writer)) => writer.finish(),
            Some(Writer::Tables(mut writer)) => writer.close(),
            None => Err(io::Error::other("the result was not begun")),
        };
        finished.map_err(|error| self.scratch.failed(error))?;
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
