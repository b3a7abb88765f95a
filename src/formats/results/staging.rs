//! A chase's result while it is being written.

use std::io;

use super::background_writer::{BackgroundWriter, Passage, Writer};
use super::dialect::{AtomFormat, Form, RankColumn};
use super::dlgp::DlgpResultWriter;
use super::output::{Output, RdfFormat};
use super::rdf::{Expected, RdfWriter};
use super::table_files::{TableFile, TableFiles};
use super::tables::TableWriter;
use super::{rdf, table_files};
use crate::error::{Diagnostic, Error};
use crate::files::{Destination, Scratch, Shape, refuse};
use crate::formats::terms::Vocabulary;
use crate::knowledge::KnowledgeBase;
use crate::logic::{Predicate, Rank};

/// Made before the chase, which makes all refusals. After the chase come [`Self::begin`],
/// the atoms, predicate by predicate, [`Self::finish`] and [`Self::commit`]. Dropping it leaves
/// nothing behind.
pub(crate) struct Staging<'k> {
    /// It goes before the folder that it writes in.
    writer: Option<BackgroundWriter>,
    scratch: Scratch,
    kb: &'k KnowledgeBase,
    rdf: Option<RdfFormat>,
    /// The triples that an RDF file is to get.
    expected: Vec<Expected>,
    ranks: RankColumn,
    warnings: Vec<Diagnostic>,
}

impl<'k> Staging<'k> {
    pub fn new(output: &Output, kb: &'k KnowledgeBase) -> Result<Self, Error> {
        if output.rdf.is_some()
            && output
                .path
                .extension()
                .is_some_and(|extension| extension == "gz")
        {
            return Err(refuse(
                &output.path,
                "RDF is not written compressed; leave out .gz, and run gzip on it",
            ));
        }
        let shape = output.shape();
        let scratch = Scratch::near(Destination::check(output, kb, shape)?)?;
        if shape == Shape::Folder {
            table_files::try_exports(&kb.statements.exports, &scratch)?;
        }
        Ok(Staging {
            writer: None,
            scratch,
            kb,
            rdf: output.rdf,
            expected: Vec::new(),
            ranks: if output.ranks {
                RankColumn::Written
            } else {
                RankColumn::Omitted
            },
            warnings: Vec::new(),
        })
    }

    /// Takes the predicates that have atoms, and returns the dialect of each of their files.
    /// `sizes` has the number of atoms of every predicate.
    pub fn begin(
        &mut self,
        vocabulary: &Vocabulary,
        predicates: &[Predicate],
        sizes: &[u64],
    ) -> Result<Vec<Vec<AtomFormat>>, Error> {
        let forms = match (self.rdf, self.scratch.destination().shape) {
            (Some(format), _) => {
                self.expected = rdf::expected(self.kb, vocabulary, sizes);
                self.open_rdf(format, vocabulary, predicates)
            }
            (None, Shape::File) => self.open_dlgp(vocabulary, predicates),
            (None, Shape::Folder) => self.open_tables(vocabulary, predicates),
        };
        let forms = forms.map_err(|error| self.scratch.failed(error))?;
        let ranks = self.ranks;
        let dialects = |forms: Vec<Form>| {
            forms
                .into_iter()
                .map(|form| AtomFormat { form, ranks })
                .collect()
        };
        Ok(forms.into_iter().map(dialects).collect())
    }

    fn open_rdf(
        &mut self,
        format: RdfFormat,
        vocabulary: &Vocabulary,
        predicates: &[Predicate],
    ) -> io::Result<Vec<Vec<Form>>> {
        let names = predicates
            .iter()
            .map(|&predicate| vocabulary.name(predicate));
        let (writer, forms) = RdfWriter::create(&self.scratch, format, self.kb, names)?;
        self.writer = Some(BackgroundWriter::new(Writer::Rdf(writer)));
        Ok(forms)
    }

    fn open_dlgp(
        &mut self,
        vocabulary: &Vocabulary,
        predicates: &[Predicate],
    ) -> io::Result<Vec<Vec<Form>>> {
        let writer = DlgpResultWriter::create(&self.scratch)?;
        self.writer = Some(BackgroundWriter::new(Writer::Dlgp(writer)));
        let forms = |&predicate: &Predicate| DlgpResultWriter::forms(vocabulary.name(predicate));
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
            TableFiles::choose(vocabulary, predicates, &self.kb.statements.exports, scratch)?;
        self.warnings = warnings;
        let forms = files[..predicates.len()]
            .iter()
            .map(|files| files.iter().map(TableFile::form).collect())
            .collect();
        let writer = TableWriter::new(scratch.staged(), predicates, files)?;
        self.writer = Some(BackgroundWriter::new(Writer::Tables(writer)));
        Ok(forms)
    }

    /// Takes atoms that have been spelled in their dialects.
    pub fn write_passages(&mut self, passages: Vec<Passage>) -> Result<(), Error> {
        let writer = self.writer.as_mut().ok_or_else(not_begun);
        let written = writer.and_then(|writer| writer.passages(passages));
        written.map_err(|error| self.scratch.failed(error))
    }

    pub fn write_atom(
        &mut self,
        predicate: Predicate,
        dialects: &[AtomFormat],
        keys: &[&str],
        rank: Rank,
    ) -> Result<(), Error> {
        let writer = self.writer.as_mut().ok_or_else(not_begun);
        let written = writer.and_then(|writer| writer.atom(predicate, dialects, keys, rank));
        written.map_err(|error| self.scratch.failed(error))
    }

    /// Returns once all is on the disk, which may take long enough to be worth interrupting.
    pub fn finish(&mut self) -> Result<(), Error> {
        let writer = self.writer.take().ok_or_else(not_begun);
        let failed = |error| self.scratch.failed(error);
        let written = match writer.and_then(BackgroundWriter::finish).map_err(failed)? {
            Writer::Dlgp(writer) => return writer.finish().map_err(failed),
            Writer::Tables(writer) => return writer.finish().map_err(failed),
            Writer::Rdf(writer) => writer.finish().map_err(failed)?,
        };
        let name = &self.scratch.destination().name;
        match rdf::left_out(&self.expected, &written) {
            Some(why) if written.values().all(|&triples| triples == 0) => {
                return Err(refuse(name, format!("this would be empty, as {why}")));
            }
            Some(why) => self.warnings.push(Diagnostic::in_file(name.display(), why)),
            None => {}
        }
        Ok(())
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
