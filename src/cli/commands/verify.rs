//! `kbound verify`: whether a saved witness, proof or certificate shows what it claims.

use std::path::PathBuf;

use clap::{ArgGroup, Args};
use kbound::{Error, Variant};

use crate::cli::args::{CommonArgs, InputArgs};
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::submission::Submission;
use crate::cli::views::text;
use crate::overview::{Extent, WholeAnswer};

/// Check a saved witness, proof or certificate, without the search that found it
#[derive(Args)]
#[command(
    after_help = "Example:\n  kbound verify examples/transitive.dlgp \\\n    --witness examples/transitive.witness.json"
)]
#[command(group = ArgGroup::new("evidence").args(["witness", "proof", "certificate", "answer"]).required(true).multiple(true))]
pub struct VerifyArgs {
    /// A file that check --witness saved, or the JSON of check, bound, depth or analyze
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,
    /// A file that --proof saved, or the JSON of check, bound, depth or analyze
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    /// A file that --certificate saved. With it, the JSON of check, bound or depth is checked as a whole
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// The JSON of check, bound or depth, to check as a whole. Its upper bounds need --certificate
    #[arg(long, value_name = "FILE")]
    answer: Option<PathBuf>,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    common: CommonArgs,
}

pub fn run(args: &VerifyArgs) -> Result<Exit, Error> {
    let submission = submission(args)?;
    let is_of_answers = submission.is_of_answers();
    let call = if is_of_answers {
        Invocation::for_answers(&args.common)?
    } else {
        Invocation::new(&args.common, Variant::default())?
    };
    let call = call.with_inputs(&args.inputs)?;
    if !is_of_answers {
        // Rules that cannot be taken are an error, and no fault of the evidence.
        call.kb.narrowed(None)?;
    }
    let verification = call.run(|kb, options| submission.verify(kb, options))?;
    let exit = match verification.valid {
        Some(true) => Exit::Yes,
        Some(false) => Exit::No,
        None => Exit::Unknown,
    };
    call.answer(&verification, exit, || text::verification(&verification))?;
    Ok(exit)
}

type AddEvidence = fn(&mut Submission, &str, &str) -> Result<(), Error>;

fn submission(args: &VerifyArgs) -> Result<Submission, Error> {
    let mut submission = Submission::default();
    let max_memory = args.common.max_memory_in_bytes();
    if let Some(path) = &args.certificate {
        submission.read_certificate(path, max_memory)?;
    }
    if let Some(path) = &args.answer {
        submission.read_answer(path, max_memory)?;
    }
    let flags: [(_, AddEvidence); 2] = [
        (&args.witness, Submission::add_witnesses),
        (&args.proof, Submission::add_proofs),
    ];
    let mut whole = None;
    for (path, add_evidence) in flags {
        // Both flags may name one answer.
        let Some(path) = path.as_ref().filter(|&path| whole != Some(path)) else {
            continue;
        };
        let file = path.display().to_string();
        let Some(json) = submission.read(path, max_memory)? else {
            break;
        };
        let json = json.trim_start_matches('\u{feff}');
        let extent = WholeAnswer::extent_of(json);
        if extent == Extent::Whole && args.certificate.is_some() {
            submission.add_answer(&file, json)?;
            whole = Some(path);
        } else {
            add_evidence(&mut submission, &file, json)?;
            submission.has_unchecked_figures |= extent != Extent::Evidence;
        }
    }
    Ok(submission)
}
