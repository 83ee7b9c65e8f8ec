//! The one run of EAP, on locally scaled similarities: s_ij = −d_ij / √(σ_i σ_j).
//!
//! The scaling gives sparse and dense regions the same number of points for each exemplar,
//! so that one set of levels serves all of the data.

use super::neighbors::{Near, Neighborhoods};
use crate::decision::Decision;
use crate::engine::{self, History, Levels, Patience, Problem, Schedule, Solution};
use crate::error::{Error, Result};
use crate::gpu::Venue;
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::{Graph, Source};

/// The share of all neighbours that lie above τ. It gives a point two or three connections.
const LINKED: f64 = 0.4;
/// The share that lie above Δ. Exemplars then have three or four points each, too few to straddle a valley.
const SEPARATED: f64 = 0.1;
/// The share that count as the very closest.
const CLOSEST: f64 = 0.05;
/// An exemplar must earn what this many of the very closest neighbours would give it.
const PRICE: f64 = 2.0;
/// The least price, for when nearly all neighbours are equally far.
const LEAST_PRICE: f64 = 0.01;
/// On large data a few exemplars flip for ever, and the clusters do not depend on them.
const PATIENCE: Patience = Patience { span: 20, share: 0.1 };
/// The levels are taken from about this many similarities.
const SAMPLE: usize = 1 << 20;

/// The outcome of message passing, in which every point has a home.
pub(super) struct Chosen {
    pub decision: Decision,
    pub levels: Levels,
    pub schedule: Schedule,
    pub history: History,
    pub venue: Venue,
}

pub(super) fn choose(neighbors: &Neighborhoods, params: &Params, monitor: &Monitor) -> Result<Chosen> {
    let levels = levels(neighbors);
    let graph = Source::Graph(graph(neighbors, &levels.preferences));
    let mut schedule = params.schedule();
    schedule.rule.patience = params.settle.then_some(PATIENCE);
    let problem = Problem::new(&graph, levels, schedule);
    let Solution { exemplars, connections, history, venue, .. } =
        engine::solve(&problem, &params.resources, monitor)?;
    if exemplars.is_empty() {
        return Err(Error::NoExemplar { iterations: history.trace.len() });
    }
    let mut decision = Decision::extended(&graph, &exemplars, connections);
    promote_the_homeless(&mut decision);
    Ok(Chosen { decision, levels: problem.levels, schedule, history, venue })
}

fn similarities(neighbors: &Neighborhoods, i: usize) -> impl Iterator<Item = (u32, f64)> {
    let scales = &neighbors.scales;
    neighbors.rows[i].iter().map(move |&Near { point, distance }| {
        let other = Some(scales[point as usize]).filter(|&scale| scale > 0.0).unwrap_or(scales[i]);
        (point, -f64::from(distance / (scales[i] * other).sqrt()))
    })
}

fn levels(neighbors: &Neighborhoods) -> Levels {
    let rows = (0..neighbors.len()).step_by(neighbors.rows.items().len() / SAMPLE + 1);
    let mut sample: Vec<f64> = rows.flat_map(|i| similarities(neighbors, i)).map(|(_, s)| s).collect();
    sample.sort_unstable_by(|a, b| b.total_cmp(a));
    let level = |share: f64| sample.get((share * sample.len() as f64) as usize).copied().unwrap_or(-1.0);
    let link_threshold = level(LINKED);
    let price = (PRICE * (level(CLOSEST) - link_threshold)).max(LEAST_PRICE);
    Levels {
        preferences: vec![link_threshold - price; neighbors.len()],
        link_threshold,
        separation: level(SEPARATED),
    }
}

/// Leaves out the pairs below the preference, since a point would rather be an exemplar than use one.
fn graph(neighbors: &Neighborhoods, preferences: &[f64]) -> Graph {
    Graph::from_rows((0..neighbors.len()).map(|i| {
        let mut row: Vec<_> = similarities(neighbors, i).filter(|&(_, s)| s > preferences[i]).collect();
        row.sort_unstable_by_key(|&(point, _)| point);
        row
    }))
}

/// A point whose exemplar was flipping when the run stopped becomes a patch of its own.
fn promote_the_homeless(decision: &mut Decision) {
    for (point, home) in (0..).zip(&mut decision.homes) {
        home.get_or_insert(point);
    }
    decision.exemplars = (0..decision.homes.len()).filter(|&i| decision.is_exemplar(i)).collect();
    decision.connect_to_homes();
}
