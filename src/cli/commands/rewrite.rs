//! `kbound rewrite`: queries that need no chase, as DLGP or SQL.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use kbound::{Error, RewriteRequest, Rewritings, SqlDialect};

use crate::cli::args::CommonArgs;
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::terminal;
use crate::cli::views::text;
use crate::formats::controls::steers_terminal;

/// Rewrite queries so that a database gives their certain answers, with no chase
#[derive(Args)]
#[command(
    after_help = "Example:\n  kbound rewrite examples/library.ttl examples/readers.dlgp --to sql --schema examples/library.sql"
)]
pub struct RewriteArgs {
    /// A query or constraint to rewrite, by its label or as q1, q2; may be repeated [default: all queries]
    #[arg(long = "query", value_name = "NAME")]
    queries: Vec<String>,
    /// Rewrite the constraints too, into queries that find their violations
    #[arg(long)]
    constraints: bool,
    /// The language to write [default: dlgp, or sql with --dialect]
    #[arg(long)]
    to: Option<Language>,
    /// The engine that the SQL is for [default: all three]
    #[arg(long)]
    dialect: Option<DialectArg>,
    /// The tables that hold data: CREATE TABLE statements, or a ChaseBench schema [default: one for each predicate]
    #[arg(long, value_name = "FILE")]
    schema: Option<PathBuf>,
    /// The only predicates that hold data, beside those with facts in the files; may be repeated [default: all]
    #[arg(long, value_name = "P,Q,...")]
    inputs: Vec<String>,
    /// Write this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the file if it exists. Inputs are never replaced
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    common: CommonArgs,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Language {
    Dlgp,
    Sql,
}

#[derive(Clone, Copy, ValueEnum)]
enum DialectArg {
    Sqlite,
    Duckdb,
    #[value(alias = "postgresql")]
    Postgres,
}

pub fn run(args: &RewriteArgs) -> Result<Exit, Error> {
    let mut request = request(args)?;
    let mut call = Invocation::for_rewriting(&args.common)?;
    request.schema = call.read_schema(args.schema.as_deref())?;
    call.name_inputs(&args.inputs);
    call.narrow_for_rewriting()?;
    let file = call.reserve_unless_printed(args.output.as_deref(), args.overwrite)?;

    let result = call.run(|kb, options| kbound::rewrite(kb, &request, options))?;
    call.warn(&result.warnings);
    let exit = warn_of_incomplete(&call, &result);
    if call.json {
        call.answer(&result, exit, String::new)?;
    } else if file.is_some() {
        call.print_other("")?;
    } else if let Some(control) = result.text.chars().find(|&c| steers_terminal(c)) {
        return Err(Error::Usage(format!(
            "the name of a table or a column has the control character U+{:04X}, for which SQLite and DuckDB have no escape; write the SQL to a file with -o, or choose --dialect postgres",
            u32::from(control)
        )));
    } else {
        call.print_other(&result.text)?;
    }
    call.save(file, || &result.text)?;
    Ok(exit)
}

fn request(args: &RewriteArgs) -> Result<RewriteRequest, Error> {
    let mut request = RewriteRequest::default();
    request.queries.clone_from(&args.queries);
    request.constraints = args.constraints;
    request.sql = match (args.to, args.dialect) {
        (None | Some(Language::Dlgp), None) => None,
        (Some(Language::Dlgp), Some(_)) => {
            return Err(Error::Usage("--dialect is for --to sql".to_owned()));
        }
        (Some(Language::Sql), None) => Some(SqlDialect::Portable),
        (_, Some(DialectArg::Sqlite)) => Some(SqlDialect::Sqlite),
        (_, Some(DialectArg::Duckdb)) => Some(SqlDialect::DuckDb),
        (_, Some(DialectArg::Postgres)) => Some(SqlDialect::Postgres),
    };
    request.ucq = args.common.json;
    Ok(request)
}

fn warn_of_incomplete(call: &Invocation, result: &Rewritings) -> Exit {
    let mut exit = Exit::Yes;
    for rewriting in &result.rewritings {
        if !rewriting.complete {
            terminal::warn(&text::incomplete(&call.kb, rewriting).trim_end());
            exit = Exit::Unknown;
        }
    }
    exit
}
