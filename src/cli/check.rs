//! `kbound check`: whether the rules are k-bounded.

use std::path::PathBuf;

use clap::Args;
use kbound::{Check, Error, ReservedFile, Variant};

use super::args::{Common, Files, Hosts};
use super::exit::Exit;
use super::invocation::Invocation;
use super::views::{html, text};
use super::{saving, terminal, variants};

/// Decide whether the chase stops within depth k on every factbase
#[derive(Args)]
#[command(after_help = "Example:\n  kbound check examples/transitive.dlgp -k 2 --variant bf-so")]
pub struct CheckArgs {
    /// The bound on the depth
    #[arg(short, value_name = "N")]
    k: u64,
    #[arg(long, value_name = "V", default_value_t, help = variants::help())]
    variant: Variant,
    /// Ask only that some order of triggers stays within k
    #[arg(long)]
    exists: bool,
    /// Save the counterexample as JSON
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    hosts: Hosts,
}

pub fn run(args: &CheckArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, args.variant)?
        .with_default_timeout()
        .with_hosts(&args.hosts)?;
    let witness_file = call.reserve(args.witness.as_deref(), &args.files)?;
    let report = call.reserve_report(&args.files)?;
    if let Some(witness_file) = &witness_file
        && let Some(report) = &report
    {
        saving::check_apart(witness_file, report)?;
    }

    let decide = if args.exists {
        kbound::check_exists
    } else {
        kbound::check
    };
    let check = call.run(|kb, options| decide(kb, args.k, options))?;
    let exit = Exit::from(check.verdict);
    call.answer(&check, exit, || text::check(&call.kb, &check))?;

    // Each file is worth having without the other.
    let witness_saved = save_witness(&call, witness_file, &check);
    let report_saved = call.save_report(report, exit, || html::check(&call.kb, &check));
    // Only one error can be returned, so the other is printed here.
    if report_saved.is_err()
        && let Err(error) = &witness_saved
    {
        terminal::error(error);
    }
    report_saved?;
    witness_saved?;
    Ok(exit)
}

fn save_witness(call: &Invocation, file: Option<ReservedFile>, check: &Check) -> Result<(), Error> {
    let Some(witness) = &check.witness else {
        return Ok(());
    };
    let json =
        serde_json::to_string_pretty(witness).map_err(|error| Error::Failed(error.to_string()))?;
    call.save(file, || json + "\n")
}
