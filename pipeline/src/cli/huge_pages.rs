//! The command's allocator: the system's, with huge pages for large blocks.
//!
//! A long plan's tables are read all over, so with small pages most of a read's time goes to finding
//! its page. Many systems give huge pages only to those who ask.

use std::alloc::{GlobalAlloc, Layout, System};

/// Two huge pages, so that one fits wherever the block starts.
const LARGE_BYTES: usize = 4 << 20;
/// glibc keeps blocks up to this size for each thread. Its `realloc` passes them over and takes a
/// lock, at which two threads wait for each other.
const CACHED_BYTES: usize = 1024;

/// For `#[global_allocator]`.
pub struct HugePages;

#[expect(unsafe_code, reason = "an allocator has no safe interface")]
// SAFETY: all blocks are those of `System`, a moved one keeps its content, and advice changes none.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { advised(System.alloc(layout), layout.size()) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { advised(System.alloc_zeroed(layout), layout.size()) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if size > CACHED_BYTES {
            return unsafe { advised(System.realloc(block, layout, size), size) };
        }
        unsafe {
            let new = System.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !new.is_null() {
                new.copy_from_nonoverlapping(block, size.min(layout.size()));
                System.dealloc(block, layout);
            }
            new
        }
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
