//! The nearest neighbours of all of a tree's members, several times faster than with one collector for each.
//!
//! The last member's neighbours give a radius that holds enough. All within it are gathered, and then ranked by
//! counting. Neither step has a branch that depends on a distance.

use rayon::prelude::*;

use super::{KdTree, LEAF, Node, limit_for, with_features};
use crate::error::Result;
use crate::progress::Monitor;
use crate::similarity::Points;
use crate::support::Ragged;
use crate::support::simd::vectorized;

/// A power of two, so that a position fits the low bits of a key.
const ROOM: usize = 64;
/// This many leave room for a leaf, and for as many again between two rankings.
pub(in crate::neighbors) const MOST_NEAREST: usize = ROOM - 2 * LEAF;
const MEMBERS_PER_TASK: usize = 2048;

/// Some places in the tree, with their sums.
#[derive(Clone, Copy)]
struct Gathered {
    places: [u32; ROOM],
    sums: [f64; ROOM],
    len: usize,
    /// No larger sum can be among the nearest.
    limit: f64,
}

impl KdTree<'_> {
    /// For each member in the tree's order, the places and similarities of its `count` nearest.
    /// There must be that many others.
    pub fn all_nearest(&self, count: usize, monitor: &Monitor) -> Result<Ragged<(u32, f64)>> {
        let mut found = vec![(0, 0.0); self.members.len() * count];
        found.par_chunks_mut(MEMBERS_PER_TASK * count).enumerate().try_for_each(|(task, found)| {
            with_features!(self.points.features(), Self::nearest_in; self, task * MEMBERS_PER_TASK, count, found);
            monitor.advance(found.len() / count)
        })?;
        Ok(Ragged::even(found, count))
    }

    fn nearest_in<const D: usize>(&self, first: usize, count: usize, found: &mut [(u32, f64)]) {
        let (metric, all) = (self.points.metric, self.coordinates::<D>());
        let mut near = Gathered { places: [0; ROOM], sums: [0.0; ROOM], len: 0, limit: 0.0 };
        let mut open = Vec::new();
        for (place, found) in (first..).zip(found.chunks_exact_mut(count)) {
            let point = &all[place];
            let farthest = |far: f64, other: usize| {
                Some(self.sum(point, &all[other])).filter(|&sum| sum > far).unwrap_or(far)
            };
            // Each of these sets has `count` others. The second is better unless the order has just made a jump.
            let start = place.saturating_sub(count / 2).min(all.len() - count - 1);
            let mut radius = (start..=start + count).fold(0.0, farthest);
            if place > first {
                let last = near.places[..count].iter().map(|&other| other as usize);
                radius = radius.min(last.fold(farthest(0.0, place - 1), farthest));
            }
            (near.len, near.limit) = (0, limit_for(metric, metric.similarity_for(radius)));
            self.gather(place, point, count, &mut open, &mut near);
            self.keep_nearest(count, &mut near);
            for (found, (&other, &sum)) in found.iter_mut().zip(near.places.iter().zip(&near.sums)) {
                *found = (other, metric.similarity_for(sum));
            }
        }
    }

    /// `open` is scratch space.
    #[inline(always)]
    fn gather<const D: usize>(
        &self,
        own: usize,
        point: &[f64; D],
        count: usize,
        open: &mut Vec<Node>,
        near: &mut Gathered,
    ) {
        // On the way down to the point's leaf, its place tells which child is the nearer.
        let mut node = self.root();
        while let Some(children) = node.children() {
            let side = usize::from(own >= children[1].start);
            open.push(children[1 - side]);
            node = children[side];
        }
        open.push(node);
        while let Some(node) = open.pop() {
            if self.least_sum(node, point) > near.limit {
                continue;
            }
            if let Some(children) = node.children() {
                let side =
                    usize::from(self.least_sum(children[1], point) < self.least_sum(children[0], point));
                open.extend([children[1 - side], children[side]]);
                continue;
            }
            if near.len + LEAF > ROOM {
                self.keep_nearest(count, near);
            }
            let mut len = near.len;
            for (place, other) in (node.start..).zip(&self.coordinates()[node.start..node.end]) {
                let sum = self.sum(point, other);
                (near.places[len % ROOM], near.sums[len % ROOM]) = (place as u32, sum);
                len += usize::from((sum <= near.limit) & (place != own));
            }
            near.len = len;
        }
    }

    /// Leaves the `count` nearest in order. Ties go to the lower row.
    fn keep_nearest(&self, count: usize, near: &mut Gathered) {
        let (metric, len, Gathered { places, sums, .. }) = (self.points.metric, near.len, *near);
        for (at, rank) in rough_ranks(&sums, len, near.limit).into_iter().enumerate().take(len) {
            (near.places[rank as usize % ROOM], near.sums[rank as usize % ROOM]) = (places[at], sums[at]);
        }
        let key = |near: &Gathered, at: usize| {
            (-metric.similarity_for(near.sums[at]), self.members[near.places[at] as usize])
        };
        for next in 1..len {
            let mut at = next;
            while at > 0
                && near.sums[at] <= near.sums[at - 1] * super::ROUNDING + f64::MIN_POSITIVE
                && key(near, at) < key(near, at - 1)
            {
                near.places.swap(at, at - 1);
                near.sums.swap(at, at - 1);
                at -= 1;
            }
        }
        (near.len, near.limit) = (count, limit_for(metric, metric.similarity_for(near.sums[count - 1])));
    }
}

/// A rank for each of the first `len` sums, which is right unless two nearly tie.
fn rough_ranks(sums: &[f64; ROOM], len: usize, limit: f64) -> [i32; ROOM] {
    vectorized(
        #[inline(always)]
        || {
            let (mut keys, mut ranks, inverse) = ([0; ROOM], [0; ROOM], limit.recip());
            for (at, (key, sum)) in (0..).zip(keys.iter_mut().zip(sums)) {
                *key = ((sum * inverse) as f32).to_bits().cast_signed() & -(ROOM as i32) | at;
            }
            for &other in &keys[..len] {
                for (rank, &key) in ranks.iter_mut().zip(&keys) {
                    *rank += i32::from(other < key);
                }
            }
            ranks
        },
    )
}
