//! kbound's own runs of one workload.

use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::common::{Measure, entries, kbound, median, start};

#[derive(clap::Args, Clone, Copy)]
pub struct Repeats {
    /// The median of so many runs is shown. A peer that takes over 3 s runs once
    #[arg(long, default_value_t = 3)]
    pub runs: usize,
    /// Seconds after which a process is killed
    #[arg(long, default_value_t = 90)]
    pub limit: u64,
}

impl Repeats {
    /// `None` if it had to be killed.
    pub fn once(self, command: &mut Command) -> Option<Measure> {
        start(command).finish(Duration::from_secs(self.limit))
    }
}

/// Unless it says otherwise, each is of `bf-r` on 2 workers.
pub struct Own {
    pub one: Measure,
    pub two: Measure,
    /// With `-o --ranks`.
    pub written: Measure,
    /// The seconds of a plain write of as many bytes, until they are on the disk.
    pub plain_write: f64,
    pub skolem: Measure,
    /// One run on 32 workers, for its memory.
    pub many: Measure,
}

impl Own {
    pub fn of(workload: &Path, repeats: Repeats, result: &Path) -> Own {
        let mut commands = [("bf-r", 1), ("bf-r", 2), ("bf-r", 2), ("bf-so", 2)]
            .map(|(variant, workers)| kbound(workload, variant, workers));
        commands[2].arg("--ranks").arg("-o").arg(result);
        let mut runs = [const { Vec::new() }; 4];
        let mut plain_writes = Vec::new();
        // They take turns, so that a slow minute of the machine hits them alike.
        for _ in 0..repeats.runs {
            for (runs, command) in runs.iter_mut().zip(&mut commands) {
                let run = repeats.once(command);
                runs.push(run.unwrap_or_else(|| panic!("{command:?} did not finish")));
            }
            let bytes = bytes_in(result);
            std::fs::remove_dir_all(result).unwrap();
            plain_writes.push(seconds_to_write(bytes, result));
        }
        let [one, two, written, skolem] = runs.map(|runs| median(runs).unwrap());
        plain_writes.sort_by(f64::total_cmp);
        let many = repeats.once(&mut kbound(workload, "bf-r", 32)).unwrap();
        assert!(
            one.json() == two.json() && one.json() == many.json(),
            "{workload:?}"
        );
        for run in [&two, &written, &skolem] {
            assert_eq!(run.json()["complete"], true, "{workload:?}");
        }
        assert!(
            two.count("derived") <= skolem.count("derived"),
            "{workload:?}"
        );
        Own {
            one,
            two,
            written,
            plain_write: plain_writes[plain_writes.len() / 2],
            skolem,
            many,
        }
    }
}

fn bytes_in(path: &Path) -> u64 {
    if path.is_dir() {
        entries(path, &[])
            .iter()
            .map(|(_, path)| bytes_in(path))
            .sum()
    } else {
        path.metadata().unwrap().len()
    }
}

fn seconds_to_write(bytes: u64, path: &Path) -> f64 {
    let block = vec![b'x'; 1 << 20];
    let started = Instant::now();
    let mut file = std::fs::File::create_new(path).unwrap();
    for start in (0..bytes as usize).step_by(block.len()) {
        file.write_all(&block[..block.len().min(bytes as usize - start)])
            .unwrap();
    }
    file.sync_all().unwrap();
    let seconds = started.elapsed().as_secs_f64();
    std::fs::remove_file(path).unwrap();
    seconds
}
