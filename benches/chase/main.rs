//! Times `kbound chase` as a whole process, beside the peers that are given.

#[path = "../common/mod.rs"]
mod common;
mod compiled;
mod measure;
mod merges;
mod peers;
mod tables;

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Parser;

#[derive(Parser)]
struct Args {
    /// A folder of workloads, each with rules.txt and data/, and for the peers program.rls, or
    /// program.lp and facts.lp. They are run with the generated kinds, in place of the hard joins
    #[arg(long)]
    workloads: Option<PathBuf>,
    #[command(flatten)]
    peers: peers::Peers,
    #[command(flatten)]
    repeats: measure::Repeats,
    #[command(flatten)]
    merges: merges::Merges,
    /// Write the generated workloads to this folder, and run nothing
    #[arg(long)]
    generate: Option<PathBuf>,
    /// Only these workloads
    names: Vec<String>,
    #[arg(long, hide = true)]
    bench: bool,
}

/// In a process of its own, since a child's peak memory is never below its parent's.
fn generate(folder: &Path) {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let status = command.arg("--generate").arg(folder).status().unwrap();
    assert!(status.success());
}

fn main() {
    let args = Args::parse();
    if let Some(folder) = &args.generate {
        common::kinds::all(&folder.join("kinds"));
        common::datalog::all(&folder.join("datalog"));
        common::generated::all(&folder.join("hard"));
        return;
    }
    let scratch = tempfile::tempdir().unwrap();
    generate(scratch.path());
    let first = args.workloads.unwrap_or(scratch.path().join("hard"));
    let mut rows = Vec::new();
    for folder in [
        first,
        scratch.path().join("kinds"),
        scratch.path().join("datalog"),
    ] {
        for (name, workload) in common::entries(&folder, &args.names) {
            eprintln!("{name}");
            let own = measure::Own::of(&workload, args.repeats, &scratch.path().join("result"));
            let peers = args.peers.run(&name, &workload, &own, args.repeats);
            rows.push(tables::Row { name, own, peers });
        }
    }
    tables::print(&rows, args.repeats.limit);
    merges::print(&args.merges, args.repeats.runs);
}
