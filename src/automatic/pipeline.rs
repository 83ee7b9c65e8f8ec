//! Calls the stages of automatic mode in order.

use super::constants::{DEFAULT_MIN_CLUSTER_SIZE, DEFAULT_NEIGHBORS};
use super::cut::{Cut, Features, Weights};
use super::graph::{DistinctNeighbors, WeightedGraph, weighted_graph};
use super::hierarchy::{Hierarchy, join_components, with_layers};
use super::messages::{self, Messages};
use super::refine::refine;
use super::rows::in_rows;
use super::tree::{Dendrogram, Leaves};
use crate::decision::Decision;
use crate::error::Result;
use crate::gpu::{ExecutionContext, Provenance};
use crate::neighbors::check_room_for_graph;
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::Input;

/// The peak for each neighbour of each point: our rows, the edges in both directions, and the messages.
const BYTES_PER_NEIGHBOR: u64 = 80;

/// What automatic mode finds.
pub(crate) struct Outcome {
    /// The exemplars and connections, before any of the hierarchy's merges.
    pub decision: Decision,
    pub hierarchy: Hierarchy,
    pub neighbors: DistinctNeighbors,
    pub messages: Messages,
    /// Where the search for neighbours ran.
    pub search: Provenance,
}

pub(crate) fn cluster(
    input: &Input,
    params: &Params,
    weights: &Weights,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Outcome> {
    let k = params.neighbors.unwrap_or(DEFAULT_NEIGHBORS);
    let min_size = params.min_cluster_size.unwrap_or(DEFAULT_MIN_CLUSTER_SIZE);
    let check_room =
        |total| check_room_for_graph(&input.source, total, BYTES_PER_NEIGHBOR, &params.resources);
    check_room(k.saturating_mul(input.len()))?;

    let (neighbors, search) = DistinctNeighbors::find(input, (k, params.clusters), context, monitor)?;
    // Ties in a network, rounded points and lines all give more neighbours than were asked for.
    check_room(neighbors.rows.items().len())?;
    let graph = weighted_graph(&neighbors);
    let (mut decision, messages) = messages::pass(&graph, params, context, monitor)?;

    monitor.begin("choosing clusters")?;
    let sizes = neighbors.distinct.sizes();
    let first = Chosen::new(&graph, &decision, |_| 0, (&sizes, min_size), weights);

    monitor.begin("refining boundaries")?;
    let chosen = if neighbors.are_clusters(first.cut.is_divided(&first.features), min_size) {
        // Each set of matches is a cluster, and so is each item that matches nothing.
        decision = Decision::of_homes((0..graph.len() as u32).collect());
        Chosen::new(&graph, &decision, |leaf| leaf as u32, (&sizes, 0), weights).with_certain_leaves()
    } else {
        // The tree grows again around the refined clusters, so that every layer keeps their boundaries.
        let clusters = refine(&graph, &first.leaves, &first.dendrogram, first.cut, &mut decision);
        Chosen::new(&graph, &decision, |leaf| clusters[leaf], (&sizes, min_size), weights)
    };

    monitor.begin("linking exemplars")?;
    let (decision, mut hierarchy) =
        in_rows(&decision, with_layers(&chosen), &chosen.leaves, &neighbors.distinct, &graph);
    join_components(&mut hierarchy, &decision, (&input.source, search.recall.is_some(), context), monitor)?;
    Ok(Outcome { decision, hierarchy, neighbors, messages, search })
}

/// Stages 4 and 5: a tree over the micro-clusters of a decision, and its best cut.
pub(super) struct Chosen {
    pub leaves: Leaves,
    pub dendrogram: Dendrogram,
    pub features: Features,
    /// For each node, whether it has the rows that a cluster needs.
    pub is_large: Vec<bool>,
    pub cut: Cut,
}

impl Chosen {
    /// `sizes` has the rows that each point stands for.
    pub fn new(
        graph: &WeightedGraph,
        decision: &Decision,
        clusters: impl Fn(usize) -> u32,
        (sizes, min_size): (&[f64], usize),
        weights: &Weights,
    ) -> Self {
        let leaves = Leaves::new(graph, decision);
        let dendrogram = Dendrogram::grow(&leaves, clusters);
        let features = Features::new(graph, &leaves, &dendrogram);
        let rows = dendrogram
            .tree
            .totals(|leaf| leaves.members[leaf].iter().map(|&point| sizes[point as usize]).sum());
        let is_large: Vec<bool> = rows.iter().map(|&rows| rows >= min_size as f64).collect();
        let cut = Cut::choose(&dendrogram, &features, weights, &is_large, |_, _| ());
        Self { leaves, dendrogram, features, is_large, cut }
    }

    /// Gives each leaf, which must be one point, the highest quality.
    fn with_certain_leaves(mut self) -> Self {
        self.cut.worths[..self.leaves.len()].fill(1.0);
        self
    }
}
