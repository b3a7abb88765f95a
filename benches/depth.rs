//! The depths of ontologies, and how the time grows with a hierarchy. Whole processes are measured.

mod common;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use clap::Parser;
use common::Measure;
use serde_json::Value;

const LIMIT: Duration = Duration::from_secs(120);
/// So many predicates of each ontology, evenly spread, are also asked for alone.
const ALONE: usize = 15;
const CLASSES: [usize; 2] = [2_000, 20_000];

#[derive(Parser)]
struct Args {
    /// A folder of ontologies [default: only the generated hierarchies]
    folder: Option<PathBuf>,
    #[arg(long, default_value_t = 3)]
    runs: usize,
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let args = Args::parse();
    if let Some(folder) = &args.folder {
        ontologies(folder);
    }
    hierarchies(args.runs);
}

fn depth(file: &Path, arguments: &[&str]) -> Measure {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kbound"));
    command.args(["depth", "--json", "--skip-unsupported"]);
    command.arg(file).args(arguments);
    let measure = common::start(&mut command).finish(LIMIT);
    measure.unwrap_or_else(|| panic!("{} took too long", file.display()))
}

fn is_settled(entry: &Value) -> bool {
    entry["unbounded"] == true || entry["lower"] == entry["upper"]
}

fn ontologies(folder: &Path) {
    common::header(&[
        "ontology",
        "predicates",
        "unbounded",
        "open",
        "all, with the constraints",
        "one: median, s",
        "one: worst, s",
    ]);
    let mut shares = Vec::new();
    let mut times = Vec::new();
    for (name, file) in common::entries(folder, &[]) {
        if file.is_dir() || name.ends_with(".tsv") {
            continue;
        }
        let all = depth(&file, &[]);
        let answer = all.json();
        let entries = answer["depths"].as_array().unwrap().iter();
        let predicates = Vec::from_iter(entries.filter(|entry| entry["predicate"].is_string()));
        let unbounded = predicates
            .iter()
            .filter(|entry| entry["unbounded"] == true)
            .count();
        let open = predicates.iter().filter(|entry| !is_settled(entry)).count();

        let chosen = predicates.iter().step_by(predicates.len().div_ceil(ALONE));
        let alone = |entry: &&Value| {
            depth(
                &file,
                &["--predicate", entry["predicate"].as_str().unwrap()],
            )
            .seconds
        };
        let mut alone = Vec::from_iter(chosen.map(alone));
        alone.sort_by(f64::total_cmp);
        let (median, worst) = (alone[alone.len() / 2], alone[alone.len() - 1]);
        println!(
            "| {name} | {} | {unbounded} | {open} | {all} | {median:.2} | {worst:.2} |",
            predicates.len()
        );
        shares.push(1.0 - open as f64 / predicates.len() as f64);
        times.push(all.seconds);
    }
    times.sort_by(f64::total_cmp);
    let mean = 100.0 * shares.iter().sum::<f64>() / shares.len() as f64;
    println!(
        "\n{mean:.1} in 100 are settled in the mean. The median time is {:.2} s.",
        times[times.len() / 2]
    );
}

/// The rules of class `i`, from 1. Class 0 is the top.
type Hierarchy = fn(usize) -> String;

fn hierarchies(runs: usize) {
    let kinds: [(&str, Hierarchy); 5] = [
        ("a tree", |i| format!("c{}(X) :- c{i}(X).", (i - 1) / 4)),
        ("a chain", |i| format!("c{}(X) :- c{i}(X).", i - 1)),
        ("two parents each", |i| {
            format!(
                "c{}(X) :- c{i}(X). c{}(X) :- c{i}(X).",
                (i - 1) / 4,
                (i - 1) / 7
            )
        }),
        ("a tree of definitions", |i| {
            let parent = (i - 1) / 4;
            format!(
                "c{parent}(X), r{i}(X,Y), d{i}(Y) :- c{i}(X). c{i}(X) :- c{parent}(X), r{i}(X,Y), d{i}(Y)."
            )
        }),
        ("a tree with a loop in each 100", |i| {
            let walk = format!("c{i}(X) :- part(X,Y), c{i}(Y).");
            format!(
                "c{}(X) :- c{i}(X). {}",
                (i - 1) / 4,
                if i % 100 == 0 { &walk } else { "" }
            )
        }),
    ];
    let [few, many] = CLASSES.map(|classes| format!("{classes} classes"));
    common::header(&["hierarchy", &few, &many, "growth"]);
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("classes.dlgp");
    for (name, rules) in kinds {
        let [few, many] = CLASSES.map(|classes| {
            std::fs::write(&file, Vec::from_iter((1..classes).map(rules)).join("\n")).unwrap();
            let measure = common::median((0..runs).map(|_| depth(&file, &[])).collect()).unwrap();
            assert!(
                measure.json()["depths"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .all(is_settled)
            );
            measure
        });
        println!(
            "| {name} | {:.2} s | {:.2} s | {:.1} |",
            few.seconds,
            many.seconds,
            many.seconds / few.seconds
        );
    }
}
