//! How much memory the process uses, and how much it may use.

use std::fs::read_to_string;
use std::path::Path;
use std::sync::Mutex;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// Assumed to be available where the system does not say.
const FALLBACK: u64 = 4 << 30;

/// Bytes, counted both ways that a system may cap them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Usage {
    pub resident: u64,
    pub mapped: u64,
}

impl Usage {
    pub fn now() -> Usage {
        ask_system(own_usage).unwrap_or_else(|| Usage {
            resident: peak_resident(),
            mapped: 0,
        })
    }

    /// What the process can still take.
    pub fn headroom(self) -> Usage {
        let available = ask_system(available_memory).unwrap_or(FALLBACK);
        Usage {
            resident: available.min(cgroup_limit().saturating_sub(self.resident)),
            mapped: address_space_limit().saturating_sub(self.mapped),
        }
    }

    pub fn least(self) -> u64 {
        self.resident.min(self.mapped)
    }
}

/// One `System` serves most probes: they take 50 µs with it, and 70 µs with a new one each. None
/// waits for it, as in a forked process the thread that holds it may be gone.
fn ask_system<T>(question: fn(&mut System) -> Option<T>) -> Option<T> {
    static SYSTEM: Mutex<Option<System>> = Mutex::new(None);
    let Ok(mut kept) = SYSTEM.try_lock() else {
        return question(&mut System::new().ok()?);
    };
    if kept.is_none() {
        *kept = System::new().ok();
    }
    question(kept.as_mut()?)
}

fn own_usage(system: &mut System) -> Option<Usage> {
    let pid = sysinfo::get_current_pid().ok()?;
    let only_memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
    let remove_dead = false;
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), remove_dead, only_memory);
    let process = system.process(pid)?;
    Some(Usage {
        resident: process.memory(),
        mapped: process.virtual_memory(),
    })
}

fn available_memory(system: &mut System) -> Option<u64> {
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let is_known = system.total_memory() > 0;
    is_known.then(|| system.available_memory())
}

/// The least limit of the process's control group and of those above it.
///
/// Not left to sysinfo (0.40): it finds no limit at all if one group on the way has no
/// `memory.max`, and with it finding the headroom takes 230 µs instead of 50.
fn cgroup_limit() -> u64 {
    const VERSION_1_LIMIT: &str = "/sys/fs/cgroup/memory/memory.limit_in_bytes";
    // A system without control groups has none of these files.
    let groups = read_to_string("/proc/self/cgroup").ok();
    let mut lines = groups.iter().flat_map(|groups| groups.lines());
    let own_group = lines.find_map(|line| line.strip_prefix("0::"));
    Path::new(own_group.unwrap_or("/"))
        .ancestors()
        .map(|group| format!("/sys/fs/cgroup{}/memory.max", group.display()))
        .chain([VERSION_1_LIMIT.to_owned()])
        .filter_map(|file| read_to_string(file).ok()?.trim().parse().ok())
        .fold(u64::MAX, u64::min)
}

/// What `ulimit -v` and `ulimit -d` allow.
#[cfg(unix)]
fn address_space_limit() -> u64 {
    use rustix::process::{Resource, getrlimit};

    let soft_limit = |resource| getrlimit(resource).current.unwrap_or(u64::MAX);
    soft_limit(Resource::As).min(soft_limit(Resource::Data))
}

/// Keeps the limit on memory in force where sysinfo sees nothing, as without `/proc`.
#[cfg(unix)]
fn peak_resident() -> u64 {
    const UNIT: u64 = if cfg!(target_os = "macos") { 1 } else { 1024 };
    // SAFETY: `rusage` holds only integers, and the call only writes to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    usage.ru_maxrss as u64 * UNIT
}

#[cfg(not(unix))]
fn address_space_limit() -> u64 {
    u64::MAX
}

#[cfg(not(unix))]
fn peak_resident() -> u64 {
    0
}
