//! The patches, and the seams along which they touch. All that is known of either is a sum, so merging is addition.

use super::density::Density;
use super::neighbors::{Near, Neighborhoods};
use crate::decision::{Decision, Pair, pair};
use crate::support::Ragged;

/// The weight that each point shares out among its links to neighbours. It is the unit of every width.
const WEIGHT_OF_A_POINT: f64 = 8.0;
/// A healed seam counts by this power of the smaller side's size, so that the few that halve a group prevail.
const HALVING: f64 = 2.5;

/// The links between two groups.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Seam {
    /// Their total weight.
    pub width: f64,
    /// The sum of their densities, by weight.
    pub density_sum: f64,
    /// The boundary connections from either group's points to the other's exemplars, on the scale of `width`.
    pub connections: f64,
    /// The index of a wide seam between two patches that is part of it.
    pub anchor: u32,
    /// Once groups are sealed, how many pairs of them touch along it.
    pub borders: u32,
}

impl Seam {
    pub fn add(&mut self, other: &Self) {
        if other.width > self.width {
            self.anchor = other.anchor;
        }
        self.width += other.width;
        self.density_sum += other.density_sum;
        self.connections += other.connections;
        self.borders += other.borders;
    }

    pub fn density(&self) -> f64 {
        self.density_sum / self.width
    }
}

/// A patch, or several.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Group {
    /// Distinct points, which are what counts as evidence.
    pub points: f64,
    /// Points with their copies, which are what a user counts.
    pub rows: usize,
    pub density_sum: f64,
    /// The sum of its points' inverse dimensions.
    pub flatness_sum: f64,
    /// The weight of the links to and from its points.
    pub volume: f64,
    /// The part of `volume` that crosses its seams.
    pub outside: f64,
    pub inner: Inner,
}

/// What a cut through the inside of a group is like: a mean over the seams that healed while it grew.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Inner {
    pub width: f64,
    pub density: f64,
    pub weight: f64,
    /// Whether the group is a cluster already, so that any further seam is a border and not an inside.
    pub is_sealed: bool,
}

impl Inner {
    fn blend(&mut self, width: f64, density: f64, weight: f64) {
        self.weight += weight;
        self.width += (width - self.width) * weight / self.weight;
        self.density += (density - self.density) * weight / self.weight;
    }
}

impl Group {
    pub fn absorb(&mut self, other: &Self, seam: &Seam) {
        self.inner.blend(other.inner.width, other.inner.density, other.inner.weight);
        if !self.inner.is_sealed {
            self.inner.blend(seam.width, seam.density(), self.points.min(other.points).powf(HALVING));
        }
        self.points += other.points;
        self.rows += other.rows;
        self.density_sum += other.density_sum;
        self.flatness_sum += other.flatness_sum;
        self.volume += other.volume;
        self.outside += other.outside - 2.0 * seam.width;
    }

    pub fn seal(&mut self) {
        (self.inner.weight, self.inner.is_sealed) = (self.points, true);
    }

    /// The weight of the links that stay within it.
    pub fn inside(&self) -> f64 {
        (self.volume - self.outside).max(0.0) / 2.0
    }
}

pub(super) struct Network {
    /// For each patch, its exemplar.
    pub exemplars: Vec<usize>,
    /// For each point, its patch.
    pub patch_of: Vec<u32>,
    pub patches: Vec<Group>,
    /// In order of their two patches.
    pub seams: Vec<(Pair, Seam)>,
    pub dimension: f64,
    /// The length of a full row of neighbours. A group with fewer points is tiny.
    pub neighbors: usize,
    pub min_cluster_size: usize,
}

impl Network {
    pub fn new(
        neighbors: &Neighborhoods,
        decision: &Decision,
        copies: &[u32],
        min_cluster_size: usize,
    ) -> Self {
        let density = Density::new(neighbors, copies);
        let patch = |home: &u32| decision.exemplars.partition_point(|&k| k < *home as usize) as u32;
        let mut network = Self {
            exemplars: decision.exemplars.clone(),
            patch_of: decision.homes.iter().flatten().map(patch).collect(),
            patches: vec![Group::default(); decision.exemplars.len()],
            seams: Vec::new(),
            dimension: density.dimension,
            neighbors: neighbors.count,
            min_cluster_size,
        };
        network.add_links(neighbors, decision, &density);
        for (i, &patch) in network.patch_of.iter().enumerate() {
            let patch = &mut network.patches[patch as usize];
            patch.points += 1.0;
            patch.flatness_sum += density.flatness(i);
            patch.rows += copies[i] as usize;
            patch.density_sum += density.at_points[i];
        }
        for patch in &mut network.patches {
            let (width, density) = (patch.inside() / 2.0, patch.density_sum / patch.points);
            patch.inner = Inner { width, density, weight: 1.0, is_sealed: false };
        }
        network
    }

    fn add_links(&mut self, neighbors: &Neighborhoods, decision: &Decision, density: &Density) {
        let connections = decision.connections.items().len() - decision.exemplars.len();
        let connection = WEIGHT_OF_A_POINT * neighbors.len() as f64 / connections.max(1) as f64;
        let members = self.patch_of.iter().enumerate().map(|(i, &patch)| (patch as usize, i as u32));
        for (from, members) in Ragged::group(self.patches.len(), members).rows().enumerate() {
            let mut seams = Vec::new();
            for i in members.iter().map(|&i| i as usize) {
                for (near, width) in weighted(&neighbors.rows[i], neighbors.count) {
                    let to = self.patch_of[near.point as usize] as usize;
                    [from, to].into_iter().for_each(|end| self.patches[end].volume += width);
                    if from != to {
                        let connections =
                            connection * f64::from(decision.connections[i].contains(&near.point));
                        let density_sum = width * density.along(i, near);
                        seams.push((
                            pair(from, to),
                            Seam { width, density_sum, connections, ..Seam::default() },
                        ));
                    }
                }
            }
            self.seams.extend(summed(seams));
        }
        self.seams = summed(std::mem::take(&mut self.seams));
        for (index, (ends, seam)) in (0..).zip(&mut self.seams) {
            seam.anchor = index;
            ends.iter().for_each(|&end| self.patches[end].outside += seam.width);
        }
    }
}

/// A row's links with their weights, which fall evenly with rank. Tied neighbours weigh the same.
fn weighted(row: &[Near], count: usize) -> impl Iterator<Item = (Near, f64)> {
    let mean_weight = move |first: usize, len: usize| count as f64 - first as f64 - (len as f64 - 1.0) / 2.0;
    let unit = WEIGHT_OF_A_POINT / (row.len() as f64 * mean_weight(0, row.len()));
    let mut rank = 0;
    row.chunk_by(|a, b| a.distance == b.distance).flat_map(move |tied| {
        let weight = unit * mean_weight(rank, tied.len());
        rank += tied.len();
        tied.iter().map(move |&near| (near, weight))
    })
}

/// One seam for each pair, in order.
fn summed(mut seams: Vec<(Pair, Seam)>) -> Vec<(Pair, Seam)> {
    seams.sort_by_key(|&(ends, _)| ends);
    seams.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1.add(&next.1)).is_some());
    seams.shrink_to_fit();
    seams
}

#[cfg(test)]
impl Network {
    /// Patches of ten points, with seams of these widths.
    pub fn sketch(patches: usize, widths: &[(Pair, f64)]) -> Self {
        let inner = Inner { weight: 1.0, ..Inner::default() };
        Self {
            exemplars: (0..patches).collect(),
            patch_of: Vec::new(),
            patches: vec![Group { points: 10.0, rows: 10, inner, ..Group::default() }; patches],
            seams: widths.iter().map(|&(ends, width)| (ends, Seam { width, ..Seam::default() })).collect(),
            dimension: 2.0,
            neighbors: 5,
            min_cluster_size: 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_fall_with_rank_are_equal_in_a_tie_and_have_a_fixed_sum() {
        let row = [1.0, 2.0, 2.0, 3.0].map(|distance| Near { point: 0, distance });
        let weights: Vec<f64> = weighted(&row, 4).map(|(_, weight)| weight).collect();
        assert_eq!(weights, [3.2, 2.0, 2.0, 0.8]);
        assert_eq!(weighted(&row[..1], 4).map(|(_, weight)| weight).sum::<f64>(), WEIGHT_OF_A_POINT);
    }
}
