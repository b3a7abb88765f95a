//! `kbound verify`: whether a saved witness or proof shows what it claims.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::{ArgGroup, Args};
use kbound::{Error, KnowledgeBase, Options, Proof, Variant, Verification, Witness};

use crate::cli::args::CommonArgs;
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::views::text;

/// Check a saved witness or proof by the definitions alone
#[derive(Args)]
#[command(
    after_help = "Example:\n  kbound verify examples/transitive.dlgp \\\n    --witness examples/transitive.witness.json"
)]
#[command(group = ArgGroup::new("evidence").args(["witness", "proof"]).required(true).multiple(true))]
pub struct VerifyArgs {
    /// A file that check --witness saved, or the JSON of check, bound or analyze
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,
    /// A file that check --proof or bound --proof saved, or the JSON of check, bound or analyze
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    #[command(flatten)]
    common: CommonArgs,
}

/// What can be verified.
pub enum Evidence {
    /// Of a depth.
    Witness(Witness),
    /// That there is no bound.
    Proof(Proof),
}

pub fn run(args: &VerifyArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, Variant::default())?;
    let mut evidence = Vec::new();
    if let Some(path) = &args.witness {
        let witnesses = read(path, Witness::all_from_json)?;
        evidence.extend(witnesses.into_iter().map(Evidence::Witness));
    }
    if let Some(path) = &args.proof {
        let proofs = read(path, Proof::all_from_json)?;
        evidence.extend(proofs.into_iter().map(Evidence::Proof));
    }

    // Rules that cannot be taken are an error, and no fault of the evidence.
    call.kb.narrowed(None)?;
    let verification = call.run(|kb, options| verify_all(kb, &evidence, options))?;
    let exit = match verification.valid {
        Some(true) => Exit::Yes,
        Some(false) => Exit::No,
        None => Exit::Unknown,
    };
    call.answer(&verification, exit, || text::verification(&verification))?;
    Ok(exit)
}

/// The first that is invalid, or else the first that is not settled, or else all reasons.
pub fn verify_all(
    kb: &KnowledgeBase,
    evidence: &[Evidence],
    options: &Options,
) -> Result<Verification, Error> {
    let started = Instant::now();
    let mut all = Vec::new();
    for item in evidence {
        let mut options = options.clone();
        if let Some(timeout) = &mut options.limits.timeout {
            *timeout = timeout.saturating_sub(started.elapsed());
        }
        let (mut verification, variant) = match item {
            Evidence::Witness(witness) => (kbound::verify(kb, witness, &options), witness.variant),
            Evidence::Proof(proof) => (kbound::verify_proof(kb, proof, &options), proof.variant),
        };
        if evidence.len() > 1 && verification.valid != Some(true) {
            verification.reason = format!("For {variant}: {}", verification.reason);
        }
        all.push(verification);
    }
    let reasons = Vec::from_iter(all.iter().map(|one| one.reason.as_str())).join("\n");
    let worst = all.into_iter().min_by_key(|one| match one.valid {
        Some(false) => 0,
        None => 1,
        Some(true) => 2,
    });
    let mut worst = worst.ok_or_else(|| Error::Usage("give --witness or --proof".to_owned()))?;
    if worst.valid == Some(true) {
        worst.reason = reasons;
    }
    Ok(worst)
}

fn read<T>(path: &Path, from_json: fn(&str) -> Result<T, Error>) -> Result<T, Error> {
    let wrong = |cause: &dyn Display| Error::Usage(format!("{}: {cause}", path.display()));
    let json = std::fs::read_to_string(path).map_err(|error| wrong(&error))?;
    from_json(json.trim_start_matches('\u{feff}')).map_err(|error| wrong(&error))
}
