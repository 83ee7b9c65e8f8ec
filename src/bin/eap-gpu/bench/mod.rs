//! `eap-gpu bench`: the engines side by side.

mod row;

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use eap_gpu::internal::{Measurement, Shape, bytes_moved_per_pair, gpu_bandwidth, measure};
use eap_gpu::{Backend, CheckedParams, Error, Input, Params};
use serde::Serialize;

use self::row::Row;
use crate::console;
use crate::flags::{Machine, Maybe, Method, Schedule, one_of};
use crate::input::InputFlags;

#[derive(clap::Args)]
pub struct Args {
    /// A file to measure on, in place of generated moons. EAP runs at its usual levels unless others are given
    input: Option<PathBuf>,
    /// The numbers of generated points
    #[arg(
        short = 'n',
        long,
        value_name = "N",
        value_delimiter = ',',
        default_value = "500,1000,2000,4000,8000,16000",
        conflicts_with = "input"
    )]
    sizes: Vec<std::num::NonZeroUsize>,
    /// The engines; the first that runs is the one that the others are checked against
    #[arg(long, visible_alias = "backend", value_delimiter = ',', default_value = "reference,cpu,gpu", value_parser = one_of::<Backend>(&["reference", "cpu", "gpu"]))]
    backends: Vec<Backend>,
    /// Leave out the runs that would take the whole past this many seconds
    #[arg(long, value_name = "N", default_value = "50")]
    seconds: u32,
    /// Print JSON and not a table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: InputFlags,
    #[command(flatten)]
    method: Method,
    #[command(flatten)]
    schedule: Schedule,
    #[command(flatten)]
    machine: Machine,
}

#[derive(Serialize)]
struct Report {
    threads: usize,
    gpu: Option<Gpu>,
    runs: Vec<Row>,
}

#[derive(Serialize)]
struct Gpu {
    adapter: String,
    software: bool,
    /// Of a plain copy.
    stream_bytes_per_second: f64,
    bytes_moved_per_pair: u64,
}

pub fn run(args: &Args) -> Result<()> {
    let deadline = Instant::now() + Duration::from_secs(args.seconds.into());
    let inputs = args.inputs()?;
    let gpu = if args.backends.contains(&Backend::Gpu) { args.gpu()? } else { None };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mut report = Report { threads: args.machine.threads.unwrap_or(cores), gpu, runs: Vec::new() };
    let mut table: Box<dyn Write> =
        if args.json { Box::new(std::io::sink()) } else { Box::new(std::io::stdout()) };
    row::write_heading(&mut table, report.threads, report.gpu.as_ref())?;

    let backends: Vec<Backend> =
        args.backends.iter().copied().filter(|&b| b != Backend::Gpu || report.gpu.is_some()).collect();
    for (index, input) in inputs.iter().enumerate() {
        let mut outcomes = Vec::new();
        for (position, &backend) in backends.iter().enumerate() {
            // A run may take a share of what is left, so that a slow engine leaves time for the runs after it.
            let later_runs = (backends.len() - position - 1) + (inputs.len() - index - 1);
            let allowance =
                deadline.saturating_duration_since(Instant::now()) / (1 + later_runs.min(3)) as u32;
            outcomes.push((backend, args.attempt(input, backend, allowance, &report.runs)?));
        }
        for row in Row::compare(input.len(), &outcomes, report.gpu.as_ref()) {
            row.write(&mut table)?;
            report.runs.push(row);
        }
    }
    if args.json {
        writeln!(std::io::stdout(), "{}", serde_json::to_string_pretty(&report)?)?;
    }
    Ok(())
}

/// A measurement, or why there is none.
type Outcome = Result<Measurement, String>;

impl Args {
    fn inputs(&self) -> Result<Vec<Input>> {
        let metric = self.method.algorithm.usual_metric();
        match &self.input {
            Some(path) => Ok(vec![self.reading.load(path, metric, false)?.input]),
            None => self
                .sizes
                .iter()
                .map(|n| Ok(Input::points(Shape::Moons.points(n.get(), 0).0, metric)?))
                .collect(),
        }
    }

    fn params(&self, backend: Backend) -> Result<CheckedParams> {
        let params = self.machine.apply(self.schedule.apply(self.method.params())).backend(backend);
        Ok(params
            .maybe(self.machine.device.as_ref().filter(|_| backend == Backend::Gpu), Params::device)
            .check()?)
    }

    fn gpu(&self) -> Result<Option<Gpu>> {
        match gpu_bandwidth(&self.params(Backend::Gpu)?) {
            Ok((adapter, stream_bytes_per_second)) => Ok(Some(Gpu {
                adapter: adapter.name().to_owned(),
                software: adapter.is_software(),
                stream_bytes_per_second,
                bytes_moved_per_pair: bytes_moved_per_pair(),
            })),
            Err(error) if self.backends.len() > 1 && self.machine.device.is_none() => {
                console::warn(error);
                Ok(None)
            }
            Err(error) => Err(error.into()),
        }
    }

    fn attempt(
        &self,
        input: &Input,
        backend: Backend,
        allowance: Duration,
        earlier: &[Row],
    ) -> Result<Outcome> {
        let too_long = || Err("too slow for the time allowed; raise --seconds".to_owned());
        let expected = earlier
            .iter()
            .rev()
            .filter(|row| row.engine == backend)
            .find_map(|row| row.seconds_expected_for(input.len()));
        if expected.is_some_and(|seconds| seconds > allowance.as_secs_f64()) {
            return Ok(too_long());
        }
        match measure(input, &self.params(backend)?, Some(Instant::now() + allowance)) {
            Ok(measurement) => Ok(Ok(measurement)),
            Err(Error::Cancelled) => Ok(too_long()),
            Err(error @ (Error::Memory { .. } | Error::Gpu(_))) => Ok(Err(error.to_string())),
            Err(error) => Err(error.into()),
        }
    }
}
