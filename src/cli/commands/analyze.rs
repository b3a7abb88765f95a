//! `kbound analyze`: what can be said of the rules without any data.

use clap::Args;
use kbound::{Class, Error, Variant};

use crate::cli::args::{CommonArgs, Files};
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::terminal;
use crate::cli::views::{dot, html, text};

/// Find the rules' dependencies and classes, and say which chases end on all data
#[derive(Args)]
#[command(after_help = "Example:\n  kbound analyze examples/ancestors.dlgp")]
pub struct AnalyzeArgs {
    /// Print the graph of dependencies for Graphviz instead of text
    #[arg(long, conflicts_with = "json")]
    dot: bool,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    common: CommonArgs,
}

pub fn run(args: &AnalyzeArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, Variant::default())?;
    let report = call.reserve_report(&args.files)?;
    let analysis = call.run(kbound::try_analyze)?;
    // The restricted classes often take long on rules for which all else is known.
    let may_stay_open = [Class::Rmfa, Class::RmfaAnyOrder];
    let mut classes = analysis.classes.iter();
    let is_settled = classes.all(|(class, holds)| holds.is_some() || may_stay_open.contains(class));
    let exit = if is_settled { Exit::Yes } else { Exit::Unknown };
    if args.dot {
        // A graph without its edges would look like one that has none.
        if analysis.classes[&Class::AcyclicDependencies].is_none() {
            let why = &analysis.reasons[&Class::AcyclicDependencies];
            terminal::warn(&format!(
                "the graph has no edges, as they are not known: {why}"
            ));
        }
        call.print_other(&dot::dependencies(&call.kb, &analysis))?;
    } else {
        call.answer(&analysis, exit, || text::analysis(&call.kb, &analysis))?;
    }
    call.save(report, || html::analysis(&call.kb, &analysis).document())?;
    Ok(exit)
}
