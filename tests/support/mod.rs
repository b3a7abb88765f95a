//! Shared by the integration tests and the benchmarks. Each uses a part.
#![allow(dead_code)]

pub mod cluster;
pub mod databases;
pub mod exhaustive;
pub mod extended;
pub mod factbases;
pub mod oracle;
pub mod orders;
pub mod random;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use kbound::{Fact, KnowledgeBase, Options, Variant};
use serde_json::Value;

pub fn kb(text: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.read_str("test", text)
        .unwrap_or_else(|error| panic!("{error}\nin\n{text}"));
    kb
}

pub fn options(variant: Variant, workers: usize) -> Options {
    let mut options = Options::new(variant);
    options.workers = workers;
    options
}

pub fn ranked(kb: &KnowledgeBase, options: &Options) -> BTreeMap<Fact, u32> {
    let mut atoms = BTreeMap::new();
    kbound::chase_each(kb, options, |fact, rank| {
        assert!(atoms.insert(fact, rank).is_none())
    })
    .unwrap();
    atoms
}

pub fn json_lines(path: impl AsRef<Path>) -> Vec<Value> {
    parse_lines(&std::fs::read_to_string(path).unwrap())
}

pub fn parse_lines(text: &str) -> Vec<Value> {
    text.lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Run {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let run = Run {
            code: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        };
        assert!(!run.err.contains("panicked"), "{}", run.err);
        run
    }
}

impl Run {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out)
            .unwrap_or_else(|_| panic!("no JSON in {:?}; {}", self.out, self.err))
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert_eq!(self.code, code, "{}{}", self.out, self.err);
        self
    }

    /// On standard output or standard error.
    #[track_caller]
    pub fn says(self, text: &str) -> Run {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no {text:?} in\n{}{}",
            self.out,
            self.err
        );
        self
    }
}

/// A scratch folder to run the command in.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn with(files: &[(&str, &str)]) -> Sandbox {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, content)| sandbox.write(name, content));
        sandbox
    }

    pub fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The files of a folder with their bytes. Folders in it have none.
    pub fn listing(&self, name: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = std::fs::read_dir(self.path(name))
            .unwrap()
            .map(Result::unwrap);
        entries
            .map(|entry| {
                (
                    entry.file_name().into_string().unwrap(),
                    std::fs::read(entry.path()).unwrap_or_default(),
                )
            })
            .collect()
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_kbound"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .env_remove("KBOUND_CLUSTER_TOKEN");
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.feed(arguments, "")
    }

    pub fn feed(&self, arguments: &str, input: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || drop(stdin.write_all(input.as_bytes())));
            child.wait_with_output().unwrap().into()
        })
    }

    /// Runs a shell line with `kbound` on the path.
    pub fn shell(&self, line: &str) -> Run {
        let folder = Path::new(env!("CARGO_BIN_EXE_kbound")).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        Command::new("bash")
            .args(["-c", line])
            .env("PATH", path)
            .current_dir(self.0.path())
            .output()
            .unwrap()
            .into()
    }
}

#[cfg(unix)]
pub fn signal(child: &std::process::Child, signal: i32) {
    // SAFETY: the call takes two integers, and the child has not been waited for.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}
