//! Stage 3: the one run of EAP, whose exemplars and connections are those of the result.
//!
//! The similarity of i to j is the logarithm of the chance that a walk of one or two steps leads from i to j, relative to
//! i's likeliest end. That gives sparse and dense regions the same number of points for each exemplar, so one set of
//! levels serves all data.

use super::constants::{
    CANDIDATES, COST_PER_MEMBER, LINK_THRESHOLD, MICRO_CLUSTER, PATIENCE, SEPARATION, SMALLEST_MICRO_CLUSTER,
    STEPS, TIE_BREAK,
};
use super::graph::WeightedGraph;
use crate::decision::Decision;
use crate::engine::{self, History, Levels, Problem, Solution};
use crate::error::{Error, Result};
use crate::gpu::{ExecutionContext, Provenance};
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::{Graph, Source};
use crate::support::{Ragged, Random, Ranked, parallel_map, parallel_map_of};

/// How the messages were passed.
pub(crate) struct Messages {
    pub levels: Levels,
    pub history: History,
    pub provenance: Provenance,
}

/// Returns a decision on the points of the graph, in which each has a home.
pub(super) fn pass(
    graph: &WeightedGraph,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<(Decision, Messages)> {
    let (source, mut schedule) = (Source::Graph(similarities(graph)), params.schedule());
    schedule.rule.patience = params.settle.then_some(PATIENCE);
    let problem = Problem::new(&source, levels(graph, params.clusters), schedule).with_short_rows();
    let Solution { exemplars, connections, history, provenance, .. } =
        engine::solve(&problem, context, monitor)?;
    if exemplars.is_empty() {
        return Err(Error::NoExemplar { iterations: history.trace.len(), jitter: params.jitter });
    }
    let mut decision = Decision::extended(&source, &exemplars, connections);
    // A point whose exemplar was flipping when the run stopped takes its next best, or else stands for itself.
    let next_best = |point: usize| {
        let mut best = (f64::NEG_INFINITY, None);
        source.for_each_in_row(point, |other, similarity| {
            if similarity > best.0 && decision.is_exemplar(other) {
                best = (similarity, Some(other as u32));
            }
        });
        best.1
    };
    decision.homes = parallel_map(graph.len(), |point| decision.homes[point].or_else(|| next_best(point)));
    decision.promote_isolated_points();
    Ok((decision, Messages { levels: problem.levels, history, provenance }))
}

/// Small data gets smaller micro-clusters, so that it can be cut finely too. So does a request for many `clusters`.
fn levels(graph: &WeightedGraph, clusters: Option<usize>) -> Levels {
    let (points, usual) =
        (graph.len() as f64, if graph.dimension.is_finite() { MICRO_CLUSTER.0 } else { MICRO_CLUSTER.1 });
    let size = (0.4 * points.sqrt()).clamp(SMALLEST_MICRO_CLUSTER, usual);
    let size = clusters.map_or(size, |clusters| size.min(0.5 * points / clusters as f64));
    // The separation alone would leave about three points to an exemplar. Without it, further connections would make
    // an exemplar of every point, so such small micro-clusters are plain AP's.
    let [link_threshold, separation] =
        if size > 3.0 { [LINK_THRESHOLD, SEPARATION] } else { [f64::INFINITY; 2] };
    Levels { preferences: vec![-COST_PER_MEMBER * (size - 2.0); graph.len()], link_threshold, separation }
}

fn similarities(graph: &WeightedGraph) -> Graph {
    // Chances are negated, so that the likeliest come first.
    let steps = Ragged::in_parallel(graph.len(), |point, steps| {
        steps.extend(
            graph.edges[point]
                .iter()
                .map(|edge| Ranked::new(-edge.weight / graph.degrees[point], edge.point)),
        );
        keep_first(steps, STEPS);
    });
    // A hub, such as a row of zeros among embeddings, is near everything and typical of nothing.
    let appeal = |point: usize| {
        (1.0 + TIE_BREAK * Random::new(0, point as u64).uniform() as f32) / graph.degrees[point].sqrt()
    };
    let appeals: Vec<f32> = parallel_map(graph.len(), appeal);
    let ends = Ragged::in_parallel(graph.len(), |point, ends| {
        let mut chances = Chances::EMPTY;
        for first in &steps[point] {
            chances.add(first.index(), -first.value());
            steps[first.index()]
                .iter()
                .for_each(|second| chances.add(second.index(), first.value() * second.value()));
        }
        let others = chances.ends().filter(|&(end, _)| end as usize != point);
        ends.extend(others.map(|(end, chance)| Ranked::new(-chance * appeals[end as usize], end)));
        keep_first(ends, CANDIDATES);
        let best = ends.iter().min().map_or(1.0, |best| best.value());
        ends.sort_unstable_by_key(|end| end.index());
        for end in ends {
            *end = Ranked::new((end.value() / best).max(f32::MIN_POSITIVE).ln(), end.index() as u32);
        }
    });
    let weights = parallel_map_of(ends.items(), |end| end.value().into());
    Graph::below_zero(ends.map(|end| end.index() as u32), weights)
}

fn keep_first(items: &mut Vec<Ranked>, count: usize) {
    if items.len() > count {
        items.select_nth_unstable(count);
        items.truncate(count);
    }
}

/// The chance of each end of one point's walks, in a hash table that has room for all.
struct Chances {
    slots: [(u32, f32); 256],
    /// The first `len` are the slots in use.
    used: [u8; STEPS * (STEPS + 1) + 1],
    len: usize,
}

impl Chances {
    const FREE: u32 = u32::MAX;
    const EMPTY: Self = Self { slots: [(Self::FREE, 0.0); 256], used: [0; _], len: 0 };

    #[inline]
    fn add(&mut self, end: usize, chance: f32) {
        let (end, mut at) = (end as u32, ((end as u32).wrapping_mul(0x9e37_79b9) >> 24) as u8);
        while (self.slots[usize::from(at)].0 != end) & (self.slots[usize::from(at)].0 != Self::FREE) {
            at = at.wrapping_add(1);
        }
        let slot = &mut self.slots[usize::from(at)];
        self.used[self.len] = at;
        self.len += usize::from(slot.0 != end);
        *slot = (end, slot.1 + chance);
    }

    fn ends(&self) -> impl Iterator<Item = (u32, f32)> {
        self.used[..self.len].iter().map(|&at| self.slots[usize::from(at)])
    }
}
