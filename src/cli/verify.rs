//! `kbound verify`: whether a saved witness shows what it claims.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::Args;
use kbound::{Error, Variant, Witness};

use super::args::Common;
use super::exit::Exit;
use super::invocation::Invocation;
use super::views::text;

/// Replay a saved witness by the definitions alone
#[derive(Args)]
#[command(
    after_help = "Example:\n  kbound verify examples/transitive.dlgp \\\n    --witness examples/transitive.witness.json"
)]
pub struct VerifyArgs {
    /// A file that check --witness saved
    #[arg(long, value_name = "FILE")]
    witness: PathBuf,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &VerifyArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, Variant::default())?;
    let witness = read_witness(&args.witness)?;

    let verification = call.run(|kb, options| kbound::verify(kb, &witness, options));
    let exit = match verification.valid {
        Some(true) => Exit::Yes,
        Some(false) => Exit::No,
        None => Exit::Unknown,
    };
    call.answer(&verification, exit, || text::verification(&verification))?;
    Ok(exit)
}

fn read_witness(path: &Path) -> Result<Witness, Error> {
    let wrong = |cause: &dyn Display| Error::Usage(format!("{}: {cause}", path.display()));
    let json = std::fs::read_to_string(path).map_err(|error| wrong(&error))?;
    Witness::from_json(json.trim_start_matches('\u{feff}')).map_err(|error| wrong(&error))
}
