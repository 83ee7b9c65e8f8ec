//! The stop rule, on made-up sequences of exemplars.

use crate::engine::stop::StopRule;
use crate::engine::stop::Tracker;
use crate::engine::{Patience, Stop};

/// How and when a run stops, and how many points still flip, if point `k` is an exemplar in iteration `t` when `is(t, k)`.
fn ending(patience: Option<Patience>, is: impl Fn(usize, usize) -> bool) -> (Stop, usize, usize) {
    let mut tracker = Tracker::new(200, StopRule { max_iter: 1000, window: 30, patience });
    let stop = (1..).find_map(|t| {
        tracker.record((0..200).map(|k| is(t, k)).collect());
        tracker.verdict()
    });
    let history = tracker.finish(stop.unwrap());
    (history.stop, history.trace.len(), history.flipping)
}

const PATIENCE: Option<Patience> = Some(Patience { span: 150, share: 0.1, deadline: usize::MAX });

#[test]
fn convergence_needs_a_stable_window_and_one_iteration_more() {
    assert_eq!(ending(PATIENCE, |_, k| k == 0), (Stop::Converged, 31, 0));
    assert_eq!(ending(PATIENCE, |t, k| k == 0 && t >= 10), (Stop::Converged, 39, 0));
}

#[test]
fn no_exemplar_is_never_converged_or_settled() {
    assert_eq!(ending(PATIENCE, |_, _| false), (Stop::IterationCap, 1000, 0));
}

#[test]
fn a_few_flipping_exemplars_settle_at_a_checkpoint() {
    let few = |t: usize, k: usize| k < 100 || (k < 103 && t % 14 < 7);
    assert_eq!(ending(PATIENCE, few), (Stop::Settled, 160, 3));
    assert_eq!(ending(None, few), (Stop::IterationCap, 1000, 3));
}

#[test]
fn many_flipping_exemplars_run_to_the_cap() {
    assert_eq!(ending(PATIENCE, |t, k| k < 100 || (k < 150 && t % 14 < 7)), (Stop::IterationCap, 1000, 50));
}
