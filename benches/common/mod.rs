//! Runs whole processes and measures them.
#![allow(dead_code)]

pub mod datalog;
mod dialects;
pub mod generated;
pub mod kinds;
mod workload;

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

#[derive(Clone)]
pub struct Measure {
    pub seconds: f64,
    pub megabytes: f64,
    pub output: String,
}

impl Measure {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.output)
            .unwrap_or_else(|_| panic!("no JSON in {:?}", self.output))
    }

    pub fn count(&self, field: &str) -> u64 {
        self.json()[field].as_u64().unwrap()
    }
}

impl std::fmt::Display for Measure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{:.*} s, {:.0} MB",
            if self.seconds < 0.1 { 3 } else { 2 },
            self.seconds,
            self.megabytes
        )
    }
}

pub struct Running {
    child: Child,
    output: std::fs::File,
    started: Instant,
}

pub fn start(command: &mut Command) -> Running {
    start_with_input(command, Stdio::null())
}

pub fn start_with_input(command: &mut Command, input: Stdio) -> Running {
    let output = tempfile::tempfile().unwrap();
    let started = Instant::now();
    let child = command
        .stdin(input)
        .stdout(output.try_clone().unwrap())
        .stderr(Stdio::null())
        .spawn();
    Running {
        child: child.unwrap_or_else(|error| panic!("{command:?}: {error}")),
        output,
        started,
    }
}

impl Running {
    /// `None` if it had to be killed.
    pub fn finish(mut self, limit: Duration) -> Option<Measure> {
        let (pid, (done, waiting)) = (self.child.id() as i32, std::sync::mpsc::channel());
        std::thread::spawn(move || {
            // SAFETY: `rusage` holds only integers, and the call writes only to it.
            let usage = unsafe {
                let mut usage: libc::rusage = std::mem::zeroed();
                libc::wait4(pid, std::ptr::null_mut(), 0, &mut usage);
                usage
            };
            done.send((Instant::now(), usage.ru_maxrss))
        });
        let Ok((ended, peak)) = waiting.recv_timeout(limit) else {
            self.child.kill().unwrap();
            return waiting.recv().ok().and(None);
        };
        let mut output = String::new();
        self.output
            .rewind()
            .and_then(|()| self.output.read_to_string(&mut output))
            .unwrap();
        let megabytes = peak as f64
            / if cfg!(target_os = "macos") {
                1048576.0
            } else {
                1024.0
            };
        Some(Measure {
            seconds: (ended - self.started).as_secs_f64(),
            megabytes,
            output,
        })
    }
}

pub fn median(mut measures: Vec<Measure>) -> Option<Measure> {
    measures.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    measures.get(measures.len() / 2).cloned()
}

pub fn kbound(workload: &Path, variant: &str, workers: usize) -> Command {
    subcommand("chase", workload, variant, workers)
}

pub fn subcommand(name: &str, workload: &Path, variant: &str, workers: usize) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_kbound"));
    command.current_dir(workload).args([
        name,
        "rules.txt",
        "--data",
        "data",
        "--json",
        "--variant",
        variant,
        "-w",
        &workers.to_string(),
    ]);
    command
}

/// The entries of a folder, sorted. With `names`, only those.
pub fn entries(folder: &Path, names: &[String]) -> Vec<(String, PathBuf)> {
    let listing =
        std::fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
    let mut entries: Vec<_> = listing
        .map(Result::unwrap)
        .map(|entry| {
            (
                entry.file_name().to_string_lossy().into_owned(),
                entry.path(),
            )
        })
        .collect();
    entries.retain(|(name, _)| names.is_empty() || names.contains(name));
    entries.sort();
    entries
}

/// A workload's name without its size.
pub fn stem(name: &str) -> &str {
    name.trim_end_matches(|c: char| c.is_ascii_digit())
        .trim_end_matches('-')
}

pub fn header(columns: &[&str]) {
    println!(
        "\n| {} |\n|{}",
        columns.join(" | "),
        " --- |".repeat(columns.len())
    );
}

/// The file itself, or those in a folder and below.
pub fn rule_files(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        return entries(path, &[])
            .iter()
            .flat_map(|(_, path)| rule_files(path))
            .collect();
    }
    let is_rules = path.extension().is_some_and(|extension| {
        ["dlgp", "dlp", "rls", "txt", "rule"]
            .iter()
            .any(|known| extension == *known)
    });
    is_rules.then(|| path.to_owned()).into_iter().collect()
}
