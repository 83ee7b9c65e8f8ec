//! The entries of a row whose similarity is known, but whose messages are still implied.

use super::Budget;
use super::kernels::TopTwo;
use crate::error::Result;
use crate::simd::prefetch;

/// A similarity and its column in one integer, which orders as the similarity does and sorts fast.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Candidate(i64);

/// Between the bits of a float and an integer of the same order, in either direction.
#[inline(always)]
fn reorder(bits: i32) -> i32 {
    bits ^ ((bits >> 31) & i32::MAX)
}

impl Candidate {
    #[inline(always)]
    pub fn new(s: f32, column: u32) -> Self {
        Self(i64::from(reorder(s.to_bits() as i32)) << 32 | i64::from(column))
    }

    #[inline(always)]
    pub fn s(self) -> f32 {
        f32::from_bits(reorder((self.0 >> 32) as i32) as u32)
    }

    #[inline(always)]
    pub fn column(self) -> usize {
        self.0 as u32 as usize
    }
}

/// Candidates, the most similar last.
#[derive(Default)]
pub(super) struct Reserve(Vec<Candidate>);

impl Reserve {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn best(&self) -> Option<Candidate> {
        self.0.last().copied()
    }

    /// Adds candidates that are less similar than all the others.
    pub fn extend_below(&mut self, candidates: &mut [Candidate], budget: &Budget) -> Result<()> {
        candidates.sort_unstable();
        let capacity = self.len() + candidates.len();
        budget.grow(&mut self.0, capacity)?;
        self.0.splice(..0, candidates.iter().copied());
        Ok(())
    }

    /// Adds to `top` every β = s + ᾱ that can matter. Since β ≤ s, none can once s is down to the second largest,
    /// and η no longer depends on them once that reaches τ. Returns the position of the largest, if it is here.
    #[inline]
    pub fn challenge(&self, top: &mut TopTwo, shared_alpha: &[f32], link_threshold: f32) -> Option<usize> {
        let mut largest = None;
        for (position, candidate) in self.0.iter().enumerate().rev() {
            if candidate.s() <= top.second.min(link_threshold) {
                break;
            }
            let beta = candidate.s() + shared_alpha[candidate.column()];
            if beta > top.second {
                largest = if beta > top.first { Some(position) } else { largest };
                top.add(beta);
            }
        }
        largest
    }

    pub fn remove(&mut self, position: usize) -> Candidate {
        self.0.remove(position)
    }

    pub fn pop(&mut self) -> Option<Candidate> {
        self.0.pop()
    }

    pub fn free(&mut self, budget: &Budget) {
        budget.free(std::mem::take(&mut self.0));
    }

    #[inline(always)]
    pub fn prefetch(&self, candidates: usize) {
        prefetch(&self.0[self.len().saturating_sub(candidates)..]);
    }
}
