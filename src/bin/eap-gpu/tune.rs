//! `eap-gpu tune`: the paper's successive tuning, explained, and the command that it recommends.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use eap_gpu::internal::{explain_with_truth, tuned_flags};
use eap_gpu::{Metric, Params};

use crate::console::{self, doing};
use crate::flags::{Engine, Maybe, Schedule};
use crate::input::InputFlags;
use crate::shell::quoted;

#[derive(clap::Args)]
pub struct Args {
    /// A table, a matrix or an edge list, in any format that `cluster` reads
    input: PathBuf,
    /// Aim for about this many clusters [default: the most stable number]
    #[arg(long, value_name = "K")]
    clusters: Option<usize>,
    #[command(flatten)]
    reading: InputFlags,
    #[command(flatten)]
    schedule: Schedule,
    #[command(flatten)]
    engine: Engine,
}

pub fn run(args: &Args) -> Result<()> {
    let params = args.engine.apply(args.schedule.apply(Params::eap()));
    let params = params.maybe(args.clusters, Params::clusters).check()?;
    let loaded = args.reading.load(&args.input, Metric::Euclidean, args.engine.machine.threads, false)?;
    args.engine.machine.enforce_memory_limit();
    let tuning = params.tune_with_progress(&loaded.input, console::progress_bar(false))?;
    let explanation = match &loaded.truth {
        Some(truth) => doing("scoring", false, || explain_with_truth(&tuning, truth))?,
        None => tuning.to_string(),
    };
    tuning.warnings().iter().for_each(console::warn);
    let given = std::env::args_os().skip(2).map(|argument| argument.to_string_lossy().into_owned());
    let command = command(given.collect(), &tuned_flags(&tuning));
    Ok(writeln!(io::stdout().lock(), "{explanation}\nRun this:\n  {command}")?)
}

/// Whatever was said about the input and the engine holds for `cluster` too. The hint has done its work.
fn command(mut given: Vec<String>, levels: &str) -> String {
    let operands = given.split_off(given.iter().position(|it| it == "--").unwrap_or(given.len()));
    if let Some(at) = given.iter().position(|it| it == "--clusters") {
        given.drain(at..at + 2);
    }
    given.retain(|it| !it.starts_with("--clusters="));
    let [given, operands] = [given, operands].map(|words| words.into_iter().map(|word| quoted(&word)));
    format!(
        "eap-gpu cluster {}",
        given.chain([levels.to_owned()]).chain(operands).collect::<Vec<_>>().join(" ")
    )
}
