//! A run on the shared-neighbour similarity. The messages and the decision are those of given levels or of AP.

use std::sync::Arc;

use super::on_similarity::on_similarity;
use super::{Run, given};
use crate::decision::Decision;
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::neighbors::{KnnGraph, shared_neighbor_similarity};
use crate::params::{Algorithm, Level, Params, Preference};
use crate::progress::Monitor;
use crate::similarity::{Sample, Source};
use crate::support::Ragged;
use crate::warning::Warning;

/// A value suits more data than any one quantile, since neighbourhoods overlap far more in few dimensions than in many.
/// Lower values merge most classes of images, and higher ones split shapes.
const DEFAULT_LINK_THRESHOLD: f64 = 0.3;
/// The share of points that the default preference would make exemplars by their own merit.
const DEFAULT_EXEMPLAR_SHARE: f64 = 0.05;

/// The similarity, which any number of runs can share.
pub(crate) struct SharedNeighbors {
    pub graph: Arc<KnnGraph>,
    /// Among the nodes of the graph.
    pub source: Source,
}

impl SharedNeighbors {
    pub fn new(
        source: &Source,
        params: &Params,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Self> {
        let graph =
            KnnGraph::new(source, params.neighbors.unwrap_or(KnnGraph::DEFAULT_NEIGHBORS), context, monitor)?;
        Ok(Self {
            source: Source::Graph(shared_neighbor_similarity(&graph, monitor)?),
            graph: Arc::new(graph),
        })
    }

    /// The similarity of two rows of the input.
    pub fn similarity(&self, a: usize, b: usize) -> f64 {
        let [a, b] = [a, b].map(|row| self.graph.nodes[row] as usize);
        if a == b { 1.0 } else { self.source.similarity(a, b) }
    }

    pub fn quantile(&self, level: f64) -> f64 {
        Sample::new(&self.source, Sample::FINE, 0).quantile(level)
    }

    /// The preference at which about this share of the points are exemplars, and a few more that others depend on.
    ///
    /// With no separation, j becomes an exemplar once its gain Σ_i max(0, s_ij − τ) exceeds its cost τ − p.
    pub fn preference_for(&self, share: f64, link_threshold: f64) -> f64 {
        let mut gains = vec![0.0; self.source.len()];
        for i in 0..self.source.len() {
            self.source.for_each_in_row(i, |j, s| gains[j] += (s - link_threshold).max(0.0));
        }
        let rank = (share * gains.len() as f64) as usize;
        let gain = *gains.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1;
        // Similarities lie between 0 and 1, so any neighbour is then a cheaper choice than a further exemplar.
        link_threshold.min(1.0) - gain.max(1.0)
    }

    /// Clusters the `input` that this was made from.
    pub fn run(
        &self,
        input: &Source,
        params: &Params,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Run> {
        let mut run = on_similarity(&self.source, &self.completed(params)?, context, monitor)?;
        run.decision = self.for_rows(run.decision);
        // Among very many points a few always keep flipping, and the clusters hardly depend on them.
        run.warnings.retain(|warning| !matches!(warning, Warning::Settled { .. }));
        run.note_neighbors(&self.graph);
        Ok(run.of_source(input))
    }

    /// The parameters with this similarity's defaults, and with preferences by node.
    fn completed(&self, params: &Params) -> Result<Params> {
        let link_threshold = match params.link.unwrap_or(Level::Value(DEFAULT_LINK_THRESHOLD)) {
            Level::Quantile(level) => self.quantile(level),
            Level::Value(value) => value,
        };
        let mut params = params.clone();
        match &mut params.preference {
            Some(Preference::PerPoint(values)) => {
                let by_row = given::for_each_point(values, self.graph.nodes.len())?;
                *values = self.graph.rows.iter().map(|&row| by_row[row as usize]).collect();
            }
            Some(_) => {}
            None => params = params.preference(self.preference_for(DEFAULT_EXEMPLAR_SHARE, link_threshold)),
        }
        Ok(match params.algorithm {
            // A separation keeps a few exemplars flipping for ever here, and gains nothing.
            Algorithm::Eap if params.separation.is_none() => {
                params.link_threshold(link_threshold).separation_off()
            }
            Algorithm::Eap => params.link_threshold(link_threshold),
            Algorithm::Ap => params,
        })
    }

    /// A decision among the nodes as one among the rows. A duplicate connects to its exemplar alone, so that a link
    /// counts it only once.
    fn for_rows(&self, mut decided: Decision) -> Decision {
        let KnnGraph { rows, nodes, .. } = &*self.graph;

        if rows.len() < nodes.len() {
            // Duplicates stay together, which takes an exemplar.
            decided.promote_isolated_points();
        }
        let homes: Vec<Option<u32>> =
            nodes.iter().map(|&node| decided.homes[node as usize].map(|home| rows[home as usize])).collect();
        let connections = Ragged::in_parallel(nodes.len(), |row, connected| {
            match nodes[row] as usize {
                node if rows[node] as usize == row => {
                    connected.extend(decided.connections[node].iter().map(|&k| rows[k as usize]));
                }
                _ => connected.extend(homes[row]),
            }
            connected.sort_unstable();
        });
        let exemplars = (0..nodes.len()).filter(|&row| homes[row] == Some(row as u32)).collect();
        Decision { exemplars, connections, homes, joins: Vec::new(), cuts: Vec::new() }
    }
}
