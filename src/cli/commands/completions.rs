//! `kbound completions`: a script that completes the command line in a shell.

use clap::{Arg, Args, Command};
use kbound::Error;

use crate::cli::exit::Exit;
use crate::cli::terminal;
use crate::cli::variants;

/// Print a completion script for a shell
#[derive(Args)]
#[command(after_help = "Example:\n  kbound completions bash")]
pub struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn run(args: &CompletionsArgs, kbound: Command) -> Result<Exit, Error> {
    let mut kbound = kbound.mut_subcommands(|command| command.mut_args(offer_variants));
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut kbound, "kbound", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Yes)
}

/// The script offers the variants' short names, while the parser also takes their long ones.
fn offer_variants(arg: Arg) -> Arg {
    if arg.get_long() == Some("variant") {
        arg.value_parser(variants::names())
    } else {
        arg
    }
}
