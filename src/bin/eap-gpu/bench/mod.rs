//! `eap-gpu bench`: the engines side by side.

mod machine;
mod row;
mod search;
mod whole;

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use eap_gpu::internal::{Shape, gpu_bandwidth, measure};
use eap_gpu::{Backend, CheckedParams, Error, Input, Params, SearchMode, Storage};
use serde::Serialize;

use self::machine::{Gpu, write_kernels};
use self::row::{Engine, Outcome, Row};
use self::search::Search;
use self::whole::{Comparison, Mode};
use crate::console;
use crate::failure::usage;
use crate::flags::{Machine, Maybe, Method, Schedule, one_of};
use crate::input::InputFlags;

#[derive(clap::Args)]
pub struct Args {
    /// A file to measure on [default: generated points]
    input: Option<PathBuf>,
    /// The numbers of points to generate
    #[arg(
        short = 'n',
        long,
        value_name = "N",
        value_delimiter = ',',
        default_value = "500,1000,2000,4000,8000,16000",
        conflicts_with = "input"
    )]
    sizes: Vec<std::num::NonZeroUsize>,
    /// The engines to time; the others are checked against the first
    #[arg(long, visible_alias = "backend", value_delimiter = ',', default_value = "reference,cpu,gpu", value_parser = one_of::<Backend>(&["reference", "cpu", "gpu"]))]
    backends: Vec<Backend>,
    /// How the GPU holds the messages: `dense` for every pair of points, or `sparse` only for the pairs that
    /// matter; `auto` times both
    #[arg(long, default_value = "auto", value_parser = one_of::<Storage>(&["auto", "dense", "sparse"]))]
    storage: Storage,
    /// Which whole runs to time, each on the CPU, on the GPU and as `--backend auto` chooses
    #[arg(long, value_enum, value_delimiter = ',', default_value = "automatic,levels,ap")]
    modes: Vec<Mode>,
    /// The time allowed in all; runs that would take longer are skipped
    #[arg(long, value_name = "N", default_value = "50")]
    seconds: u32,
    /// Print JSON in place of the tables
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
    #[serde(flatten)]
    machine: machine::Machine,
    runs: Vec<Row>,
    searches: Vec<Search>,
    whole_runs: Vec<Comparison>,
}

/// The searches and the whole runs may take these shares of the time, and the engines the rest.
const SEARCH_SHARE: f64 = 0.15;
const WHOLE_SHARE: f64 = 0.4;

pub fn run(args: &Args) -> Result<()> {
    let (start, time) = (Instant::now(), Duration::from_secs(args.seconds.into()));
    let inputs = args.inputs()?;
    let gpu = if args.backends.contains(&Backend::Gpu) { args.gpu()? } else { None };
    let machine = machine::Machine::new(args.machine.threads, gpu);
    let mut table: Box<dyn Write> =
        if args.json { Box::new(std::io::sink()) } else { Box::new(std::io::stdout()) };
    machine.write(&mut table)?;

    let engines = args.engines(machine.gpu.is_some());
    let whole_share = if args.modes.iter().any(|&mode| mode != Mode::None) { WHOLE_SHARE } else { 0.0 };
    let deadline = start + time.mul_f64(1.0 - SEARCH_SHARE - whole_share);
    let runs = args.runs(&inputs, &engines, machine.gpu.as_ref(), deadline, &mut table)?;
    let searches =
        args.searches(&inputs, &engines, Instant::now() + time.mul_f64(SEARCH_SHARE), &mut table)?;
    let whole_runs = args.whole_runs(&inputs, &engines, start + time, &mut table)?;
    for engine in engines {
        if let Some((n, kernels)) =
            runs.iter().rev().filter(|row| row.engine == engine).find_map(Row::kernels)
        {
            write_kernels(&mut table, &format!("{engine} on {n} points"), kernels)?;
        }
    }
    if let Some(search) = searches.iter().rfind(|search| search.engine == Backend::Gpu) {
        write_kernels(&mut table, &format!("the search among {} points", search.n), &search.kernel_seconds)?;
    }
    if args.json {
        writeln!(
            std::io::stdout(),
            "{}",
            serde_json::to_string_pretty(&Report { machine, runs, searches, whole_runs })?
        )?;
    }
    Ok(())
}

impl Args {
    fn inputs(&self) -> Result<Vec<Input>> {
        let metric = self.method.algorithm.default_metric();
        match &self.input {
            Some(_) if self.reading.has_weights() => {
                Err(usage("bench times the rows as they are; pass --ignore in place of --sample-weight"))
            }
            Some(path) => Ok(vec![self.reading.load(path, metric, self.machine.threads, false)?.input]),
            None => self
                .sizes
                .iter()
                .map(|n| Ok(Input::points(Shape::Moons.points(n.get(), 0).0, metric)?))
                .collect(),
        }
    }

    fn engines(&self, has_gpu: bool) -> Vec<Engine> {
        let forms = |&backend: &Backend| match (backend, self.storage) {
            (Backend::Gpu, _) if !has_gpu => vec![],
            (Backend::Gpu, Storage::Auto) => vec![Some(Storage::Dense), Some(Storage::Sparse)],
            (Backend::Gpu, storage) => vec![Some(storage)],
            _ => vec![None],
        };
        let engines = self.backends.iter().flat_map(|it| forms(it).into_iter().map(|form| (*it, form)));
        engines.map(|(backend, storage)| Engine { backend, storage }).collect()
    }

    fn params(&self, engine: Engine) -> Result<CheckedParams> {
        self.on(engine, self.method.params())
    }

    fn on(&self, Engine { backend, storage }: Engine, params: Params) -> Result<CheckedParams> {
        let params = self.machine.apply(self.schedule.apply(params)).backend(backend);
        let device = self.machine.device.as_ref().filter(|_| backend == Backend::Gpu);
        Ok(params.maybe(storage, Params::storage).maybe(device, Params::device).check()?)
    }

    fn gpu(&self) -> Result<Option<Gpu>> {
        match gpu_bandwidth(&self.params(Engine { backend: Backend::Gpu, storage: None })?) {
            Ok(measured) => Ok(Some(Gpu::new(measured))),
            Err(error) if self.backends.len() > 1 && self.machine.device.is_none() => {
                console::warn(error);
                Ok(None)
            }
            Err(error) => Err(error.into()),
        }
    }

    fn runs(
        &self,
        inputs: &[Input],
        engines: &[Engine],
        gpu: Option<&Gpu>,
        deadline: Instant,
        table: &mut impl Write,
    ) -> Result<Vec<Row>> {
        row::write_heading(table)?;
        let mut runs = Vec::new();
        for (index, input) in inputs.iter().enumerate() {
            let mut outcomes = Vec::new();
            for (position, &engine) in engines.iter().enumerate() {
                // A run may take a share of what is left, so that a slow engine leaves time for the runs after it.
                let later_runs = (engines.len() - position - 1) + (inputs.len() - index - 1);
                let allowance =
                    deadline.saturating_duration_since(Instant::now()) / (1 + later_runs.min(3)) as u32;
                outcomes.push((engine, self.attempt(input, engine, allowance, &runs)?));
            }
            for row in Row::compare(input.len(), &outcomes, gpu) {
                row.write(table)?;
                runs.push(row);
            }
        }
        row::write_legend(table, gpu.is_some())?;
        Ok(runs)
    }

    fn searches(
        &self,
        inputs: &[Input],
        engines: &[Engine],
        deadline: Instant,
        table: &mut impl Write,
    ) -> Result<Vec<Search>> {
        let searchers = [Backend::Cpu, Backend::Gpu]
            .into_iter()
            .filter_map(|backend| engines.iter().find(|engine| engine.backend == backend))
            .map(|&engine| Ok((engine.backend, self.on(engine, Params::eap().search(SearchMode::Exact))?)))
            .collect::<Result<Vec<_>>>()?;
        let mut searches = Vec::new();
        for input in inputs.iter().take_while(|_| Instant::now() < deadline) {
            let input = self.with_many_features(input)?;
            for search in search::compare(&input, &searchers, deadline, &searches)? {
                if searches.is_empty() {
                    search::write_heading(table, self.input.is_none())?;
                }
                search.write(table)?;
                searches.push(search);
            }
        }
        Ok(searches)
    }

    /// A generated input of the same size that needs a blocked search, or else the user's own.
    fn with_many_features(&self, input: &Input) -> Result<Input> {
        if self.input.is_some() { Ok(input.clone()) } else { search::high_dimensional_points(input.len()) }
    }

    fn whole_runs(
        &self,
        inputs: &[Input],
        engines: &[Engine],
        deadline: Instant,
        table: &mut impl Write,
    ) -> Result<Vec<Comparison>> {
        let has = |backend| engines.iter().any(|engine| engine.backend == backend);
        let backends = [(Backend::Cpu, has(Backend::Cpu)), (Backend::Gpu, has(Backend::Gpu))];
        let auto = (Backend::Auto, backends.iter().all(|&(_, is_there)| is_there));
        let backends: Vec<Backend> =
            backends.into_iter().chain([auto]).filter(|it| it.1).map(|it| it.0).collect();
        let modes: Vec<_> = self.modes.iter().filter_map(|&mode| Some((mode, mode.params()?))).collect();
        let mut comparisons = Vec::new();
        for (at, (mode, params)) in modes.iter().enumerate().filter(|_| !backends.is_empty()) {
            if at == 0 {
                whole::write_heading(table)?;
            }
            let on = |&backend: &Backend| {
                Ok((backend, self.on(Engine { backend, storage: None }, params.clone())?))
            };
            let backends = backends.iter().map(on).collect::<Result<Vec<_>>>()?;
            let suited = |input: &Input| {
                if *mode == Mode::Automatic { self.with_many_features(input) } else { Ok(input.clone()) }
            };
            let allowance = deadline.saturating_duration_since(Instant::now()) / (modes.len() - at) as u32;
            match whole::compare(*mode, inputs.iter().map(suited), &backends, Instant::now() + allowance)? {
                Some(comparison) => comparison.write(table).map(|()| comparisons.push(comparison))?,
                None => whole::write_skipped(table, *mode)?,
            }
        }
        if has(Backend::Gpu) && !comparisons.is_empty() {
            writeln!(table, "\n  host: the share of the time in which nothing waited for the GPU")?;
        }
        Ok(comparisons)
    }

    fn attempt(
        &self,
        input: &Input,
        engine: Engine,
        allowance: Duration,
        earlier: &[Row],
    ) -> Result<Outcome> {
        let too_long = || Err("too slow for the time allowed; raise --seconds".to_owned());
        let expected = earlier
            .iter()
            .rev()
            .filter(|row| row.engine == engine)
            .find_map(|row| row.seconds_expected_for(input.len()));
        if expected.is_some_and(|seconds| seconds > allowance.as_secs_f64()) {
            return Ok(too_long());
        }
        match measure(input, &self.params(engine)?, Some(Instant::now() + allowance)) {
            Ok(measurement) => Ok(Ok(measurement)),
            Err(Error::Cancelled) => Ok(too_long()),
            Err(error @ (Error::Memory { .. } | Error::Gpu(_))) => Ok(Err(error.to_string())),
            Err(error) => Err(error.into()),
        }
    }
}
