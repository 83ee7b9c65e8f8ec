//! Stage 1: rows that are equal, or much closer to each other than to the rest, become one point that counts for all.

mod distinct;
mod gaps;
mod matches;
mod rounding;

pub(super) use distinct::Distinct;
pub(crate) use matches::Matches;
pub(super) use matches::{Matched, near_duplicates, renamed, tight_groups};
pub(super) use rounding::{smallest_gap, spread, thinned_copies};
