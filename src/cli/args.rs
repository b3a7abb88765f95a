//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Arg, Args, CommandFactory, Parser, Subcommand};
use kbound::Variant;

const VARIANTS: &str = "o, so, r, e, their breadth-first forms bf-o, bf-so, bf-r, bf-e, or core";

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
  0  bounded, chase complete, witness valid
  1  not bounded, witness invalid, constraint violated, fact not derived
  2  wrong usage or input
  3  unknown, or stopped at a limit
  4  the run failed"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Decide whether the chase stops within depth k on every factbase
    #[command(
        after_help = "Example:\n  kbound check examples/transitive.dlgp -k 2 --variant bf-so"
    )]
    Check(CheckArgs),
    /// Find the least k for each variant
    #[command(after_help = "Example:\n  kbound bound examples/variants.dlgp --max-k 8")]
    Bound(BoundArgs),
    /// Replay a saved witness by the definitions alone
    #[command(
        after_help = "Example:\n  kbound verify examples/transitive.dlgp \\\n    --witness examples/transitive.witness.json"
    )]
    Verify(VerifyArgs),
    /// Run the chase, count the atoms of each rank, and answer the queries
    #[command(
        after_help = "Example:\n  kbound chase examples/flights.dlgp --data examples/flights -o result --ranks"
    )]
    Chase(ChaseArgs),
    /// Keep the ranks current: read +fact., -fact. and commit from standard input
    #[command(
        after_help = "Example:\n  printf '+flight(oslo,recife).\\ncommit\\n' |\n    kbound watch examples/flights.dlgp --data examples/flights"
    )]
    Watch(WatchArgs),
    /// Show why an atom is derived, or why the chase is as deep as it is
    #[command(
        after_help = "Example:\n  kbound explain examples/staff.dlgp --fact ':Employee(:bob)'"
    )]
    Explain(ExplainArgs),
    /// Find the rules' dependencies and classes, and say which chases end on all data
    #[command(after_help = "Example:\n  kbound analyze examples/ancestors.dlgp")]
    Analyze(AnalyzeArgs),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  kbound completions bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Common {
    /// Rule files (DLGP, ChaseBench or .rls), ChaseBench scenario folders, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// Print one JSON object instead of text
    #[arg(long)]
    pub json: bool,
    /// Give up after this long [default: 60 for check and bound, else none]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Worker threads [default: the cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    pub workers: Option<u16>,
    /// Leave out statements outside the framework, such as negation, instead of refusing them
    #[arg(long)]
    pub skip_unsupported: bool,
    /// Give up above this much memory [default: half of what is available]
    #[arg(long, value_name = "MB")]
    pub max_memory: Option<u64>,
}

#[derive(Args)]
pub struct Data {
    /// A folder of PREDICATE.csv (or .tsv, .nt, .gz), one such file, or PREDICATE=FILE
    #[arg(long = "data", value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The first row of every CSV and TSV table names its columns
    #[arg(long)]
    pub header: bool,
    /// Build no rank above this
    #[arg(long, value_name = "N")]
    pub max_rank: Option<u64>,
    /// Stop before the ranks hold more atoms than this, the input included
    #[arg(long, value_name = "N")]
    pub max_facts: Option<u64>,
}

#[derive(Args)]
pub struct Hosts {
    /// Join a cluster: a file with one host:port a line. The secret is KBOUND_CLUSTER_TOKEN
    #[arg(long, value_name = "FILE", requires = "process")]
    pub hosts: Option<PathBuf>,
    /// This process's line in --hosts, from 0. Process 0 reports
    #[arg(long, value_name = "I", requires = "hosts")]
    pub process: Option<usize>,
    /// How long to wait for all processes to come [default: 30]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "hosts")]
    pub connect_timeout: Option<Duration>,
}

#[derive(Args)]
pub struct Files {
    /// Also write the answer as one self-contained HTML page
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// Replace files that exist. Inputs are never replaced
    #[arg(long)]
    pub overwrite: bool,
}

#[derive(Args)]
pub struct CheckArgs {
    /// The bound on the depth
    #[arg(short, value_name = "N")]
    pub k: u64,
    #[arg(long, value_name = "V", default_value_t, help = VARIANTS)]
    pub variant: Variant,
    /// Ask only that some order of triggers stays within k
    #[arg(long)]
    pub exists: bool,
    /// Save the counterexample as JSON
    #[arg(long, value_name = "FILE")]
    pub witness: Option<PathBuf>,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub hosts: Hosts,
}

#[derive(Args)]
pub struct BoundArgs {
    /// A variant to find the bound of; may be repeated [default: o, bf-o, so, bf-so, r and bf-r]
    #[arg(long = "variant", value_name = "V", value_delimiter = ',')]
    pub variants: Vec<Variant>,
    /// The greatest k to try
    #[arg(long, value_name = "N", default_value_t = 32)]
    pub max_k: u64,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct VerifyArgs {
    /// A file that check --witness saved
    #[arg(long, value_name = "FILE")]
    pub witness: PathBuf,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct ChaseArgs {
    #[arg(long, value_name = "V", default_value_t, help = VARIANTS)]
    pub variant: Variant,
    #[command(flatten)]
    pub data: Data,
    /// Write the result: one file if PATH ends in .dlgp, else a folder of PREDICATE.csv
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
    /// Add each atom's rank to the result, as the last column
    #[arg(long)]
    pub ranks: bool,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub common: Common,
    #[command(flatten)]
    pub hosts: Hosts,
}

#[derive(Args)]
pub struct WatchArgs {
    /// bf-o or bf-so
    #[arg(long, value_name = "V", default_value_t = Variant::BfSo)]
    pub variant: Variant,
    #[command(flatten)]
    pub data: Data,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct ExplainArgs {
    /// The atom to explain, such as 'p(a,b)' [default: one of the greatest rank]
    #[arg(long, value_name = "ATOM")]
    pub fact: Option<String>,
    #[arg(long, value_name = "V", default_value_t, help = VARIANTS)]
    pub variant: Variant,
    /// Print the chase graph for Graphviz instead of text
    #[arg(long, conflicts_with = "json")]
    pub dot: bool,
    #[command(flatten)]
    pub data: Data,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct AnalyzeArgs {
    /// Print the graph of dependencies for Graphviz instead of text
    #[arg(long, conflicts_with = "json")]
    pub dot: bool,
    #[command(flatten)]
    pub common: Common,
}

/// The script offers the variants' short names, while the parser also takes their long ones.
pub fn completions(shell: clap_complete::Shell) -> String {
    let with_names = |arg: Arg| match arg.get_long() {
        Some("variant") => {
            arg.value_parser(["o", "so", "r", "e", "bf-o", "bf-so", "bf-r", "bf-e", "core"])
        }
        _ => arg,
    };
    let mut command = Cli::command().mut_subcommands(|command| command.mut_args(with_names));
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "kbound", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("expected a number of seconds, such as 10 or 0.5")?;
    Ok(Duration::from_secs_f64(seconds.min(1e9)))
}
