//! The entries of a row whose similarity is known, but whose messages are still implied.

use super::Budget;
use super::kernels::TopTwo;
use crate::error::Result;
use crate::support::Ranked;
use crate::support::simd::prefetch;

/// A similarity and its column.
pub(super) type Candidate = Ranked;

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
            if candidate.value() <= top.second.min(link_threshold) {
                break;
            }
            let beta = candidate.value() + shared_alpha[candidate.index()];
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
