//! The groups of arguments that several commands take.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, ValueEnum};
use kbound::OwlProfile;

/// Over thirty years. A time without bound would overflow the clock.
const MAX_SECONDS: f64 = 1e9;
const MEGABYTE: u64 = 1 << 20;

#[derive(Args)]
pub struct CommonArgs {
    /// Rule files (DLGP, ChaseBench or .rls), ontologies (OWL or RDFS), SPARQL queries (.rq), ChaseBench scenario folders, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// Print one JSON object instead of text
    #[arg(long)]
    pub json: bool,
    /// Give up after this long [default: 60 for check, bound and depth, up to 60 for rewrite, else none]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Worker threads [default: the cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    pub workers: Option<u16>,
    /// Leave out the statements and axioms that this command cannot run, instead of refusing them
    #[arg(long)]
    pub skip_unsupported: bool,
    /// How much of an ontology to apply
    #[arg(long, value_enum, default_value_t = ProfileArg::Full)]
    pub profile: ProfileArg,
    /// An XML catalog that maps imports and JSON-LD contexts to local files; may be repeated
    #[arg(long = "catalog", value_name = "FILE")]
    pub catalogs: Vec<PathBuf>,
    /// Give up above this much memory [default: half of what is available]
    #[arg(long, value_name = "MB")]
    pub max_memory: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ProfileArg {
    /// All that this command can run
    Full,
    /// OWL 2 RL: nothing that invents an individual, so the chase always ends
    Rl,
    /// Only plain existential rules: no equality, no comparison, and literals by their spelling
    Plain,
}

impl From<ProfileArg> for OwlProfile {
    fn from(profile: ProfileArg) -> OwlProfile {
        match profile {
            ProfileArg::Full => OwlProfile::Full,
            ProfileArg::Rl => OwlProfile::Rl,
            ProfileArg::Plain => OwlProfile::Plain,
        }
    }
}

impl CommonArgs {
    pub fn max_memory_in_bytes(&self) -> Option<u64> {
        self.max_memory.map(|size| size.saturating_mul(MEGABYTE))
    }
}

#[derive(Args)]
pub struct TableArgs {
    /// A folder of PREDICATE.csv (or .tsv, .nt, .nq, .gz, .parquet), one such file, an SQLite file, or PREDICATE=FILE, which may be a pipe or -
    #[arg(long = "data", value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The first row of every CSV and TSV table names its columns
    #[arg(long)]
    pub header: bool,
    /// Read only these columns of a table, in this order. CSV then starts with a header
    #[arg(long, value_name = "P=NAME,...")]
    pub columns: Vec<String>,
    /// The cell that is NULL in CSV, unless it has quotes, such as '' or '\N'
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub null: Option<String>,
    /// Read and write CSV as plain text, in which no cell is a null, an IRI or a quoted literal
    #[arg(long)]
    pub plain: bool,
    /// RDF data to read as class and property atoms: Turtle, N-Triples, RDF/XML, TriG, N-Quads or JSON-LD, a folder of them, a pipe or -
    #[arg(long = "graph", value_name = "PATH")]
    pub graphs: Vec<PathBuf>,
}

#[derive(Args)]
pub struct DataArgs {
    #[command(flatten)]
    pub tables: TableArgs,
    /// Build no rank above this
    #[arg(long, value_name = "N")]
    pub max_rank: Option<u64>,
    /// Stop before the ranks hold more atoms than this, the input included
    #[arg(long, value_name = "N")]
    pub max_facts: Option<u64>,
}

#[derive(Args)]
pub struct InputArgs {
    /// The only predicates that hold data, beside those with facts in the files; may be repeated [default: all]
    #[arg(long = "inputs", value_name = "P,Q,...")]
    pub lists: Vec<String>,
    /// Take those from the tables of a schema: CREATE TABLE statements, or a ChaseBench schema
    #[arg(long, value_name = "FILE", conflicts_with = "lists")]
    pub schema: Option<PathBuf>,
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

// What `check` and `bound` share. Clap would show a doc comment as their description.
#[derive(Args)]
pub struct SearchArgs {
    #[command(flatten)]
    pub inputs: InputArgs,
    /// Print the chase graph of the witness for Graphviz instead of text
    #[arg(long, conflicts_with = "json")]
    pub dot: bool,
    /// Save as JSON what proves that no k is a bound
    #[arg(long, value_name = "FILE")]
    pub proof: Option<PathBuf>,
    /// Save as JSON what proves the upper bounds, for verify to check
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// How long to look for rules whose removal gives a bound [default: 2 for bound, 0.25 for check]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub repair_time: Option<Duration>,
    #[command(flatten)]
    pub files: Files,
    #[command(flatten)]
    pub common: CommonArgs,
}

/// Whether it stands for standard input or output.
pub fn is_dash(file: &Path) -> bool {
    file == Path::new("-")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => Ok(Duration::from_secs_f64(seconds.min(MAX_SECONDS))),
        _ => Err("expected a number of seconds, such as 10 or 0.5"),
    }
}
