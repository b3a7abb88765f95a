//! kbound's own runs of one workload.

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use crate::common::{Measure, kbound, median, start};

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

/// All but the last are of `bf-r`, and all but the first on 2 workers.
pub struct Own {
    pub one: Measure,
    pub two: Measure,
    /// With `-o --ranks`.
    pub written: Measure,
    pub skolem: Measure,
}

impl Own {
    pub fn of(workload: &Path, repeats: Repeats, result: &Path) -> Own {
        let mut commands = [("bf-r", 1), ("bf-r", 2), ("bf-r", 2), ("bf-so", 2)]
            .map(|(variant, workers)| kbound(workload, variant, workers));
        commands[2].arg("--ranks").arg("-o").arg(result);
        let mut runs = [const { Vec::new() }; 4];
        // They take turns, so that a slow minute of the machine hits them alike.
        for _ in 0..repeats.runs {
            for (runs, command) in runs.iter_mut().zip(&mut commands) {
                let run = repeats.once(command);
                runs.push(run.unwrap_or_else(|| panic!("{command:?} did not finish")));
            }
            std::fs::remove_dir_all(result).unwrap();
        }
        let [one, two, written, skolem] = runs.map(|runs| median(runs).unwrap());
        assert!(one.json() == two.json(), "{workload:?}");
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
            skolem,
        }
    }
}
