//! Seams by priority, the highest first and of equals the lowest index.
//!
//! Priorities mostly fall as groups grow, and the merger notices that when a seam comes up. So only a rise needs a new
//! entry, and most entries can stay in the sorted list that they start in, which is far cheaper than a heap.

use std::collections::BinaryHeap;

use crate::support::Ranked;

pub(super) struct Queue {
    /// Ascending.
    initial: Vec<Ranked>,
    later: BinaryHeap<Ranked>,
    /// For each seam, the priority of its one valid entry, or NaN if it has none.
    queued_at: Vec<f32>,
}

impl Queue {
    /// From each seam's priority, if it has one.
    pub fn new(priorities: impl Iterator<Item = Option<f32>>) -> Self {
        let queued_at: Vec<f32> = priorities.map(|priority| priority.unwrap_or(f32::NAN)).collect();
        let queued = (0..).zip(&queued_at).filter(|(_, priority)| !priority.is_nan());
        let mut initial: Vec<Ranked> =
            queued.map(|(seam, &priority): (u32, _)| Ranked::new(priority, !seam)).collect();
        initial.sort_unstable();
        Self { initial, later: BinaryHeap::new(), queued_at }
    }

    pub fn is_empty(&self) -> bool {
        self.initial.is_empty() && self.later.is_empty()
    }

    /// Makes sure that a seam comes up no later than this priority asks.
    pub fn raise(&mut self, seam: u32, priority: f32) {
        let queued_at = &mut self.queued_at[seam as usize];
        if queued_at.is_nan() || priority > *queued_at {
            *queued_at = priority;
            self.later.push(Ranked::new(priority, !seam));
        }
    }

    /// The next seam, and the priority at which it was queued.
    pub fn pop(&mut self) -> Option<(u32, f32)> {
        loop {
            let entry =
                if self.later.peek() > self.initial.last() { self.later.pop() } else { self.initial.pop() }?;
            let seam = !(entry.index() as u32);
            if self.queued_at[seam as usize] == entry.value() {
                self.queued_at[seam as usize] = f32::NAN;
                return Some((seam, entry.value()));
            }
        }
    }
}
