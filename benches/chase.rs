//! Times `kbound chase` as a whole process, beside Nemo and clingo if they are given.

mod common;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use clap::Parser;
use common::{Measure, header, kbound, median, start};

#[derive(Parser)]
struct Args {
    /// A folder of workloads, each with rules.txt and data/, and for the peers program.rls, or
    /// program.lp and facts.lp [default: generated ones]
    #[arg(long)]
    workloads: Option<PathBuf>,
    /// Nemo's nmo
    #[arg(long)]
    nemo: Option<PathBuf>,
    /// clingo, or a python that has its module
    #[arg(long)]
    clingo: Option<PathBuf>,
    /// The median of so many runs is shown. A peer that takes over 3 s runs once
    #[arg(long, default_value_t = 3)]
    runs: usize,
    /// Seconds after which a process is killed
    #[arg(long, default_value_t = 90)]
    limit: u64,
    /// Only these workloads
    names: Vec<String>,
    #[arg(long, hide = true)]
    bench: bool,
}

impl Args {
    /// `None` if the peer is not run, and `Some(None)` if it does not finish.
    fn peer(
        &self,
        binary: Option<&PathBuf>,
        workload: &Path,
        files: &[&str],
        flags: &[&str],
    ) -> Option<Option<Measure>> {
        let binary =
            std::path::absolute(binary.filter(|_| workload.join(files[0]).exists())?).unwrap();
        let mut command = Command::new(&binary);
        if binary.file_name()?.to_string_lossy().starts_with("python") {
            command.args(["-m", "clingo"]);
        }
        command.current_dir(workload).args(files).args(flags);
        let mut run = || start(&mut command).finish(Duration::from_secs(self.limit));
        Some(run().and_then(|first| {
            let more = if first.seconds > 3.0 {
                0
            } else {
                self.runs - 1
            };
            median((0..more).filter_map(|_| run()).chain([first]).collect())
        }))
    }

    fn compare(&self, peer: &Option<Option<Measure>>, own: &Measure) -> String {
        match peer {
            None => "not run | ".to_owned(),
            Some(None) => {
                format!(
                    "over {} s | over {:.1}",
                    self.limit,
                    self.limit as f64 / own.seconds
                )
            }
            Some(Some(peer)) => format!("{peer} | {:.1}", peer.seconds / own.seconds),
        }
    }
}

fn number_after(text: &str, word: &str) -> u64 {
    let rest = text
        .split_once(word)
        .unwrap_or_else(|| panic!("no {word:?} in {text}"))
        .1;
    rest.split(|c: char| !c.is_ascii_digit())
        .find(|digits| !digits.is_empty())
        .unwrap()
        .parse()
        .unwrap()
}

fn main() {
    let args = Args::parse();
    let generated = tempfile::tempdir().unwrap();
    if args.workloads.is_none() {
        common::generated::all(generated.path());
    }
    let (mut skolem_rows, mut speedups) = (Vec::new(), Vec::new());
    header(&[
        "workload",
        "derived",
        "`bf-r`, 1 worker",
        "`bf-r`, 2 workers",
        "1 ÷ 2",
        "Nemo",
        "Nemo ÷ 2 workers",
        "Nemo's derived",
    ]);
    for (name, workload) in common::entries(
        args.workloads.as_deref().unwrap_or(generated.path()),
        &args.names,
    ) {
        // The three take turns, so that a slow minute of the machine hits them alike.
        let mut runs = [Vec::new(), Vec::new(), Vec::new()];
        for _ in 0..args.runs {
            for (runs, (variant, workers)) in
                runs.iter_mut()
                    .zip([("bf-r", 1), ("bf-r", 2), ("bf-so", 2)])
            {
                let run = start(&mut kbound(&workload, variant, workers))
                    .finish(Duration::from_secs(args.limit));
                runs.push(run.unwrap_or_else(|| panic!("{name}: {variant} did not finish")));
            }
        }
        let [one, two, skolem] = runs.map(|runs| median(runs).unwrap());
        let count = |run: &Measure, field: &str| run.json()[field].as_u64().unwrap();
        assert!(
            one.json() == two.json()
                && two.json()["complete"] == true
                && skolem.json()["complete"] == true,
            "{name}"
        );
        let (derived, most) = (count(&two, "derived"), count(&skolem, "derived"));
        assert!(derived <= most, "{name}");

        let nemo = args.peer(args.nemo.as_ref(), &workload, &["program.rls"], &[]);
        let theirs = nemo
            .iter()
            .flatten()
            .map(|nemo| number_after(&nemo.output, "Derived "))
            .next();
        // Restricted results differ by the order of triggers, but only where there are nulls.
        let has_nulls = std::fs::read_to_string(workload.join("program.rls"))
            .is_ok_and(|program| program.contains('!'));
        assert!(
            theirs.is_none_or(|theirs| if has_nulls {
                theirs <= most
            } else {
                theirs == derived
            }),
            "{name}: Nemo derives {theirs:?}"
        );
        speedups.extend(nemo.iter().flatten().map(|nemo| nemo.seconds / two.seconds));
        let theirs = theirs.map_or_else(String::new, |theirs| theirs.to_string());
        println!(
            "| {name} | {derived} | {one} | {two} | {:.2} | {} | {theirs} |",
            one.seconds / two.seconds,
            args.compare(&nemo, &two)
        );

        let clingo = args.peer(
            args.clingo.as_ref(),
            &workload,
            &["program.lp", "facts.lp"],
            &["--stats"],
        );
        for clingo in clingo.iter().flatten() {
            assert_eq!(
                number_after(&clingo.output, "\nAtoms"),
                count(&skolem, "input") + most,
                "{name}: clingo's atoms"
            );
        }
        skolem_rows.push(format!(
            "| {name} | {most} | {skolem} | {} |",
            args.compare(&clingo, &skolem)
        ));
    }
    if !speedups.is_empty() {
        let mean =
            (speedups.iter().map(|ratio| ratio.ln()).sum::<f64>() / speedups.len() as f64).exp();
        println!(
            "\nGeometric mean of Nemo ÷ 2 workers, over the {} that Nemo finishes: {mean:.1}",
            speedups.len()
        );
    }
    header(&[
        "workload",
        "derived",
        "`bf-so`, 2 workers",
        "clingo",
        "clingo ÷ 2 workers",
    ]);
    println!("{}", skolem_rows.join("\n"));
}
