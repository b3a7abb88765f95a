//! `kbound chase`: the chase of the given facts, with its ranks and answers.

use clap::Args;
use kbound::{Error, KnowledgeBase, Options, StopReason, Variant};

use crate::cli::args::{CommonArgs, DataArgs, Files, Hosts};
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::results::{Outputs, ResultArgs};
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
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    common: CommonArgs,
    #[command(flatten)]
    hosts: Hosts,
    #[command(flatten)]
    results: ResultArgs,
}

pub fn run(args: &ChaseArgs) -> Result<Exit, Error> {
    let mut call = Invocation::with_extensions(&args.common, args.variant)?
        .with_data(&args.data)?
        .with_hosts(&args.hosts)?;
    if !args.until_answered {
        call = call.with_richer_axioms()?;
    }
    call.options.only = args.results.only.clone();
    call.options.derived_only = args.results.derived_only;
    let mut outputs = Outputs::new(&mut call, &args.results, args.files.overwrite)?;
    let report = call.reserve_report(&args.files)?;
    if let Some(report) = &report {
        for output in outputs.result.iter_mut().chain(&mut outputs.answers) {
            output.check_apart(&call.kb, report)?;
            output.report = Some(report.path().to_owned());
        }
    }

    let run_chase =
        |kb: &KnowledgeBase, options: &Options| match (&outputs.result, &outputs.answers) {
            (result, Some(answers)) => {
                kbound::chase_with_answers(kb, options, result.as_ref(), answers)
            }
            (Some(result), None) => kbound::chase_to(kb, options, result),
            (None, None) => kbound::chase(kb, options),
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
    let as_text = || text::chase(&call.kb, &chase, limits);
    if outputs.prints() {
        call.answer_beside_output(as_text);
        outputs.print()?;
    } else {
        call.answer(&chase, exit, as_text)?;
    }
    call.save(report, || html::chase(&call.kb, &chase, limits).document())?;
    Ok(exit)
}
