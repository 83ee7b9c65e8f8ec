//! One engine at one size, as a line of the table or an entry of the JSON.

use std::io::{self, Write};
use std::time::Duration;

use eap_gpu::internal::{Bytes, Measurement};
use eap_gpu::{Backend, Clustering, Scores};
use serde::Serialize;

use super::{Gpu, Outcome};
use crate::console::{counted, duration};

#[derive(Serialize)]
pub struct Row {
    n: usize,
    pub engine: Backend,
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
}

fn total(run: &Measurement) -> f64 {
    (run.setup + run.messages + run.decision).as_secs_f64()
}

impl Row {
    pub(super) fn compare(n: usize, outcomes: &[(Backend, Outcome)], gpu: Option<&Gpu>) -> Vec<Self> {
        let runs: Vec<&Measurement> =
            outcomes.iter().filter_map(|(_, outcome)| outcome.as_ref().ok()).collect();
        let slowest = runs.iter().map(|run| total(run)).fold(0.0, f64::max);
        let first: Option<&Clustering> = (runs.len() > 1).then(|| &runs[0].clustering);
        let figures = |run: &Measurement| {
            let ours = &run.clustering;
            let iteration_seconds = run.messages.as_secs_f64() / ours.iterations().max(1) as f64;
            let share = |gpu: &Gpu| {
                gpu.bytes_moved_per_pair as f64 * (n as f64).powi(2)
                    / iteration_seconds
                    / gpu.stream_bytes_per_second
            };
            Figures {
                setup_seconds: run.setup.as_secs_f64(),
                iteration_seconds,
                iterations: ours.iterations(),
                decision_seconds: run.decision.as_secs_f64(),
                total_seconds: total(run),
                memory_bytes: run.bytes,
                speedup: slowest / total(run),
                agrees: first
                    .map(|first| first.exemplars() == ours.exemplars() && first.labels() == ours.labels()),
                ari: first
                    .and_then(|first| Scores::new(first.labels(), ours.labels()).ok())
                    .map(|scores| scores.ari),
                bandwidth_share: gpu
                    .filter(|_| ours.backend() == Backend::Gpu && ours.iterations() > 0)
                    .map(share),
            }
        };
        let row = |(engine, outcome): &(Backend, Outcome)| Self {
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

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        write!(out, "{:>7}  {:<9}", self.n, self.engine)?;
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
            ],
        )
    }
}

pub(super) fn write_heading(out: &mut impl Write, threads: usize, gpu: Option<&Gpu>) -> io::Result<()> {
    writeln!(out, "cpu  {}", counted(threads, "thread"))?;
    if let Some(Gpu { adapter, software, stream_bytes_per_second, bytes_moved_per_pair }) = gpu {
        let label = if *software { ", a SOFTWARE adapter: its times say nothing of a real GPU" } else { "" };
        writeln!(out, "gpu  {adapter}{label}")?;
        let stream = stream_bytes_per_second / 1e9;
        writeln!(
            out,
            "     a plain copy streams {stream:.1} GB/s; an iteration moves {bytes_moved_per_pair} bytes a pair"
        )?;
    }
    write!(out, "\n{:>7}  {:<9}", "n", "engine")?;
    write_cells(
        out,
        ["set-up", "iteration", "count", "decision", "total", "memory", "speed-up", "agrees", "of stream"],
    )
}

fn write_cells(out: &mut impl Write, cells: [&str; 9]) -> io::Result<()> {
    let line: String = cells.iter().map(|cell| format!(" {cell:>9}")).collect();
    writeln!(out, "{}", line.trim_end())
}
