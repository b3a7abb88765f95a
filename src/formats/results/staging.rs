//! A chase's result while it is being written.

use std::io;
use std::path::{Path, PathBuf};

use super::atom_format::{AtomFormat, Form};
use super::background_writer::BackgroundWriter;
use super::columns::RankColumn;
use super::output::{Output, ResultContext, ResultFormat};
use super::sink::{Contents, InputKind, Passage, ResultSink, SinkPlan, Spelled};
use super::{dlgp, rdf, table_files, tables};
use crate::error::{Diagnostic, Error};
use crate::files::{Destination, Scratch, Shape, refuse, write_through};
use crate::formats::tables::find::folder::entries;
use crate::formats::tables::find::shares::{self, ShareLabel, ShareNumber};
use crate::formats::terms::Vocabulary;
use crate::logic::Predicate;

type OpenSink = Box<dyn Fn(&SinkPlan) -> io::Result<Box<dyn ResultSink>>>;

/// All that depends on the format of a result.
pub(super) struct Picked {
    pub shape: Shape,
    kind: Kind,
    open: OpenSink,
    /// Whether it may replace what is there. That is asked before the run, and again after it.
    check: fn(&Destination) -> Result<(), Error>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Facts or triples, which have no columns and no NULL.
    Statements,
    Csv,
    Typed,
}

/// No other code knows which formats there are.
pub(super) fn pick(output: &Output) -> Picked {
    let picked = |shape, kind, open: OpenSink| Picked {
        shape,
        kind,
        open,
        check: |_| Ok(()),
    };
    if let Some(syntax) = output.rdf {
        let open = Box::new(move |plan: &SinkPlan| rdf::open(plan, syntax));
        return picked(Shape::File, Kind::Statements, open);
    }
    let extension = output.path.extension().unwrap_or_default();
    let by_name = match extension.to_ascii_lowercase().to_str() {
        Some("dlgp" | "dlp") => ResultFormat::Dlgp,
        _ => ResultFormat::Csv,
    };
    match output.format.unwrap_or(by_name) {
        ResultFormat::Csv => picked(Shape::Folder, Kind::Csv, Box::new(tables::open)),
        ResultFormat::Dlgp => picked(Shape::File, Kind::Statements, Box::new(dlgp::open)),
        #[cfg(feature = "parquet")]
        ResultFormat::Parquet => picked(
            Shape::Folder,
            Kind::Typed,
            Box::new(super::typed::parquet::open),
        ),
        #[cfg(feature = "sqlite")]
        ResultFormat::Sqlite => Picked {
            check: super::typed::sqlite::check_no_journal,
            ..picked(
                Shape::File,
                Kind::Typed,
                Box::new(super::typed::sqlite::open),
            )
        },
    }
}

/// Refuses what this kind of format cannot do.
fn check_request(output: &Output, kind: Kind) -> Result<(), Error> {
    let why = if output.rdf.is_some() && output.path.extension() == Some("gz".as_ref()) {
        "RDF is not written compressed; leave out .gz, and run gzip on it"
    } else if output.rdf.is_some() && output.format.is_some() {
        "this cannot be RDF and have another format"
    } else if kind == Kind::Statements && output.nulls_as_null {
        "DLGP and RDF have no NULL, so their nulls keep their names"
    } else if kind == Kind::Statements && (output.header || !output.columns.is_empty()) {
        "DLGP and RDF have no columns to name"
    } else if kind == Kind::Csv && output.header && output.shares {
        "shares of CSV have no header; those of Parquet have the names of their columns"
    } else {
        return Ok(());
    };
    Err(refuse(
        output.printed_as.as_ref().unwrap_or(&output.path),
        why,
    ))
}

/// Made before the chase, which makes all refusals. After the chase come [`Self::begin`],
/// the atoms, predicate by predicate, [`Self::finish`] and [`Self::commit`]. Dropping it leaves
/// nothing behind.
pub(crate) struct Staging<'k> {
    /// It goes before the folder that it writes in.
    writer: Option<BackgroundWriter>,
    scratch: Scratch,
    format: Picked,
    context: ResultContext<'k>,
    ranks: RankColumn,
    has_header: bool,
    nulls_as_null: bool,
    /// If it is one share of a result.
    share: Option<ShareNumber>,
    warnings: Vec<Diagnostic>,
}

impl<'k> Staging<'k> {
    pub fn new(output: &Output, mut context: ResultContext<'k>) -> Result<Self, Error> {
        let format = pick(output);
        check_request(output, format.kind)?;
        let destination = output.destination(format.shape, &context)?;
        (format.check)(&destination)?;
        let scratch = Scratch::near(destination)?;
        if format.kind != Kind::Csv || output.printed_as.is_some() {
            context.exports.clear();
        }
        table_files::try_exports(&context.exports, &scratch)?;
        let ranks = if output.ranks {
            RankColumn::Written
        } else {
            RankColumn::Omitted
        };
        Ok(Staging {
            writer: None,
            scratch,
            format,
            context,
            ranks,
            has_header: output.header,
            nulls_as_null: output.nulls_as_null,
            share: None,
            warnings: Vec::new(),
        })
    }

    /// For the answers of queries, which are tables with a header and without ranks.
    pub fn of_answers(output: &Output, mut context: ResultContext<'k>) -> Result<Self, Error> {
        if pick(output).kind == Kind::Statements {
            let why = "answers are written as tables: CSV, Parquet or SQLite";
            return Err(refuse(&output.path, why));
        }
        context.exports.clear();
        let tables = Output {
            header: true,
            ranks: false,
            shares: false,
            ..output.clone()
        };
        Staging::new(&tables, context)
    }

    /// For one process's share of the result, in a folder of its own.
    pub fn of_share(
        output: &Output,
        share: ShareNumber,
        context: ResultContext<'k>,
    ) -> Result<Self, Error> {
        if pick(output).shape != Shape::Folder {
            let why = "only a folder of tables can be written in shares, as a null of any other file is its own";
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

    /// As messages call it.
    pub fn name(&self) -> &Path {
        &self.scratch.destination().name
    }

    /// Whether [`Contents::columns`] must have their profiles.
    pub fn needs_profiles(&self, input: InputKind) -> bool {
        match self.format.kind {
            Kind::Statements => false,
            Kind::Csv => self.nulls_as_null || tables::depends_on_columns(&self.context.csv, input),
            Kind::Typed => true,
        }
    }

    pub fn names_columns_of(&self, predicate: Predicate) -> bool {
        self.context.column_names.contains_key(&predicate)
    }

    /// Keeps the exports of the predicates with some names.
    pub fn retain_exports(&mut self, stays: impl Fn(&str) -> bool) {
        let exports = &mut self.context.exports;
        exports.retain(|export| stays(&export.predicate));
    }

    /// Returns the format of each file of each predicate.
    pub fn begin(
        &mut self,
        vocabulary: &Vocabulary,
        contents: &Contents,
    ) -> Result<Vec<Vec<AtomFormat>>, Error> {
        let mut columns = contents.columns.clone();
        for (predicate, columns) in contents.predicates.iter().zip(&mut columns) {
            let given = self.context.column_names.get(predicate);
            for (column, name) in columns.iter_mut().zip(given.into_iter().flatten()) {
                column.name.clone_from(name);
            }
        }
        if self.nulls_as_null {
            self.context.csv.null.get_or_insert_default();
            for column in columns.iter_mut().flatten() {
                column.profile.forget_names_of_nulls();
            }
        }
        let plan = SinkPlan {
            context: &self.context,
            scratch: &self.scratch,
            vocabulary,
            predicates: &contents.predicates,
            columns: &columns,
            sizes: &contents.sizes,
            input: contents.input,
            ranks: self.ranks,
            has_header: self.has_header,
        };
        let sink = (self.format.open)(&plan).map_err(|error| self.scratch.failed(error))?;
        let ranks = self.ranks;
        let formats_of = |&predicate: &Predicate| {
            let forms = sink.forms(predicate, vocabulary.name(predicate));
            let format = |form: Form| AtomFormat { form, ranks };
            forms.into_iter().map(format).collect()
        };
        let formats = contents.predicates.iter().map(formats_of).collect();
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
        if let Err(error) = (self.format.check)(destination) {
            return Err(self.scratch.keep_beside(error));
        }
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
