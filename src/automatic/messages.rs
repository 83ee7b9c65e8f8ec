//! Stage 3: the one run of EAP. Its messages choose local exemplars, each of which forms a micro-cluster with its
//! members. Each edge along which a point connects to an exemplar is then strengthened.
//!
//! A similarity here is an edge's weight as a share of the point's heaviest. That gives sparse and dense regions the
//! same number of points for each exemplar, so one set of levels serves all data.

use rayon::prelude::*;

use super::graph::{Edge, WeightedGraph, position};
use crate::decision::Decision;
use crate::engine::{self, History, Levels, Patience, Problem, Solution};
use crate::error::{Error, Result};
use crate::gpu::{ExecutionContext, Provenance};
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::{Graph, Source};
use crate::support::{Ragged, keep, parallel_map};

/// An exemplar gives up two thirds of a perfect edge. Micro-clusters then have two or three points,
/// too few to straddle a valley.
const PREFERENCE: f64 = 0.35;
/// Above every similarity, for points that are each to be a micro-cluster.
const ALL_EXEMPLARS: f64 = 2.0;
/// τ. It gives a point about two connections.
const LINK_THRESHOLD: f64 = 0.6;
/// Δ. A point and its closest neighbours are never both exemplars.
const SEPARATION: f64 = 0.95;
/// A point considers at most this many exemplars, and none with a similarity below the second value.
const CANDIDATES: usize = 8;
const LEAST_SIMILARITY: f32 = 0.35;
/// Nor one that is this many times farther than both have their nearest, so a tiny group keeps to itself.
const STRETCH: f32 = 3.0;
/// A connection makes its edge this many times heavier.
const CONNECTED: f32 = 1.25;
/// On large data a few exemplars flip for ever, and the clusters do not depend on them.
const PATIENCE: Patience = Patience { span: 20, share: 0.1 };

/// The outcome of message passing, in which every point has a home.
pub(super) struct MicroClusters {
    pub decision: Decision,
    /// The similarities: for each point, those that it could have chosen.
    pub candidates: Graph,
    pub levels: Levels,

    pub history: History,
    pub provenance: Provenance,
}

impl MicroClusters {
    /// With `duplicates_are_clusters`, each point stands for many rows and is a micro-cluster by itself.
    pub fn choose(
        graph: &WeightedGraph,
        duplicates_are_clusters: bool,
        params: &Params,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Self> {
        let source = Source::Graph(similarities(graph));
        let (preference, separation) =
            if duplicates_are_clusters { (ALL_EXEMPLARS, f64::INFINITY) } else { (PREFERENCE, SEPARATION) };
        let levels =
            Levels { preferences: vec![preference; graph.len()], link_threshold: LINK_THRESHOLD, separation };
        let mut schedule = params.schedule();
        schedule.rule.patience = params.settle.then_some(PATIENCE);
        let problem = Problem::new(&source, levels, schedule).with_short_rows();
        let Solution { exemplars, connections, history, provenance, .. } =
            engine::solve(&problem, context, monitor)?;
        if exemplars.is_empty() {
            return Err(Error::NoExemplar { iterations: history.trace.len(), jitter: params.jitter });
        }
        let mut decision = Decision::extended(&source, &exemplars, connections);
        // A point whose exemplar was flipping when the run stopped becomes a micro-cluster of its own.
        decision.promote_isolated_points();
        let levels = problem.levels;
        let Source::Graph(candidates) = source else { unreachable!("it was made as a graph above") };
        Ok(Self { decision, candidates, levels, history, provenance })
    }

    /// For each point, its micro-cluster.
    pub fn leaf_of(&self) -> Vec<u32> {
        let mut leaves = vec![0; self.decision.homes.len()];
        (0..).zip(&self.decision.exemplars).for_each(|(leaf, &exemplar)| leaves[exemplar] = leaf);
        self.decision.homes.iter().flatten().map(|&home| leaves[home as usize]).collect()
    }

    /// Adds weight to each edge along which one end connects to the other.
    pub fn strengthen(&self, graph: &mut WeightedGraph) {
        let (connections, members) = (&self.decision.connections, self.decision.connections.transpose());
        let edges = &graph.edges;
        graph.are_connections = edges.beside(
            || (),
            |(), i, flags| {
                for &other in connections[i].iter().chain(&members[i]) {
                    let at = position(&edges[i], other as usize);
                    if edges[i].get(at).is_some_and(|edge| edge.point == other) {
                        flags[at] = true;
                    }
                }
            },
        );
        let flagged = graph.edges.items_mut().par_iter_mut().zip(&graph.are_connections);
        flagged
            .for_each(|(edge, &is_connection)| edge.weight *= [1.0, CONNECTED][usize::from(is_connection)]);
    }
}

fn similarities(graph: &WeightedGraph) -> Graph {
    // A hub, such as a row of zeros among embeddings, is near everything and typical of nothing.
    let appeal = |k: usize| graph.volume(k).sqrt().recip() as f32;
    let shortest = |k: usize| graph.edges[k].iter().map(|edge| edge.length).fold(f32::INFINITY, f32::min);
    let traits: Vec<(f32, f32)> = parallel_map(graph.len(), |k| (appeal(k), shortest(k)));
    let rows = Ragged::in_parallel(graph.len(), |i, row| {
        let is_close =
            |edge: &&Edge| edge.length <= STRETCH.ln() + traits[i].1.max(traits[edge.point as usize].1);
        row.extend(
            graph.edges[i]
                .iter()
                .filter(is_close)
                .map(|edge| (edge.point, edge.weight * traits[edge.point as usize].0)),
        );
        let best = row.iter().fold(0.0, |best, &(_, weight)| if weight > best { weight } else { best });
        let len = keep(row, |_, (_, weight)| weight / best >= LEAST_SIMILARITY);
        row.truncate(len);
        if len > CANDIDATES {
            row.select_nth_unstable_by(CANDIDATES, |a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
            row.truncate(CANDIDATES);
            row.sort_unstable_by_key(|&(point, _)| point);
        }
        row.iter_mut().for_each(|(_, similarity)| *similarity /= best);
    });
    Graph::from_rows(
        rows.rows().map(|row| row.iter().map(|&(point, similarity)| (point, f64::from(similarity)))),
    )
}
