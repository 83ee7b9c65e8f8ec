//! How likely each node of the tree is to be one whole cluster.
//!
//! The log odds are a weighted sum of a few terms. Flat data and wide data have weights of their own,
//! and data in between has a blend. `docs/automatic.md` gives the reason for each term.

use rayon::prelude::*;

use super::fitted::{SIZE_WEIGHTS, TERM_WEIGHTS};
use super::graph::{NeighborGraph, flatness};
use super::levels::Levels;
use super::measures::{
    TRACE, border_valley, bottleneck, connections, contrast, gap, inner_leak, neck, saddle, seam_gap,
    squashed,
};
use super::survey::Sums;
use super::tree::Tree;

/// A seam that is lighter than this many points is thin whatever its exact weight, as any seam of a line is.
const THIN_SEAM: f64 = 1.5;
/// A node that leaks less than this share of its weight is as good as closed.
const CLOSED: f64 = 0.02;
/// A gap counts once the edges that leave a node are twice as long as those within it.
const CLEAR_GAP: f64 = std::f64::consts::LN_2;
/// Most seams of an even sample have a saddle below this, once it is scaled by their weight.
const CHANCE_VALLEY: f64 = 0.5;

pub(super) const TERMS: [&str; 14] = [
    "constant",
    "border",
    "leak",
    "gap",
    "valley",
    "smallness",
    "inner_leak",
    "inner_gap",
    "inner_valley",
    "bottleneck",
    "contrast",
    "level_valley",
    "level_saddle",
    "level_neck",
];
pub(super) const SIZE_TERMS: [&str; 2] = ["share", "dominance"];

/// What is known of one node. `measures.rs` defines most of it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Findings {
    pub points: f32,
    /// Of all points.
    pub share: f32,
    /// The log weight of its border,
    pub border: f32,
    /// and the same as a share of its own weight.
    pub leak: f32,
    pub gap: f32,
    pub valley: f32,
    pub connections: f32,
    /// The log weight of the seam between its children.
    pub seam: f32,
    pub inner_leak: f32,
    pub inner_gap: f32,
    pub saddle: f32,
    /// How far the saddle exceeds what chance gives.
    pub inner_valley: f32,
    pub bottleneck: f32,
    pub contrast: f32,
    /// Means over the nodes of its size.
    pub level_valley: f32,
    pub level_saddle: f32,
    pub level_neck: f32,
    /// The two points of the heaviest edge between its children.
    pub anchor: [u32; 2],
}

impl Findings {
    fn terms(&self) -> [f32; TERMS.len()] {
        [
            1.0,
            self.border,
            self.leak,
            self.gap,
            self.valley,
            self.points.sqrt().recip(),
            self.inner_leak,
            self.inner_gap,
            self.inner_valley,
            self.bottleneck,
            self.contrast,
            self.level_valley,
            self.level_saddle,
            self.level_neck,
        ]
    }

    /// The second is next to nothing up to half of the data.
    fn size_terms(&self) -> [f32; SIZE_TERMS.len()] {
        [self.share, self.share.powi(6)]
    }
}

pub(crate) struct Evidence {
    pub(super) nodes: Vec<Findings>,
    pub(super) dimension: f64,
}

impl Evidence {
    pub(super) fn new(graph: &NeighborGraph, tree: &Tree, sums: &[Sums]) -> Self {
        let children = |node: usize| tree.children(node).map(|pair| pair.map(|child| &sums[child]));
        let within = |node: usize, measure: fn(&Sums, [&Sums; 2]) -> f64| {
            children(node).map_or(0.0, |pair| measure(&sums[node], pair))
        };
        let levels = Levels::of(sums, |node| {
            [squashed(border_valley(&sums[node])), squashed(within(node, saddle)), within(node, neck)]
        });

        let findings = |(index, node): (usize, &Sums)| {
            let (saddle, [level_valley, level_saddle, level_neck]) =
                (within(index, saddle), levels.around(node));
            let sureness = saddle * (node.seam.weight + TRACE).sqrt() / graph.roughness;
            Findings {
                points: node.points as f32,
                share: (node.points / graph.len() as f64) as f32,
                border: (node.border.weight + TRACE).ln() as f32,
                leak: ((node.border.weight + TRACE) / (node.volume() + TRACE)).max(CLOSED).ln() as f32,
                gap: (gap(node, graph.len()) - CLEAR_GAP).max(0.0) as f32,
                valley: squashed(border_valley(node)) as f32,
                connections: connections(node) as f32,
                seam: (node.seam.weight + THIN_SEAM).ln() as f32,
                inner_leak: inner_leak(node, children(index)) as f32,
                inner_gap: within(index, seam_gap) as f32,
                saddle: saddle.asinh() as f32,
                inner_valley: (sureness.asinh() - CHANCE_VALLEY).max(0.0) as f32,
                bottleneck: (within(index, bottleneck) / graph.roughness) as f32,
                contrast: within(index, contrast) as f32,
                level_valley: level_valley as f32,
                level_saddle: level_saddle.max(0.0) as f32,
                level_neck: level_neck as f32,
                anchor: node.anchor.1,
            }
        };
        Self { nodes: sums.par_iter().enumerate().map(findings).collect(), dimension: graph.dimension }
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
        let flatness = flatness(self.dimension);
        let blend = |[flat, wide]: [f64; 2]| wide + flatness * (flat - wide);
        terms.into_iter().zip(weights).map(|(term, weights)| f64::from(term) * blend(weights)).sum()
    }

    /// The names of some columns, and a row of them for each node.
    pub fn table(&self, tree: &Tree) -> (Vec<&'static str>, Vec<f32>) {
        let others = ["left", "right", "flatness", "inverse_dimension", "connections", "seam", "saddle"];
        let row = |(index, node): (usize, &Findings)| {
            let [left, right] = tree.children(index).map_or([-1.0; 2], |pair| pair.map(|child| child as f32));
            let whole = [flatness(self.dimension) as f32, self.dimension.recip() as f32];
            let others = [left, right, whole[0], whole[1], node.connections, node.seam, node.saddle];
            others.into_iter().chain(node.terms()).chain(node.size_terms())
        };
        ([&others[..], &TERMS, &SIZE_TERMS].concat(), self.nodes.iter().enumerate().flat_map(row).collect())
    }
}

fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}
