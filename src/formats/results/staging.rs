//! A chase's result while it is being written.

use std::io;
use std::path::PathBuf;

use super::atom_format::{AtomFormat, Form, RankColumn};
use super::background_writer::BackgroundWriter;
use super::output::{Output, ResultContext};
use super::sink::{Passage, ResultSink, SinkPlan, Spelled};
use super::{dlgp, rdf, table_files, tables};
use crate::error::{Diagnostic, Error};
use crate::files::{Scratch, Shape, refuse, write_through};
use crate::formats::tables::find::folder::entries;
use crate::formats::tables::find::shares::{self, ShareLabel, ShareNumber};
use crate::formats::terms::Vocabulary;
use crate::logic::Predicate;

type OpenSink = Box<dyn Fn(&SinkPlan) -> io::Result<Box<dyn ResultSink>>>;

/// The format of a chase's result. No other code knows which formats there are.
pub(super) fn pick(output: &Output) -> (Shape, OpenSink) {
    let extension = output.path.extension().unwrap_or_default();
    match (output.rdf, extension.to_ascii_lowercase().to_str()) {
        (Some(syntax), _) => (Shape::File, Box::new(move |plan| rdf::open(plan, syntax))),
        (None, Some("dlgp" | "dlp")) => (Shape::File, Box::new(dlgp::open)),
        (None, _) => (Shape::Folder, Box::new(tables::open)),
    }
}

/// Made before the chase, which makes all refusals. After the chase come [`Self::begin`],
/// the atoms, predicate by predicate, [`Self::finish`] and [`Self::commit`]. Dropping it leaves
/// nothing behind.
pub(crate) struct Staging<'k> {
    /// It goes before the folder that it writes in.
    writer: Option<BackgroundWriter>,
    scratch: Scratch,
    open: OpenSink,
    context: ResultContext<'k>,
    ranks: RankColumn,
    /// If it is one share of a result.
    share: Option<ShareNumber>,
    warnings: Vec<Diagnostic>,
}

impl<'k> Staging<'k> {
    pub fn new(output: &Output, context: ResultContext<'k>) -> Result<Self, Error> {
        if output.rdf.is_some() && output.path.extension() == Some("gz".as_ref()) {
            let why = "RDF is not written compressed; leave out .gz, and run gzip on it";
            return Err(refuse(&output.path, why));
        }
        let (shape, open) = pick(output);
        let scratch = Scratch::near(output.destination(shape, &context)?)?;
        if shape == Shape::Folder {
            table_files::try_exports(context.exports, &scratch)?;
        }
        let ranks = if output.ranks {
            RankColumn::Written
        } else {
            RankColumn::Omitted
        };
        Ok(Staging {
            writer: None,
            scratch,
            open,
            context,
            ranks,
            share: None,
            warnings: Vec::new(),
        })
    }

    /// For one process's share of the result, in a folder of its own.
    pub fn of_share(
        output: &Output,
        share: ShareNumber,
        context: ResultContext<'k>,
    ) -> Result<Self, Error> {
        if pick(output).0 != Shape::Folder {
            let why = "only a folder of tables can be written in shares, as a null of a DLGP or RDF file is its own";
            return Err(refuse(&output.path, why));
        }
        if output.path.exists() {
            let is_sibling = |entry: &PathBuf| {
                ShareNumber::of_folder(entry)
                    .is_some_and(|other| other.processes == share.processes)
            };
            if let Some(other) = entries(&output.path)?
                .iter()
                .find(|entry| !is_sibling(entry))
            {
                let why = format!(
                    "this holds {}, which is no share of {} processes; remove it, or write elsewhere",
                    other.display(),
                    share.processes
                );
                return Err(refuse(&output.path, why));
            }
        }
        let own = Output {
            path: output.path.join(share.folder_name()),
            ..output.clone()
        };
        let mut staging = Staging::new(&own, context)?;
        staging.share = Some(share);
        Ok(staging)
    }

    /// For a share that is finished: says of which run it is.
    pub fn label_share(&self, run: String) -> Result<(), Error> {
        let Some(number) = self.share else {
            return Ok(());
        };
        let write = || {
            let folder = self.scratch.staged();
            let label = ShareLabel::new(run, number, folder)?;
            write_through(&folder.join(shares::LABEL), &serde_json::to_vec(&label)?)
        };
        write().map_err(|error| self.scratch.failed(error))
    }

    /// Takes the predicates that have atoms, and returns the format of each of their files, if
    /// those are text. `sizes` has the number of atoms of every predicate.
    pub fn begin(
        &mut self,
        vocabulary: &Vocabulary,
        predicates: &[Predicate],
        sizes: &[u64],
    ) -> Result<Option<Vec<Vec<AtomFormat>>>, Error> {
        let plan = SinkPlan {
            context: &self.context,
            scratch: &self.scratch,
            vocabulary,
            predicates,
            sizes,
        };
        let sink = (self.open)(&plan).map_err(|error| self.scratch.failed(error))?;
        let ranks = self.ranks;
        let formats_of = |&predicate: &Predicate| {
            let forms = sink.forms(predicate, vocabulary.name(predicate))?;
            let format = |form: Form| AtomFormat { form, ranks };
            Some(forms.into_iter().map(format).collect())
        };
        let formats = predicates.iter().map(formats_of).collect();
        self.writer = Some(BackgroundWriter::new(sink));
        Ok(formats)
    }

    /// Takes atoms that have been spelled in their formats.
    pub fn write_passages(&mut self, passages: Vec<Passage>) -> Result<(), Error> {
        let writer = self.writer.as_mut().ok_or_else(not_begun);
        let written = writer.and_then(|writer| writer.passages(passages));
        written.map_err(|error| self.scratch.failed(error))
    }

    pub fn write_atom(&mut self, atom: Spelled) -> Result<(), Error> {
        let writer = self.writer.as_mut().ok_or_else(not_begun);
        let written = writer.and_then(|writer| writer.atom(atom));
        written.map_err(|error| self.scratch.failed(error))
    }

    /// Returns once all is on the disk, which may take long enough to be worth interrupting.
    pub fn finish(&mut self) -> Result<(), Error> {
        let writer = self.writer.take().ok_or_else(not_begun);
        let sink = writer.and_then(BackgroundWriter::finish);
        let sink = sink.map_err(|error| self.scratch.failed(error))?;
        self.warnings = sink.finish(&self.scratch)?;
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
