//! The best cut of a tree, which is the set of nodes with the highest sum of points × quality.
//!
//! One pass up the tree finds it, as HDBSCAN selects its clusters (Campello, Moulavi and Sander 2013). A first pass only
//! finds the resolution of that cut. In the second, a node that is coarser than that loses quality, so that no large
//! cluster stays whole beside many small ones.

use super::features::{COARSENESS, Features, LARGENESS};
use super::support::{Evidence, SUPPORT};
use super::{Weights, logistic, weighted_sum};
use crate::automatic::constants::{MARGIN, SMALL};
use crate::automatic::tree::Dendrogram;

pub(crate) struct Cut {
    /// For each leaf, the node that is its cluster.
    pub clusters: Vec<u32>,
    /// The logarithm of the affinity at which a typical point's cluster stands apart.
    pub resolution: f32,
    /// For each node, its points times its quality,
    pub worths: Vec<f32>,
    /// and the support for dividing it in the best way. A leaf has −∞.
    pub supports: Vec<f32>,
}

impl Cut {
    /// Only a node that `is_large` enough can be a cluster. `observe` is shown the features of each division that is tested.
    pub fn choose(
        dendrogram: &Dendrogram,
        features: &Features,
        weights: &Weights,
        is_large: &[bool],
        observe: impl FnMut(usize, &[f32; SUPPORT.len()]),
    ) -> Self {
        let mut log_odds: Vec<f32> =
            features.nodes.iter().map(|node| weighted_sum(&node.quality, &weights.quality)).collect();
        let resolution =
            Self::best(dendrogram, features, weights, (is_large, &log_odds), |_, _| ()).resolution;
        for (log_odds, life) in log_odds.iter_mut().zip(&dendrogram.lives) {
            *log_odds += weights.quality[COARSENESS] * (resolution - life.birth).max(0.0);
        }
        Self::best(dendrogram, features, weights, (is_large, &log_odds), observe)
    }

    /// From the bottom up, a node is divided if the best cut within it is worth clearly more than itself, and has support.
    fn best(
        dendrogram: &Dendrogram,
        features: &Features,
        weights: &Weights,
        (is_large, log_odds): (&[bool], &[f32]),
        mut observe: impl FnMut(usize, &[f32; SUPPORT.len()]),
    ) -> Self {
        let (tree, nodes) = (&dendrogram.tree, &features.nodes);
        let worth =
            |node: usize| if is_large[node] { nodes[node].points * logistic(log_odds[node]) } else { 0.0 };
        let whatever_size = |node: usize| {
            log_odds[node]
                - LARGENESS.iter().map(|&at| nodes[node].quality[at] * weights.quality[at]).sum::<f32>()
        };
        let worths: Vec<f32> = (0..nodes.len()).map(worth).collect();
        let mut evidence: Vec<Evidence> =
            (0..nodes.len()).map(|it| Evidence::of_cluster(&nodes[it], whatever_size(it))).collect();
        let (mut values, mut is_whole) = (worths.clone(), vec![true; nodes.len()]);
        let mut supports = vec![f32::NEG_INFINITY; nodes.len()];
        for (node, [a, b]) in tree.inner() {
            let division = Evidence::of_division(
                &nodes[node],
                [evidence[a], evidence[b]],
                nodes[a].points.min(nodes[b].points),
            );
            let features = division.features(features, &nodes[node], whatever_size(node));
            // The constant fixes the scale of the weights.
            supports[node] = 1.0 + weighted_sum(&features, &weights.support);
            if values[a] + values[b] > (1.0 + MARGIN) * values[node] {
                observe(node, &features);
                if supports[node] >= 0.0 {
                    (values[node], evidence[node], is_whole[node]) = (values[a] + values[b], division, false);
                }
            }
        }
        let mut clusters = tree.tops(|node| is_whole[node]);
        clusters.truncate(tree.leaves);
        Self { resolution: resolution(dendrogram, features, &clusters), clusters, worths, supports }
    }

    /// Whether there are two clusters or more, beside very small ones.
    pub fn is_divided(&self, features: &Features) -> bool {
        let mut clusters =
            self.clusters.iter().filter(|&&cluster| features.nodes[cluster as usize].points >= SMALL);
        clusters.next().is_some_and(|first| clusters.any(|other| other != first))
    }
}

/// The mean over the points of a log affinity early in the life of their cluster. Points without edges have none.
fn resolution(Dendrogram { lives, .. }: &Dendrogram, features: &Features, clusters: &[u32]) -> f32 {
    let (mut sum, mut points) = (0.0, f64::MIN_POSITIVE);
    for (leaf, &cluster) in
        features.nodes.iter().zip(clusters).filter(|it| features.nodes[*it.1 as usize].points > 1.0)
    {
        let life = lives[cluster as usize];
        sum += f64::from(leaf.points * (life.birth - (life.birth - life.death).min(1.0) / 2.0));
        points += f64::from(leaf.points);
    }
    (sum / points) as f32
}
