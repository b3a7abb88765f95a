//! Finds the one place that a path names, even if parts of it do not exist yet.

use std::io;
use std::path::{Component, Path, PathBuf, is_separator};

/// The absolute path without links, `.` or `..`. A missing folder counts as an empty one, so
/// `missing/../data` is `data`, as it would be once `missing` had been made.
pub(crate) fn resolve(path: &Path) -> io::Result<PathBuf> {
    let mut resolved = PathBuf::new();
    for part in std::path::absolute(path)?.components() {
        if resolved.exists() && !resolved.is_dir() {
            return Err(io::Error::other(format!(
                "{} is not a folder",
                resolved.display()
            )));
        }
        match part {
            Component::CurDir => {}
            Component::ParentDir => {
                resolved.pop();
            }
            Component::Prefix(_) | Component::RootDir => resolved.push(part),
            Component::Normal(name) => resolved = follow(resolved.join(name))?,
        }
    }
    Ok(resolved)
}

/// Resolves the last part of a path whose other parts are resolved.
fn follow(path: PathBuf) -> io::Result<PathBuf> {
    match path.canonicalize() {
        Ok(real) => Ok(real),
        // A rename would replace the link itself.
        Err(_) if path.is_symlink() => Err(io::Error::other(format!(
            "{} is a link, but not to a file or a folder",
            path.display()
        ))),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(path),
        Err(error) => Err(error),
    }
}

/// Whether a path ends in `/`, `.` or `..`, which only a folder can.
pub(super) fn is_spelled_as_folder(path: &Path) -> bool {
    let text = path.to_string_lossy();
    matches!(text.rsplit(is_separator).next(), Some("" | "." | ".."))
}
