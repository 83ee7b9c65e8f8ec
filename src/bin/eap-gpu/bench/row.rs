//! One engine at one size, as a line of the table or an entry of the JSON.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};
use std::time::Duration;

use eap_gpu::internal::{Bytes, Measurement};
use eap_gpu::{Backend, Clustering, Scores, Storage};
use serde::Serialize;

use super::machine::Gpu;
use crate::console::duration;

/// A measurement, or why there is none.
pub type Outcome = Result<Measurement, String>;

#[derive(Clone, Copy, PartialEq, Serialize)]
pub struct Engine {
    #[serde(rename = "engine")]
    pub backend: Backend,
    pub storage: Option<Storage>,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.storage.map_or(self.backend.to_string(), |storage| format!("{} {storage}", self.backend)))
    }
}

#[derive(Serialize)]
pub struct Row {
    n: usize,
    #[serde(flatten)]
    pub engine: Engine,
    #[serde(flatten)]
    figures: Option<Figures>,
    #[serde(skip_serializing_if = "Option::is_none")]
    skipped: Option<String>,
}

#[derive(Serialize)]
struct Figures {
    setup_seconds: f64,
    iteration_seconds: f64,
    iterations: usize,
    decision_seconds: f64,
    total_seconds: f64,
    memory_bytes: u64,
    /// Over the slowest engine at this size.
    speedup: f64,
    /// Whether the exemplars and labels are those of the first engine, unless no other ran.
    agrees: Option<bool>,
    /// Against the first engine's labels.
    ari: Option<f64>,
    /// The GPU engine's traffic as a share of the streaming kernel's.
    bandwidth_share: Option<f64>,
    /// That traffic, for one iteration.
    bytes_moved: Option<u64>,
    /// How often sparse rows stopped the GPU to grow.
    growths: Option<usize>,
    /// How often the host waited for the GPU's results, and what passed between the two.
    readbacks: Option<usize>,
    bytes_sent: Option<u64>,
    bytes_received: Option<u64>,
    /// For each kernel, the workgroups in its median dispatch.
    workgroups: BTreeMap<&'static str, u32>,
    kernel_seconds: BTreeMap<&'static str, f64>,
}

fn total(run: &Measurement) -> f64 {
    (run.setup + run.messages + run.decision).as_secs_f64()
}

impl Row {
    pub(super) fn compare(n: usize, outcomes: &[(Engine, Outcome)], gpu: Option<&Gpu>) -> Vec<Self> {
        let runs: Vec<&Measurement> =
            outcomes.iter().filter_map(|(_, outcome)| outcome.as_ref().ok()).collect();
        let slowest = runs.iter().map(|run| total(run)).fold(0.0, f64::max);
        let first: Option<&Clustering> = (runs.len() > 1).then(|| &runs[0].clustering);
        let figures = |run: &Measurement| {
            let (ours, tally) = (&run.clustering, run.tally.as_ref());
            let iteration_seconds = run.messages.as_secs_f64() / ours.iterations().max(1) as f64;
            let share =
                |gpu: &Gpu| run.usage.traffic as f64 / iteration_seconds / gpu.stream_bytes_per_second;
            Figures {
                setup_seconds: run.setup.as_secs_f64(),
                iteration_seconds,
                iterations: ours.iterations(),
                decision_seconds: run.decision.as_secs_f64(),
                total_seconds: total(run),
                memory_bytes: run.usage.bytes,
                speedup: slowest / total(run),
                agrees: first
                    .map(|first| first.exemplars() == ours.exemplars() && first.labels() == ours.labels()),
                ari: first
                    .and_then(|first| Scores::new(first.labels(), ours.labels()).ok())
                    .map(|scores| scores.ari),
                bandwidth_share: gpu
                    .filter(|_| ours.backend() == Backend::Gpu && ours.iterations() > 0)
                    .map(share),
                bytes_moved: ours.storage().map(|_| run.usage.traffic),
                growths: (ours.storage() == Some(Storage::Sparse)).then_some(run.usage.growths),
                readbacks: tally.map(|it| it.readbacks),
                bytes_sent: tally.map(|it| it.sent),
                bytes_received: tally.map(|it| it.received),
                workgroups: tally.map(|it| it.median_workgroups()).unwrap_or_default(),
                kernel_seconds: tally.map(|it| it.kernel_seconds.clone()).unwrap_or_default(),
            }
        };
        let row = |(engine, outcome): &(Engine, Outcome)| Self {
            n,
            engine: *engine,
            figures: outcome.as_ref().ok().map(figures),
            skipped: outcome.as_ref().err().cloned(),
        };
        outcomes.iter().map(row).collect()
    }

    /// How long the same engine should take on `n` points. Set-up is left as it is, since on a GPU it is mostly fixed.
    pub fn seconds_expected_for(&self, n: usize) -> Option<f64> {
        let growth = (n as f64 / self.n as f64).powi(2);
        self.figures
            .as_ref()
            .map(|figures| figures.setup_seconds + growth * (figures.total_seconds - figures.setup_seconds))
    }

    /// The size and the kernels' times, if it ran.
    pub fn kernels(&self) -> Option<(usize, &BTreeMap<&'static str, f64>)> {
        self.figures.as_ref().map(|figures| (self.n, &figures.kernel_seconds))
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{:>7}  {:<10}", self.n, self.engine)?;
        let Some(figures) = &self.figures else {
            return writeln!(out, "  skipped: {}", self.skipped.as_deref().unwrap_or_default());
        };
        let time = |seconds: f64| duration(Duration::from_secs_f64(seconds));
        let agreement = match figures.agrees.zip(figures.ari) {
            Some((true, _)) => "yes".to_owned(),
            Some((false, ari)) => format!("ARI {ari:.3}"),
            None => "-".to_owned(),
        };
        write_cells(
            out,
            [
                &time(figures.setup_seconds),
                &time(figures.iteration_seconds),
                &figures.iterations.to_string(),
                &time(figures.decision_seconds),
                &time(figures.total_seconds),
                &Bytes(figures.memory_bytes).to_string(),
                &format!("{:.1}x", figures.speedup),
                &agreement,
                &figures.bandwidth_share.map(|share| format!("{:.0}%", 100.0 * share)).unwrap_or_default(),
                &figures.bytes_moved.map(|bytes| Bytes(bytes).to_string()).unwrap_or_default(),
                &figures.growths.map(|count| count.to_string()).unwrap_or_default(),
            ],
        )
    }
}

pub(super) fn write_heading(out: &mut impl Write) -> io::Result<()> {
    write!(out, "\nPassing messages among n points\n{:>7}  {:<10}", "n", "engine")?;
    write_cells(
        out,
        [
            "set-up",
            "iteration",
            "count",
            "decision",
            "total",
            "memory",
            "speed-up",
            "agrees",
            "of stream",
            "moves",
            "growths",
        ],
    )
}

/// Explains the columns whose headings are too short to do that.
pub(super) fn write_legend(out: &mut impl Write, has_gpu: bool) -> io::Result<()> {
    const FOR_ALL: &str = "
  iteration, count: the mean time of one iteration, and how many ran
  decision:         the time to turn the messages into clusters
  speed-up:         how many times faster the total is than that of the slowest engine
  agrees:           whether the result is the first engine's, or else how close it is (ARI)";
    const FOR_GPU: &str = "
  of stream:        the GPU's memory traffic in a second, as a share of what a plain copy reaches
  moves:            the memory traffic of one iteration
  growths:          how often the GPU paused to enlarge its sparse storage";
    writeln!(out, "{FOR_ALL}{}", if has_gpu { FOR_GPU } else { "" })
}

fn write_cells(out: &mut impl Write, cells: [&str; 11]) -> io::Result<()> {
    let line: String = cells.iter().map(|cell| format!(" {cell:>9}")).collect();
    writeln!(out, "{}", line.trim_end())
}
