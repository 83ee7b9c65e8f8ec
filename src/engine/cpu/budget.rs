//! Keeping the growing rows within the memory limit.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::engine::plan;
use crate::error::Result;

pub(super) struct Budget {
    used: AtomicU64,
    /// What the whole run should need, for the refusal.
    expected: u64,
    allowed: u64,
}

impl Budget {
    pub fn new(used: u64, expected: u64, allowed: u64) -> Self {
        Self { used: used.into(), expected, allowed }
    }

    pub fn used(&self) -> u64 {
        self.used.load(Ordering::Relaxed)
    }

    /// Asks for bytes that are about to be allocated.
    pub fn take(&self, bytes: usize) -> Result<()> {
        let before = self.used.fetch_add(bytes as u64, Ordering::Relaxed);
        plan::within_growing(before + bytes as u64, self.expected, self.allowed).map(drop)
    }

    /// Makes room for `capacity` items, and no more.
    pub fn grow<T>(&self, items: &mut Vec<T>, capacity: usize) -> Result<()> {
        if capacity > items.capacity() {
            self.take((capacity - items.capacity()) * size_of::<T>())?;
            items.reserve_exact(capacity - items.len());
        }
        Ok(())
    }

    /// Frees a vector that was grown here.
    pub fn free<T>(&self, items: Vec<T>) {
        self.used.fetch_sub((items.capacity() * size_of::<T>()) as u64, Ordering::Relaxed);
    }
}
