//! `kbound chase`: the chase of the given facts, with its ranks and answers.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use kbound::{Error, KnowledgeBase, Options, Output, RdfFormat, StopReason, Variant};

use crate::cli::args::{CommonArgs, DataArgs, Files, Hosts};
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::terminal;
use crate::cli::variants;
use crate::cli::views::{html, text};

/// Run the chase, count the atoms of each rank, and answer the queries
#[derive(Args)]
#[command(
    after_help = "Example:\n  kbound chase examples/flights.dlgp --data examples/flights -o result --ranks"
)]
pub struct ChaseArgs {
    #[arg(long, value_name = "V", default_value_t, help = variants::help())]
    variant: Variant,
    #[command(flatten)]
    data: DataArgs,
    /// Stop as soon as the queries are proved to have all their answers
    #[arg(long)]
    until_answered: bool,
    /// Write the result: one file if PATH ends in .dlgp, else a folder of PREDICATE.csv
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// Write the result as one RDF file, with nulls as blank nodes
    #[arg(long, requires = "output")]
    format: Option<RdfArg>,
    /// Add each atom's rank to the result, as the last column or a comment
    #[arg(long)]
    ranks: bool,
    /// In a cluster, each process writes its share of the tables, in PATH/share-I-of-N
    #[arg(long, requires_all = ["output", "hosts"])]
    shares: bool,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    common: CommonArgs,
    #[command(flatten)]
    hosts: Hosts,
}

#[derive(Clone, Copy, ValueEnum)]
enum RdfArg {
    #[value(aliases = ["nt", "n-triples"])]
    Ntriples,
    #[value(alias = "ttl")]
    Turtle,
}

pub fn run(args: &ChaseArgs) -> Result<Exit, Error> {
    let call = Invocation::with_extensions(&args.common, args.variant)?
        .with_data(&args.data)?
        .with_hosts(&args.hosts)?;
    let output = args.output.as_ref().map(|path| output(&call, path, args));
    let mut output = output.transpose()?;
    let report = call.reserve_report(&args.files)?;
    if let Some(output) = &mut output
        && let Some(report) = &report
    {
        output.check_apart(&call.kb, report)?;
        output.report = Some(report.path().to_owned());
    }
    if args.ranks && output.is_none() {
        terminal::warn(&"--ranks adds a column to what -o writes, and there is no -o");
    }

    let run_chase = |kb: &KnowledgeBase, options: &Options| match &output {
        Some(output) => kbound::chase_to(kb, options, output),
        None => kbound::chase(kb, options),
    };
    let chase = call.run(|kb, options| {
        if args.until_answered {
            kbound::until_answered(kb, options, |options| run_chase(kb, options))
        } else {
            run_chase(kb, options)
        }
    })?;
    let limits = &call.options.limits;
    call.warn(&chase.warnings);
    // As text, the answer itself says so.
    let is_answered = chase.stopped == Some(StopReason::Answered);
    if call.json && call.reports() && !chase.complete && !is_answered {
        terminal::warn(&text::cut_short(&chase, limits));
    }
    let exit = Exit::from(&chase);
    call.answer(&chase, exit, || text::chase(&call.kb, &chase, limits))?;
    call.save(report, || html::chase(&call.kb, &chase, limits).document())?;
    Ok(exit)
}

fn output(call: &Invocation, path: &Path, args: &ChaseArgs) -> Result<Output, Error> {
    let mut output = call.output(path, args.files.overwrite)?;
    output.ranks = args.ranks;
    output.shares = args.shares;
    output.rdf = args.format.map(|format| match format {
        RdfArg::Ntriples => RdfFormat::NTriples,
        RdfArg::Turtle => RdfFormat::Turtle,
    });
    let extension = output.path.extension().unwrap_or_default();
    if output.rdf.is_none() && (extension == "nt" || extension == "ttl") {
        terminal::warn(
            &"-o writes a folder of tables here; --format turtle or ntriples writes RDF",
        );
    }
    Ok(output)
}
