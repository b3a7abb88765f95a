//! `kbound bound`: the least k for which the rules are k-bounded.

use std::time::Duration;

use clap::Args;
use kbound::{Bounds, Error, Variant};

use crate::cli::args::SearchArgs;
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::saving;
use crate::cli::views::{Certification, html, text};
use crate::wording::in_words;

const REPAIR_TIME: Duration = Duration::from_secs(2);

/// Find the least k for each variant
#[derive(Args)]
#[command(after_help = "Example:\n  kbound bound examples/variants.dlgp --max-k 8")]
pub struct BoundArgs {
    #[arg(long = "variant", value_name = "V", value_delimiter = ',', help = variants_help())]
    variants: Vec<Variant>,
    /// The greatest k to try
    #[arg(long, value_name = "N", default_value_t = 32)]
    max_k: u64,
    #[command(flatten)]
    search: SearchArgs,
}

fn variants_help() -> String {
    let all = in_words(Variant::DECIDABLE);
    format!("A variant to find the bound of; may be repeated [default: {all}]")
}

pub fn run(args: &BoundArgs) -> Result<Exit, Error> {
    let search = &args.search;
    let mut call = Invocation::for_search(search, Variant::default(), REPAIR_TIME)?
        .with_inputs(&search.inputs)?;
    let proof_file = call.reserve(search.proof.as_deref(), search.files.overwrite)?;
    let certificate_file =
        call.reserve_certificate(search.certificate.as_deref(), search.files.overwrite)?;
    let report = call.reserve_report(&search.files)?;
    saving::check_apart(&[&proof_file, &certificate_file, &report])?;
    let variants = if args.variants.is_empty() {
        &Variant::DECIDABLE[..]
    } else {
        &args.variants
    };

    let bounds = call.run(|kb, options| kbound::bound(kb, variants, args.max_k, options))?;
    let exit = Exit::from(&bounds);
    if search.dot {
        call.draw(text::strongest(&bounds.bounds), why_no_witness(&bounds))?;
    } else {
        call.answer(&bounds, exit, || text::bounds(&call.kb, &bounds))?;
    }
    let proofs = bounds.bounds.iter().flat_map(|bound| &bound.proof);
    saving::last_error([
        call.save_proofs(proof_file, proofs, "no variant is proved unbounded"),
        call.save_certificate(
            certificate_file,
            bounds.certificate.as_ref(),
            &Certification::of_bounds(&bounds),
        ),
        call.save(report, || html::bounds(&call.kb, &bounds).document()),
    ])?;
    Ok(exit)
}

fn why_no_witness(bounds: &Bounds) -> &'static str {
    if bounds.bounds.iter().all(|bound| bound.upper == Some(0)) {
        "the least k is 0"
    } else if bounds.bounds.iter().any(|bound| bound.unbounded) {
        "none was made; --report draws the loop"
    } else {
        "the search found none"
    }
}
