//! One chase on 1, 2 and 4 processes of one worker each, over loopback.

mod common;

use std::net::TcpListener;
use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;
use common::{Measure, kbound, start};

#[derive(Parser)]
struct Args {
    /// A folder with rules.txt and data/ [default: a generated one]
    workload: Option<PathBuf>,
    #[arg(long, default_value = "bf-r")]
    variant: String,
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() {
    let (args, scratch) = (Args::parse(), tempfile::tempdir().unwrap());
    let workload = args.workload.unwrap_or_else(|| {
        common::generated::company(scratch.path(), 1_000_000);
        scratch.path().join("company")
    });
    common::header(&[
        "processes",
        "seconds",
        "largest peak, MB",
        "of one process",
        "MB exchanged",
    ]);
    let mut alone: Option<Measure> = None;
    for processes in [1, 2, 4] {
        let ports: Vec<_> = (0..processes)
            .map(|_| TcpListener::bind("127.0.0.1:0").unwrap())
            .collect();
        let hosts = scratch.path().join("hosts");
        std::fs::write(
            &hosts,
            ports
                .into_iter()
                .map(|port| format!("{}\n", port.local_addr().unwrap()))
                .collect::<String>(),
        )
        .unwrap();
        let launch = |process: usize| match processes {
            1 => start(&mut kbound(&workload, &args.variant, 1)),
            _ => start(
                kbound(&workload, &args.variant, 1)
                    .arg("--hosts")
                    .arg(&hosts)
                    .args(["--process", &process.to_string()]),
            ),
        };
        let running: Vec<_> = (0..processes).map(launch).collect();
        let runs: Vec<Measure> = running
            .into_iter()
            .map(|run| run.finish(Duration::from_secs(600)).unwrap())
            .collect();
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
