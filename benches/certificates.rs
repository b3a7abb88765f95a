//! How many upper bounds get a certificate, and what it costs to make one and to check it.

mod common;
#[path = "../tests/support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use clap::Parser;
use common::Measure;
use kbound::Variant;
use support::random::{self, Shape};

const LIMIT: Duration = Duration::from_secs(180);
/// Making may take so many times the search, or so many seconds.
const TIMES_THE_SEARCH: f64 = 3.0;
const SECONDS: f64 = 1.0;

#[derive(Parser)]
struct Args {
    /// Rule files for `bound`, or folders of them
    #[arg(long, default_value = "examples")]
    rules: Vec<PathBuf>,
    /// A folder of ontologies for `depth`
    #[arg(long)]
    ontologies: Option<PathBuf>,
    /// Seconds for each search
    #[arg(long, default_value = "10")]
    timeout: String,
    /// How many seeded random sets of one to three rules to try
    #[arg(long, default_value_t = 1000)]
    random: u64,
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let args = Args::parse();
    let rules = args.rules.iter().flat_map(|path| common::rule_files(path));
    files(
        rules,
        &["bound", "--max-k", "128", "--timeout", &args.timeout],
    );
    if let Some(folder) = &args.ontologies {
        let all = common::entries(folder, &[]).into_iter();
        let ontologies = all.filter(|(name, path)| path.is_file() && !name.ends_with(".tsv"));
        files(
            ontologies.map(|(_, path)| path),
            &["depth", "--timeout", &args.timeout],
        );
    }
    random_sets(args.random);
}

fn run(arguments: &[&str], file: &Path, certificate: Option<&Path>) -> Measure {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kbound"));
    command
        .args(arguments)
        .arg(file)
        .args(["--json", "--skip-unsupported"]);
    if let Some(path) = certificate {
        command.arg("--certificate").arg(path);
    }
    common::start(&mut command).finish(LIMIT).unwrap()
}

/// Whole processes. It lists the files where making or checking takes a tenth of a second or more.
fn files(files: impl Iterator<Item = PathBuf>, search: &[&str]) {
    common::header(&[
        search[0],
        "certified",
        "without, s",
        "with, s",
        "checking",
        "size, KB",
    ]);
    let [mut certified, mut bounds, mut costly] = [0; 3];
    for file in files {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("certificate.json");
        let with = run(search, &file, Some(&path));
        let Ok(answer) = serde_json::from_str::<serde_json::Value>(&with.output) else {
            continue;
        };
        let entries = answer
            .get("bounds")
            .or(answer.get("depths"))
            .unwrap()
            .as_array()
            .unwrap();
        let finite = entries
            .iter()
            .filter(|entry| entry["upper"].is_u64())
            .count();
        let own = entries
            .iter()
            .filter(|entry| entry["certified"] == true)
            .count();
        bounds += finite;
        certified += own;
        if own == 0 {
            continue;
        }
        let without = run(search, &file, None).seconds;
        let checking = run(&["verify"], &file, Some(&path));
        assert_eq!(checking.json()["valid"], true);
        let making = with.seconds - without;
        costly += usize::from(making > SECONDS.max(TIMES_THE_SEARCH * without));
        if making.max(checking.seconds) >= 0.1 {
            let name = file.file_name().unwrap().display();
            let size = std::fs::metadata(&path).unwrap().len() / 1024;
            println!(
                "| {name} | {own} of {finite} | {without:.2} | {:.2} | {checking} | {size} |",
                with.seconds
            );
        }
    }
    println!("\n{certified} of {bounds} are certified. Making took too long for {costly} files.");
}

/// Each variant is asked alone, with one second.
fn random_sets(sets: u64) {
    common::header(&[
        "random sets",
        "bounded",
        "certified",
        "making took too long",
    ]);
    for variant in Variant::DECIDABLE {
        let mut options = support::options(variant, 1);
        options.limits.timeout = Some(Duration::from_secs(1));
        let [mut bounded, mut certified, mut costly] = [0; 3];
        for seed in 0..sets {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let kb = support::kb(&random::show(&Shape::any(rng, 3, 3, 3).rules(rng), &[]));
            let mut timed = |certify| {
                options.certify = certify;
                let started = Instant::now();
                let found = kbound::bound(&kb, &[variant], 32, &options).unwrap();
                (found.bounds[0].clone(), started.elapsed().as_secs_f64())
            };
            let (bound, with) = timed(true);
            bounded += usize::from(bound.upper.is_some());
            certified += usize::from(bound.certified == Some(true));
            if bound.upper.is_some() && with > SECONDS {
                let (_, without) = timed(false);
                costly += usize::from(with - without > SECONDS.max(TIMES_THE_SEARCH * without));
            }
        }
        println!("| `{variant}` | {bounded} | {certified} | {costly} |");
    }
}
