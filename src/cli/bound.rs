//! `kbound bound`: the least k for which the rules are k-bounded.

use clap::Args;
use kbound::{Error, Variant};

use super::args::{Common, Files};
use super::exit::Exit;
use super::invocation::Invocation;
use super::views::{html, text};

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
    files: Files,
    #[command(flatten)]
    common: Common,
}

fn variants_help() -> String {
    let [others @ .., last] = Variant::DECIDABLE.map(|variant| variant.to_string());
    let others = others.join(", ");
    format!("A variant to find the bound of; may be repeated [default: {others} and {last}]")
}

pub fn run(args: &BoundArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, Variant::default())?.with_default_timeout();
    let report = call.reserve_report(&args.files)?;
    let variants = if args.variants.is_empty() {
        &Variant::DECIDABLE[..]
    } else {
        &args.variants
    };

    let bounds = call.run(|kb, options| kbound::bound(kb, variants, args.max_k, options))?;
    let exit = Exit::from(&bounds);
    call.answer(&bounds, exit, || text::bounds(&call.kb, &bounds))?;
    call.save_report(report, exit, || html::bounds(&call.kb, &bounds))?;
    Ok(exit)
}
