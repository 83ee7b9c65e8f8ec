//! The features of each node of the tree. The log odds that a node is one whole cluster are a weighted sum of
//! them.
//!
//! Some have one weight for low-dimensional data and another for high-dimensional data, and data in between
//! has a blend. `docs/automatic.md` says in plain words what the main ones measure, and `fitted` has the
//! weights.

use super::densities::Depths;
use crate::automatic::constants::{CHANCE_SADDLE, LONGEST_PERSISTENCE, POOLING, SMALL, THINNEST_CUT};
use crate::automatic::graph::{WeightedGraph, low_dimensionality};
use crate::automatic::tree::{Dendrogram, Leaves};
use crate::support::parallel_map;

pub(crate) const QUALITY: [&str; 11] = [
    "constant, in high dimensions",
    "persistence, in low dimensions",
    "persistence, in high dimensions",
    "cohesion, in low dimensions",
    "cohesion, in high dimensions",
    "pooled valley",
    "smallness, in high dimensions",
    "share, in high dimensions",
    "log share, in low dimensions",
    "dominance, in low dimensions",
    "coarseness",
];

/// The places of the two penalties for holding much of the data. They favour a division, but are no evidence for it.
pub(super) const LARGENESS: [usize; 2] = [7, 9];
pub(super) const COARSENESS: usize = 10;

#[derive(Clone, Copy)]
pub(crate) struct NodeFeatures {
    pub points: f32,
    /// Of all points.
    pub share: f32,
    /// By how much the log affinity falls between its birth and its death.
    pub persistence: f32,
    /// The mean valley around the nodes of its size. Clusters of one data set tend to be alike, so a valley that is too
    /// faint to see at one boundary is plain in a hundred.
    pub pooled_valley: f32,
    /// The signs that its two children are parted: a saddle beyond chance, and a contrast in density.
    pub saddle: f32,
    pub contrast: f32,
    /// In the order of [`QUALITY`]. The last is left at 0, since it depends on the resolution of the cut.
    pub quality: [f32; QUALITY.len()],
}

pub(crate) struct Features {
    pub nodes: Vec<NodeFeatures>,
    pub low_dimensionality: f32,
    /// How readily chance parts the data. It does so most in a random sample along a line.
    pub fragility: f32,
}

impl Features {
    pub fn new(graph: &WeightedGraph, leaves: &Leaves, Dendrogram { tree, lives, .. }: &Dendrogram) -> Self {
        let (depths, points) =
            (Depths::of_nodes(graph, leaves, tree), tree.totals(|leaf| leaves.members[leaf].len() as f64));
        let valleys = pooled(&points, &parallel_map(tree.nodes(), |node| depths[node].valley()));
        let low = low_dimensionality(graph.dimension) as f32;
        let of_node = |node: usize| {
            let children = tree.children(node).map(|pair| pair.map(|child| &depths[child]));
            let saddle = children.map_or(0.0, |pair| depths[node].saddle(pair) / graph.roughness);
            let (points, life, pooled_valley, high) =
                (points[node] as f32, lives[node], valleys[node], 1.0 - low);
            let (share, persistence) =
                (points / graph.len() as f32, (life.birth - life.death).min(LONGEST_PERSISTENCE));
            // The logarithm of the normalised cut between its children (Shi and Malik 2000).
            let cohesion = (life.birth + points.ln()).max(THINNEST_CUT);
            NodeFeatures {
                points,
                share,
                persistence,
                pooled_valley,
                saddle: (saddle.asinh() - CHANCE_SADDLE).max(0.0) as f32,
                contrast: children.map_or(0.0, Depths::contrast) as f32,
                quality: [
                    high,
                    low * persistence,
                    high * persistence,
                    low * cohesion,
                    high * cohesion,
                    pooled_valley,
                    high / points.max(SMALL).sqrt(),
                    high * share,
                    low * share.ln(),
                    low * share.powi(6),
                    0.0,
                ],
            }
        };
        let fragility = (graph.roughness / graph.dimension) as f32;
        Self { nodes: parallel_map(tree.nodes(), of_node), low_dimensionality: low, fragility }
    }
}

/// For each node, the mean of some values over the nodes of about its size.
fn pooled(sizes: &[f64], values: &[f64]) -> Vec<f32> {
    const BINS_PER_WIDTH: f64 = 1.5;
    let bins: Vec<usize> =
        parallel_map(sizes.len(), |node| (sizes[node].ln() / POOLING * BINS_PER_WIDTH).round() as usize);
    let mut sums = vec![(0.0, 0.0); bins.iter().max().map_or(0, |last| last + 1)];
    for ((&bin, size), value) in bins.iter().zip(sizes).zip(values) {
        sums[bin] = (sums[bin].0 + size * value, sums[bin].1 + size);
    }
    let mean = |bin: usize| {
        let add = |(sum, weight), (other, it): (usize, &(f64, f64))| {
            let nearness = (-(bin.abs_diff(other) as f64 / BINS_PER_WIDTH).powi(2) / 2.0).exp();
            (sum + nearness * it.0, weight + nearness * it.1)
        };
        let (sum, weight) = sums.iter().enumerate().fold((0.0, 0.0), add);
        (sum / weight) as f32
    };
    let means: Vec<f32> = (0..sums.len()).map(mean).collect();
    bins.iter().map(|&bin| means[bin]).collect()
}
