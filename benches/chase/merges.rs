//! What equality rules cost: keys beside the same chase without them, and long chains of merges.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use crate::common::{Measure, header, kbound, median, start};

const LIMIT: Duration = Duration::from_secs(600);

#[derive(clap::Args)]
pub struct Merges {
    /// Folders with rules.txt, data/, and equality rules in keys.txt
    #[arg(long)]
    keys: Vec<PathBuf>,
    /// The merges of the longer chains, or 0 for no chains. The shorter ones have a quarter
    #[arg(long, default_value_t = 400_000)]
    merges: usize,
}

/// Rules that make one merge for each edge of a path from `n0`.
struct Chain {
    name: &'static str,
    rules: &'static str,
    /// How many atoms are derived, for so many edges.
    derived: fn(u64) -> u64,
}

const CHAINS: [Chain; 5] = [
    Chain {
        name: "all at once, along a path",
        rules: "edge(?X,?Y) -> from(?X,?N), to(?Y,?N) .
            to(?X,?M), from(?X,?N) -> ?M = ?N .",
        derived: |edges| 2 * edges,
    },
    Chain {
        name: "all at once, under one key",
        rules: "edge(?X,?Y), start(?S) -> value(?S,?N), owner(?X,?N) .
            value(?S,?M), value(?S,?N) -> ?M = ?N .",
        derived: |edges| edges + 1,
    },
    Chain {
        name: "each makes the next possible",
        rules: "edge(?X,?Y) -> cell(?X,?M,?N), next(?Y,?N) .
            start(?X), cell(?X,?M,?N) -> ?M = ?X .
            start(?S), next(?Y,?S), cell(?Y,?M,?N) -> ?M = ?S .
            start(?S), cell(?X,?S,?N) -> ?N = ?S .",
        derived: |edges| 2 * edges,
    },
    Chain {
        name: "one in each rank",
        rules: "start(?X) -> at(?X,?N), value(?N) .
            at(?X,?M), edge(?X,?Y) -> at(?Y,?N), step(?M,?N,?Y) .
            step(?M,?N,?Y) -> ?M = ?N .",
        derived: |edges| 2 * edges + 2,
    },
    Chain {
        name: "one in each rank, under one key that a body reads",
        rules: "start(?X) -> at(?X,?N), value(key,?N) .
            at(?X,?M), edge(?X,?Y), value(key,?V) -> at(?Y,?N), value(key,?N), saw(?Y,?V) .
            value(?K,?M), value(?K,?N) -> ?M = ?N .",
        derived: |edges| 2 * edges + 2,
    },
];

/// They take turns, so that a slow minute of the machine hits them alike.
fn medians<const N: usize>(mut commands: [Command; N], runs: usize) -> [Measure; N] {
    let mut measures = [const { Vec::new() }; N];
    for _ in 0..runs {
        for (measures, command) in measures.iter_mut().zip(&mut commands) {
            let measure = start(command).finish(LIMIT);
            measures.push(measure.unwrap_or_else(|| panic!("{command:?} did not finish")));
        }
    }
    let medians = measures.map(|measures| median(measures).unwrap());
    for measure in &medians {
        assert_eq!(measure.json()["complete"], true, "{}", measure.output);
    }
    medians
}

fn keys(workload: &Path, runs: usize) {
    let name = workload.file_name().unwrap().to_string_lossy();
    for workers in [1, 2] {
        let mut commands = [(); 2].map(|()| kbound(workload, "bf-r", workers));
        commands[1].arg("keys.txt");
        let [without, with] = medians(commands, runs);
        let input = with.count("input");
        let ratio = with.seconds / without.seconds;
        println!("| {name} | {input} | {workers} | {without} | {with} | {ratio:.2} |");
    }
}

fn write_chain(folder: &Path, rules: &str, edges: usize) {
    let mut rows = String::new();
    for from in 0..edges {
        writeln!(rows, "n{from},n{}", from + 1).unwrap();
    }
    std::fs::create_dir_all(folder.join("data")).unwrap();
    std::fs::write(folder.join("data/edge.csv"), rows).unwrap();
    std::fs::write(folder.join("rules.txt"), format!("start(n0) .\n{rules}")).unwrap();
}

fn chain(chain: &Chain, merges: usize, runs: usize) {
    let scratch = tempfile::tempdir().unwrap();
    let sizes = [merges / 4, merges];
    let folders = sizes.map(|edges| scratch.path().join(edges.to_string()));
    for (folder, edges) in folders.iter().zip(sizes) {
        write_chain(folder, chain.rules, edges);
    }
    for workers in [1, 2] {
        let commands = folders.each_ref().map(|folder| {
            let mut command = kbound(folder, "bf-r", workers);
            command.args(["--timeout", "600"]);
            command
        });
        let [short, long] = medians(commands, runs);
        assert_eq!(long.count("derived"), (chain.derived)(merges as u64));
        let growth = long.seconds / short.seconds;
        let each = long.seconds * 1e6 / merges as f64;
        println!(
            "| {} | {workers} | {short} | {long} | {growth:.1} | {each:.1} |",
            chain.name
        );
    }
}

pub fn print(args: &Merges, runs: usize) {
    if !args.keys.is_empty() {
        header(&[
            "workload",
            "input",
            "workers",
            "without keys",
            "with keys",
            "with ÷ without",
        ]);
        for workload in &args.keys {
            keys(workload, runs);
        }
    }
    if args.merges == 0 {
        return;
    }
    header(&[
        "merges",
        "workers",
        "a quarter",
        "all",
        "all ÷ a quarter",
        "µs a merge",
    ]);
    for each in &CHAINS {
        chain(each, args.merges, runs);
    }
}
