//! The statistics of every node of a tree, from one pass over the edges.
//!
//! They are sums over a node's points, over the edges within it, over its boundary (the edges that leave it), and over
//! the edges between its two children.

use std::ops::{Add, Sub};

use rayon::prelude::*;

use super::binary::{CommonAncestors, Tree};
use crate::automatic::graph::WeightedGraph;
use crate::support::Ragged;

/// In more dimensions than this, a longer distance is no longer read as a much lower density.
pub(super) const HIGHEST_DIMENSION: f64 = 8.0;
/// Keeps the powers of a density finite.
const WIDEST_DEPTH: f64 = 12.0;
const LEAVES_PER_TASK: usize = 256;
/// An edge looks for its contact among this many.
const RECENT: usize = 16;

/// Sums over some edges. Depth is the negative logarithm of density, so a valley is deep.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct EdgeSums {
    pub count: f64,
    pub weight: f64,
    /// Of their log lengths.
    pub length: f64,
    /// By weight.
    pub depth: f64,
    /// How many of them are connections of a point to an exemplar.
    pub connections: f64,
}

impl EdgeSums {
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

impl Add for EdgeSums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.zip(other, f64::add)
    }
}

impl Sub for EdgeSums {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.zip(other, f64::sub)
    }
}

/// The depth of the densest part of something: a mean by the square of the density, which unlike a minimum
/// does not drift with the number of points.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Peak {
    sum: f64,
    weight: f64,
}

impl Peak {
    fn count(&mut self, depth: f64, weight: f64) {
        let weight = weight * (-2.0 * depth.clamp(-WIDEST_DEPTH, WIDEST_DEPTH)).exp();
        self.sum += weight * depth;
        self.weight += weight;
    }

    pub fn depth(self) -> f64 {
        self.sum / self.weight
    }
}

impl Add for Peak {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, weight: self.weight + other.weight }
    }
}

/// The sums for one node.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct NodeStatistics {
    pub points: f64,
    /// The sum over its points.
    pub depth: f64,
    pub peak: Peak,
    /// The edges within it.
    pub inside: EdgeSums,
    /// The edges that leave it.
    pub boundary: EdgeSums,
    /// The edges between its two children.
    pub between_children: EdgeSums,
    /// The densest part of those edges.
    pub saddle: Peak,
    /// The two sums for the mean cut weight of the merges within it, its own included. Each merge counts by the square
    /// of its smaller side, so that those which halve something prevail.
    pub halvings: (f64, f64),
    /// The weight and the two points of the heaviest edge between its children.
    pub anchor: (f32, [u32; 2]),
}

impl NodeStatistics {
    /// The weight of a typical cut through it.
    pub fn width(&self) -> f64 {
        (self.halvings.0 + 1.0) / (self.halvings.1 + 1.0)
    }

    /// The sum of its points' weights.
    pub fn volume(&self) -> f64 {
        2.0 * self.inside.weight + self.boundary.weight
    }
}

/// Some of the edges between one node's children.
#[derive(Clone, Copy, Default)]
struct Contact {
    edges: EdgeSums,
    saddle: Peak,
    anchor: (f32, [u32; 2]),
}

/// The heavier of two edges, or else the first.
fn heavier(a: (f32, [u32; 2]), b: (f32, [u32; 2])) -> (f32, [u32; 2]) {
    if (b.0, a.1) > (a.0, b.1) { b } else { a }
}

struct LeafScan<'a> {
    graph: &'a WeightedGraph,
    tree: &'a Tree,
    ancestors: CommonAncestors,
    /// Of each leaf.
    points: Ragged<u32>,
}

impl LeafScan<'_> {
    /// Fills in the sums of a leaf, and adds its contacts with later leaves, each with the node in which they meet.
    /// `known` is scratch space, for the leaves of those contacts.
    fn leaf(
        &self,
        leaf: u32,
        sums: &mut NodeStatistics,
        known: &mut Vec<u32>,
        contacts: &mut Vec<(usize, Contact)>,
    ) {
        let Self { graph, tree, ancestors, .. } = self;
        let depth = |spacing: f32| graph.dimension.min(HIGHEST_DIMENSION) * f64::from(spacing);
        // Those of the edges that leave it, that lie within it, and that lead to another tree.
        let (mut by_kind, first) = ([EdgeSums::default(); 3], contacts.len());
        known.clear();
        for i in self.points[leaf as usize].iter().map(|&i| i as usize) {
            sums.points += 1.0;
            sums.anchor.1 = [i as u32; 2];
            sums.depth += depth(graph.spacings[i]);
            sums.peak.count(depth(graph.smooth_spacings[i]), 1.0);
            for (edge, &is_connection) in
                graph.edges[i].iter().zip(&graph.are_connections[graph.edges.span(i)])
            {
                let (j, weight) = (edge.point as usize, f64::from(edge.weight));
                let between = |spacings: &[f32]| depth(spacings[i].midpoint(spacings[j]));
                let sums_of_edge = EdgeSums {
                    count: 1.0,
                    weight,
                    length: edge.length.into(),
                    depth: weight * between(&graph.spacings),
                    connections: is_connection.into(),
                };
                let other = tree.leaf_of[j];
                let kind = usize::from(other == leaf) + 2 * usize::from(!ancestors.are_joined(leaf, other));
                by_kind[kind] = by_kind[kind] + sums_of_edge;
                if other <= leaf || kind != 0 {
                    continue;
                }
                // A leaf touches few others, unless it holds a hub. Then some contacts come in several parts.
                let back = known.iter().rev().take(RECENT).position(|&it| it == other).unwrap_or_else(|| {
                    known.push(other);
                    contacts.push((0, Contact::default()));
                    0
                });
                let (_, contact) = &mut contacts[first + known.len() - 1 - back];
                contact.edges = contact.edges + sums_of_edge;
                contact.saddle.count(between(&graph.smooth_spacings), weight);
                contact.anchor = heavier(contact.anchor, (edge.weight, [i.min(j) as u32, i.max(j) as u32]));
            }
        }
        contacts[first..]
            .iter_mut()
            .zip(known)
            .for_each(|((node, _), other)| *node = ancestors.of(leaf, *other));
        // An edge within the leaf was seen from both ends.
        (sums.boundary, sums.inside) = (by_kind[0], by_kind[1].zip(by_kind[1], |sum, _| sum / 2.0));
    }
}

pub(super) fn node_statistics(graph: &WeightedGraph, tree: &Tree) -> Vec<NodeStatistics> {
    let points = Ragged::group(tree.leaves, tree.leaf_of.iter().map(|&leaf| leaf as usize).zip(0..));
    let scan = LeafScan { graph, tree, ancestors: CommonAncestors::new(tree), points };
    let mut nodes: Vec<NodeStatistics> =
        rayon::iter::repeat_n(NodeStatistics::default(), tree.nodes()).collect();
    let (leaves, merges) = nodes.split_at_mut(tree.leaves);
    let mut add = |found: Vec<Vec<(usize, Contact)>>| {
        for (node, contact) in found.into_iter().flatten() {
            let node = &mut merges[node - tree.leaves];
            (node.between_children, node.saddle) =
                (node.between_children + contact.edges, node.saddle + contact.saddle);
            node.anchor = heavier(node.anchor, contact.anchor);
        }
    };
    // The contacts of one round are added up, in order, while those of the next are found.
    let (round, mut found) = (16 * LEAVES_PER_TASK * rayon::current_num_threads(), Vec::new());
    for (first, leaves) in (0..).step_by(round).zip(leaves.chunks_mut(round)) {
        let tasks =
            leaves.par_chunks_mut(LEAVES_PER_TASK).enumerate().with_max_len(1).map(|(task, leaves)| {
                let (mut known, mut contacts) = (Vec::new(), Vec::new());
                for (leaf, sums) in (first + task * LEAVES_PER_TASK..).zip(leaves) {
                    scan.leaf(leaf as u32, sums, &mut known, &mut contacts);
                }
                contacts
            });
        found = rayon::join(|| add(found), || tasks.collect()).1;
    }
    add(found);

    for (index, children) in tree.inner() {
        let ([a, b], node) = (children.map(|child| nodes[child]), &mut nodes[index]);
        (node.points, node.depth) = (a.points + b.points, a.depth + b.depth);
        node.peak = a.peak + b.peak;
        // Moving boundaries can take away every edge between two children.
        if node.between_children.count == 0.0 {
            node.anchor.1 = [a.anchor.1[0], b.anchor.1[0]];
        }
        let smaller = a.points.min(b.points).powi(2);
        node.halvings = (
            a.halvings.0 + b.halvings.0 + smaller * node.between_children.weight,
            a.halvings.1 + b.halvings.1 + smaller,
        );
        node.inside = a.inside + b.inside + node.between_children;
        node.boundary = a.boundary + b.boundary - node.between_children - node.between_children;
    }
    nodes
}
