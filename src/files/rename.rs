//! Renames that destroy nothing. Each is one step where the file system can do that.

use std::path::{Path, PathBuf};
use std::{fs, io};

enum Mode {
    Exchange,
    NoReplace,
}

/// Fails if something is at `to`.
pub(super) fn to_free_place(from: &Path, to: &Path) -> io::Result<()> {
    if in_one_step(from, to, Mode::NoReplace).is_ok() {
        return Ok(());
    }
    // Unlike a plain rename, a new link never takes the place of a file.
    if fs::hard_link(from, to).is_ok() {
        return fs::remove_file(from);
    }
    if to.symlink_metadata().is_ok() {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    fs::rename(from, to)
}

/// Puts `new` at `place`. What was there goes to the folder of `new`, and its path is returned.
pub(super) fn swap(new: &Path, place: &Path) -> io::Result<PathBuf> {
    match in_one_step(new, place, Mode::Exchange) {
        Ok(()) => Ok(new.to_owned()),
        Err(_) => swap_in_two_steps(new, place),
    }
}

pub(super) fn swap_in_two_steps(new: &Path, place: &Path) -> io::Result<PathBuf> {
    let aside = new.with_added_extension("aside");
    fs::rename(place, &aside)?;
    if let Err(error) = to_free_place(new, place) {
        // If this fails too, the caller finds that the folder of `new` is not empty.
        let _ = to_free_place(&aside, place);
        return Err(error);
    }
    Ok(aside)
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn in_one_step(from: &Path, to: &Path, mode: Mode) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    let flags = match mode {
        Mode::Exchange => RenameFlags::EXCHANGE,
        Mode::NoReplace => RenameFlags::NOREPLACE,
    };
    Ok(renameat_with(CWD, from, CWD, to, flags)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn in_one_step(_: &Path, _: &Path, _: Mode) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
