//! `kbound convert`: any knowledge base as DLGP.

use std::path::PathBuf;

use clap::Args;
use kbound::{Error, Variant};
use serde::Serialize;

use crate::cli::args::{CommonArgs, TableArgs};
use crate::cli::exit::Exit;
use crate::cli::invocation::Invocation;

/// Write the rules, facts and queries as DLGP, to see what an ontology becomes or to use other tools
#[derive(Args)]
#[command(
    after_help = "Example:\n  kbound convert examples/library.ttl --graph examples/loans.ttl"
)]
pub struct ConvertArgs {
    /// Write this file instead of standard output
    #[arg(short, long, value_name = "FILE.dlgp")]
    output: Option<PathBuf>,
    /// Replace the file if it exists. Inputs are never replaced
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    tables: TableArgs,
    #[command(flatten)]
    common: CommonArgs,
}

/// What `--json` prints.
#[derive(Serialize)]
struct Converted<'c> {
    rules: usize,
    /// Unless it is written to a file.
    #[serde(skip_serializing_if = "Option::is_none")]
    dlgp: Option<&'c str>,
}

pub fn run(args: &ConvertArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, Variant::default())?.with_tables(&args.tables)?;
    let file = call.reserve_unless_printed(args.output.as_deref(), args.overwrite)?;
    let conversion = call.run(kbound::convert)?;
    call.warn(&conversion.warnings);
    let printed = file.is_none().then_some(conversion.dlgp.as_str());
    call.save(file, || &conversion.dlgp)?;
    if call.json {
        let converted = Converted {
            rules: call.kb.rule_count(),
            dlgp: printed,
        };
        call.answer(&converted, Exit::Yes, String::new)?;
    } else {
        call.print_other(printed.unwrap_or_default())?;
    }
    Ok(Exit::Yes)
}
