//! `kbound check`: whether the rules are k-bounded.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use kbound::{Check, Error, ReservedFile, Variant, Verdict};

use crate::cli::args::{Hosts, SearchArgs};
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::views::{Certification, html, text};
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
    search: SearchArgs,
    #[command(flatten)]
    hosts: Hosts,
}

pub fn run(args: &CheckArgs) -> Result<Exit, Error> {
    let search = &args.search;
    let mut call = Invocation::for_search(search, args.variant, REPAIR_TIME)?
        .with_hosts(&args.hosts)?
        .with_inputs(&search.inputs)?;
    let witness_file = call.reserve(args.witness.as_deref(), search.files.overwrite)?;
    let proof_file = call.reserve(search.proof.as_deref(), search.files.overwrite)?;
    let certificate_file =
        call.reserve_certificate(search.certificate.as_deref(), search.files.overwrite)?;
    let report = call.reserve_report(&search.files)?;
    saving::check_apart(&[&witness_file, &proof_file, &certificate_file, &report])?;

    let decide = if args.exists {
        kbound::check_exists
    } else {
        kbound::check
    };
    let check = call.run(|kb, options| decide(kb, args.k, options))?;
    let exit = Exit::from(check.verdict);
    if search.dot {
        call.draw(check.witness.as_ref(), why_no_witness(&check))?;
    } else {
        call.answer(&check, exit, || text::check(&call.kb, &check))?;
    }

    saving::last_error([
        save_witness(&call, witness_file, &check),
        save_proof(&call, proof_file, &check),
        call.save_certificate(
            certificate_file,
            check.certificate.as_ref(),
            &Certification::of_check(&check),
        ),
        call.save(report, || html::check(&call.kb, &check).document()),
    ])?;
    Ok(exit)
}

fn why_no_witness(check: &Check) -> &'static str {
    match check.verdict {
        Verdict::Bounded => "the rules are bounded; `kbound bound --dot` draws their deepest chase",
        Verdict::NotBounded => "none was cheap enough to make; --report draws the loop",
        Verdict::Unknown => "the verdict is unknown",
    }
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
