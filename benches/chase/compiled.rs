//! Has Soufflé and FlowLog compile a program. That takes a minute, so the result is kept.

use std::path::{Path, PathBuf};
use std::process::Command;

use xxhash_rust::xxh3::xxh3_64;

pub fn by_souffle(souffle: &Path, workload: &Path) -> Option<PathBuf> {
    compiled(souffle, &workload.join("souffle.dl"), &["-w", "-j", "2"])
}

pub fn by_flowlog(compiler: &Path, workload: &Path) -> Option<PathBuf> {
    compiled(
        compiler,
        &workload.join("flowlog.dl"),
        &["-D", "-", "-F", "data"],
    )
}

/// `None` if there is no such program.
fn compiled(compiler: &Path, program: &Path, flags: &[&str]) -> Option<PathBuf> {
    let text = std::fs::read_to_string(program).ok()?;
    let compiler = compiler.canonicalize().unwrap();
    let built = compiler.metadata().unwrap().modified().unwrap();
    let digest = xxh3_64(format!("{compiler:?} {built:?} {text}").as_bytes());
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("peer-{digest:016x}"));
    let binary = folder.join("peer");
    if !binary.exists() {
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join("program.dl"), text).unwrap();
        let mut command = Command::new(compiler);
        command.current_dir(&folder).arg("program.dl").args(flags);
        let output = command.args(["-o", "peer"]).output().unwrap();
        assert!(binary.exists(), "{command:?}: {output:?}");
    }
    Some(binary)
}
