//! Sample weights. A stand-in for the input is clustered, and its result is carried back to the rows.
//!
//! Automatic mode counts duplicates anyway, so it takes the weights as they are. Shared neighbours count duplicates once,
//! and only lose the rows of weight 0. The other modes get each row repeated.
//! Where that cannot be done, AP gets each row's shortfalls multiplied by its weight, which has the same optimum.

use std::iter::repeat_n;

use super::{Run, given};
use crate::decision::{Decision, Pair, pair};
use crate::error::{Error, Result, within};
use crate::gpu::ExecutionContext;
use crate::neighbors::{Index, targets_where};
use crate::params::{Algorithm, Params, Preference};
use crate::progress::Monitor;
use crate::similarity::{Input, LARGEST, Matrix, Source};

/// Rows are repeated if that gives at most this many, or so many times as many as there were.
const MOST_ROWS: usize = 20_000;
const MOST_GROWTH: usize = 4;
/// Quantiles of weighted pairs come from this many rows, drawn by weight.
const DRAWN: usize = 2048;

pub(super) fn run(
    input: &Input,
    weights: &[f64],
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
    in_mode: impl Fn(&Input, &Params) -> Result<Run>,
) -> Result<Run> {
    let (source, total) = (&*input.source, weights.iter().sum::<f64>());
    let most = MOST_ROWS.max(MOST_GROWTH * source.len());
    let merges_duplicates = params.is_automatic() || params.shared_neighbors;
    let is_repeated =
        !merges_duplicates && total <= most as f64 && weights.iter().all(|it| it.fract() == 0.0);
    let times = |weight: f64| if is_repeated { weight as usize } else { usize::from(weight > 0.0) };
    let rows: Vec<u32> = (0..).zip(weights).flat_map(|(row, &weight)| repeat_n(row, times(weight))).collect();

    let mut params = params.clone();
    if let Some(Preference::PerPoint(values)) = &mut params.preference {
        let given = given::for_each_point(values, source.len())?;
        *values = rows.iter().map(|&row| given[row as usize]).collect();
    }
    let stand_in = if is_repeated {
        Input::new(selection(source, &rows, &params)?)
    } else if merges_duplicates && rows.len() == source.len() {
        return in_mode(input, &params);
    } else if merges_duplicates {
        let weights = Some(rows.iter().map(|&row| weights[row as usize]).collect());
        Input { weights, ..Input::new(selection(source, &rows, &params)?) }
    } else if params.algorithm == Algorithm::Ap {
        if params.clusters.is_none() && !matches!(params.preference, Some(Preference::PerPoint(_))) {
            let levels = given::levels(&selection(source, &drawn(weights), &params)?, &params, monitor)?;
            if !matches!(params.preference, Some(Preference::Diagonal)) {
                params = params.preference(levels.preferences[0]);
            }
        }
        Input::new(matrix_of(source, &rows, |row| weights[row], &params)?)
    } else {
        return Err(Error::Input(format!(
            "at given levels, sample weights must be whole numbers that add up to at most {most}; \
             round them, or use shared neighbours, automatic mode or AP"
        )));
    };
    carried_back(in_mode(&stand_in, &params)?, &rows, source, &params, context, monitor)
}

/// Rows at even steps through the running sum of the weights.
fn drawn(weights: &[f64]) -> Vec<u32> {
    let (total, mut sum, mut rows) = (weights.iter().sum::<f64>(), 0.0, Vec::new());
    for (row, weight) in (0..).zip(weights) {
        sum += weight;
        rows.resize(((sum / total * DRAWN as f64).round() as usize).max(rows.len()), row);
    }
    rows
}

/// The similarities among some rows, which ascend and may repeat.
pub(crate) fn selection(source: &Source, rows: &[u32], params: &Params) -> Result<Source> {
    match source {
        Source::Points(points) => Ok(Source::Points(points.select(rows))),
        _ => matrix_of(source, rows, |_| 1.0, params),
    }
}

/// The similarities among some rows, with each row's shortfall from a perfect match multiplied by its `weight`.
fn matrix_of(
    source: &Source,
    rows: &[u32],
    weight: impl Fn(usize) -> f64 + Sync,
    params: &Params,
) -> Result<Source> {
    let advice = "these sample weights need a full matrix, so use automatic mode, or fewer points";
    within(8 * (rows.len() as u64).pow(2), params.resources.host_limit(source.bytes()), advice)?;
    let perfect = source.perfect_match();
    let similarity = |i: usize, j: usize| match (rows[i] as usize, rows[j] as usize) {
        (row, _) if i == j => source.diagonal(row),
        (row, other) if row == other => perfect,
        (row, other) => match (source.similarity(row, other), weight(row)) {
            (similarity, 1.0) | (similarity @ f64::NEG_INFINITY, _) => similarity,
            (similarity, weight) => (perfect + weight * (similarity - perfect)).max(-LARGEST),
        },
    };
    let from_distances = source.is_from_distances() || source.points().is_some();
    Ok(Source::Matrix(Matrix::from_fn(rows.len(), perfect, from_distances, similarity)))
}

/// Turns the run of a stand-in, whose points are these `rows` in ascending order, into one of the whole source.
pub(crate) fn carried_back(
    mut run: Run,
    rows: &[u32],
    source: &Source,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Run> {
    let back = |&[a, b]: &Pair| [rows[a] as usize, rows[b] as usize];
    let mut decision = decision_for_rows(&run.decision, rows, source, context, monitor)?;
    if rows.is_sorted_by(|a, b| a < b) {
        decision.joins = run.decision.joins.iter().map(back).collect();
        decision.cuts = run.decision.cuts.iter().map(back).collect();
    } else {
        // Links that only duplicates made strong enough become joins.
        let holding = |decision: &Decision| {
            let links = decision.links(run.settings.min_shared, &params.resources, monitor);
            links.map(|links| links.into_iter().filter(|link| link.state.holds()).collect::<Vec<_>>())
        };
        let merges: Vec<Pair> = holding(&run.decision)?
            .iter()
            .map(|link| back(&link.exemplars))
            .map(|[a, b]| pair(a, b))
            .collect();
        decision.impose(&merges, &holding(&decision)?);
    }
    let hierarchy = run
        .hierarchy
        .iter_mut()
        .flat_map(|it| it.merges.iter_mut().chain(it.doubts.iter_mut().map(|it| &mut it.0)));
    hierarchy.chain(run.bottlenecks.iter_mut().flatten()).for_each(|it| *it = back(it));
    Ok(Run { decision, knn_graph: None, ..run }.of_source(source))
}

/// Each row takes after one of its repeats, and after an exemplar if it can. One without any joins the nearest exemplar.
fn decision_for_rows(
    decided: &Decision,
    rows: &[u32],
    source: &Source,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Decision> {
    let mut repeat_of: Vec<Option<usize>> = vec![None; source.len()];
    for repeat in decided.exemplars.iter().copied().chain(0..rows.len()) {
        repeat_of[rows[repeat] as usize].get_or_insert(repeat);
    }
    let mut homes: Vec<Option<u32>> =
        repeat_of.iter().map(|&repeat| Some(rows[decided.homes[repeat?]? as usize])).collect();
    let is_exemplar = |row: usize| homes[row] == Some(row as u32);
    let exemplars = (0..source.len()).filter(|&row| is_exemplar(row)).collect();
    let weightless: Vec<usize> = (0..source.len()).filter(|&row| repeat_of[row].is_none()).collect();
    if !weightless.is_empty() {
        let nearest = Index::exact(source, targets_where(source.len(), is_exemplar), context)
            .nearest(&weightless, monitor)?;
        weightless.iter().zip(nearest).for_each(|(&row, nearest)| homes[row] = nearest.map(|it| it.point));
    }
    let connected = |repeat: &Option<usize>| {
        let mut exemplars: Vec<u32> = repeat
            .iter()
            .flat_map(|&repeat| &decided.connections[repeat])
            .map(|&k| rows[k as usize])
            .collect();
        exemplars.dedup();
        exemplars
    };
    let connections = repeat_of.iter().map(connected).collect();
    let mut decision = Decision { exemplars, connections, homes, joins: Vec::new(), cuts: Vec::new() };
    decision.connect_to_homes();
    Ok(decision)
}
