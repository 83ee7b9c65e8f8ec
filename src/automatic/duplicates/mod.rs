//! Stage 1: rows that are equal, or equal but for noise, become one point that counts for all of them.

mod distinct;
mod near;
mod rounding;

pub(super) use distinct::Distinct;
pub(super) use near::{near_duplicates, renamed};
pub(super) use rounding::spread;
