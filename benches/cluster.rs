//! One chase on 1, 2 and 4 processes of one worker each, over loopback.

mod common;

use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use clap::Parser;
use common::{Measure, kbound, start};

#[derive(Parser)]
struct Args {
    /// A folder with rules.txt and data/ [default: a generated one]
    workload: Option<PathBuf>,
    #[arg(long, default_value = "bf-r")]
    variant: String,
    /// A build of kbound that does not encrypt, to compare with on 2 processes
    #[arg(long)]
    plain: Option<PathBuf>,
    #[arg(long, hide = true)]
    bench: bool,
}

/// The measure of each process.
fn run(processes: usize, hosts: &Path, command: impl Fn() -> Command) -> Vec<Measure> {
    let ports = Vec::from_iter((0..processes).map(|_| TcpListener::bind("127.0.0.1:0").unwrap()));
    let line = |port: TcpListener| format!("{}\n", port.local_addr().unwrap());
    std::fs::write(hosts, String::from_iter(ports.into_iter().map(line))).unwrap();
    let launch = |process: usize| {
        let mut command = command();
        if processes > 1 {
            command.arg("--hosts").arg(hosts);
            command.args(["--process", &process.to_string()]);
        }
        start(&mut command)
    };
    let running = Vec::from_iter((0..processes).map(launch)).into_iter();
    Vec::from_iter(running.map(|run| run.finish(Duration::from_secs(600)).unwrap()))
}

fn compare_sizes(hosts: &Path, command: impl Fn() -> Command) {
    common::header(&[
        "processes",
        "seconds",
        "largest peak, MB",
        "of one process",
        "MB exchanged",
    ]);
    let mut alone: Option<Measure> = None;
    for processes in [1, 2, 4] {
        let runs = run(processes, hosts, &command);
        let (alone, result) = (
            &*alone.get_or_insert_with(|| runs[0].clone()),
            runs[0].json(),
        );
        assert_eq!(result["ranks"], alone.json()["ranks"]);
        let peak = runs.iter().map(|run| run.megabytes).fold(0.0, f64::max);
        let exchanged = result["bytes_exchanged"].as_f64().unwrap_or(0.0) / 1048576.0;
        println!(
            "| {processes} | {:.1} | {peak:.0} | {:.0}% | {exchanged:.0} |",
            runs[0].seconds,
            100.0 * peak / alone.megabytes
        );
    }
}

fn compare_with_plain(hosts: &Path, plain: &Path, encrypted: impl Fn() -> Command) {
    let plain = || {
        let (model, mut command) = (encrypted(), Command::new(plain));
        command.current_dir(model.get_current_dir().unwrap());
        command.args(model.get_args());
        command
    };
    let mut runs = [Vec::new(), Vec::new()];
    for _ in 0..9 {
        runs[0].push(run(2, hosts, plain).remove(0));
        runs[1].push(run(2, hosts, &encrypted).remove(0));
    }
    let [plain, encrypted] = runs.map(|runs| common::median(runs).unwrap());
    assert_eq!(plain.json()["ranks"], encrypted.json()["ranks"]);
    common::header(&["plain", "encrypted", "encrypted ÷ plain"]);
    let ratio = encrypted.seconds / plain.seconds;
    println!("| {plain} | {encrypted} | {ratio:.2} |");
}

fn main() {
    let (args, scratch) = (Args::parse(), tempfile::tempdir().unwrap());
    let workload = args.workload.unwrap_or_else(|| {
        common::generated::company(scratch.path(), 1_000_000);
        scratch.path().join("company")
    });
    let hosts = scratch.path().join("hosts");
    let command = || kbound(&workload, &args.variant, 1);
    compare_sizes(&hosts, command);
    if let Some(plain) = args.plain {
        compare_with_plain(&hosts, &plain.canonicalize().unwrap(), command);
    }
}
