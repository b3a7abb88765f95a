//! How much memory the process uses, and how much it may use.

use std::fs::read_to_string;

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
        let status = read_to_string("/proc/self/status").unwrap_or_default();
        Usage {
            resident: kilobytes(&status, "VmRSS:").unwrap_or_else(peak_resident),
            mapped: kilobytes(&status, "VmSize:").unwrap_or(0),
        }
    }

    /// What the process can still take.
    pub fn headroom(self) -> Usage {
        let meminfo = read_to_string("/proc/meminfo").unwrap_or_default();
        let available = kilobytes(&meminfo, "MemAvailable:").unwrap_or(FALLBACK);
        Usage {
            resident: available.min(cgroup_limit().saturating_sub(self.resident)),
            mapped: address_space_limit().saturating_sub(self.mapped),
        }
    }

    pub fn least(self) -> u64 {
        self.resident.min(self.mapped)
    }
}

fn kilobytes(table: &str, field: &str) -> Option<u64> {
    let line = table.lines().find_map(|line| line.strip_prefix(field))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

fn cgroup_limit() -> u64 {
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let own = groups
        .lines()
        .find_map(|line| line.strip_prefix("0::"))
        .unwrap_or("/");
    std::path::Path::new(own)
        .ancestors()
        .map(|group| format!("/sys/fs/cgroup{}/memory.max", group.display()))
        .chain(["/sys/fs/cgroup/memory/memory.limit_in_bytes".to_owned()])
        .filter_map(|file| read_to_string(file).ok()?.trim().parse().ok())
        .fold(u64::MAX, u64::min)
}

#[cfg(unix)]
#[allow(
    clippy::unnecessary_cast,
    reason = "`rlim_t` is not `u64` on every system"
)]
fn address_space_limit() -> u64 {
    let soft = |resource| {
        let mut limit = libc::rlimit {
            rlim_cur: libc::RLIM_INFINITY,
            rlim_max: 0,
        };
        // SAFETY: the call only writes to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur as u64
    };
    soft(libc::RLIMIT_AS).min(soft(libc::RLIMIT_DATA))
}

#[cfg(unix)]
fn peak_resident() -> u64 {
    // SAFETY: `rusage` holds only integers, and the call only writes to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    (usage.ru_maxrss as u64) << if cfg!(target_os = "macos") { 0 } else { 10 }
}

#[cfg(not(unix))]
fn address_space_limit() -> u64 {
    u64::MAX
}

#[cfg(not(unix))]
fn peak_resident() -> u64 {
    0
}
