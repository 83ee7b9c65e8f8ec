//! A run at the levels that the user gave: the paper's method, or classic AP.

use super::{Run, Settings, ties};
use crate::decision::Decision;
use crate::engine::{self, Levels, Problem, Solution};
use crate::error::{Error, Result};
use crate::gpu::ExecutionContext;
use crate::neighbors::Index;
use crate::params::{Algorithm, Level, Params, Preference};
use crate::progress::Monitor;
use crate::similarity::{Sample, Source, median_with_diagonal};
use crate::warning::Warning;

/// The paper's usual p, q and Δ.
const USUAL: [Level; 3] = [Level::Quantile(0.6), Level::Quantile(0.97), Level::Quantile(0.99)];
/// The median, with no second connections and no separation.
const CLASSIC: [Level; 3] = [Level::Quantile(0.5), Level::Value(f64::INFINITY), Level::Value(f64::INFINITY)];

/// The parameters with a usual level filled in if they have none, so that automatic mode's defaults do not apply.
pub(crate) fn with_levels(params: &Params) -> Params {
    let [_, link, _] = USUAL;
    Params { link: params.link.or(params.is_automatic().then_some(link)), ..params.clone() }
}

pub(super) fn run(
    source: &Source,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Run> {
    let problem = Problem::new(source, levels(source, params, monitor)?, params.schedule());
    let problem = if params.shared_neighbors { problem.with_short_rows() } else { problem };
    let problem = if params.algorithm == Algorithm::Ap { problem.without_connections() } else { problem };
    let solution = engine::solve(&problem, context, monitor)?;
    decide(&problem, params, solution, context, monitor)
}

/// Turns quantiles into similarities.
pub(crate) fn levels(source: &Source, params: &Params, monitor: &Monitor) -> Result<Levels> {
    let mut sample = None;
    let mut resolve = |level: Level| match level {
        Level::Value(value) => value,
        Level::Quantile(level) => {
            sample.get_or_insert_with(|| Sample::new(source, Sample::FINE, params.seed)).quantile(level)
        }
    };
    let [preference, link, separation] = if params.algorithm == Algorithm::Ap { CLASSIC } else { USUAL };
    let n = source.len();
    let preferences = match params.preference.as_ref().unwrap_or(&Preference::Uniform(preference)) {
        Preference::Uniform(level) => vec![resolve(*level); n],
        Preference::MedianWithDiagonal => vec![median_with_diagonal(source, monitor)?; n],
        Preference::Diagonal => diagonal(source)?,
        Preference::PerPoint(values) => for_each_point(values, n)?.to_vec(),
    };
    let (link_threshold, separation) =
        (resolve(params.link.unwrap_or(link)), resolve(params.separation.unwrap_or(separation)));
    Ok(Levels { preferences, link_threshold, separation })
}

pub(super) fn for_each_point(preferences: &[f64], n: usize) -> Result<&[f64]> {
    let problem = || format!("must have a value for each of the {n} points, but has {}", preferences.len());
    if preferences.len() == n { Ok(preferences) } else { Err(Error::parameter("preferences", problem())) }
}

fn diagonal(source: &Source) -> Result<Vec<f64>> {
    let refuse = |problem: String| Err(Error::parameter("preference_from_diagonal", problem));
    if matches!(source, Source::Points(_)) {
        return refuse("needs a matrix or an edge list, but the input is points".to_owned());
    }
    let values: Vec<f64> = (0..source.len()).map(|i| source.diagonal(i)).collect();
    match values.iter().position(|value| !value.is_finite()) {
        Some(row) => refuse(format!(
            "needs a finite diagonal entry or self-loop for every point, but row {row} has none"
        )),
        None => Ok(values),
    }
}

/// The decision phase.
pub(crate) fn decide(
    problem: &Problem,
    params: &Params,
    solution: Solution,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Run> {
    let (
        Problem { source, levels, schedule, .. },
        Solution { exemplars, connections, history, provenance, .. },
    ) = (problem, solution);
    if exemplars.is_empty() {
        return Err(Error::NoExemplar { iterations: history.trace.len(), jitter: params.jitter });
    }
    let is_classic = params.algorithm == Algorithm::Ap;
    let decision = if is_classic {
        Decision::classic(source, &exemplars, &levels.preferences, context, monitor)?
    } else {
        Decision::extended(source, &exemplars, connections)
    };
    let mut run = Run::new(
        source.fingerprint(),
        Settings::new(source, params, levels, *schedule),
        provenance,
        history,
        decision,
    );
    run.net_similarity = is_classic.then(|| run.decision.net_similarity(source, &levels.preferences));
    if source.len() > 1
        && exemplars.len() == source.len()
        && exceeds_every_similarity(source, &levels.preferences, context, monitor)?
    {
        run.warnings.push(Warning::PreferenceTooHigh);
    }
    if params.jitter == 0.0 && ties::may_have_spoilt(&run, source, &levels.preferences, context, monitor)? {
        run.warnings.push(Warning::UnbrokenTies);
    }
    Ok(run)
}

fn exceeds_every_similarity(
    source: &Source,
    preferences: &[f64],
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<bool> {
    let nearest = Index::nearest_to_each(source, context, monitor)?;
    let has_pairs = nearest.iter().any(Option::is_some);
    Ok(has_pairs
        && nearest
            .iter()
            .zip(preferences)
            .all(|(nearest, &preference)| nearest.is_none_or(|n| preference > n.similarity)))
}
