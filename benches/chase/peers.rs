//! Runs the other engines, and checks their counts of atoms against kbound's.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{Measure, median, stem};
use crate::compiled::{by_flowlog, by_souffle};
use crate::measure::{Own, Repeats};

/// A peer that takes longer runs once.
const SLOW: f64 = 3.0;
/// Of a peer, in kilobytes.
const MEMORY_CAP: u64 = 12_000_000;

#[derive(clap::Args)]
pub struct Peers {
    /// Nemo's nmo
    #[arg(long)]
    nemo: Option<PathBuf>,
    /// clingo, or a python that has its module
    #[arg(long)]
    clingo: Option<PathBuf>,
    /// The ascent-peer of benches/ascent
    #[arg(long)]
    ascent: Option<PathBuf>,
    /// FlowLog's flowlog-compiler
    #[arg(long)]
    flowlog: Option<PathBuf>,
    /// Soufflé's souffle
    #[arg(long)]
    souffle: Option<PathBuf>,
    /// A python that has the module duckdb
    #[arg(long)]
    duckdb: Option<PathBuf>,
}

pub enum Run {
    Killed,
    Finished(Measure),
}

impl Run {
    fn of(command: &mut Command, repeats: Repeats) -> Run {
        let Some(first) = repeats.once(command) else {
            return Run::Killed;
        };
        let more = if first.seconds > SLOW {
            0
        } else {
            repeats.runs - 1
        };
        let later = (0..more).filter_map(|_| repeats.once(command));
        Run::Finished(median(later.chain([first]).collect()).unwrap())
    }

    pub fn finished(&self) -> Option<&Measure> {
        match self {
            Run::Killed => None,
            Run::Finished(measure) => Some(measure),
        }
    }
}

/// `None` where the peer is not given, or has no program for the workload.
pub struct Runs {
    pub nemo: Option<Run>,
    pub clingo: Option<Run>,
    /// Serial, and parallel.
    pub ascent: Option<[Run; 2]>,
    /// FlowLog, Soufflé and DuckDB.
    pub fast: [Option<Run>; 3],
}

impl Peers {
    pub fn run(&self, name: &str, workload: &Path, own: &Own, repeats: Repeats) -> Runs {
        Runs {
            ascent: self.ascent(name, workload, own, repeats),
            fast: self.fast(workload, own, repeats),
            nemo: self.nemo(workload, own, repeats),
            clingo: self.clingo(workload, own, repeats),
        }
    }

    /// Each runs on 2 threads, and prints the sizes of the derived predicates, one a line.
    fn fast(&self, workload: &Path, own: &Own, repeats: Repeats) -> [Option<Run>; 3] {
        const RUN_SQL: &str =
            "import duckdb; print(duckdb.execute(open('duckdb.sql').read()).fetchall()[0][0])";
        let flowlog = self
            .flowlog
            .as_ref()
            .and_then(|path| by_flowlog(path, workload));
        let souffle = self
            .souffle
            .as_ref()
            .and_then(|path| by_souffle(path, workload));
        let duckdb = self
            .duckdb
            .clone()
            .filter(|_| workload.join("duckdb.sql").exists());
        let peers: [(_, &[&str]); 3] = [
            (flowlog, &["-w", "2"]),
            (souffle, &["-j", "2", "-F", "data"]),
            (duckdb, &["-c", RUN_SQL]),
        ];
        peers.map(|(binary, arguments)| {
            let run = Run::of(command(&binary?, workload).args(arguments), repeats);
            if let Some(theirs) = run.finished() {
                let derived = sum_of_sizes(&theirs.output);
                assert_eq!(
                    derived,
                    own.two.count("derived"),
                    "{workload:?} {arguments:?}"
                );
            }
            Some(run)
        })
    }

    fn nemo(&self, workload: &Path, own: &Own, repeats: Repeats) -> Option<Run> {
        let program = std::fs::read_to_string(workload.join("program.rls")).ok()?;
        let run = Run::of(
            command(self.nemo.as_ref()?, workload).arg("program.rls"),
            repeats,
        );
        if let Some(theirs) = run.finished().map(nemo_derived) {
            // Restricted results differ by the order of triggers, but only where there are nulls.
            if program.contains('!') {
                assert!(theirs <= own.skolem.count("derived"), "{workload:?}");
            } else {
                // Nemo counts the input as derived if rules write to its predicate.
                let derived = own.two.count("derived");
                let all = derived + own.two.count("input");
                assert!([derived, all].contains(&theirs), "{workload:?}: {theirs}");
            }
        }
        Some(run)
    }

    fn clingo(&self, workload: &Path, own: &Own, repeats: Repeats) -> Option<Run> {
        let binary = self
            .clingo
            .as_ref()
            .filter(|_| workload.join("program.lp").exists())?;
        let mut command = command(binary, workload);
        if binary.file_name()?.to_string_lossy().starts_with("python") {
            command.args(["-m", "clingo"]);
        }
        let run = Run::of(command.args(["program.lp", "facts.lp", "--stats"]), repeats);
        assert_atoms(&run, "\nAtoms", &own.skolem, workload);
        Some(run)
    }

    fn ascent(&self, name: &str, workload: &Path, own: &Own, repeats: Repeats) -> Option<[Run; 2]> {
        let binary = self.ascent.as_ref()?;
        let programs = repeats.once(&mut command(binary, workload))?.output;
        let program = programs.lines().find(|&program| program == stem(name))?;
        Some(["serial", "parallel"].map(|mode| {
            let mut command = command(binary, workload);
            command
                .args([program, mode, "data"])
                .env("RAYON_NUM_THREADS", "2");
            let run = Run::of(&mut command, repeats);
            assert_atoms(&run, "Atoms", &own.two, workload);
            run
        }))
    }
}

fn command(binary: &Path, workload: &Path) -> Command {
    let mut command = Command::new("sh");
    let capped = format!("ulimit -v {MEMORY_CAP}; exec \"$0\" \"$@\" 2>&1");
    command.current_dir(workload).args(["-c", &capped]);
    command.arg(std::path::absolute(binary).unwrap());
    command
}

fn assert_atoms(run: &Run, label: &str, own: &Measure, workload: &Path) {
    if let Some(theirs) = run.finished() {
        let atoms = own.count("input") + own.count("derived");
        assert_eq!(number_after(&theirs.output, label), atoms, "{workload:?}");
    }
}

/// Of the lines that end in a number.
fn sum_of_sizes(output: &str) -> u64 {
    let size = |line: &str| line.rsplit(['\t', ' ', '=']).next()?.parse::<u64>().ok();
    output.lines().filter_map(size).sum()
}

pub fn nemo_derived(run: &Measure) -> u64 {
    number_after(&run.output, "Derived ")
}

fn number_after(text: &str, label: &str) -> u64 {
    let (_, rest) = text
        .split_once(label)
        .unwrap_or_else(|| panic!("no {label:?} in {text}"));
    let mut numbers = rest.split(|c: char| !c.is_ascii_digit());
    numbers
        .find(|digits| !digits.is_empty())
        .unwrap()
        .parse()
        .unwrap()
}
