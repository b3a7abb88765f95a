//! `kbound depth`: how many rounds each predicate and query needs.

use std::path::PathBuf;

use clap::Args;
use kbound::{Baseline, DepthRequest, Error};

use crate::cli::args::{CommonArgs, Files, InputArgs};
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::views::{Certification, html, text};
use crate::cli::{saving, terminal};

/// Find how many rounds each predicate and query needs, on any data
#[derive(Args)]
#[command(after_help = "Example:
  kbound depth examples/staff.dlgp --query employees --inputs :Manager

Exit codes:
  0  every depth is finite; or with -k, at most N; or with --baseline, no worse
  1  one is unbounded, above N, or worse
  3  one is open or refused, so that this is not settled")]
pub struct DepthArgs {
    /// A query or constraint, by its label or as q1, c1; may be repeated
    #[arg(long = "query", value_name = "NAME")]
    queries: Vec<String>,
    /// A predicate; may be repeated [default: all queries, constraints and derived predicates]
    #[arg(long = "predicate", value_name = "P")]
    predicates: Vec<String>,
    #[command(flatten)]
    inputs: InputArgs,
    /// Fail if a depth is above this
    #[arg(short, value_name = "N")]
    k: Option<u64>,
    /// Save as JSON what proves that a depth is unbounded
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// Save as JSON what proves the upper bounds, for verify to check
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// The JSON of an earlier run. Fail only if something got worse
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    common: CommonArgs,
}

pub fn run(args: &DepthArgs) -> Result<Exit, Error> {
    let mut call = Invocation::for_answers(&args.common)?
        .with_default_timeout()
        .with_inputs(&args.inputs)?;
    let baseline = args
        .baseline
        .as_ref()
        .map(Baseline::read_file)
        .transpose()?;
    call.other_inputs.extend(args.baseline.clone());
    let proof_file = call.reserve(args.proof.as_deref(), args.files.overwrite)?;
    let certificate_file =
        call.reserve_certificate(args.certificate.as_deref(), args.files.overwrite)?;
    let report = call.reserve_report(&args.files)?;
    saving::check_apart(&[&proof_file, &certificate_file, &report])?;

    let mut request = DepthRequest::default();
    request.queries.clone_from(&args.queries);
    request.predicates.clone_from(&args.predicates);
    request.k = args.k;
    let mut depths = call.run(|kb, options| kbound::depth(kb, &request, options))?;
    call.warn(depths.warning(&call.kb).as_slice());
    if let Some(baseline) = &baseline {
        call.warn(&depths.compare(&call.kb, baseline).warnings);
    }
    // As text, the answer itself says so.
    if let Some(stopped) = depths.stopped.filter(|_| call.json) {
        terminal::warn(&text::stopped_search(stopped));
    }
    let exit = Exit::from(&depths);
    call.answer(&depths, exit, || text::depths(&call.kb, &depths))?;

    let proofs = depths.depths.iter().flat_map(|depth| &depth.proof);
    let certification = Certification::of_depths(&call.kb, &depths);
    saving::last_error([
        call.save_proofs(proof_file, proofs, "no depth is proved unbounded"),
        call.save_certificate(
            certificate_file,
            depths.certificate.as_ref(),
            &certification,
        ),
        call.save(report, || html::depths(&call.kb, &depths).document()),
    ])?;
    Ok(exit)
}
