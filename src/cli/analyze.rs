//! `kbound analyze`: what can be said of the rules without any data.

use clap::Args;
use kbound::{Error, Variant};

use super::args::Common;
use super::exit::Exit;
use super::invocation::Invocation;
use super::views::{dot, text};

/// Find the rules' dependencies and classes, and say which chases end on all data
#[derive(Args)]
#[command(after_help = "Example:\n  kbound analyze examples/ancestors.dlgp")]
pub struct AnalyzeArgs {
    /// Print the graph of dependencies for Graphviz instead of text
    #[arg(long, conflicts_with = "json")]
    dot: bool,
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &AnalyzeArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, Variant::default())?;
    let analysis = call.run(kbound::analyze);
    let is_settled = analysis.classes.values().all(Option::is_some);
    let exit = if is_settled { Exit::Yes } else { Exit::Unknown };
    if args.dot {
        call.print_other(&dot::dependencies(&call.kb, &analysis))?;
    } else {
        call.answer(&analysis, exit, || text::analysis(&call.kb, &analysis))?;
    }
    Ok(exit)
}
