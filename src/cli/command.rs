//! The command line as a whole: picks the command, and turns its end into an exit code.

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use kbound::Error;

use super::allocator;
use super::commands::{
    analyze, bound, chase, check, completions, convert, depth, explain, rewrite, verify, watch,
};
use super::exit::Exit;
use super::terminal;
use crate::formats::controls::steers_terminal;

/// The chase for existential rules, the rank of every atom, and k-boundedness.
#[derive(Parser)]
#[command(
    name = "kbound",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  kbound check examples/transitive.dlgp -k 2

Exit codes:
  0  bounded, depths finite, chase or rewriting complete, witness valid
  1  not bounded, a depth unbounded, witness invalid, constraint violated, fact not derived
  2  wrong usage or input
  3  unknown, or stopped at a limit
  4  the run failed"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

// Each command's help stands with its arguments.
#[derive(Subcommand)]
enum Command {
    Check(check::CheckArgs),
    Bound(bound::BoundArgs),
    Depth(depth::DepthArgs),
    Verify(verify::VerifyArgs),
    Rewrite(rewrite::RewriteArgs),
    Chase(chase::ChaseArgs),
    Watch(watch::WatchArgs),
    Explain(explain::ExplainArgs),
    Analyze(analyze::AnalyzeArgs),
    Convert(convert::ConvertArgs),
    Completions(completions::CompletionsArgs),
}

/// Runs the command as if it had the process to itself, and returns its exit code.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    allocator::tune();
    let exit = match parse(arguments.into_iter().collect()).and_then(run) {
        Ok(exit) => exit,
        Err(error) => {
            terminal::error(&error);
            Exit::from(&error)
        }
    };
    exit as u8
}

/// Clap prints help and its own errors, and exits. It would echo an argument as it is.
fn parse(arguments: Vec<OsString>) -> Result<Command, Error> {
    let steers = |argument: &OsString| argument.to_string_lossy().contains(steers_terminal);
    match Cli::try_parse_from(&arguments) {
        Ok(cli) => Ok(cli.command),
        Err(error) if error.use_stderr() && arguments.iter().any(steers) => {
            let message = error.to_string();
            Err(Error::Usage(
                message.trim_start_matches("error: ").trim_end().to_owned(),
            ))
        }
        Err(error) => error.exit(),
    }
}

fn run(command: Command) -> Result<Exit, Error> {
    match command {
        Command::Check(args) => check::run(&args),
        Command::Bound(args) => bound::run(&args),
        Command::Depth(args) => depth::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Rewrite(args) => rewrite::run(&args),
        Command::Chase(args) => chase::run(&args),
        Command::Watch(args) => watch::run(&args),
        Command::Explain(args) => explain::run(&args),
        Command::Analyze(args) => analyze::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Completions(args) => completions::run(&args, Cli::command()),
    }
}
