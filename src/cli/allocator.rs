//! Settings of the system's allocator. They are the process's, so the library leaves them alone.

/// Parcels come and go by the thousand. By default glibc hands their pages back to the system each
/// time, which stalls all workers, and it copies large tables when they grow.
pub fn tune() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the calls take integers, and no other thread exists yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TOP_PAD, 2 << 20);
    }
}
