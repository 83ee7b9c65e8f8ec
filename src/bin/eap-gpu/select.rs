//! `eap-gpu select`: exactly K rows that stand for all the others.

use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use eap_gpu::internal::with_threads;
use eap_gpu::{Metric, Params, Selection, Selector};
use eap_gpu_formats::{counted, read_picks};

use crate::console;
use crate::flags::{Engine, Maybe};
use crate::input::{InputFlags, Loaded};
use crate::output::{Output, is_standard, refuse_clashes};
use crate::sheet::{self, Cell};

const DEFAULT_METRIC: Metric = Metric::SqEuclidean;

#[derive(clap::Args)]
pub struct Args {
    /// A table, a matrix or an edge list, in any format that `cluster` reads
    input: PathBuf,
    /// How many rows to pick, including those of --picked
    #[arg(short, value_name = "K", allow_hyphen_values = true)]
    k: usize,
    /// Keep these earlier picks, and add to them.
    ///
    /// The file is an earlier output of `select`, or has a name or a row number on each line.
    #[arg(long, value_name = "FILE")]
    picked: Option<PathBuf>,
    /// Stop after about this many seconds, with the best picks so far
    #[arg(long, value_name = "S", value_parser = seconds, allow_hyphen_values = true)]
    seconds: Option<Duration>,
    /// Write the picks here [default: standard output].
    ///
    /// The table is CSV, or Parquet if the name ends in .parquet.
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write each row's nearest pick, and the distance to it
    #[arg(long, value_name = "FILE")]
    assignments: Option<PathBuf>,
    /// The random seed of the search [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Print only warnings and errors
    #[arg(long)]
    quiet: bool,
    #[command(flatten)]
    reading: InputFlags,
    #[command(flatten)]
    engine: Engine,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("expected a number of seconds, such as 2.5")
}

pub fn run(args: &Args) -> Result<()> {
    let (start, threads) = (Instant::now(), args.engine.machine.threads);
    let params = args.engine.apply(Params::ap()).maybe(args.seed, Params::seed).check()?;
    let inputs = [&args.input].into_iter().chain(&args.picked).chain(args.reading.paths());
    refuse_clashes(inputs, args.output.iter().chain(&args.assignments))?;
    let assignments = args.assignments.as_deref().map(|path| Output::open(Some(path))).transpose()?;
    // Standard output carries the picks unless the assignments were sent there.
    let has_picks = args.output.is_some() || !args.assignments.as_deref().is_some_and(is_standard);
    let picks = has_picks.then(|| Output::open(args.output.as_deref())).transpose()?;

    let loaded = args.reading.load(&args.input, DEFAULT_METRIC, threads, args.quiet)?;
    args.engine.machine.enforce_memory_limit();
    let ids = loaded.ids.as_deref();
    let mut selector = Selector::new(args.k).params(params);
    if let Some(path) = &args.picked {
        selector = selector.picked(read_picks(path, loaded.input.len(), ids)?);
    }
    if let Some(limit) = args.seconds {
        selector = selector.time_limit(limit.saturating_sub(start.elapsed()));
    }
    let selection = selector.select_with_progress(&loaded.input, console::progress_bar(args.quiet))?;

    // The file comes first, so that a reader who closes the pipe early does not cost it.
    if let Some(mut out) = assignments {
        with_threads(threads, || Ok(write_assignments(&mut out, &loaded, &selection)))??;
        out.commit()?;
    }
    if let Some(mut out) = picks {
        with_threads(threads, || Ok(write_picks(&mut out, &loaded, &selection, args.picked.is_some())))??;
        out.commit()?;
    }
    if !args.quiet {
        summarize(args, &loaded, &selection, start.elapsed())?;
    }
    selection.warnings().iter().for_each(console::warn);
    Ok(())
}

fn write_picks(
    out: &mut Output,
    Loaded { ids, carried, .. }: &Loaded,
    selection: &Selection,
    marks_new: bool,
) -> io::Result<()> {
    let (ids, texts) = (ids.as_deref(), carried.text.as_ref().filter(|_| carried.text != *ids));
    let header =
        ["id", "size", "cost"].into_iter().chain(marks_new.then_some("new")).chain(texts.map(|_| "text"));
    sheet::write(out, &sheet::with_kept(header, carried), selection.picks().len(), |at, cells| {
        let pick = selection.picks()[at];
        cells.extend([
            Cell::id(ids, Some(pick.row)),
            Cell::Count(Some(pick.size)),
            Cell::Number(Some(pick.cost)),
        ]);
        cells.extend(marks_new.then_some(Cell::Flag(!pick.was_picked)));
        cells.extend(texts.map(|texts| Cell::text(Some(&texts[pick.row]))));
        cells.extend(Cell::kept(carried, pick.row));
    })
}

fn write_assignments(
    out: &mut Output,
    Loaded { ids, carried, .. }: &Loaded,
    selection: &Selection,
) -> io::Result<()> {
    let (ids, header) = (ids.as_deref(), sheet::with_kept(["id", "representative", "distance"], carried));
    sheet::write(out, &header, selection.assignments().len(), |row, cells| {
        let pick = selection.assignments()[row].map(|at| selection.picks()[at].row);
        let distance = pick.map(|_| selection.distances()[row]);
        cells.extend([Cell::id(ids, Some(row)), Cell::id(ids, pick), Cell::Number(distance)]);
        cells.extend(Cell::kept(carried, row));
    })
}

fn summarize(args: &Args, loaded: &Loaded, selection: &Selection, time: Duration) -> Result<()> {
    let (picks, points) = (selection.picks(), counted(loaded.input.len(), "point"));
    let kept = picks.iter().filter(|pick| pick.was_picked).count();
    let kept = if kept > 0 { format!(", {} of them new", picks.len() - kept) } else { String::new() };
    let [fewest, most] = [picks.last(), picks.first()].map(|pick| pick.map_or(0, |it| it.size));
    let sizes = counted(most, "point");
    let sizes = if fewest == most { sizes } else { format!("{fewest} to {sizes}") };
    console::fact("picks", format!("{} of {points}{kept}; each stands for {sizes}", picks.len()));
    let [total, mean] = [selection.total_cost(), selection.mean_cost()].map(significant);
    let is_squared = args.reading.metric_or(DEFAULT_METRIC) == Some(Metric::SqEuclidean);
    let distance = if is_squared { "squared distance" } else { "distance" };
    console::fact("cost", format!("{total} in total; the mean {distance} to the nearest pick is {mean}"));
    let labels: Vec<usize> = selection.assignments().iter().map(|it| it.unwrap_or(picks.len())).collect();
    args.reading.truth_file.scores(loaded.truth.as_deref(), &labels)?.into_iter().for_each(console::scores);
    console::fact(
        "engine",
        match selection.adapter() {
            Some(adapter) => format!("gpu on {adapter}, with the cpu"),
            None => selection.backend().to_string(),
        },
    );
    let stop = if selection.is_cut_short() {
        "; --seconds ended the search, so these are the best picks so far"
    } else {
        ""
    };
    console::fact("time", format!("{}{stop}", console::duration(time)));
    Ok(())
}

/// A number to seven significant digits.
fn significant(value: f64) -> String {
    let rounded = format!("{value:.6e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e15).contains(&value) { rounded.to_string() } else { format!("{rounded:e}") }
}
