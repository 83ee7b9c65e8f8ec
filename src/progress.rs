//! Telling the caller how far a run has come, and letting them cancel it.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use crate::error::{Error, Result};

/// A part of a run. Stages can repeat, as when the preference is searched for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Similarities and neighbours are being computed.
    Setup,
    /// Messages are being passed. A step is an iteration, and the total is the cap.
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

/// What the callback of [`fit_with_progress`](crate::CheckedParams::fit_with_progress) is told.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The part of the run that is under way.
    pub stage: Stage,
    /// What is being done within it, in a few words for people, such as "finding neighbours". The words can change.
    pub task: &'static str,
    /// Steps done in this stage.
    pub done: usize,
    /// The most steps that this stage can take, or 0 if they are not counted.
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
