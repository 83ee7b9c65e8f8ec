//! Whole runs of each mode on each backend, stage by stage, and whether `auto` chooses well between them.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use anyhow::Result;
use eap_gpu::internal::{describe_engines, measure_fit};
use eap_gpu::{Backend, CheckedParams, Error, Input, Params, Progress};
use serde::Serialize;

use crate::console::{self, duration};
use crate::stopwatch::Stopwatch;

/// Two runs of the same thing differ by about this much on a machine that is in use.
const NOISE: f64 = 1.15;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// EAP as it runs by default
    Automatic,
    /// EAP at -p 0.6 -q 0.97 --delta 0.99
    Levels,
    /// Classic AP
    Ap,
    /// No whole runs
    None,
}

/// One mode at one size.
#[derive(Serialize)]
pub struct Comparison {
    mode: Mode,
    n: usize,
    runs: Vec<Run>,
    /// The backend that was clearly faster than `auto`, if any was.
    faster_than_auto: Option<Backend>,
}

#[derive(Serialize)]
struct Run {
    backend: Backend,
    seconds: f64,
    /// With the GPU backend, the share of the time in which nothing waited for the GPU. No faster one could save that.
    host_share: Option<f64>,
    /// Where the stages ran, as the summary says it.
    engines: String,
    stages: Vec<Stage>,
    #[serde(skip)]
    described: String,
}

#[derive(Serialize)]
struct Stage {
    name: &'static str,
    seconds: f64,
}

impl Mode {
    pub fn params(self) -> Option<Params> {
        match self {
            Self::Automatic => Some(Params::eap()),
            Self::Levels => Some(Params::eap().link_quantile(0.97)),
            Self::Ap => Some(Params::ap()),
            Self::None => None,
        }
    }

    fn name(self) -> &'static str {
        ["automatic", "levels", "ap", "none"][self as usize]
    }
}

/// Compares the backends on larger and larger inputs until the deadline, and returns the largest that all have finished.
pub fn compare(
    mode: Mode,
    inputs: impl Iterator<Item = Result<Input>>,
    backends: &[(Backend, CheckedParams)],
    deadline: Instant,
) -> Result<Option<Comparison>> {
    let mut last: Option<Comparison> = None;
    for input in inputs {
        let (input, left) = (input?, deadline.saturating_duration_since(Instant::now()));
        let expected = |last: &Comparison| {
            last.runs.iter().map(|run| run.seconds).sum::<f64>() * input.len() as f64 / last.n as f64
        };
        if last.as_ref().is_some_and(|last| expected(last) > left.as_secs_f64()) {
            break;
        }
        match backends.iter().map(|(backend, params)| run(&input, *backend, params, deadline)).collect() {
            Ok(runs) => last = Some(Comparison::new(mode, input.len(), runs)),
            Err(Error::Cancelled) => break,
            Err(error) => {
                console::warn(format_args!(
                    "the {} run on {} points failed: {error}",
                    mode.name(),
                    input.len()
                ));
                break;
            }
        }
    }
    Ok(last)
}

fn run(input: &Input, backend: Backend, params: &CheckedParams, deadline: Instant) -> eap_gpu::Result<Run> {
    let (mut stopwatch, start) = (Stopwatch::new(), Instant::now());
    let watch = |progress: Progress| {
        stopwatch.enter(progress.task);
        if Instant::now() > deadline { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let (clustering, tally) = measure_fit(input, params, watch)?;
    let total = start.elapsed();
    stopwatch.stop();
    Ok(Run {
        backend,
        seconds: total.as_secs_f64(),
        host_share: tally.map(|tally| (1.0 - tally.waited.div_duration_f64(total)).max(0.0)),
        engines: describe_engines(&clustering).0,
        stages: stopwatch
            .stages
            .iter()
            .map(|&(name, time)| Stage { name, seconds: time.as_secs_f64() })
            .collect(),
        described: stopwatch.describe(total, Duration::ZERO),
    })
}

pub fn write_heading(out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "\nWhole runs\n{:>7}  {:<10} {:<7} {:>9} {:>6}  stages",
        "n", "mode", "backend", "time", "host"
    )
}

pub fn write_skipped(out: &mut impl Write, mode: Mode) -> io::Result<()> {
    writeln!(
        out,
        "{:>7}  {:<10} skipped: it did not finish in the time allowed; raise --seconds",
        "-",
        mode.name()
    )
}

impl Comparison {
    fn new(mode: Mode, n: usize, runs: Vec<Run>) -> Self {
        let mut comparison = Self { mode, n, runs, faster_than_auto: None };
        comparison.faster_than_auto = comparison.auto_against_fastest().and_then(|(auto, fastest)| {
            // Where both did the same, any difference is noise.
            (auto.engines != fastest.engines && auto.seconds > NOISE * fastest.seconds)
                .then_some(fastest.backend)
        });
        comparison
    }

    fn auto_against_fastest(&self) -> Option<(&Run, &Run)> {
        let auto = self.runs.iter().find(|run| run.backend == Backend::Auto)?;
        Some((auto, self.runs.iter().min_by(|a, b| a.seconds.total_cmp(&b.seconds))?))
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        for Run { backend, seconds, host_share, described, .. } in &self.runs {
            let time = duration(Duration::from_secs_f64(*seconds));
            let host = host_share.map_or("-".to_owned(), |share| format!("{:.0}%", 100.0 * share));
            writeln!(
                out,
                "{:>7}  {:<10} {backend:<7} {time:>9} {host:>6}  {described}",
                self.n,
                self.mode.name()
            )?;
        }
        let Some((auto, fastest)) = self.auto_against_fastest() else { return Ok(()) };
        write!(out, "{:>9}auto chose {}", "", auto.engines)?;
        if let Some(backend) = self.faster_than_auto {
            write!(
                out,
                ". That was NOT the fastest: --backend {backend} was {:.1}x faster",
                auto.seconds / fastest.seconds
            )?;
        }
        writeln!(out)
    }
}
