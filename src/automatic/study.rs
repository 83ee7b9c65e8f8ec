//! What `eval/calibration` needs to fit the weights with the very code that uses them.

use super::constants::{DEFAULT_MIN_CLUSTER_SIZE, DEFAULT_NEIGHBORS};
use super::cut::{Cut, Features, QUALITY, SUPPORT, Weights};
use super::fitted::FITTED;
use super::graph::{DistinctNeighbors, weighted_graph};
use super::messages;
use super::pipeline::{Chosen, cluster};
use super::tree::Dendrogram;
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::params::{Backend, Params};
use crate::progress::Monitor;
use crate::similarity::Input;

/// An input after the first four stages, which no weight affects. Its cut can be tried with any weights.
///
/// Weights are given as one list, with those of [`NAMES`](Self::NAMES) in order.
pub struct Study {
    /// For each row, its micro-cluster.
    pub leaves: Vec<u32>,
    dendrogram: Dendrogram,
    features: Features,
    is_large: Vec<bool>,
}

impl Study {
    /// The features of a node's quality, and those of a division's support.
    pub const NAMES: [&[&str]; 2] = [&QUALITY, &SUPPORT];

    /// There is none if the input is made of tight groups, since those are its clusters whatever the weights.
    pub fn new(input: &Input) -> Result<Option<Self>> {
        let (params, monitor) = (Params::eap().backend(Backend::Cpu), Monitor::default());
        let context = ExecutionContext::new(&params.resources);
        let (neighbors, _) = DistinctNeighbors::find(input, (DEFAULT_NEIGHBORS, None), &context, &monitor)?;
        let (graph, sizes) = (weighted_graph(&neighbors), neighbors.distinct.sizes());
        let (decision, _) = messages::pass(&graph, &params, &context, &monitor)?;
        let Chosen { leaves, dendrogram, features, is_large, .. } =
            Chosen::new(&graph, &decision, |_| 0, (&sizes, DEFAULT_MIN_CLUSTER_SIZE), &FITTED);
        let leaves = neighbors.distinct.points.iter().map(|&point| leaves.of_point[point as usize]).collect();
        let has_choice = !neighbors.are_clusters(true, DEFAULT_MIN_CLUSTER_SIZE);
        Ok(has_choice.then_some(Self { leaves, dendrogram, features, is_large }))
    }

    /// The number of micro-clusters, which are the first nodes.
    pub fn leaf_count(&self) -> usize {
        self.dendrogram.tree.leaves
    }

    /// The two children of each node after the leaves.
    pub fn merges(&self) -> &[[u32; 2]] {
        &self.dendrogram.tree.merges
    }

    /// For each micro-cluster, the node that is its cluster before boundaries are refined.
    pub fn cut(&self, weights: &[f32]) -> Vec<u32> {
        Cut::choose(&self.dendrogram, &self.features, &split(weights), &self.is_large, |_, _| ()).clusters
    }

    /// The features of each node and of each division that is tested, each with the node's share of the points.
    pub fn features(&self, weights: &[f32]) -> [Vec<(f32, Vec<f32>)>; 2] {
        let (nodes, mut divisions) = (&self.features.nodes, Vec::new());
        let observe = |node: usize, features: &[f32; SUPPORT.len()]| {
            divisions.push((nodes[node].share, features.to_vec()))
        };
        Cut::choose(&self.dendrogram, &self.features, &split(weights), &self.is_large, observe);
        [nodes.iter().map(|node| (node.share, node.quality.to_vec())).collect(), divisions]
    }

    /// The labels of a whole run with these weights.
    pub fn labels(input: &Input, weights: &[f32]) -> Result<Vec<usize>> {
        let params = Params::eap().backend(Backend::Cpu);
        let context = ExecutionContext::new(&params.resources);
        let outcome = cluster(input, &params, &split(weights), &context, &Monitor::default())?;
        let hierarchy = outcome.hierarchy;
        Ok(hierarchy.layer(hierarchy.cut_levels[hierarchy.default_layer], &outcome.decision).labels)
    }
}

fn split(weights: &[f32]) -> Weights {
    Weights {
        quality: std::array::from_fn(|at| weights[at]),
        support: std::array::from_fn(|at| weights[QUALITY.len() + at]),
    }
}
