//! The command's allocator: the system's, with huge pages for large blocks.
//!
//! A long plan's tables are read all over, so with small pages most of a read's time goes to finding
//! its page. Many systems give huge pages only to those who ask.

use std::alloc::{GlobalAlloc, Layout, System};

/// Two huge pages, so that one fits wherever the block starts.
const LARGE_BYTES: usize = 4 << 20;

/// For `#[global_allocator]`.
pub struct HugePages;

#[expect(unsafe_code, reason = "an allocator has no safe interface")]
// SAFETY: each call goes to `System` as it is, and advice changes no content.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { advised(System.alloc(layout), layout.size()) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { advised(System.alloc_zeroed(layout), layout.size()) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { advised(System.realloc(block, layout, size), size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// # Safety
/// `block` is null or comes from `System`.
#[expect(unsafe_code, reason = "`madvise` has no safe counterpart")]
unsafe fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE_BYTES && !block.is_null() {
        // All of its pages: a mapping that is advised in part splits, and then grows only by copying.
        let before = block.addr() % rustix::param::page_size();
        unsafe {
            let length = before + libc::malloc_usable_size(block.cast());
            libc::madvise(
                block.wrapping_sub(before).cast(),
                length,
                libc::MADV_HUGEPAGE,
            );
        }
    }
    block
}
