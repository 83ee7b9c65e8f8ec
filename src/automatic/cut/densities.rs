//! What the densities say of each node of a tree, from one pass over the edges.
//!
//! *Depth* is the negative logarithm of density, so a valley is deep. Each measure is a difference of depths.

use std::ops::Add;

use crate::automatic::constants::HIGHEST_DIMENSION;
use crate::automatic::graph::WeightedGraph;
use crate::automatic::tree::{CommonAncestors, Leaves, Tally, Tree};
use crate::support::parallel_map;

/// A tenth of a point's weight, which stands in for edges where there are hardly any.
const TRACE: f64 = 0.1;
/// Keeps the powers of a density finite.
const WIDEST_DEPTH: f64 = 12.0;
/// A saddle that is deeper than this is no surer.
const DEEPEST_SADDLE: f64 = 3.0;

/// A weighted mean of depths.
#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    weight: f64,
}

impl Mean {
    fn of(depth: f64, weight: f64) -> Self {
        Self { sum: weight * depth, weight }
    }

    /// A mean of these is by the square of the density. It tells the densest part, and unlike a minimum it does not drift
    /// with the number of points.
    fn toward_peak(depth: f64, weight: f64) -> Self {
        Self::of(depth, weight * f64::from((-2.0 * depth.clamp(-WIDEST_DEPTH, WIDEST_DEPTH) as f32).exp()))
    }

    fn value(self) -> f64 {
        self.sum / self.weight
    }
}

impl Add for Mean {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, weight: self.weight + other.weight }
    }
}

/// The depths of one node.
#[derive(Clone, Copy, Default)]
pub(super) struct Depths {
    points: Mean,
    peak: Mean,
    /// Of the edges that leave it, of those between its two children, and of the densest among those.
    boundary: Mean,
    between: Mean,
    saddle: Mean,
}

impl Depths {
    pub fn of_nodes(graph: &WeightedGraph, leaves: &Leaves, tree: &Tree) -> Vec<Self> {
        let (ancestors, size) = (CommonAncestors::new(tree), Tally::task_size(tree.leaves));
        let task = |task: usize| {
            let (mut slots, mut contacts) = (vec![0; tree.leaves], Vec::new());
            let of_leaf = |leaf: usize| {
                for &(other, _) in leaves.contacts(leaf).iter().filter(|it| it.0 as usize > leaf) {
                    slots[other as usize] = contacts.len();
                    contacts.push((ancestors.of(leaf as u32, other), [Mean::default(); 2]));
                }
                Self::of_leaf(graph, leaves, leaf, |other, means| {
                    let (_, sums) = &mut contacts[slots[other]];
                    *sums = [sums[0] + means[0], sums[1] + means[1]];
                })
            };
            ((task * size..tree.leaves).take(size).map(of_leaf).collect::<Vec<_>>(), contacts)
        };
        // Without distances all depths are equal.
        let tasks = if graph.dimension.is_finite() { tree.leaves.div_ceil(size) } else { 0 };
        let (of_leaves, contacts): (Vec<_>, Vec<_>) = parallel_map(tasks, task).into_iter().unzip();
        let mut nodes = of_leaves.concat();
        nodes.resize(tree.nodes(), Self::default());
        for (node, [between, saddle]) in contacts.into_iter().flatten() {
            (nodes[node].between, nodes[node].saddle) =
                (nodes[node].between + between, nodes[node].saddle + saddle);
        }
        for (index, children) in tree.inner() {
            let ([a, b], node) = (children.map(|child| nodes[child]), &mut nodes[index]);
            let gone = Mean { sum: -2.0 * node.between.sum, weight: -2.0 * node.between.weight };
            (node.points, node.peak, node.boundary) =
                (a.points + b.points, a.peak + b.peak, a.boundary + b.boundary + gone);
        }
        nodes
    }

    /// Hands each edge to a later leaf to `add_contact`, as its part of `between` and of `saddle`.
    fn of_leaf(
        graph: &WeightedGraph,
        leaves: &Leaves,
        leaf: usize,
        mut add_contact: impl FnMut(usize, [Mean; 2]),
    ) -> Self {
        let (depth, mut sums) =
            (|spacing: f32| graph.dimension.min(HIGHEST_DIMENSION) * f64::from(spacing), Self::default());
        for i in leaves.members[leaf].iter().map(|&i| i as usize) {
            sums.points = sums.points + Mean::of(depth(graph.spacings[i]), 1.0);
            sums.peak = sums.peak + Mean::toward_peak(depth(graph.smooth_spacings[i]), 1.0);
            for edge in &graph.edges[i] {
                let (j, other) = (edge.point as usize, leaves.of_point[edge.point as usize] as usize);
                let midway = |spacings: &[f32]| depth((spacings[i] + spacings[j]) / 2.0);
                let crossing =
                    Mean::of(midway(&graph.spacings), f64::from(edge.weight) * f64::from(other != leaf));
                sums.boundary = sums.boundary + crossing;
                if other > leaf {
                    add_contact(
                        other,
                        [crossing, Mean::toward_peak(midway(&graph.smooth_spacings), edge.weight.into())],
                    );
                }
            }
        }
        sums
    }

    /// How much less dense the boundary is than the node. It is damped, so that one deep valley cannot outvote many.
    pub fn valley(&self) -> f64 {
        let Self { boundary, points, .. } = self;
        let excess =
            if points.weight > 0.0 { boundary.sum - boundary.weight * points.value() + TRACE } else { 0.0 };
        (2.0 * excess / (boundary.weight.max(0.0) + TRACE)).asinh()
    }

    /// How far the densest part of the cut between the children lies below the lower of their peaks, times the root of
    /// the cut's weight, which is how its error falls.
    pub fn saddle(&self, [a, b]: [&Self; 2]) -> f64 {
        let depth = self.saddle.value() - a.peak.value().max(b.peak.value());
        if depth.is_nan() { 0.0 } else { depth.min(DEEPEST_SADDLE) * (self.between.weight + TRACE).sqrt() }
    }

    /// How much the densities of two nodes differ, damped.
    pub fn contrast([a, b]: [&Self; 2]) -> f64 {
        (a.points.value() - b.points.value()).abs().asinh().max(0.0)
    }
}
