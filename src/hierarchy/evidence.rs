//! How likely each node of the tree is to be one whole cluster.
//!
//! The log odds are a weighted sum of a few terms. Flat data and wide data have weights of their own,
//! and data in between has a blend. `docs/automatic.md` gives the reason for each term.

use super::fitted::{SIZE_WEIGHTS, TERM_WEIGHTS};
use super::graph::{NeighborGraph, flatness};
use super::levels::Levels;
use super::measures::{TRACE, border_valley, connections, gap, inner_leak, neck, saddle, seam_gap, squashed};
use super::survey::{Sums, survey};
use super::tree::Tree;

/// A seam that is lighter than this many points is thin whatever its exact weight, as any seam of a line is.
const THIN_SEAM: f64 = 1.5;
/// A node that leaks less than this share of its weight is as good as closed.
const CLOSED: f64 = 0.02;
/// A gap counts once the edges that leave a node are twice as long as those within it.
const CLEAR_GAP: f64 = std::f64::consts::LN_2;

pub(super) const TERMS: [&str; 16] = [
    "constant",
    "border",
    "leak",
    "gap",
    "valley",
    "connections",
    "smallness",
    "seam",
    "inner_leak",
    "inner_gap",
    "seam_gap",
    "inner_valley",
    "inner_neck",
    "level_valley",
    "level_inner_valley",
    "level_inner_neck",
];
pub(super) const SIZE_TERMS: [&str; 2] = ["share", "dominance"];

/// What is known of one node.
#[derive(Debug, Clone, Copy)]
pub(super) struct Findings {
    pub points: f32,
    /// Of all points.
    pub share: f32,
    pub terms: [f32; TERMS.len()],
    /// The log ratio of the lengths of its border's edges and of its own.
    pub gap: f32,
    /// The log ratio of the connections across its border and of those that as many edges within it have.
    pub connections: f32,
    /// The log ratio of the narrower child's width and of the seam between the two.
    pub neck: f32,
    /// How far the log density falls between its two children,
    pub saddle: f32,
    /// and the same in units of what chance gives.
    pub valley: f32,
    /// The log ratio of its two children's densities.
    pub contrast: f32,
    /// The two points of the heaviest edge between its children.
    pub anchor: [u32; 2],
}

pub(crate) struct Evidence {
    pub(super) nodes: Vec<Findings>,
    pub(super) dimension: f64,
}

impl Evidence {
    pub fn new(graph: &NeighborGraph, tree: &Tree) -> Self {
        let sums = survey(graph, tree);
        let children = |node: usize| tree.children(node).map(|pair| pair.map(|child| &sums[child]));
        let saddles =
            Levels::of(&sums, |node| children(node).map_or(0.0, |pair| squashed(saddle(&sums[node], pair))));
        let valleys = Levels::of(&sums, |node| squashed(border_valley(&sums[node])));

        let necks = Levels::of(&sums, |node| children(node).map_or(0.0, |pair| neck(&sums[node], pair)));

        let findings = |index: usize| {
            let (node, halves) = (&sums[index], children(index));
            let gap = |node: &Sums| gap(node, graph.len());
            let within =
                |measure: fn(&Sums, [&Sums; 2]) -> f64| halves.map_or(0.0, |pair| measure(node, pair));
            let valley = within(saddle) * (node.seam.weight + TRACE).sqrt() / graph.roughness;
            let terms = [
                1.0,
                (node.border.weight + TRACE).ln(),
                ((node.border.weight + TRACE) / (node.volume() + TRACE)).max(CLOSED).ln(),
                (gap(node) - CLEAR_GAP).max(0.0),
                squashed(border_valley(node)),
                connections(node),
                node.points.sqrt().recip(),
                (node.seam.weight + THIN_SEAM).ln(),
                inner_leak(node, halves),
                halves.map_or(gap(node), |[a, b]| (a.points * gap(a) + b.points * gap(b)) / node.points),
                within(seam_gap),
                (valley.asinh() - 0.5).max(0.0),
                within(neck),
                valleys.around(node),
                saddles.around(node).max(0.0),
                necks.around(node),
            ];
            Findings {
                points: node.points as f32,
                share: (node.points / graph.len() as f64) as f32,
                terms: terms.map(|term| term as f32),
                gap: gap(node) as f32,
                connections: connections(node) as f32,
                neck: within(neck) as f32,
                saddle: within(saddle) as f32,
                valley: valley as f32,
                contrast: halves.map_or(0.0, |[a, b]| (a.depth / a.points - b.depth / b.points).abs()) as f32,
                anchor: node.anchor.1,
            }
        };
        Self { nodes: (0..tree.nodes()).map(findings).collect(), dimension: graph.dimension }
    }

    /// The log odds that a node is a cluster, whatever its share of the data.
    pub(super) fn log_odds(&self, node: usize) -> f64 {
        self.weigh(self.nodes[node].terms.map(f64::from), TERM_WEIGHTS)
    }

    /// Those odds as a number from 0 to 1.
    pub(super) fn stability(&self, node: usize) -> f64 {
        logistic(self.log_odds(node))
    }

    /// The same, but lower for a node that is so much of the data that it would tell little.
    pub(super) fn quality(&self, node: usize) -> f64 {
        logistic(self.log_odds(node) + self.weigh(size_terms(self.nodes[node].share), SIZE_WEIGHTS))
    }

    fn weigh<const N: usize>(&self, terms: [f64; N], weights: [[f64; 2]; N]) -> f64 {
        let flatness = flatness(self.dimension);
        terms.iter().zip(weights).map(|(term, [flat, wide])| term * (wide + flatness * (flat - wide))).sum()
    }

    /// The names of some columns, and a row of them for each node.
    pub fn table(&self, tree: &Tree) -> (Vec<&'static str>, Vec<f32>) {
        let others =
            ["left", "right", "flatness", "inverse_dimension", "raw_gap", "saddle", "raw_valley", "contrast"];
        let row = |(index, node): (usize, &Findings)| {
            let [left, right] = tree.children(index).map_or([-1.0; 2], |pair| pair.map(|child| child as f32));
            let whole = [flatness(self.dimension) as f32, self.dimension.recip() as f32];
            let others = [left, right, whole[0], whole[1], node.gap, node.saddle, node.valley, node.contrast];
            others.into_iter().chain(node.terms).chain(size_terms(node.share).map(|term| term as f32))
        };
        ([&others[..], &TERMS, &SIZE_TERMS].concat(), self.nodes.iter().enumerate().flat_map(row).collect())
    }
}

/// The second is next to nothing up to half of the data.
fn size_terms(share: f32) -> [f64; SIZE_TERMS.len()] {
    [share.into(), f64::from(share).powi(6)]
}

fn logistic(log_odds: f64) -> f64 {
    (1.0 + (-log_odds).exp()).recip()
}
