//! Makes running out of memory a message, whichever crate asks for the memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering};

use crate::output::abandon_partial_files;

/// The name of the file that is being read.
static READING: Mutex<Option<String>> = Mutex::new(None);

/// Whether allocations count against [`ROOM`]. Threads would contend for it, so they do not unless there is a limit.
static IS_LIMITED: AtomicBool = AtomicBool::new(false);
/// How many more bytes may be allocated.
static ROOM: AtomicIsize = AtomicIsize::new(0);

/// Blames `file` if memory runs out during `read`.
pub(crate) fn while_reading<T>(file: &str, read: impl FnOnce() -> T) -> T {
    let blame = |file: Option<String>| READING.lock().map(|mut blamed| *blamed = file).ok();
    blame(Some(file.to_owned()));
    let result = read();
    blame(None);
    result
}

/// The system's allocator, except that a failure ends the program in good order where Rust would abort.
/// On Linux it also asks for huge pages for large blocks.
pub struct ExitWhenFull;

impl ExitWhenFull {
    /// Ends the program as soon as it asks for over `bytes` more than it holds now.
    #[doc(hidden)]
    pub fn limit_growth(bytes: u64) {
        ROOM.store(bytes.min(isize::MAX as u64 / 2) as isize, Ordering::Relaxed);
        IS_LIMITED.store(true, Ordering::Release);
        // By default glibc keeps freed blocks of up to 32 MiB, which would take memory without being counted.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: these calls take the allocator's own locks, and touch no live block.
        unsafe {
            libc::mallopt(libc::M_MMAP_THRESHOLD, 128 << 10);
            libc::mallopt(libc::M_TRIM_THRESHOLD, 128 << 10);
            libc::malloc_trim(0);
        }
    }
}

// SAFETY: every request is passed to the system's allocator unchanged, and neither `count` nor `checked` unwinds.
unsafe impl GlobalAlloc for ExitWhenFull {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller upholds the contract of `alloc`.
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller upholds the contract of `alloc_zeroed`.
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        // SAFETY: `pointer` came from `System` with this layout, and the caller upholds the rest.
        checked(unsafe { System.realloc(pointer, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: `pointer` came from `System` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[inline]
fn count(growth: isize) {
    if IS_LIMITED.load(Ordering::Acquire) && ROOM.fetch_sub(growth, Ordering::Relaxed) < growth && growth > 0
    {
        IS_LIMITED.store(false, Ordering::Relaxed);
        give_up("the run needs more memory than --memory-limit allows. Raise it, or use fewer points")
    }
}

/// Takes what the system's allocator has just returned for this size.
#[inline]
fn checked(pointer: *mut u8, size: usize) -> *mut u8 {
    if pointer.is_null() {
        give_up("the data does not fit in memory. Allow more, or use fewer rows or columns")
    }
    if size >= HUGE {
        prefer_huge_pages(pointer);
    }
    pointer
}

/// A block of this size holds at least one whole huge page. NumPy draws the same line.
const HUGE: usize = 4 << 20;

/// Huge pages take far fewer faults, which threads would wait for, and make random access faster.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn prefer_huge_pages(block: *mut u8) {
    // SAFETY: the block is live and came from `malloc`, and this advice changes no contents. If it fails, nothing changes.
    unsafe {
        // Advice for a part of a mapping would split it, and `realloc` could then no longer grow it without a copy.
        let before = block.addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
        let len = before + libc::malloc_usable_size(block.cast());
        libc::madvise(block.wrapping_sub(before).cast(), len, libc::MADV_HUGEPAGE);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn prefer_huge_pages(_: *mut u8) {}

/// It must allocate nothing.
#[cold]
fn give_up(problem: &str) -> ! {
    static HAS_BEGUN: AtomicBool = AtomicBool::new(false);
    if HAS_BEGUN.swap(true, Ordering::Relaxed) {
        // Another thread is on its way out, and needs a moment to say why.
        std::thread::sleep(std::time::Duration::from_secs(1));
        std::process::exit(1);
    }
    let (blamed, mut out) = (READING.try_lock(), std::io::stderr());
    let file = blamed.as_ref().ok().and_then(|file| file.as_deref());
    let (place, colon) = file.map_or(("", ""), |file| (file, ": "));
    _ = writeln!(out, "error: {place}{colon}{problem}");
    abandon_partial_files();
    std::process::exit(if file.is_some() { 2 } else { 1 })
}
