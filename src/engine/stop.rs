//! When to stop. The rule sees only which points are exemplars, so it is the same for every engine.

use serde::{Deserialize, Serialize};

/// Settling is judged only at multiples of this, so that an engine can run that many iterations unwatched.
pub(super) const CHECKPOINT: usize = 20;

/// Why message passing ended, as returned by [`Clustering::stop`](crate::Clustering::stop).
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, Stop, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let params = Params::ap().preference(-10.0);
/// assert_eq!(params.clone().check()?.fit(&input)?.stop(), Stop::Converged);
///
/// // AP needs 100 iterations without a change, so it cannot converge in 50.
/// assert_eq!(params.max_iter(50).check()?.fit(&input)?.stop(), Stop::IterationCap);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stop {
    /// The exemplars stayed the same for [`Params::convergence_iter`](crate::Params::convergence_iter)
    /// iterations.
    Converged,
    /// Most exemplars were stable, but a few points kept switching between being an exemplar and not.
    /// Automatic mode also stops for this reason after 200 iterations, however many points still switch.
    /// [`Params::settle`](crate::Params::settle) turns this rule off.
    Settled,
    /// The run reached [`Params::max_iter`](crate::Params::max_iter).
    IterationCap,
}

/// The state after one iteration of message passing. [`Clustering::trace`](crate::Clustering::trace) has one
/// for each iteration, which shows how a run converged.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let clustering = Params::ap().preference(-10.0).check()?.fit(&input)?;
///
/// let last = clustering.trace().last().unwrap();
/// assert_eq!((last.exemplars, last.flips), (2, 0));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iteration {
    /// The number of exemplars.
    pub exemplars: usize,
    /// The number of points that became exemplars or ceased to be exemplars in this iteration.
    pub flips: usize,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct StopRule {
    pub max_iter: usize,
    pub window: usize,
    pub patience: Option<Patience>,
}

/// A run has settled when few points have flipped for a long time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Patience {
    /// The iterations to look back over.
    pub span: usize,
    /// The most points that may have flipped in them, as a share of the exemplars.
    pub share: f64,
    /// From this iteration on, any number may have.
    pub deadline: usize,
}

impl Patience {
    /// Long enough that a run on its way to convergence is not cut short. Messages take about 1/(1 − λ) iterations to
    /// move, so heavy damping needs longer.
    pub fn usual(damping: f64, window: usize) -> Self {
        Self::lasting(60.0, 300, damping, window)
    }

    /// For a graph of nearest neighbours. Its messages do not travel far, so they calm down sooner if they ever do.
    pub fn brief(damping: f64, window: usize) -> Self {
        Self::lasting(20.0, 200, damping, window)
    }

    /// Waits for the messages to move so many times, and for at least so many iterations.
    fn lasting(moves: f64, iterations: usize, damping: f64, window: usize) -> Self {
        let span = (moves / (1.0 - damping)).round() as usize;
        Self { span: span.max(iterations).max(3 * window), share: 0.1, deadline: usize::MAX }
    }
}

/// How a run went.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct History {
    pub stop: Stop,
    /// The points that flipped within the last convergence window.
    pub flipping: usize,
    pub trace: Vec<Iteration>,
}

pub(super) struct Tracker {
    rule: StopRule,
    chosen: Vec<bool>,
    /// For each point, the last iteration in which it flipped, or 0.
    last_flip: Vec<usize>,
    /// For how many iterations the exemplars have been the same.
    stable: usize,
    trace: Vec<Iteration>,
}

impl Tracker {
    pub fn new(points: usize, rule: StopRule) -> Self {
        Self { rule, chosen: vec![false; points], last_flip: vec![0; points], stable: 0, trace: Vec::new() }
    }

    /// How many iterations may run before the next verdict.
    pub fn allowance(&self) -> usize {
        (CHECKPOINT - self.trace.len() % CHECKPOINT).min(self.rule.max_iter - self.trace.len())
    }

    pub fn record(&mut self, chosen: Vec<bool>) {
        let iteration = self.trace.len() + 1;
        let mut flips = 0;
        for ((before, now), last_flip) in self.chosen.iter().zip(&chosen).zip(&mut self.last_flip) {
            if before != now {
                (*last_flip, flips) = (iteration, flips + 1);
            }
        }
        self.stable = if flips == 0 { self.stable + 1 } else { 1 };
        self.trace.push(Iteration { exemplars: chosen.iter().filter(|&&is| is).count(), flips });
        self.chosen = chosen;
    }

    pub fn verdict(&self) -> Option<Stop> {
        let (iterations, exemplars) = (self.trace.len(), self.trace.last()?.exemplars);
        let has_settled = |Patience { span, share, deadline }| {
            iterations.is_multiple_of(CHECKPOINT)
                && iterations > span
                && (iterations >= deadline
                    || self.flipped_within(span) as f64 <= (share * exemplars as f64).ceil())
        };
        if exemplars > 0 && iterations > self.rule.window && self.stable >= self.rule.window {
            Some(Stop::Converged)
        } else if exemplars > 0 && self.rule.patience.is_some_and(has_settled) {
            Some(Stop::Settled)
        } else {
            (iterations >= self.rule.max_iter).then_some(Stop::IterationCap)
        }
    }

    /// The number of exemplars, if this is a checkpoint. At the first, the messages are still too young to tell.
    pub fn count_at_checkpoint(&self) -> Option<usize> {
        let is_due = self.trace.len() > CHECKPOINT && self.trace.len().is_multiple_of(CHECKPOINT);
        self.trace.last().filter(|_| is_due).map(|it| it.exemplars)
    }

    fn flipped_within(&self, span: usize) -> usize {
        let since = self.trace.len().saturating_sub(span);
        self.last_flip.iter().filter(|&&iteration| iteration > since).count()
    }

    pub fn exemplars(&self) -> Vec<u32> {
        (0..).zip(&self.chosen).filter_map(|(point, &is)| is.then_some(point)).collect()
    }

    pub fn finish(self, stop: Stop) -> History {
        let flipping = if stop == Stop::Converged { 0 } else { self.flipped_within(self.rule.window) };
        History { stop, flipping, trace: self.trace }
    }
}
