//! The entries of a row whose similarity is known, but whose messages are still implied.

use super::Budget;
use super::kernels::TopTwo;
use crate::error::Result;
use crate::support::Ranked;
use crate::support::simd::prefetch;

/// A similarity and its column.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub s: f32,
    pub column: u32,
}

impl From<Ranked> for Candidate {
    fn from(ranked: Ranked) -> Self {
        Self { s: ranked.value(), column: ranked.index() as u32 }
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

    /// Adds ascending candidates that are less similar than all the others.
    pub fn extend_below(&mut self, candidates: &[Ranked], budget: &Budget) -> Result<()> {
        let capacity = self.len() + candidates.len();
        budget.grow(&mut self.0, capacity)?;
        self.0.splice(..0, candidates.iter().map(|&ranked| ranked.into()));
        Ok(())
    }

    /// Adds to `top` every β = s + ᾱ that can matter. Since β ≤ s, none can once s is down to the second largest,
    /// and η no longer depends on them once that reaches τ. Returns the position of the largest, if it is here.
    ///
    /// Few β matter, so it looks at several with one branch. Looking a little too far is harmless.
    #[inline(always)]
    pub fn challenge(&self, top: &mut TopTwo, shared_alpha: &[f32], link_threshold: f32) -> Option<usize> {
        const AT_ONCE: usize = 8;
        let (mut largest, mut end) = (None, self.len());
        while end > 0 && (self.0[end - 1].s > top.second || self.0[end - 1].s > link_threshold) {
            let start = end.saturating_sub(AT_ONCE);
            let mut highest = f32::INFINITY;
            if let Some(some) = self.0[..end].last_chunk::<AT_ONCE>() {
                highest = f32::NEG_INFINITY;
                for candidate in some {
                    let beta = candidate.s + shared_alpha[candidate.column as usize];
                    highest = if beta > highest { beta } else { highest };
                }
            }
            if highest > top.second {
                for (position, candidate) in (start..end).zip(&self.0[start..end]).rev() {
                    let beta = candidate.s + shared_alpha[candidate.column as usize];
                    largest = if beta > top.first { Some(position) } else { largest };
                    top.add(beta);
                }
            }
            end = start;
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
