//! How far each exemplar reaches, learnt from how far its cluster's points lie from their own exemplars.
//!
//! The run's levels are no guide, since AP lacks them and automatic mode has them in other units.
//! Spreads are used, and not ratios, because with many features all distances are of much the same size.

use crate::error::Result;
use crate::insight::View;
use crate::neighbors::{Index, Nearest, targets_where};
use crate::progress::Monitor;
use crate::similarity::Sample;
use crate::support::median;

/// The quantiles of the distances to exemplars that count as near and far.
const NEAR: f64 = 0.25;
const FAR: f64 = 0.9;
/// A new point may lie this many spreads beyond the farthest member, or this share of the far distance if that is more.
const SPREADS: f64 = 2.0;
const LEAST_SLACK: f64 = 0.25;
/// A member this many times beyond its cluster's usual reach does not stretch the reach any further.
const MOST_STRETCH: f64 = 3.0;
/// Two exemplars are almost equally near when they differ by this share of the slack.
const TIE: f64 = 0.125;
/// A cluster with fewer distances than this is taken to be at least as wide as the data at large.
const ENOUGH: usize = 10;
/// In high-dimensional data a reach ends at this quantile of the distances to the nearest exemplars,
/// or so much of the way from far to a random pair's.
const NEARLY_ALL: f64 = 0.965;
const TOWARDS_UNRELATED: f64 = 0.2;
const ENOUGH_FOR_A_CAP: usize = 100;

/// One exemplar's thresholds.
pub(super) struct Allowance {
    pub similarity: f64,
    pub margin: f64,
}

/// What some distances from points to their exemplars are like.
#[derive(Clone, Copy)]
struct Width {
    far: f64,
    slack: f64,
}

impl Width {
    fn new(near: f64, far: f64) -> Self {
        Self { far, slack: f64::max(SPREADS * (far - near), LEAST_SLACK * far) }
    }

    fn of(mut distances: Vec<f64>) -> Option<Self> {
        distances.sort_unstable_by(f64::total_cmp);
        let quantile = |level: f64| distances.get((level * distances.len() as f64) as usize).copied();
        Some(Self::new(quantile(NEAR)?, quantile(FAR)?))
    }

    fn at_least(self, other: Self) -> Self {
        Self { far: self.far.max(other.far), slack: self.slack.max(other.slack) }
    }

    fn reach(self, farthest_member: f64) -> f64 {
        farthest_member.clamp(self.far, MOST_STRETCH * (self.far + self.slack)) + self.slack
    }
}

/// The thresholds of each exemplar, in order. The intrinsic dimension decides whether the data is high-dimensional.
pub(super) fn allowances(view: View, is_high_dimensional: bool) -> Result<Vec<Allowance>> {
    let View { source, decision, partition, .. } = view;
    let perfect = source.perfect_match();
    let (mut farthest, mut by_cluster) = (vec![0.0; source.len()], vec![Vec::new(); partition.sizes.len()]);
    for (i, home) in decision.homes.iter().enumerate() {
        let Some(k) = home.map(|k| k as usize).filter(|&k| k != i) else { continue };
        let distance = perfect - source.similarity(i, k);
        // Duplicates of an exemplar say nothing of how wide its cluster is.
        if distance > 0.0 && distance.is_finite() {
            farthest[k] = distance.max(farthest[k]);
            by_cluster[partition.labels[k]].push(distance);
        }
    }
    let caps = if is_high_dimensional { caps(view, perfect)? } else { vec![f64::INFINITY; by_cluster.len()] };
    let overall = match Width::of(by_cluster.concat()) {
        Some(width) => width,
        None => width_from_gaps(view, perfect)?,
    };
    let width = |distances: Vec<f64>| {
        let is_enough = distances.len() >= ENOUGH;
        Width::of(distances).map_or(overall, |own| if is_enough { own } else { own.at_least(overall) })
    };
    let widths: Vec<Width> = by_cluster.into_iter().map(width).collect();
    let allowance = |&k: &usize| {
        let width = widths[partition.labels[k]];
        Allowance {
            similarity: perfect - width.reach(farthest[k]).min(caps[partition.labels[k]]),
            margin: TIE * width.slack,
        }
    };
    Ok(decision.exemplars.iter().map(allowance).collect())
}

/// The longest reach for each cluster of high-dimensional data. There even unrelated points are not much farther than a cluster's
/// own, so it must stop well short of them. A cluster that is sparse as a whole has a limit of its own.
fn caps(view: View, perfect: f64) -> Result<Vec<f64>> {
    let View { source, decision, partition, .. } = view;
    let groups = targets_where(source.len(), |row| decision.is_exemplar(row));
    let query = |i: usize| Nearest::new(i, usize::from(!decision.is_exemplar(i)));
    let nearest = Index::as_in_run(source, groups, view.is_approximate, view.context)?.collect_near(
        &decision.homes,
        &query,
        &Nearest::best,
    )?;
    let mut by_cluster = vec![Vec::new(); partition.sizes.len()];
    for (nearest, &label) in nearest.iter().zip(&partition.labels) {
        by_cluster[label].extend(nearest.map(|it| perfect - it.similarity).filter(|&it| it > 0.0));
    }
    let all = by_cluster.concat();
    if all.len() < ENOUGH_FOR_A_CAP {
        return Ok(vec![f64::INFINITY; by_cluster.len()]);
    }
    let quantiles = |mut distances: Vec<f64>| {
        distances.sort_unstable_by(f64::total_cmp);
        [0.5, FAR, NEARLY_ALL]
            .map(|level| distances.get((level * distances.len() as f64) as usize).map_or(0.0, |&it| it))
    };
    let ([_, far, nearly_all], unrelated) =
        (quantiles(all), perfect - Sample::new(source, Sample::ROUGH, 0).quantile(0.5));
    let usual = nearly_all.max(far + TOWARDS_UNRELATED * (unrelated - far));
    let cap = |[median, _, own]: [f64; 3]| if median > far { usual.max(own) } else { usual };
    Ok(by_cluster.into_iter().map(quantiles).map(cap).collect())
}

/// Where every point is an exemplar or a duplicate of one, each is given half the usual gap between exemplars.
fn width_from_gaps(View { source, decision, context, .. }: View, perfect: f64) -> Result<Width> {
    let groups = targets_where(source.len(), |row| decision.is_exemplar(row));
    let nearest = Index::exact(source, groups, context).nearest(&decision.exemplars, &Monitor::default())?;
    let gaps = nearest.into_iter().flatten().map(|other| perfect - other.similarity).filter(|&gap| gap > 0.0);
    let half = median(gaps.collect()).unwrap_or(0.0) / 2.0;
    Ok(Width::new(half, half))
}
