//! The time and the size of each rewriting, parsing aside.

mod common;

use std::path::PathBuf;
use std::time::Instant;

use clap::Parser;
use kbound::{KnowledgeBase, Options, RewriteRequest, Rewriting, SqlDialect};

#[derive(Parser)]
struct Args {
    /// A folder with NAME.dlp and NAME_queries.dlp for each ontology [default: a generated one]
    folder: Option<PathBuf>,
    #[arg(long, default_value_t = 5)]
    runs: usize,
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let args = Args::parse();
    common::header(&[
        "query",
        "size",
        "steps",
        "union, ms",
        "SQL, ms",
        "SQL, selects",
    ]);
    let Some(folder) = &args.folder else {
        return report("tree", &tree(), args.runs);
    };
    for (file, queries) in common::entries(folder, &[]) {
        if let Some(name) = file.strip_suffix("_queries.dlp") {
            let mut kb = KnowledgeBase::new();
            kb.read_file(folder.join(format!("{name}.dlp"))).unwrap();
            report(name, kb.read_file(queries).unwrap(), args.runs);
        }
    }
}

/// A binary tree of classes, each of which has a part in the next.
fn tree() -> KnowledgeBase {
    let rules = |i: usize| {
        format!(
            "c{}(X) :- c{i}(X). part(X,Y), c{}(Y) :- c{i}(X).\n",
            i / 2,
            i + 1
        )
    };
    let queries = "?(X) :- c1(X). ?(X) :- part(X,Y), c3(Y). ?(X,Y) :- c40(X), part(X,Y), c41(Y).";
    let mut kb = KnowledgeBase::new();
    kb.read_str(
        "tree.dlgp",
        &((2..4096).map(rules).collect::<String>() + queries),
    )
    .unwrap();
    kb
}

fn report(ontology: &str, kb: &KnowledgeBase, runs: usize) {
    let all = kbound::rewrite(kb, &RewriteRequest::default(), &Options::default()).unwrap();
    for Rewriting { query, .. } in &all.rewritings {
        let mut request = RewriteRequest::default();
        request.queries = vec![query.clone()];
        let (union, union_time) = timed(kb, &request, runs);
        request.ucq = false;
        // PostgreSQL would cut these IRIs, and the others would ignore their case.
        let dialects = [SqlDialect::Sqlite, SqlDialect::Postgres];
        let sql = dialects.into_iter().find_map(|dialect| {
            request.sql = Some(dialect);
            kbound::rewrite(kb, &request, &Options::default()).ok()?;
            let (rewriting, time) = timed(kb, &request, runs);
            Some(format!(
                "{time:.1} | {}",
                rewriting.sql?.matches("SELECT ").count()
            ))
        });
        let sql = sql.unwrap_or_else(|| "names collide | ".to_owned());
        println!(
            "| {ontology} {query} | {} | {} | {union_time:.1} | {sql} |",
            union.size, union.steps
        );
    }
}

/// With the median of its milliseconds.
fn timed(kb: &KnowledgeBase, request: &RewriteRequest, runs: usize) -> (Rewriting, f64) {
    let run = |_| {
        let started = Instant::now();
        let mut result = kbound::rewrite(kb, request, &Options::default()).unwrap();
        assert!(result.rewritings[0].complete);
        (
            result.rewritings.remove(0),
            1000.0 * started.elapsed().as_secs_f64(),
        )
    };
    let mut all: Vec<(Rewriting, f64)> = (0..runs).map(run).collect();
    all.sort_by(|a, b| a.1.total_cmp(&b.1));
    all.swap_remove(runs / 2)
}
