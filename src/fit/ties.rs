//! The traces that ties leave in a run without jitter.
//!
//! Two points that would serve equally well get the same messages for ever. So they flip together, or both end as
//! exemplars, or neither does.

use super::Run;
use crate::engine::Stop;
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::neighbors::{Index, Neighbor};
use crate::params::Algorithm;
use crate::progress::Monitor;
use crate::similarity::Source;

pub(super) fn may_have_spoilt(
    run: &Run,
    source: &Source,
    preferences: &[f64],
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<bool> {
    if run.history.stop != Stop::Converged {
        return Ok(true);
    }
    let (n, homes) = (source.len(), &run.decision.homes);
    let nearest = Index::nearest_to_each(source, context, monitor)?;
    let home = |i: usize| homes[i].map(|home| home as usize);
    let mut members = vec![0u32; n];
    (0..n).filter_map(home).for_each(|exemplar| members[exemplar] += 1);

    let would_lead = |i: usize| home(i).is_some_and(|k| k != i && source.similarity(i, k) < preferences[i]);
    let would_follow = |i: usize, other: Neighbor| {
        run.settings.algorithm == Algorithm::Ap
            && home(i) == Some(i)
            && members[i] == 1
            && other.similarity > preferences[i]
    };
    let is_stuck = |i: usize, other: Neighbor| {
        let j = other.point as usize;
        let is_mutual = nearest[j].is_some_and(|it| it.point as usize == i);
        is_mutual && (would_lead(i) && would_lead(j) || would_follow(i, other) && home(j) == Some(j))
    };
    Ok(nearest.iter().enumerate().any(|(i, other)| other.is_some_and(|other| is_stuck(i, other))))
}
