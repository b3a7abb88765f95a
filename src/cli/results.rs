//! Where and how `chase` writes its result and its answers.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use kbound::{Error, Output, RdfFormat, ResultFormat};
use tempfile::TempDir;

use super::args::is_dash;
use super::invocation::Invocation;
use super::terminal;

#[derive(Args)]
#[command(next_help_heading = "Writing")]
#[group(skip)]
#[command(group = clap::ArgGroup::new("written").args(["output", "answers"]).multiple(true))]
pub struct ResultArgs {
    /// Write the result: a folder of PREDICATE.csv, or one file if PATH ends in .dlgp. - prints it: as CSV with one --only, else as DLGP
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Write a table for each query, with its variables as the header: a folder of QUERY.csv. - prints that of the only query
    #[arg(long, value_name = "PATH")]
    answers: Option<PathBuf>,
    /// The format of -o and --answers. RDF has nulls as blank nodes
    #[arg(long, requires = "written")]
    format: Option<Format>,
    /// Write only this predicate, and run only the rules that can matter to it or to a query or constraint; may be repeated
    #[arg(long, value_name = "P")]
    pub only: Vec<String>,
    /// Leave the input's atoms out of the result
    #[arg(long)]
    pub derived_only: bool,
    /// Add each atom's rank to the result, as the last column or a comment
    #[arg(long)]
    ranks: bool,
    /// Start each CSV table with the names of its columns: those of the input, else c1, c2 and so on
    #[arg(long, requires = "output")]
    write_header: bool,
    /// Name the result's columns as these tables do: CREATE TABLE statements, or a ChaseBench schema. CSV gets a header
    #[arg(long, value_name = "FILE", requires = "output")]
    schema: Option<PathBuf>,
    /// Write the nulls that the chase invents as NULL too, so that they no longer join
    #[arg(long, requires = "output")]
    nulls_as_null: bool,
    /// In a cluster, each process writes its share of the tables, in PATH/share-I-of-N
    #[arg(long, requires_all = ["output", "hosts"])]
    shares: bool,
}

/// What `--format` and Python's `format=` take.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Csv,
    #[cfg(feature = "parquet")]
    Parquet,
    #[cfg(feature = "sqlite")]
    Sqlite,
    Dlgp,
    #[value(aliases = ["nt", "n-triples"])]
    Ntriples,
    #[value(alias = "ttl")]
    Turtle,
}

impl Format {
    pub fn named(name: &str) -> Result<Format, Error> {
        Format::from_str(name, false).map_err(|_| {
            let all = Format::value_variants().iter();
            let all = all.filter_map(|it| Some(it.to_possible_value()?.get_name().to_owned()));
            let all = crate::wording::alternatives(all);
            Error::Usage(format!("`{name}` is no format: use {all}"))
        })
    }

    pub fn set_in(self, output: &mut Output) {
        match self {
            Format::Csv => output.format = Some(ResultFormat::Csv),
            #[cfg(feature = "parquet")]
            Format::Parquet => output.format = Some(ResultFormat::Parquet),
            #[cfg(feature = "sqlite")]
            Format::Sqlite => output.format = Some(ResultFormat::Sqlite),
            Format::Dlgp => output.format = Some(ResultFormat::Dlgp),
            Format::Ntriples => output.rdf = Some(RdfFormat::NTriples),
            Format::Turtle => output.rdf = Some(RdfFormat::Turtle),
        }
    }

    /// Whether answers can have it.
    pub fn is_of_tables(self) -> bool {
        !matches!(self, Format::Dlgp | Format::Ntriples | Format::Turtle)
    }

    fn is_folder(self) -> bool {
        match self {
            #[cfg(feature = "sqlite")]
            Format::Sqlite => false,
            other => other.is_of_tables(),
        }
    }

    fn is_text(self) -> bool {
        self == Format::Csv || !self.is_of_tables()
    }
}

/// The outputs of one run.
pub struct Outputs {
    pub result: Option<Output>,
    pub answers: Option<Output>,
    /// What is to be printed is first written here, so that it is printed whole or not at all.
    printed: Option<TempDir>,
}

impl Outputs {
    pub fn new(
        call: &mut Invocation,
        args: &ResultArgs,
        overwrite: bool,
    ) -> Result<Outputs, Error> {
        let schema = call.read_schema(args.schema.as_deref())?;
        let mut outputs = Outputs {
            result: None,
            answers: None,
            printed: None,
        };
        if let Some(path) = &args.output {
            let format = args.format.or_else(|| args.default_format(path));
            let mut output = outputs.output(call, path, format, overwrite)?;
            output.ranks = args.ranks;
            output.shares = args.shares;
            output.header = args.write_header || schema.is_some();
            output.nulls_as_null = args.nulls_as_null;
            if let Some(schema) = &schema {
                let (columns, warnings) = schema.columns(&call.kb)?;
                call.warn(&warnings);
                output.columns = columns;
            }
            outputs.result = Some(output);
        }
        if let Some(path) = &args.answers {
            // Beside a result of facts or triples, the answers are CSV.
            let format = args
                .format
                .filter(|it| it.is_of_tables() || args.output.is_none());
            outputs.answers = Some(outputs.output(call, path, format, overwrite)?);
        }
        args.check(call)?;
        Ok(outputs)
    }

    fn output(
        &mut self,
        call: &Invocation,
        path: &Path,
        format: Option<Format>,
        overwrite: bool,
    ) -> Result<Output, Error> {
        let mut output = if is_dash(path) {
            self.for_printing(call, format)?
        } else {
            call.output(path, overwrite)?
        };
        match format {
            Some(format) => format.set_in(&mut output),
            None => warn_of_name(path),
        }
        Ok(output)
    }

    fn for_printing(&mut self, call: &Invocation, format: Option<Format>) -> Result<Output, Error> {
        let refusal = if call.json || self.printed.is_some() {
            "only one of -o -, --answers - and --json can have standard output"
        } else if !format.is_none_or(Format::is_text) && io::stdout().is_terminal() {
            "this format is no text; send standard output to a file, or name one"
        } else {
            let folder = tempfile::tempdir().map_err(cannot_print)?;
            let mut output = Output::new(self.printed.insert(folder).path().join("printed"));
            output.printed_as = Some("<stdout>".into());
            return Ok(output);
        };
        Err(Error::Usage(refusal.to_owned()))
    }

    pub fn prints(&self) -> bool {
        self.printed.is_some()
    }

    /// Prints the one file that has been written for it, if any has.
    pub fn print(self) -> Result<(), Error> {
        let Some(folder) = self.printed else {
            return Ok(());
        };
        let files = files_at(folder.path().join("printed")).map_err(cannot_print)?;
        let file = match &files[..] {
            [] => return Ok(()),
            [only] => File::open(only).map_err(cannot_print)?,
            _ => {
                let message = "only one table can be printed, and this predicate has several arities; add one, as in --only p/2";
                return Err(Error::Usage(message.to_owned()));
            }
        };
        // The reader of a pipe may take long, and the process may be killed meanwhile.
        drop(folder);
        terminal::print_file(file).map(drop)
    }
}

/// The file at this path, or the tables in that folder.
fn files_at(path: PathBuf) -> io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(Vec::from_iter(path.exists().then_some(path)));
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        files.extend((!is_hidden).then(|| entry.path()));
    }
    Ok(files)
}

fn cannot_print(error: io::Error) -> Error {
    let folder = std::env::temp_dir();
    Error::Failed(format!(
        "what is printed is first written to {}: {error}",
        folder.display()
    ))
}

impl ResultArgs {
    fn default_format(&self, path: &Path) -> Option<Format> {
        let printed = match self.only.len() {
            1 => Format::Csv,
            _ => Format::Dlgp,
        };
        is_dash(path).then_some(printed)
    }

    fn check(&self, call: &Invocation) -> Result<(), Error> {
        let prints_result = self.output.as_deref().is_some_and(is_dash);
        let refusal = if prints_result && self.shares {
            Some("shares cannot be printed")
        } else if prints_result
            && self.format.is_some_and(Format::is_folder)
            && self.only.len() != 1
        {
            Some("only one table can be printed in this format; name it with --only")
        } else if self.answers.as_deref().is_some_and(is_dash) && call.kb.question_count() > 1 {
            Some("only one table can be printed, and there are several queries")
        } else {
            None
        };
        if let Some(refusal) = refusal {
            return Err(Error::Usage(refusal.to_owned()));
        }
        if self.output.is_none() && self.ranks {
            terminal::warn(&"--ranks adds a column to what -o writes, and there is no -o");
        }
        if self.output.is_none() && self.derived_only {
            terminal::warn(&"--derived-only says what -o writes, and there is no -o");
        }
        Ok(())
    }
}

/// Without `--format`, a path that is named like another format is a folder of CSV all the same.
fn warn_of_name(path: &Path) {
    let remedy = match path.extension().unwrap_or_default().to_str() {
        Some("nt" | "ttl") => "--format turtle or ntriples writes RDF",
        Some("sqlite" | "sqlite3" | "db") => "--format sqlite writes a database",
        Some("parquet") => "with --format parquet, those are Parquet and not CSV",
        _ => return,
    };
    terminal::warn(&format!("-o writes a folder of tables here; {remedy}"));
}
