//! Makes a runaway allocation a crash. libFuzzer's own `-malloc_limit_mb` works only under a sanitizer.

use std::alloc::{GlobalAlloc, Layout, System};

/// Far more than an input of a few kilobytes can honestly need, even through gzip.
const LARGEST_ALLOCATION: usize = 128 << 20;

struct Limited;

#[global_allocator]
static ALLOCATOR: Limited = Limited;

// SAFETY: every request that returns is passed to the system's allocator unchanged.
unsafe impl GlobalAlloc for Limited {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() > LARGEST_ALLOCATION {
            // Returning null would let `try_reserve` turn the request into an ordinary error.
            std::process::abort();
        }
        // SAFETY: the caller upholds the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}
