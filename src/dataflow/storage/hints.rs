//! Hints to the hardware. Hash tables wait on memory, and these change nothing but that wait.

/// Asks for a cache line that will be needed soon.
#[inline]
pub(crate) fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it reads nothing.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(
            std::ptr::from_ref(value).cast(),
        );
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

/// Asks for a large table to be mapped by few pages, which saves page faults and table walks.
pub(crate) fn prefer_huge_pages<T>(table: &Vec<T>) {
    const PAGE: usize = 4096;
    let (start, bytes) = (table.as_ptr().addr(), table.capacity() * size_of::<T>());
    if bytes >= 2 << 20 {
        #[cfg(target_os = "linux")]
        // SAFETY: the pages all hold part of the table, and this advice leaves their content alone.
        unsafe {
            libc::madvise(
                table
                    .as_ptr()
                    .with_addr(start - start % PAGE)
                    .cast_mut()
                    .cast(),
                bytes + start % PAGE,
                libc::MADV_HUGEPAGE,
            );
        }
    }
}

/// The free slots of a hash table, already written. Untouched zeroes share one page, and a write
/// after a probe's read would have to interrupt every other core to replace it.
pub(crate) fn free_slots<T: Copy + Default>(len: usize) -> Vec<T> {
    let mut slots = Vec::with_capacity(len);
    prefer_huge_pages(&slots);
    // The compiler would otherwise ask the allocator for zeroes, and drop the writes.
    std::hint::black_box(&mut slots).resize(len, T::default());
    slots
}
