//! `kbound verify`: whether a saved witness or proof shows what it claims.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use kbound::{Error, KnowledgeBase, Options, Proof, Variant, Verification, Witness};

use crate::cli::args::{CommonArgs, InputArgs};
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::views::text;
use crate::limits::with_deep_stack;
use crate::verify::Verifier;
use crate::wording::{grouped_count, in_words};

/// With more pieces of evidence, an answer counts them, and says only what the first few show.
const MAX_REASONS: usize = 12;
const FIRST_REASONS: usize = 3;

/// Check a saved witness or proof by the definitions alone
#[derive(Args)]
#[command(
    after_help = "Example:\n  kbound verify examples/transitive.dlgp \\\n    --witness examples/transitive.witness.json"
)]
#[command(group = ArgGroup::new("evidence").args(["witness", "proof"]).required(true).multiple(true))]
pub struct VerifyArgs {
    /// A file that check --witness saved, or the JSON of check, bound, depth or analyze
    #[arg(long, value_name = "FILE")]
    witness: Option<PathBuf>,
    /// A file that --proof saved, or the JSON of check, bound, depth or analyze
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
    #[command(flatten)]
    inputs: InputArgs,
    #[command(flatten)]
    common: CommonArgs,
}

/// What can be verified.
pub enum Evidence {
    /// Of a depth.
    Witness(Box<Witness>),
    /// That there is no bound.
    Proof(Box<Proof>),
}

impl Evidence {
    /// Whether it is about a predicate or a query. Other rules may then be outside the paper.
    pub fn is_of_answer(&self) -> bool {
        match self {
            Evidence::Witness(witness) => witness.answer.is_some(),
            Evidence::Proof(proof) => proof.suffix.is_some(),
        }
    }

    /// Its predicate or its query, or else its variant.
    fn subject(&self, kb: &KnowledgeBase) -> String {
        let (predicate, query, variant) = match self {
            Evidence::Witness(one) => (&one.predicate, &one.query, one.variant),
            Evidence::Proof(one) => (&one.predicate, &one.query, one.variant),
        };
        let predicate = predicate.as_ref().map(|name| kb.abbreviate(name));
        predicate.or(query.clone()).unwrap_or(variant.to_string())
    }
}

pub fn run(args: &VerifyArgs) -> Result<Exit, Error> {
    let mut evidence = Vec::new();
    if let Some(path) = &args.witness {
        let witnesses = read(path, Witness::all_from_json)?;
        evidence.extend(witnesses.into_iter().map(Box::new).map(Evidence::Witness));
    }
    if let Some(path) = &args.proof {
        let proofs = read(path, Proof::all_from_json)?;
        evidence.extend(proofs.into_iter().map(Box::new).map(Evidence::Proof));
    }

    let is_of_answers = evidence.iter().all(Evidence::is_of_answer);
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
    let verification = call.run(|kb, options| verify_all(kb, &evidence, options))?;
    let exit = match verification.valid {
        Some(true) => Exit::Yes,
        Some(false) => Exit::No,
        None => Exit::Unknown,
    };
    call.answer(&verification, exit, || text::verification(&verification))?;
    Ok(exit)
}

/// The first that is invalid, or else the first that is not settled, or else what they all show.
pub fn verify_all(
    kb: &KnowledgeBase,
    evidence: &[Evidence],
    options: &Options,
) -> Result<Verification, Error> {
    let mut all = with_deep_stack(|| verify_until_invalid(kb, evidence, options))?;
    let standing = |&place: &usize| match all[place].valid {
        Some(false) => 0,
        None => 1,
        Some(true) => 2,
    };
    let place = (0..all.len()).min_by_key(standing);
    let place = place.ok_or_else(|| Error::Usage("give --witness or --proof".to_owned()))?;
    let item = &evidence[place];
    if all[place].valid == Some(true) {
        all[place].reason = what_all_show(evidence, &all);
    } else if evidence.len() > 1 || item.is_of_answer() {
        all[place].reason = format!("For {}: {}", item.subject(kb), all[place].reason);
    }
    Ok(all.swap_remove(place))
}

fn verify_until_invalid(
    kb: &KnowledgeBase,
    evidence: &[Evidence],
    options: &Options,
) -> Result<Vec<Verification>, Error> {
    let mut verifier = Verifier::new(kb, options)?;
    let mut all = Vec::new();
    for item in evidence {
        let verification = match item {
            Evidence::Witness(witness) => verifier.witness(witness),
            Evidence::Proof(proof) => verifier.proof(proof),
        };
        let is_invalid = verification.valid == Some(false);
        all.push(verification);
        if is_invalid {
            break;
        }
    }
    Ok(all)
}

fn what_all_show(evidence: &[Evidence], all: &[Verification]) -> String {
    let reasons = Vec::from_iter(all.iter().map(|one| one.reason.as_str()));
    if reasons.len() <= MAX_REASONS {
        return reasons.join("\n");
    }
    let is_witness = |item: &&Evidence| matches!(item, Evidence::Witness(_));
    let witnesses = evidence.iter().filter(is_witness).count();
    let kinds = [
        (witnesses, "witness"),
        (evidence.len() - witnesses, "proof"),
    ];
    let kinds = kinds.iter().filter(|(number, _)| *number > 0);
    let checked = in_words(kinds.map(|&(number, noun)| grouped_count(number as u64, noun)));
    let first = reasons[..FIRST_REASONS].join("\n");
    format!("{checked} are valid. The first ones:\n{first}")
}

fn read<T>(path: &Path, from_json: fn(&str) -> Result<T, Error>) -> Result<T, Error> {
    let wrong = |cause: &dyn Display| Error::Usage(format!("{}: {cause}", path.display()));
    let json = std::fs::read_to_string(path).map_err(|error| wrong(&error))?;
    from_json(json.trim_start_matches('\u{feff}')).map_err(|error| wrong(&error))
}
