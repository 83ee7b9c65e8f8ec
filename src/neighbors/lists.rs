//! The lists that a search for every point's neighbours returns.

use rayon::prelude::*;

use crate::support::simd::prefetch;
use crate::support::{Ragged, inverse, parallel_map};

/// A row is fetched from memory this many turns before it is read.
pub(crate) const AHEAD: usize = 8;

/// Each point's neighbours. The lists are stored in an order in which near points may follow each other,
/// and a point's place is its position in that order.
pub(crate) struct NeighborLists {
    /// The point in each place.
    pub points: Vec<u32>,
    /// For each place, the places of its neighbours with a value for each, the most similar first.
    pub rows: Ragged<(u32, f64)>,
}

impl NeighborLists {
    /// For rows that name the points themselves.
    pub fn in_order(rows: Ragged<(u32, f64)>) -> Self {
        Self { points: (0..rows.len() as u32).collect(), rows }
    }

    /// The neighbours of each point, by their rows.
    pub fn lists(&self) -> Vec<Vec<u32>> {
        let list =
            |place: u32| self.rows[place as usize].iter().map(|it| self.points[it.0 as usize]).collect();
        inverse(&self.points).into_iter().map(list).collect()
    }

    /// The places in the order of a breadth-first walk. Neighbours then lie close in memory, and since the data sets
    /// the order, that of the rows no longer matters.
    pub fn breadth_first_order(&self) -> Vec<u32> {
        let Self { points, rows } = self;
        let start = |place: usize| {
            // The bits of positive numbers are in their order.
            let sum = rows[place].iter().fold(0.0, |sum, &(_, value)| sum + value.abs());
            (sum.to_bits(), points[place], place as u32)
        };
        let mut starts: Vec<(u64, u32, u32)> = parallel_map(rows.len(), start);
        starts.par_sort_unstable();
        let (mut order, mut is_reached) = (vec![0; rows.len() + 1], vec![false; rows.len()]);
        let (mut reached, mut done) = (0, 0);
        for (.., start) in starts {
            let mut next = &[(start, 0.0)][..];
            loop {
                for &(place, _) in next {
                    order[reached] = place;
                    reached += usize::from(!std::mem::replace(&mut is_reached[place as usize], true));
                }
                if done == reached {
                    break;
                }
                prefetch(&rows[order[reached.min(done + AHEAD) - 1] as usize]);
                next = &rows[order[done] as usize];
                done += 1;
            }
        }
        order.truncate(rows.len());
        order
    }
}
