//! Groups of items that lie within a distance of each other.
//!
//! At a preference and link threshold of that distance, with no separation and n_t = 1, every point connects to all
//! points within it. The clusters are the connected components of those pairs, so no message has to be passed.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::{Run, Settings};
use crate::decision::Decision;
use crate::engine::{History, Levels, Stop};
use crate::error::{Error, Result};
use crate::gpu::{ExecutionContext, Provenance};
use crate::neighbors::{Neighbor, within_for_all};
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::{Input, Source, distinct_points, first_occurrences};
use crate::support::Forest;

/// Two programs can differ by this share in a distance that they compute.
const ROUNDING: f64 = 1e-14;

pub(super) fn run(
    input: &Input,
    limit: f64,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Run> {
    let source = &*input.source;
    let threshold = threshold(source, limit)?;
    let (homes, provenance) = representatives(input, threshold, context, monitor)?;
    let decision = Decision::of_homes(homes);
    let levels =
        Levels { preferences: vec![threshold], link_threshold: threshold, separation: f64::INFINITY };
    let settings = Settings { min_shared: 1, ..Settings::new(source, params, &levels, params.schedule()) };
    let history = History { stop: Stop::Converged, flipping: 0, trace: Vec::new() };
    let run = Run::new(source.fingerprint(), settings, provenance, history, decision);
    Ok(Run { weights_fingerprint: input.weights_fingerprint(), ..run })
}

/// The lowest similarity that joins two items. A pair that is at the limit but for rounding is joined.
fn threshold(source: &Source, limit: f64) -> Result<f64> {
    let is_distance = source.points().is_some() || source.is_from_distances();
    if is_distance && limit < 0.0 {
        let problem = format!("is a distance here, so it must be at least 0, but is {limit}");
        return Err(Error::parameter("within", problem));
    }
    let threshold = if is_distance { 0.0 - limit } else { limit };
    if let Some(points) = source.points() {
        // One minus a cosine is rounded as numbers near 1 are, however small it is.
        return Ok(threshold - ROUNDING * if points.metric.is_angular() { 1.0 } else { limit });
    }
    // In single precision 0.1 is slightly more than that, though it prints the same.
    let single = threshold as f32;
    let is_rounded_down = f64::from(single) < threshold && single.to_string().parse() == Ok(threshold);
    Ok(if is_rounded_down && has_only_singles(source) { single.into() } else { threshold })
}

fn has_only_singles(source: &Source) -> bool {
    (0..source.len()).into_par_iter().all(|row| {
        let mut are_singles = true;
        source.for_each_in_row(row, |_, s| are_singles &= f64::from(s as f32) == s);
        are_singles
    })
}

/// For each row, the row that represents its group: the one that matches most rows, and of those the closest to its
/// matches, and of those the first.
fn representatives(
    input: &Input,
    threshold: f64,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<(Vec<u32>, Provenance)> {
    let (source, n) = (&*input.source, input.len());
    // Duplicates are searched for once, or many of them would make n² pairs.
    let (firsts, mut counts) = (first_occurrences(source), vec![0.0; n]);
    for (row, &first) in firsts.iter().enumerate() {
        let weight = input.weights.as_ref().map_or(1.0, |weights| weights[row]);
        if weight == 0.0 {
            let problem =
                format!("puts every row in a group, but row {row} has a sample weight of 0; remove it");
            return Err(Error::parameter("within", problem));
        }
        counts[first as usize] += weight;
    }
    let rows: Vec<u32> = (0..n as u32).filter(|&row| firsts[row as usize] == row).collect();
    let distinct = distinct_points(source, &rows);

    let groups = Mutex::new(Forest::new(n));
    let merit = |at: usize, matches: Vec<Neighbor>| {
        let (row, mut groups) = (rows[at] as usize, groups.lock().unwrap_or_else(PoisonError::into_inner));
        let (mut matched, mut closeness) = (counts[row], counts[row] * source.ceiling());
        for it in matches {
            let other = rows[it.point as usize] as usize;
            groups.unite(row, other);
            (matched, closeness) = (matched + counts[other], closeness + counts[other] * it.similarity);
        }
        (matched, closeness)
    };
    let (merits, provenance) =
        within_for_all(distinct.as_ref().unwrap_or(source), threshold, &merit, context, monitor)?;

    let mut groups = groups.into_inner().unwrap_or_else(PoisonError::into_inner);
    let mut best: Vec<Option<usize>> = vec![None; n];
    for (at, &row) in rows.iter().enumerate() {
        let best = &mut best[groups.root(row as usize)];
        if best.is_none_or(|best| merits[at] > merits[best]) {
            *best = Some(at);
        }
    }
    let home = |&first: &u32| best[groups.root(first as usize)].map_or(first, |at| rows[at]);
    Ok((firsts.iter().map(home).collect(), provenance))
}
