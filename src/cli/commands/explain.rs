//! `kbound explain`: the triggers that lead to an atom.

use clap::Args;
use kbound::{Error, Explanation, Fact, KnowledgeBase, Variant};

use crate::cli::args::{CommonArgs, DataArgs, Files};
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;
use crate::cli::variants;
use crate::cli::views::{dot, html, text};

/// Show why an atom is derived, or why the chase is as deep as it is
#[derive(Args)]
#[command(after_help = "Example:\n  kbound explain examples/staff.dlgp --fact ':Employee(:bob)'")]
pub struct ExplainArgs {
    /// The atom to explain, such as 'p(a,b)' [default: one of the greatest rank]
    #[arg(long, value_name = "ATOM")]
    fact: Option<String>,
    #[arg(long, value_name = "V", default_value_t, help = variants::help_without_core())]
    variant: Variant,
    /// Print the chase graph for Graphviz instead of text
    #[arg(long, conflicts_with = "json")]
    dot: bool,
    #[command(flatten)]
    data: DataArgs,
    #[command(flatten)]
    files: Files,
    #[command(flatten)]
    common: CommonArgs,
}

pub fn run(args: &ExplainArgs) -> Result<Exit, Error> {
    let call = Invocation::with_extensions(&args.common, args.variant)?
        .with_data(&args.data)?
        .with_richer_axioms()?;
    let report = call.reserve_report(&args.files)?;
    let fact = asked_fact(&call.kb, args)?;

    let why = call.run(|kb, options| kbound::explain(kb, fact.as_ref(), options))?;
    let limits = &call.options.limits;
    call.warn(&why.chase.warnings);
    let exit = exit(args, &why);
    if args.dot {
        call.print_other(&dot::explanation(&call.kb, &why))?;
    } else {
        call.answer(&why, exit, || text::explanation(&call.kb, &why, limits))?;
    }
    call.save(report, || {
        html::explanation(&call.kb, &why, limits, exit.tone()).document()
    })?;
    Ok(exit)
}

fn asked_fact(kb: &KnowledgeBase, args: &ExplainArgs) -> Result<Option<Fact>, Error> {
    let Some(text) = &args.fact else {
        return Ok(None);
    };
    let mut facts = kb
        .parse_facts(text)
        .map_err(|error| Error::Usage(format!("--fact: {error}")))?;
    if facts.len() > 1 {
        return Err(Error::Usage("--fact takes one atom".to_owned()));
    }
    Ok(facts.pop())
}

/// An atom that was asked for and found is explained however the chase would have gone on.
fn exit(args: &ExplainArgs, why: &Explanation) -> Exit {
    if args.fact.is_some() && why.rank.is_some() && why.chase.violations.is_empty() {
        Exit::Yes
    } else {
        Exit::from(why)
    }
}
