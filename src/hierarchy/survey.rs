//! Sums over the points, the border and the seam of every node of a tree, from one pass over the edges.

use std::ops::{Add, Sub};

use super::graph::NeighborGraph;
use super::tree::{Meetings, Tree};

/// In more dimensions than this, a longer distance is no longer read as a much lower density.
pub(super) const HIGHEST_DIMENSION: f64 = 8.0;
/// Keeps the powers of a density finite.
const WIDEST_DEPTH: f64 = 12.0;

/// Sums over some edges. Depth is the negative logarithm of density, so a valley is deep.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Edges {
    pub count: f64,
    pub weight: f64,
    /// Of their log lengths.
    pub length: f64,
    /// By weight.
    pub depth: f64,
    /// How many of them are boundary connections.
    pub connections: f64,
}

impl Edges {
    pub fn mean_length(&self) -> Option<f64> {
        (self.count > 0.0).then(|| self.length / self.count)
    }

    fn zip(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            count: combine(self.count, other.count),
            weight: combine(self.weight, other.weight).max(0.0),
            length: combine(self.length, other.length),
            depth: combine(self.depth, other.depth),
            connections: combine(self.connections, other.connections),
        }
    }
}

impl Add for Edges {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, f64::add)
    }
}

impl Sub for Edges {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, f64::sub)
    }
}

/// The depth of the densest part of something: a mean by the square of the density, which unlike a minimum
/// does not drift with the number of points.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Summit {
    sum: f64,
    weight: f64,
}

impl Summit {
    fn add(&mut self, depth: f64, weight: f64) {
        let weight = weight * (-2.0 * depth.clamp(-WIDEST_DEPTH, WIDEST_DEPTH)).exp();
        self.sum += weight * depth;
        self.weight += weight;
    }

    pub fn depth(self) -> f64 {
        self.sum / self.weight
    }
}

/// Sums for one node.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sums {
    pub points: f64,
    /// The sum over its points.
    pub depth: f64,
    pub peak: Summit,
    /// The edges within it.
    pub inside: Edges,
    /// The edges that leave it.
    pub border: Edges,
    /// The edges between its two children.
    pub seam: Edges,
    /// The densest part of the seam.
    pub saddle: Summit,
    /// The typical seams within it, its own among them: sums by the square of the smaller side, so that those
    /// which halve something prevail.
    pub halvings: (f64, f64),
    /// The weight and the two points of the seam's heaviest edge.
    pub anchor: (f32, [u32; 2]),
}

impl Sums {
    /// The weight of a typical cut through it.
    pub fn width(&self) -> f64 {
        (self.halvings.0 + 1.0) / (self.halvings.1 + 1.0)
    }

    /// The sum of its points' weights.
    pub fn volume(&self) -> f64 {
        2.0 * self.inside.weight + self.border.weight
    }
}

pub(super) fn survey(graph: &NeighborGraph, tree: &Tree) -> Vec<Sums> {
    let depth = |spacing: f32| graph.dimension.min(HIGHEST_DIMENSION) * f64::from(spacing);
    let mut nodes = vec![Sums::default(); tree.nodes()];
    for (point, &leaf) in tree.leaf_of.iter().enumerate() {
        let leaf = &mut nodes[leaf as usize];
        leaf.points += 1.0;
        leaf.anchor.1 = [point as u32; 2];
        leaf.depth += depth(graph.spacings[point]);
        leaf.peak.add(depth(graph.smooth_spacings[point]), 1.0);
    }

    let meetings = Meetings::new(tree);
    for (i, tie) in graph.edges() {
        let (j, weight) = (tie.point as usize, f64::from(tie.weight));
        let between = |spacings: &[f32]| depth(spacings[i].midpoint(spacings[j]));
        let edge = Edges {
            count: 1.0,
            weight,
            length: tie.length.into(),
            depth: weight * between(&graph.spacings),
            connections: tie.is_connection.into(),
        };
        let (a, b) = (tree.leaf_of[i], tree.leaf_of[j]);
        let Some(meeting) = meetings.of(a, b).map(|node| &mut nodes[node]) else { continue };
        if a == b {
            meeting.inside = meeting.inside + edge;
            continue;
        }
        meeting.seam = meeting.seam + edge;
        meeting.saddle.add(between(&graph.smooth_spacings), weight);
        if tie.weight > meeting.anchor.0 {
            meeting.anchor = (tie.weight, [i as u32, tie.point]);
        }
        for leaf in [a, b] {
            nodes[leaf as usize].border = nodes[leaf as usize].border + edge;
        }
    }

    for (index, children) in tree.inner() {
        let ([a, b], node) = (children.map(|child| nodes[child]), &mut nodes[index]);
        (node.points, node.depth) = (a.points + b.points, a.depth + b.depth);
        node.peak = Summit { sum: a.peak.sum + b.peak.sum, weight: a.peak.weight + b.peak.weight };
        // Moving borders can take away every edge of a seam.
        if node.seam.count == 0.0 {
            node.anchor.1 = [a.anchor.1[0], b.anchor.1[0]];
        }
        let smaller = a.points.min(b.points).powi(2);
        node.halvings =
            (a.halvings.0 + b.halvings.0 + smaller * node.seam.weight, a.halvings.1 + b.halvings.1 + smaller);
        node.inside = a.inside + b.inside + node.seam;
        node.border = a.border + b.border - node.seam - node.seam;
    }
    nodes
}
