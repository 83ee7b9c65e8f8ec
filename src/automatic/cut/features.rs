//! The features of each node of the tree, and from them how likely it is to be one whole cluster.
//!
//! The log odds are a weighted sum of the features. Low-dimensional and high-dimensional data have weights of their own,
//! and data in between has a blend. `docs/automatic.md` gives the reason for each feature.

use super::by_size::MeansBySize;
use super::fitted::{SIZE_WEIGHTS, TERM_WEIGHTS};
use super::measures::{
    TRACE, bottleneck, boundary_valley, connections, contrast, gap, inner_gap, normalized_cut, saddle,
    squashed, weighted_bottleneck,
};
use crate::automatic::graph::{WeightedGraph, low_dimensionality};
use crate::automatic::tree::{NodeStatistics, Tree};
use crate::support::parallel_map;

/// A cut that is lighter than this many points is thin whatever its exact weight, as any cut through a line is.
const THIN_CUT: f64 = 1.5;
/// A node with a lower conductance than this is as good as closed.
const CLOSED: f64 = 0.02;
/// A gap counts once the edges that leave a node are twice as long as those within it.
const CLEAR_GAP: f64 = std::f64::consts::LN_2;
/// Most cuts through an even sample have a saddle below this, once it is scaled by their weight.
const CHANCE_VALLEY: f64 = 0.5;

pub(super) const TERMS: [&str; 14] = [
    "constant",
    "boundary",
    "conductance",
    "gap",
    "valley",
    "smallness",
    "normalized_cut",
    "inner_gap",
    "inner_valley",
    "weighted_bottleneck",
    "contrast",
    "pooled_valley",
    "pooled_saddle",
    "pooled_bottleneck",
];
pub(super) const SIZE_TERMS: [&str; 2] = ["share", "dominance"];

/// What is known of one node. `measures.rs` defines most of it.
#[derive(Debug, Clone, Copy)]
pub(super) struct NodeFeatures {
    pub points: f32,
    /// Of all points.
    pub share: f32,
    /// The log weight of its boundary,
    pub boundary: f32,
    /// and the same as a share of its volume.
    pub conductance: f32,
    pub gap: f32,
    pub valley: f32,
    pub connections: f32,
    /// The log of the cut weight between its children.
    pub cut_weight: f32,
    pub normalized_cut: f32,
    pub inner_gap: f32,
    pub saddle: f32,
    /// How far the saddle exceeds what chance gives.
    pub inner_valley: f32,
    pub weighted_bottleneck: f32,
    pub contrast: f32,
    /// Means over the nodes of its size.
    pub pooled_valley: f32,
    pub pooled_saddle: f32,
    pub pooled_bottleneck: f32,
    /// The two points of the heaviest edge between its children.
    pub anchor: [u32; 2],
}

impl NodeFeatures {
    fn terms(&self) -> [f32; TERMS.len()] {
        [
            1.0,
            self.boundary,
            self.conductance,
            self.gap,
            self.valley,
            self.points.sqrt().recip(),
            self.normalized_cut,
            self.inner_gap,
            self.inner_valley,
            self.weighted_bottleneck,
            self.contrast,
            self.pooled_valley,
            self.pooled_saddle,
            self.pooled_bottleneck,
        ]
    }

    /// The second is next to nothing up to half of the data.
    fn size_terms(&self) -> [f32; SIZE_TERMS.len()] {
        [self.share, self.share.powi(6)]
    }
}

pub(crate) struct Features {
    pub(super) nodes: Vec<NodeFeatures>,
    pub(super) dimension: f64,
}

impl Features {
    pub fn new(graph: &WeightedGraph, tree: &Tree, sums: &[NodeStatistics]) -> Self {
        let children = |node: usize| tree.children(node).map(|pair| pair.map(|child| &sums[child]));
        let within = |node: usize, measure: fn(&NodeStatistics, [&NodeStatistics; 2]) -> f64| {
            children(node).map_or(0.0, |pair| measure(&sums[node], pair))
        };
        let by_size = MeansBySize::of(sums, |node| {
            [squashed(boundary_valley(&sums[node])), squashed(within(node, saddle)), within(node, bottleneck)]
        });

        let features_of = |index: usize| {
            let node = &sums[index];
            let (saddle, [pooled_valley, pooled_saddle, pooled_bottleneck]) =
                (within(index, saddle), by_size.around(node));
            let sureness = saddle * (node.between_children.weight + TRACE).sqrt() / graph.roughness;
            NodeFeatures {
                points: node.points as f32,
                share: (node.points / graph.len() as f64) as f32,
                boundary: (node.boundary.weight + TRACE).ln() as f32,
                conductance: ((node.boundary.weight + TRACE) / (node.volume() + TRACE)).max(CLOSED).ln()
                    as f32,
                gap: (gap(node, graph.len()) - CLEAR_GAP).max(0.0) as f32,
                valley: squashed(boundary_valley(node)) as f32,
                connections: connections(node) as f32,
                cut_weight: (node.between_children.weight + THIN_CUT).ln() as f32,
                normalized_cut: normalized_cut(node, children(index)) as f32,
                inner_gap: within(index, inner_gap) as f32,
                saddle: saddle.asinh() as f32,
                inner_valley: (sureness.asinh() - CHANCE_VALLEY).max(0.0) as f32,
                weighted_bottleneck: (within(index, weighted_bottleneck) / graph.roughness) as f32,
                contrast: within(index, contrast) as f32,
                pooled_valley: pooled_valley as f32,
                pooled_saddle: pooled_saddle.max(0.0) as f32,
                pooled_bottleneck: pooled_bottleneck as f32,
                anchor: node.anchor.1,
            }
        };
        Self { nodes: parallel_map(sums.len(), features_of), dimension: graph.dimension }
    }

    /// The log odds that a node is a cluster, whatever its share of the data.
    pub(super) fn log_odds(&self, node: usize) -> f64 {
        self.weigh(self.nodes[node].terms(), TERM_WEIGHTS)
    }

    /// Those odds as a number from 0 to 1.
    pub(super) fn stability(&self, node: usize) -> f64 {
        logistic(self.log_odds(node))
    }

    /// The same, but lower for a node that is so much of the data that it would tell little.
    pub(super) fn quality(&self, node: usize) -> f64 {
        logistic(self.log_odds(node) + self.weigh(self.nodes[node].size_terms(), SIZE_WEIGHTS))
    }

    fn weigh<const N: usize>(&self, terms: [f32; N], weights: [[f64; 2]; N]) -> f64 {
        let low_dimensionality = low_dimensionality(self.dimension);
        let blend = |[low, high]: [f64; 2]| high + low_dimensionality * (low - high);
        terms.into_iter().zip(weights).map(|(term, weights)| f64::from(term) * blend(weights)).sum()
    }

    /// The names of some columns, and a row of them for each node.
    pub fn table(&self, tree: &Tree) -> (Vec<&'static str>, Vec<f32>) {
        let others = [
            "left",
            "right",
            "low_dimensionality",
            "inverse_dimension",
            "connections",
            "cut_weight",
            "saddle",
        ];
        let row = |(index, node): (usize, &NodeFeatures)| {
            let [left, right] = tree.children(index).map_or([-1.0; 2], |pair| pair.map(|child| child as f32));
            let whole = [low_dimensionality(self.dimension) as f32, self.dimension.recip() as f32];
            let others = [left, right, whole[0], whole[1], node.connections, node.cut_weight, node.saddle];
            others.into_iter().chain(node.terms()).chain(node.size_terms())
        };
        ([&others[..], &TERMS, &SIZE_TERMS].concat(), self.nodes.iter().enumerate().flat_map(row).collect())
    }
}

fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}
