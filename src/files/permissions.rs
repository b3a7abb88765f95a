//! Gives a new file or folder the permissions of the one that it replaces.

use std::fs::{self, Metadata};
use std::io;
use std::path::Path;

/// Makes a temporary folder one that only its owner can enter.
#[cfg(unix)]
pub(super) fn make_private(builder: &mut tempfile::Builder) {
    use std::os::unix::fs::PermissionsExt;
    builder.permissions(fs::Permissions::from_mode(0o700));
}

#[cfg(unix)]
pub(super) fn check_writable(folder: &Path) -> io::Result<()> {
    Ok(rustix::fs::access(folder, rustix::fs::Access::WRITE_OK)?)
}

/// Copies the mode and access lists of `old`, and its owner and group as far as that is allowed.
/// Does nothing unless `new` is there and of the same kind.
#[cfg(unix)]
pub(super) fn copy(old: &Path, wanted: &Metadata, new: &Path) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
    const GROUP: u32 = 0o070;
    const OTHERS: u32 = 0o007;

    let Some(found) = counterpart(new, wanted) else {
        return Ok(());
    };
    let mut mode = wanted.mode() & 0o7777;
    if found.gid() != wanted.gid() && chown(new, None, Some(wanted.gid())).is_err() {
        // It stays with another group, which gets no more than everyone had.
        mode &= !GROUP | (mode & OTHERS) << 3;
    }
    copy_access_lists(old, new)?;
    // Some file systems have one mode for all files, and refuse to set any.
    if new.metadata()?.mode() & 0o7777 != mode {
        fs::set_permissions(new, fs::Permissions::from_mode(mode))?;
    }
    if found.uid() != wanted.uid() {
        // Only a privileged user can give a file away.
        let _ = chown(new, Some(wanted.uid()), None);
    }
    Ok(())
}

fn counterpart(new: &Path, old: &Metadata) -> Option<Metadata> {
    new.symlink_metadata()
        .ok()
        .filter(|new| new.file_type() == old.file_type())
}

/// With an access list, the mode's group bits are only a mask. Alone they would open the file to
/// its whole group.
#[cfg(target_os = "linux")]
fn copy_access_lists(old: &Path, new: &Path) -> io::Result<()> {
    use rustix::fs::{XattrFlags, getxattr, removexattr, setxattr};
    const LONGEST_ATTRIBUTE: usize = 1 << 16;

    let mut list = vec![0_u8; LONGEST_ATTRIBUTE];
    for name in ["system.posix_acl_access", "system.posix_acl_default"] {
        match getxattr(old, name, &mut list[..]) {
            Ok(length) => setxattr(new, name, &list[..length], XattrFlags::empty())?,
            // The new one may have inherited a list that the old one did not have.
            Err(_) => {
                let _ = removexattr(new, name);
            }
        }
    }
    Ok(())
}

#[cfg(all(unix, not(target_os = "linux")))]
fn copy_access_lists(_: &Path, _: &Path) -> io::Result<()> {
    Ok(())
}

#[cfg(not(unix))]
pub(super) fn make_private(_: &mut tempfile::Builder) {}

#[cfg(not(unix))]
pub(super) fn check_writable(_: &Path) -> io::Result<()> {
    Ok(())
}

#[cfg(not(unix))]
pub(super) fn copy(_: &Path, wanted: &Metadata, new: &Path) -> io::Result<()> {
    match counterpart(new, wanted) {
        Some(_) => fs::set_permissions(new, wanted.permissions()),
        None => Ok(()),
    }
}
