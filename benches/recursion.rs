//! How many predicates of some ontologies get complete SQL, each within a time limit.

mod common;

use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use clap::{Parser, ValueEnum};
use kbound::{KnowledgeBase, Options, RewriteRequest, SqlDialect};

#[derive(Parser)]
struct Args {
    /// A folder of ontologies
    folder: PathBuf,
    /// Only the files of these names
    names: Vec<String>,
    #[arg(long, value_enum, default_value_t = Engine::Duckdb)]
    engine: Engine,
    #[arg(long, default_value_t = 5)]
    seconds: u64,
    /// Names each predicate that gets no complete SQL
    #[arg(long)]
    verbose: bool,
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Engine {
    Duckdb,
    Postgres,
    Sqlite,
}

#[derive(Default)]
struct Counts {
    predicates: usize,
    complete: usize,
    recursive: usize,
    slowest: Duration,
}

fn main() {
    let args = Args::parse();
    common::header(&[
        "ontology",
        "predicates",
        "complete",
        "of those, recursive",
        "slowest complete, s",
    ]);
    for (name, file) in common::entries(&args.folder, &args.names) {
        if file.is_dir() || name.ends_with(".tsv") {
            continue;
        }
        let mut kb = KnowledgeBase::new();
        kb.skip_unsupported(true).read_file(&file).unwrap();
        let mut counts = Counts::default();
        for query in atomic_queries(&file) {
            if !counts.add(&kb, &query, &args) && args.verbose {
                eprintln!("{query}");
            }
        }
        println!(
            "| {name} | {} | {} | {} | {:.1} |",
            counts.predicates,
            counts.complete,
            counts.recursive,
            counts.slowest.as_secs_f64()
        );
    }
}

/// For the predicates that `depth` lists: those that some rule derives.
fn atomic_queries(file: &PathBuf) -> Vec<String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kbound"));
    command.args(["depth", "--json", "--skip-unsupported", "--timeout", "0.1"]);
    let measure = common::start(command.arg(file)).finish(Duration::from_secs(60));
    let answer = measure.expect("it has a timeout").json();
    let query = |entry: &serde_json::Value| {
        let variables = (0..entry["arity"].as_u64()?).map(|number| format!("X{number}"));
        let terms = Vec::from_iter(variables).join(", ");
        let predicate = entry["predicate"].as_str()?;
        Some(format!("[asked] ?({terms}) :- {predicate}({terms})."))
    };
    let entries = answer["depths"].as_array().unwrap();
    entries.iter().filter_map(query).collect()
}

impl Counts {
    /// Whether the query has got complete SQL.
    fn add(&mut self, kb: &KnowledgeBase, query: &str, args: &Args) -> bool {
        let limit = Duration::from_secs(args.seconds);
        let mut kb = kb.clone();
        kb.read_str("query.dlgp", query).unwrap();
        let mut request = RewriteRequest::default();
        request.ucq = false;
        request.sql = Some(match args.engine {
            Engine::Duckdb => SqlDialect::DuckDb,
            Engine::Postgres => SqlDialect::Postgres,
            Engine::Sqlite => SqlDialect::Sqlite,
        });
        let mut options = Options::default();
        options.limits.timeout = Some(limit);
        let started = Instant::now();
        let result = kbound::rewrite(&kb, &request, &options);
        let time = started.elapsed();
        self.predicates += 1;
        let rewriting = match result {
            Ok(mut result) => result.rewritings.remove(0),
            Err(error) => {
                eprintln!("{error}");
                return false;
            }
        };
        if !rewriting.complete || time > limit {
            return false;
        }
        self.complete += 1;
        self.recursive += usize::from(rewriting.recursive);
        self.slowest = self.slowest.max(time);
        true
    }
}
