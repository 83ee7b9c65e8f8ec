//! Calls the stages of automatic mode in order.

use super::cut::{Features, Limits, MergeOrder};
use super::exemplars::{self, Groups, Parts};
use super::graph::{DistinctNeighbors, WeightedGraph, low_dimensionality, weighted_graph};
use super::hierarchy::{Hierarchy, join_components};
use super::messages::MicroClusters;
use super::tree::{NodeStatistics, Tree, grow};
use crate::decision::Decision;
use crate::engine::{History, Levels};
use crate::error::Result;
use crate::gpu::{ExecutionContext, Provenance};
use crate::neighbors::check_room_for_graph;
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::{Input, Source};

/// Enough to measure a density, and to keep a chance gap from parting a plane. Weights fall with distance,
/// so smaller groups still stand apart.
pub(crate) const DEFAULT_NEIGHBORS: usize = 15;
/// A pair of points that touches a cluster is no cluster itself.
pub(crate) const DEFAULT_MIN_CLUSTER_SIZE: usize = 3;
/// The peak for each neighbour of each point: our rows, the edges in both directions, the messages and the tree.
const BYTES_PER_NEIGHBOR: u64 = 56;

/// What automatic mode finds.
pub(crate) struct Outcome {
    /// The exemplars and connections, before any of the hierarchy's merges.
    pub decision: Decision,
    pub hierarchy: Hierarchy,
    pub neighbors: DistinctNeighbors,
    /// Whether tight pairs became clusters, which finding the neighbours again needs to know.
    pub separates_pairs: bool,
    /// The fingerprint of the input.
    pub fingerprint: u32,
    /// The levels and the course of the messages, and where they and the search for neighbours ran.
    pub levels: Levels,
    pub history: History,
    pub messages: Provenance,
    pub search: Provenance,
}

pub(crate) fn cluster(
    input: &Input,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Outcome> {
    let source = &*input.source;
    let mut separates_pairs = false;
    let (stages, tree, order, fingerprint) = loop {
        let mut stages = FirstStages::run(input, separates_pairs, params, context, monitor)?;
        stages.micro_clusters.strengthen(&mut stages.graph);

        monitor.begin("growing the hierarchy")?;
        let leaves = stages.micro_clusters.leaf_of();
        // Neither keeps all threads busy.
        let (grown, fingerprint) = rayon::join(
            || grow(&stages.graph, leaves, stages.duplicates_are_clusters, monitor),
            || source.fingerprint(),
        );
        let (tree, statistics) = grown?;
        let order = stages.cut(&tree, statistics, params, monitor)?;

        // Tight pairs that form no larger groups are the clusters themselves, which takes a second pass.
        let is_one_cluster = order.cut_levels[order.default_layer].merges + 1 == tree.leaves;
        if separates_pairs || !(stages.neighbors.has_tight_pairs && is_one_cluster) {
            break (stages, tree, order, fingerprint);
        }
        separates_pairs = true;
    };

    monitor.begin("linking exemplars")?;
    let mut outcome = stages.choose_exemplars(source, (tree, order), params, fingerprint);
    join_components(
        &mut outcome.hierarchy,
        &outcome.decision,
        (source, outcome.search.recall.is_some(), context),
        monitor,
    )?;
    Ok(outcome)
}

/// The outcome of stages 1 to 3, from which the tree grows.
pub(super) struct FirstStages {
    pub neighbors: DistinctNeighbors,
    separates_pairs: bool,
    search: Provenance,
    /// For each point, how many rows it stands for.
    counts: Vec<u32>,
    pub graph: WeightedGraph,
    /// Whether each point is a cluster of its duplicates, unless the points form clear groups.
    duplicates_are_clusters: bool,
    pub micro_clusters: MicroClusters,
}

impl FirstStages {
    pub fn run(
        input: &Input,
        separates_pairs: bool,
        params: &Params,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Self> {
        let k = params.neighbors.unwrap_or(DEFAULT_NEIGHBORS);
        check_room_for_graph(&input.source, k, BYTES_PER_NEIGHBOR, &params.resources)?;
        let (neighbors, search) = DistinctNeighbors::find(input, k, separates_pairs, context, monitor)?;
        let (graph, counts) = (weighted_graph(&neighbors), neighbors.distinct.counts());
        let duplicates_are_clusters = may_be_clusters_of_duplicates(&counts, &graph);
        let micro_clusters =
            MicroClusters::choose(&graph, duplicates_are_clusters, params, context, monitor)?;
        Ok(Self {
            neighbors,
            separates_pairs,
            search,
            counts,
            graph,
            duplicates_are_clusters,
            micro_clusters,
        })
    }

    fn cut(
        &self,
        tree: &Tree,
        statistics: Vec<NodeStatistics>,
        params: &Params,
        monitor: &Monitor,
    ) -> Result<MergeOrder> {
        let features = Features::new(&self.graph, tree, &statistics);
        drop(statistics);
        monitor.begin("choosing clusters")?;
        let limits = Limits {
            counts: &self.counts,
            min_cluster_size: params.min_cluster_size.unwrap_or(DEFAULT_MIN_CLUSTER_SIZE),
            most_clusters: exemplars::default_count(&self.neighbors.distinct),
            duplicates_are_clusters: self.duplicates_are_clusters,
        };
        Ok(MergeOrder::new(tree, &features, limits))
    }

    /// The graph and the tree are freed here, since nothing needs them afterwards.
    fn choose_exemplars(
        self,
        source: &Source,
        (tree, order): (Tree, MergeOrder),
        params: &Params,
        fingerprint: u32,
    ) -> Outcome {
        let distinct = &self.neighbors.distinct;
        let parts =
            Parts { source, distinct, micro_clusters: &self.micro_clusters, tree: &tree, order: &order };
        let count = exemplars::default_count(distinct).max(params.clusters.unwrap_or(0));
        let is_isolated = |point: usize| self.graph.edges[point].is_empty() && self.counts[point] == 1;
        let groups = Groups::new(parts, count, is_isolated);
        let (decision, hierarchy) = (groups.decision(parts), groups.hierarchy(&order));
        let Self {
            neighbors,
            separates_pairs,
            search,
            micro_clusters: MicroClusters { levels, history, provenance: messages, .. },
            ..
        } = self;
        Outcome {
            decision,
            hierarchy,
            neighbors,
            separates_pairs,
            fingerprint,
            levels,
            history,
            messages,
            search,
        }
    }
}

/// Whether each distinct point could be a cluster of its duplicates. A few duplicates each of many points in a plane
/// are rather one sample that was repeated.
fn may_be_clusters_of_duplicates(counts: &[u32], graph: &WeightedGraph) -> bool {
    let mut counts = counts.to_vec();
    let mut quantile = |level: f64| {
        let place = (level * counts.len() as f64) as usize;
        *counts.select_nth_unstable(place).1 as usize
    };
    let typical = quantile(0.5);
    // Resampling leaves one to four duplicates of each point, so 80% of the points must reach the smallest size of a cluster.
    let are_large = typical > DEFAULT_MIN_CLUSTER_SIZE || quantile(0.2) == DEFAULT_MIN_CLUSTER_SIZE;
    let is_low_dimensional = low_dimensionality(graph.dimension) > 0.5;
    are_large && (typical >= counts.len().isqrt().min(DEFAULT_NEIGHBORS) || !is_low_dimensional)
}
