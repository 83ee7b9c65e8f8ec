//! The time that each stage of a run takes.

use std::time::{Duration, Instant};

use crate::console::duration;

/// A stage is worth naming if it takes this long, and this share of the run.
const LONG: Duration = Duration::from_millis(100);
const LARGE_SHARE: f64 = 0.03;

/// Stages in the order in which they first began. One that is repeated adds up.
pub struct Stopwatch {
    pub stages: Vec<(&'static str, Duration)>,
    running: Option<(&'static str, Instant)>,
}

impl Stopwatch {
    pub const fn new() -> Self {
        Self { stages: Vec::new(), running: None }
    }

    /// Starts a stage, unless it is running already.
    pub fn enter(&mut self, stage: &'static str) {
        if self.running.is_none_or(|(running, _)| running != stage) {
            self.stop();
            self.running = Some((stage, Instant::now()));
        }
    }

    pub fn stop(&mut self) {
        let Some((stage, start)) = self.running.take() else { return };
        match self.stages.iter_mut().find(|(name, _)| *name == stage) {
            Some((_, time)) => *time += start.elapsed(),
            None => self.stages.push((stage, start.elapsed())),
        }
    }

    /// The stages that took a notable share of a run, and at least so long, in words.
    pub fn describe(&self, total: Duration, least: Duration) -> String {
        let long = self.stages.iter().filter(|(_, time)| *time >= least.max(total.mul_f64(LARGE_SHARE)));
        long.map(|&(stage, time)| format!("{stage} {}", duration(time))).collect::<Vec<_>>().join(", ")
    }

    /// The same for the summary, which names none in a short run.
    pub fn long_stages(&self, total: Duration) -> Option<String> {
        Some(self.describe(total, LONG)).filter(|line| !line.is_empty())
    }
}
