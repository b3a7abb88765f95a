//! `kbound check`: whether the rules are k-bounded.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use kbound::{Check, Error, ReservedFile, Variant, Verdict};

use crate::cli::args::{CommonArgs, Files, Hosts, Unbounded};
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::views::{html, text};
use crate::cli::{saving, variants};

const REPAIR_TIME: Duration = Duration::from_millis(250);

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
    unbounded: Unbounded,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    common: CommonArgs,
    #[command(flatten)]
    hosts: Hosts,
}

pub fn run(args: &CheckArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, args.variant)?
        .with_default_timeout()
        .with_repairs(&args.unbounded, REPAIR_TIME)
        .with_hosts(&args.hosts)?;
    let witness_file = call.reserve(args.witness.as_deref(), args.files.overwrite)?;
    let proof_file = call.reserve(args.unbounded.proof.as_deref(), args.files.overwrite)?;
    let report = call.reserve_report(&args.files)?;
    saving::check_apart(&[&witness_file, &proof_file, &report])?;

    let decide = if args.exists {
        kbound::check_exists
    } else {
        kbound::check
    };
    let check = call.run(|kb, options| decide(kb, args.k, options))?;
    let exit = Exit::from(check.verdict);
    call.answer(&check, exit, || text::check(&call.kb, &check))?;

    saving::last_error([
        save_witness(&call, witness_file, &check),
        save_proof(&call, proof_file, &check),
        call.save_report(report, exit, || html::check(&call.kb, &check)),
    ])?;
    Ok(exit)
}

fn save_witness(call: &Invocation, file: Option<ReservedFile>, check: &Check) -> Result<(), Error> {
    match (&check.witness, &check.proof) {
        (Some(witness), _) => call.save_json(file, witness),
        (None, Some(_)) => saving::leave_unwritten(
            file,
            "no witness was cheap enough to make; --proof saves the proof",
        ),
        (None, None) => Ok(()),
    }
}

fn save_proof(call: &Invocation, file: Option<ReservedFile>, check: &Check) -> Result<(), Error> {
    match &check.proof {
        Some(proof) => call.save_json(file, proof),
        None if check.verdict == Verdict::NotBounded => saving::leave_unwritten(
            file,
            "a greater k may be a bound; `kbound bound` looks further",
        ),
        None => saving::leave_unwritten(file, "the rules are not proved unbounded"),
    }
}
