//! Telling the caller how far a run has come, and letting them cancel it.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use crate::error::{Error, Result};

/// The part of a run that a [`Progress`] report is about.
///
/// Stages can repeat, as they do when AP tries several preferences to reach a number of clusters.
///
/// ```
/// # use std::ops::ControlFlow;
/// # use eap_gpu::{Input, Metric, Params, Stage, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
///
/// let mut stages = Vec::new();
/// Params::ap().preference(-10.0).check()?.fit_with_progress(&input, |progress| {
///     stages.push(progress.stage);
///     ControlFlow::Continue(())
/// })?;
/// stages.dedup();
/// assert_eq!(stages, [Stage::Setup, Stage::Messages, Stage::Decision]);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Similarities and neighbours are being computed.
    Setup,
    /// Messages are being passed. Each step is an iteration, and the total is
    /// [`Params::max_iter`](crate::Params::max_iter), which most runs do not reach.
    Messages,
    /// Points are being assigned to exemplars.
    Decision,
}

impl Stage {
    fn task(self) -> &'static str {
        match self {
            Self::Setup => "setting up",
            Self::Messages => "passing messages",
            Self::Decision => "deciding",
        }
    }

    fn start(self) -> Progress {
        Progress { stage: self, task: self.task(), done: 0, total: 0 }
    }
}

/// How far a run has come, as reported to the callback of
/// [`CheckedParams::fit_with_progress`](crate::CheckedParams::fit_with_progress).
///
/// The callback can cancel the run by returning [`ControlFlow::Break`]:
///
/// ```
/// # use std::ops::ControlFlow;
/// # use eap_gpu::{Error, Input, Metric, Params, Stage, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
///
/// let outcome = Params::ap().check()?.fit_with_progress(&input, |progress| {
///     println!("{}: {} of {}", progress.task, progress.done, progress.total);
///     let is_enough = progress.stage == Stage::Messages && progress.done >= 10;
///     if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
/// });
/// assert_eq!(outcome.unwrap_err(), Error::Cancelled);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The part of the run that is under way.
    pub stage: Stage,
    /// A few words that describe the current task, such as "finding neighbours". They are meant for display,
    /// and can change between releases.
    pub task: &'static str,
    /// The number of steps done so far. The count starts again with each stage, and can do so within one.
    pub done: usize,
    /// The most steps that the current count can reach, or 0 if steps are not being counted.
    pub total: usize,
}

type Callback<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

/// Hands progress from any thread to the callback, one call at a time.
#[derive(Default)]
pub(crate) struct Monitor<'a> {
    callback: Option<Callback<'a>>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    last: Option<Progress>,
    cancelled: bool,
}

/// Does some work with a monitor that reports to a user's callback.
pub(crate) fn monitored<T>(
    on_progress: impl FnMut(Progress) -> ControlFlow<()> + Send,
    work: impl FnOnce(&Monitor) -> T,
) -> T {
    let on_progress = Mutex::new(on_progress);
    let report = |progress| on_progress.lock().map_or(ControlFlow::Break(()), |mut call| call(progress));
    work(&Monitor::new(&report))
}

impl<'a> Monitor<'a> {
    pub fn new(callback: Callback<'a>) -> Self {
        Self { callback: Some(callback), ..Self::default() }
    }

    /// Enters a stage whose length is not known yet.
    pub fn enter(&self, stage: Stage) -> Result<()> {
        self.update(|last| Progress {
            task: if stage == last.stage { last.task } else { stage.task() },
            ..stage.start()
        })
    }

    /// Begins a task within the current stage.
    pub fn begin(&self, task: &'static str) -> Result<()> {
        self.update(|last| Progress { task, ..last.stage.start() })
    }

    /// Starts counting `total` steps within the current stage.
    pub fn count(&self, total: usize) -> Result<()> {
        self.update(|last| Progress { done: 0, total, ..last })
    }

    /// Reports more steps done. Zero steps only asks whether to go on.
    pub fn advance(&self, steps: usize) -> Result<()> {
        self.update(|last| Progress { done: last.done + steps, ..last })
    }

    /// Lets some work be cancelled, but keeps its steps from being counted.
    pub fn quietly<T>(&self, work: impl FnOnce(&Monitor) -> T) -> T {
        work(&Monitor::new(&|_| flow(self.advance(0))))
    }

    /// Lets some work add its steps to the count that is under way, where it would start one of its own.
    pub fn counting_on<T>(&self, work: impl FnOnce(&Monitor) -> T) -> T {
        let before = self.state.lock().unwrap_or_else(PoisonError::into_inner).last.map_or(0, |it| it.done);
        let add = |inner: Progress| flow(self.update(|last| Progress { done: before + inner.done, ..last }));
        work(&Monitor::new(&add))
    }

    /// Also cancels some work at a deadline, after which this monitor goes on.
    pub fn until<T>(&self, deadline: Option<Instant>, work: impl FnOnce(&Monitor) -> T) -> T {
        let pass_on = |progress: Progress| match deadline {
            Some(deadline) if Instant::now() >= deadline => ControlFlow::Break(()),
            _ => flow(self.update(|_| progress)),
        };
        work(&Monitor::new(&pass_on))
    }

    fn update(&self, next: impl FnOnce(Progress) -> Progress) -> Result<()> {
        let state = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let progress = next(state.last.unwrap_or(Stage::Setup.start()));
        state.last = Some(progress);
        if let (Some(callback), false) = (self.callback, state.cancelled) {
            state.cancelled = callback(progress).is_break();
        }
        if state.cancelled { Err(Error::Cancelled) } else { Ok(()) }
    }
}

fn flow(outcome: Result<()>) -> ControlFlow<()> {
    if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
}
