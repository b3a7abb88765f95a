//! Reachability in a million random edges, beside FlowLog's incremental mode.
//!
//! Both are whole processes that read their commits from a file. The time of a commit is that of a
//! run with all of them, less that of a run with none, divided by their number.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::CHANGES;
use crate::common::{self, Measure};

const EDGES: usize = 1_000_000;
const NODES: u32 = 200_000;
const COMMITS: usize = 2_000;
const RUNS: usize = 5;

const RULES: &str = "source(?x) -> reach(?x) .\nreach(?x), arc(?x,?y) -> reach(?y) .\n";
const PROGRAM: &str = r#"
.decl source(node: int32)
.input source(IO="file", filename="source.csv", delimiter=",")
.decl arc(from: int32, to: int32)
.input arc(IO="file", filename="arc.csv", delimiter=",")
.decl reach(node: int32)
reach(x) :- source(x).
reach(y) :- reach(x), arc(x, y).
.printsize reach
"#;

/// Each commit removes some edges, and the next brings them back.
fn write_workload(folder: &Path) {
    let rng = &mut fastrand::Rng::with_seed(7);
    let mut edges = BTreeSet::new();
    while edges.len() < EDGES {
        edges.insert((rng.u32(..NODES), rng.u32(..NODES)));
    }
    let mut edges = Vec::from_iter(edges);
    rng.shuffle(&mut edges);
    let (mut ours, mut theirs) = (String::new(), String::new());
    for edges in edges.chunks(CHANGES).take(COMMITS / 2) {
        for sign in ['-', '+'] {
            ours.extend(edges.iter().map(|(x, y)| format!("{sign}arc({x},{y}).\n")));
            ours += "commit\n";
            theirs += "begin\n";
            theirs.extend(
                edges
                    .iter()
                    .map(|(x, y)| format!("put arc {x},{y} {sign}1\n")),
            );
            theirs += "commit\n";
        }
    }
    fs::create_dir_all(folder.join("data")).unwrap();
    for (name, text) in [
        ("rules.txt", RULES),
        ("reach.dl", PROGRAM),
        ("data/source.csv", "0\n"),
        (
            "data/arc.csv",
            &String::from_iter(edges.iter().map(|(x, y)| format!("{x},{y}\n"))),
        ),
        ("kbound.none", ""),
        ("kbound.all", &ours),
        ("flowlog.none", "quit\n"),
        ("flowlog.all", &(theirs + "quit\n")),
    ] {
        fs::write(folder.join(name), text).unwrap();
    }
}

/// FlowLog makes a Rust program, which takes minutes to compile. So that is kept for the next run.
fn compile(compiler: &Path, folder: &Path) {
    if !folder.join("reach").exists() {
        let mut command = Command::new(compiler.canonicalize().unwrap());
        command.current_dir(folder);
        command.args([
            "reach.dl",
            "-D",
            "-",
            "-F",
            "data",
            "-o",
            "reach",
            "--mode",
            "datalog-inc",
        ]);
        assert!(command.status().unwrap().success());
    }
}

fn command(engine: &str, folder: &Path) -> Command {
    if engine == "kbound" {
        return common::subcommand("watch", folder, "bf-so", 2);
    }
    let mut command = Command::new("sh");
    command.current_dir(folder);
    command.args(["-c", "ulimit -v 8000000; exec ./reach -w 2 2>&1"]);
    command
}

pub fn compare(compiler: &Path) {
    let folder = &Path::new(env!("CARGO_TARGET_TMPDIR")).join("reach");
    write_workload(folder);
    compile(compiler, folder);
    let kinds = [
        ("kbound", "none"),
        ("kbound", "all"),
        ("flowlog", "none"),
        ("flowlog", "all"),
    ];
    let mut runs = kinds.map(|_| Vec::new());
    for _ in 0..RUNS {
        for (runs, (engine, commits)) in runs.iter_mut().zip(kinds) {
            let input = File::open(folder.join(format!("{engine}.{commits}"))).unwrap();
            let running = common::start_with_input(&mut command(engine, folder), input.into());
            let mut run = running.finish(Duration::from_secs(600)).unwrap();
            if commits == "all" {
                // Kept, it would count in the peak memory of later runs.
                let output = std::mem::take(&mut run.output);
                let is_report = |line: &&str| line.starts_with('{') || line.contains("Committed");
                assert!(output.lines().filter(is_report).count() >= COMMITS);
            }
            runs.push(run);
        }
    }
    let [loading, all, their_loading, their_all] = runs.map(|runs| common::median(runs).unwrap());
    let reached = loading.count("derived").to_string();
    assert!(their_loading.output.contains(&reached));

    let commit =
        |none: &Measure, all: &Measure| (all.seconds - none.seconds) * 1e3 / COMMITS as f64;
    common::header(&["reachability", "kbound", "FlowLog", "kbound ÷ FlowLog"]);
    for (name, ours, theirs) in [
        ("loading, s", loading.seconds, their_loading.seconds),
        (
            "a commit, ms",
            commit(&loading, &all),
            commit(&their_loading, &their_all),
        ),
        ("peak memory, MB", all.megabytes, their_all.megabytes),
    ] {
        println!(
            "| {name} | {ours:.2} | {theirs:.2} | {:.2} |",
            ours / theirs
        );
    }
}
