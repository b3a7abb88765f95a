//! One version of a file. A table is opened many times, by many workers, and all must see the same
//! bytes. So each read is followed by a look at the file's metadata, and fails if that has changed.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::decode::{self, GZIP_MARK};
use crate::error::Diagnostic;

pub(crate) const IS_FOLDER: &str =
    "this is a folder; for a table in parts, give each part as PREDICATE=FILE";

const CHANGED: &str =
    "the file changed while it was read; run again once nothing writes or replaces it";

/// The bytes that are digested at once.
const BLOCK: u64 = 256 << 10;
/// Where a gzip file says when it was packed.
const PACKING_TIME: std::ops::Range<usize> = 4..8;

/// A regular file, as it was when it was first opened.
#[derive(Clone, Debug)]
pub(crate) struct Snapshot {
    place: Place,
    stamp: FileVersion,
    /// Only of a file that a write might leave with the same stamp.
    digest: Option<u64>,
}

#[derive(Clone, Debug)]
enum Place {
    Named(PathBuf),
    /// A temporary file that has no name, so that nothing can change it.
    Copy(Arc<Mutex<File>>),
}

impl Snapshot {
    pub fn of(path: &Path) -> io::Result<Snapshot> {
        if path.is_dir() {
            return Err(io::Error::other(IS_FOLDER));
        }
        // Opening a pipe would wait for its writer.
        if !path.metadata()?.is_file() {
            return Err(io::Error::other(
                "this must be a regular file, as it is read more than once",
            ));
        }
        // Opening makes a network's file system ask its server.
        let file = File::open(path)?;
        let mut snapshot = Snapshot {
            place: Place::Named(path.to_owned()),
            stamp: FileVersion::of(&file.metadata()?),
            digest: None,
        };
        if snapshot.stamp.is_of_present_tick() || has_writer(file) {
            snapshot.digest = Some(snapshot.digest_of_all()?);
        }
        Ok(snapshot)
    }

    pub fn of_copy(file: File) -> io::Result<Snapshot> {
        Ok(Snapshot {
            stamp: FileVersion::of(&file.metadata()?),
            place: Place::Copy(Arc::new(Mutex::new(file))),
            digest: None,
        })
    }

    pub fn size(&self) -> u64 {
        self.stamp.size
    }

    /// The bytes from this offset on.
    pub fn open(&self, offset: u64) -> io::Result<Unchanged> {
        Ok(Unchanged(match &self.place {
            Place::Named(path) => {
                let mut file = File::open(path)?;
                file.seek(SeekFrom::Start(offset))?;
                Reading::Own(file, Some(self.stamp))
            }
            Place::Copy(file) => Reading::Shared(file.clone(), offset),
        }))
    }

    /// Fails if the file is no longer this version.
    pub fn check(&self) -> io::Result<()> {
        let Place::Named(path) = &self.place else {
            return Ok(());
        };
        match path.metadata() {
            Ok(now) if FileVersion::of(&now) != self.stamp => Err(io::Error::other(CHANGED)),
            Ok(_) => self.check_content(),
            Err(error) => Err(error),
        }
    }

    /// For when all has been read: fails if the file changed in a way that no read could notice.
    pub fn check_content(&self) -> io::Result<()> {
        match self.digest {
            Some(digest) if self.digest_of_all()? != digest => Err(io::Error::other(CHANGED)),
            _ => Ok(()),
        }
    }

    pub fn blocks(&self) -> u64 {
        self.size().div_ceil(BLOCK)
    }

    /// The digest of a file is the sum of those of its blocks, so workers can share the reading.
    pub fn digest_of(&self, block: u64, buffer: &mut Vec<u8>) -> io::Result<u64> {
        buffer.clear();
        buffer.reserve(BLOCK as usize);
        self.open(block * BLOCK)?.take(BLOCK).read_to_end(buffer)?;
        if block == 0
            && buffer.starts_with(GZIP_MARK)
            && let Some(time) = buffer.get_mut(PACKING_TIME)
        {
            time.fill(0);
        }
        Ok(xxh3_64_with_seed(buffer, block))
    }

    fn digest_of_all(&self) -> io::Result<u64> {
        let mut buffer = Vec::new();
        let mut sum = 0_u64;
        for block in 0..self.blocks() {
            sum = sum.wrapping_add(self.digest_of(block, &mut buffer)?);
        }
        Ok(sum)
    }
}

/// Whether a process is known to have it open for writing. Writes through a memory map change no
/// stamp. Linux tells the file's owner, by refusing a lease for reading.
#[cfg(target_os = "linux")]
fn has_writer(file: File) -> bool {
    use std::os::fd::AsRawFd;
    const F_SETSIG: libc::c_int = 10;
    let descriptor = file.as_raw_fd();
    // SAFETY: the calls take integers, and the file is open.
    // A writer that comes while the lease is held raises a signal, and SIGURG is ignored by default.
    unsafe {
        if libc::fcntl(descriptor, F_SETSIG, libc::SIGURG) != 0 {
            return false;
        }
        if libc::fcntl(descriptor, libc::F_SETLEASE, libc::F_RDLCK) != 0 {
            return io::Error::last_os_error().kind() == io::ErrorKind::WouldBlock;
        }
        libc::fcntl(descriptor, libc::F_SETLEASE, libc::F_UNLCK);
    }
    false
}

#[cfg(not(target_os = "linux"))]
fn has_writer(_: File) -> bool {
    false
}

/// The whole text of a file that is read once.
pub(crate) fn read_text(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<String, Diagnostic> {
    let file = Unchanged::open(path).map_err(|error| decode::cannot_read(path, &error))?;
    decode::read_text(&path.display().to_string(), file, warnings)
}

/// A file whose reads fail once it has changed.
pub(crate) struct Unchanged(Reading);

enum Reading {
    /// A pipe or a device has no version.
    Own(File, Option<FileVersion>),
    /// With the offset of this reader.
    Shared(Arc<Mutex<File>>, u64),
}

impl Unchanged {
    /// For a file that is read once.
    pub fn open(path: &Path) -> io::Result<Unchanged> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let stamp = metadata.is_file().then(|| FileVersion::of(&metadata));
        Ok(Unchanged(Reading::Own(file, stamp)))
    }
}

impl Read for Unchanged {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.0 {
            Reading::Own(file, stamp) => {
                let read = file.read(buffer)?;
                match *stamp {
                    Some(stamp) if FileVersion::of(&file.metadata()?) != stamp => {
                        Err(io::Error::other(CHANGED))
                    }
                    _ => Ok(read),
                }
            }
            Reading::Shared(file, offset) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(*offset))?;
                let read = file.read(buffer)?;
                *offset += read as u64;
                Ok(read)
            }
        }
    }
}

/// What tells the versions of a file apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct FileVersion {
    size: u64,
    modified: Option<SystemTime>,
    /// Its device and inode, and the time of the last change to that, which no program can set back.
    #[cfg(unix)]
    inode: (u64, u64, i64, i64),
}

impl FileVersion {
    fn of(file: &Metadata) -> FileVersion {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        FileVersion {
            size: file.len(),
            modified: file.modified().ok(),
            #[cfg(unix)]
            inode: (file.dev(), file.ino(), file.ctime(), file.ctime_nsec()),
        }
    }

    /// A file system's clock ticks every few milliseconds, or every one or two seconds.
    fn is_of_present_tick(&self) -> bool {
        let Some(modified) = self.modified else {
            return true;
        };
        let since_epoch = modified.duration_since(SystemTime::UNIX_EPOCH);
        let tick = match since_epoch {
            Ok(time) if time.subsec_nanos() != 0 => Duration::from_millis(20),
            _ => Duration::from_secs(2),
        };
        modified.elapsed().unwrap_or_else(|ahead| ahead.duration()) < tick
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::{CHANGED, File, FileVersion, Snapshot, Unchanged};

    #[test]
    fn a_write_that_leaves_the_stamp_is_found_by_the_digest() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("p.csv");
        std::fs::write(&path, "old\n").unwrap();
        let mut snapshot = Snapshot::of(&path).unwrap();
        snapshot.digest = Some(snapshot.digest_of_all().unwrap());
        snapshot.check_content().unwrap();

        std::fs::write(&path, "new\n").unwrap();
        snapshot.stamp = FileVersion::of(&path.metadata().unwrap());
        assert_eq!(snapshot.check_content().unwrap_err().to_string(), CHANGED);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn an_old_file_is_digested_while_it_has_a_writer() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("p.csv");
        let writer = File::create(&path).unwrap();
        writer.set_modified(std::time::UNIX_EPOCH).unwrap();
        assert!(Snapshot::of(&path).unwrap().digest.is_some());
        drop(writer);
        assert!(Snapshot::of(&path).unwrap().digest.is_none());
    }

    #[test]
    fn a_file_that_is_read_once_may_not_change_either() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("rules.dlgp");
        std::fs::write(&path, "p(a). p(b).").unwrap();
        let mut file = Unchanged::open(&path).unwrap();
        file.read_exact(&mut [0; 5]).unwrap();
        File::create(&path).unwrap();
        assert_eq!(file.read(&mut [0; 5]).unwrap_err().to_string(), CHANGED);
    }
}
