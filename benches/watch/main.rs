//! The cost of a commit beside that of a fresh chase, and the memory over many commits.

#[path = "../common/mod.rs"]
mod common;
mod flowlog;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Parser;
use common::Measure;
use kbound::{Fact, KnowledgeBase, Options, Variant, Watch};

const CHANGES: usize = 100;

#[derive(Parser)]
struct Args {
    /// A folder with rules.txt and data/ [default: a generated one]
    workload: Option<PathBuf>,
    /// For the memory: so many commits remove and add the same facts
    #[arg(long, default_value_t = 10_000)]
    commits: usize,
    /// The path of flowlog-compiler, to compare with on reachability
    #[arg(long)]
    flowlog: Option<PathBuf>,
    #[arg(long, hide = true)]
    bench: bool,
}

fn resident_megabytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(
        status
            .split_once("VmRSS:")?
            .1
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()?
            >> 10,
    )
}

/// Runs a fresh chase and a watch without commits in turns, and returns the chase's median.
fn compare_loading(workload: &Path) -> Measure {
    let mut runs = [Vec::new(), Vec::new()];
    for _ in 0..9 {
        for (runs, subcommand) in runs.iter_mut().zip(["chase", "watch"]) {
            let mut command = common::subcommand(subcommand, workload, "bf-so", 2);
            runs.extend(common::start(&mut command).finish(Duration::from_secs(600)));
        }
    }
    let [fresh, loading] = runs.map(|runs| common::median(runs).unwrap());
    assert_eq!(fresh.json()["ranks"], loading.json()["ranks"]);
    common::header(&["a fresh chase", "loading the watch", "time", "memory"]);
    println!(
        "| {fresh} | {loading} | × {:.1} | × {:.1} |",
        loading.seconds / fresh.seconds,
        loading.megabytes / fresh.megabytes
    );
    fresh
}

fn main() {
    let (args, scratch) = (Args::parse(), tempfile::tempdir().unwrap());
    let workload = args.workload.unwrap_or_else(|| {
        common::generated::company(scratch.path(), 100_000);
        scratch.path().join("company")
    });
    // A child's peak memory is never below its parent's, so the smallest go first.
    let fresh = compare_loading(&workload);
    if let Some(compiler) = &args.flowlog {
        flowlog::compare(compiler);
    }

    let (mut kb, mut options) = (KnowledgeBase::new(), Options::new(Variant::BfSo));
    kb.read_file(workload.join("rules.txt"))
        .unwrap()
        .add_data(workload.join("data"))
        .unwrap();
    options.workers = 2;
    let (mut facts, rng): (Vec<Fact>, _) = (Vec::new(), &mut fastrand::Rng::with_seed(3));
    kbound::chase_each(&kb, &options, |fact, rank| {
        facts.extend((rank == 0 && rng.u8(..20) == 0).then_some(fact))
    })
    .unwrap();
    rng.shuffle(&mut facts);

    let mut watch = Watch::new(&kb, &options).unwrap();
    let mut commit = |facts: &[Fact], present: bool| {
        let started = Instant::now();
        facts
            .iter()
            .try_for_each(|fact| {
                if present {
                    watch.insert(fact)
                } else {
                    watch.remove(fact)
                }
            })
            .unwrap();
        let update = watch.commit().unwrap();
        let seconds = started.elapsed().as_secs_f64();
        assert!(
            update.changes.len() >= facts.len()
                && (!present || fresh.json()["ranks"] == serde_json::json!(update.chase.ranks))
        );
        (seconds, update.changes.len())
    };

    let mut commits: Vec<(f64, usize)> = facts
        .chunks_exact(CHANGES)
        .take(100)
        .flat_map(|facts| [commit(facts, false), commit(facts, true)])
        .collect();
    commits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mean = commits.iter().map(|commit| commit.0).sum::<f64>() / commits.len() as f64;
    common::header(&[
        &format!("a commit of {CHANGES} random facts"),
        "ms",
        "fresh chase ÷ commit",
    ]);
    for (name, seconds) in [
        ("median", commits[commits.len() / 2].0),
        ("mean", mean),
        ("slowest", commits[commits.len() - 1].0),
    ] {
        println!(
            "| {name} | {:.1} | {:.0} |",
            seconds * 1e3,
            fresh.seconds / seconds
        );
    }
    println!(
        "\nA commit changed {} atoms on average.",
        commits.iter().map(|commit| commit.1).sum::<usize>() / commits.len()
    );

    common::header(&["commits of the same facts", "resident MB"]);
    for number in 1..=args.commits {
        commit(&facts[..CHANGES], number % 2 == 0);
        if number == 1 || number % (args.commits / 5).max(1) == 0 {
            println!(
                "| {number} | {} |",
                resident_megabytes()
                    .map_or_else(|| "unknown".to_owned(), |megabytes| megabytes.to_string())
            );
        }
    }
}
