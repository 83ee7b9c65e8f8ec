//! The `eap-gpu` command line. Each command has a module, and the rest is what they share.

mod advice;
mod bench;
mod cluster;
mod console;
mod devices;
mod failure;
mod flags;
mod generate;
mod help;
mod input;
mod manual;
mod output;
mod predict;
mod select;
mod sheet;
mod shell;
mod stopwatch;
mod tune;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: eap_gpu_formats::ExitWhenFull = eap_gpu_formats::ExitWhenFull;

/// Clusters of any shape by Extended Affinity Propagation, on the GPU or the CPU.
///
/// In Affinity Propagation (AP), points exchange messages until they agree on which of them are exemplars,
/// the points that stand for those around them. Extended Affinity Propagation (EAP) also links exemplars
/// that share points, so a cluster is a chain of exemplars and can have any shape. The method is from the
/// paper "Extended Affinity Propagation: Global Discovery and Local Insights" by Amjad, Khan and
/// Kleinsteuber.
///
/// The exit code is 0 if there is a result, 2 for bad usage or input, and 1 for any other failure.
#[derive(Parser)]
#[command(name = "eap-gpu", version, max_term_width = 110, after_help = help::JOBS)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// The one definition behind the parser, the help, the completions and the manual page.
fn definition() -> clap::Command {
    help::outlined(Cli::command())
}

#[derive(Subcommand)]
enum Command {
    /// Find clusters in a file of points, similarities, distances or edges.
    ///
    /// It writes a table with a row for each point, and prints a summary to standard error. Each cluster is
    /// built around exemplars, which are points that stand for those around them.
    ///
    /// By default it runs in automatic mode, which needs no parameters and finds the number of clusters
    /// itself. It also offers finer and coarser clusterings, called layers.
    ///
    /// To run the paper's method instead, give a level. A level is a value for one of the paper's three
    /// parameters: the preference (-p), the link threshold (-q) and the separation (--delta). These three
    /// flags take a quantile of the similarities, so 0.97 is the similarity that 97% of all pairs fall below.
    /// The similarity of two points is the negative of their distance.
    Cluster(Box<cluster::Args>),
    /// Assign new points to the clusters of a saved model.
    ///
    /// Each point gets the cluster of its most similar exemplar, which is one of the points that the model
    /// keeps to stand for that cluster. It also gets a status: `assigned`, `ambiguous` if it lies between two
    /// clusters, or `outlier` if it is far from all of them. The data that was clustered is not needed.
    Predict(Box<predict::Args>),
    /// Pick exactly K representative rows that stand for all the others.
    ///
    /// The picks are chosen so that the mean distance from a row to its nearest pick is low, which is known
    /// as the k-medoids problem. The output has a row for each pick, with the number of rows that it stands
    /// for (`size`) and the sum of their distances from it (`cost`).
    Select(Box<select::Args>),
    /// Find parameters for the paper's method, and explain each step.
    ///
    /// It tries several levels, or values, for each of the paper's three parameters in turn: the preference
    /// (-p), the link threshold (-q) and the separation (--delta). It prints a table for each step, and ends
    /// with the `cluster` command that gives the chosen result. The automatic mode of `cluster` needs no
    /// tuning.
    ///
    /// With --truth the tables also show scores, which play no part in the choice.
    Tune(Box<tune::Args>),
    /// Time the CPU and GPU engines on this machine, and check that they agree.
    ///
    /// An engine is the code that passes the messages between points. First each engine runs the paper's
    /// method, at -p 0.6 -q 0.97 --delta 0.99 unless you give other values; this part is never automatic.
    /// Then the search for nearest neighbours is timed, and last whole runs. The output names the version,
    /// the GPU and its driver, so include all of it in a bug report.
    Bench(Box<bench::Args>),
    /// List the GPUs, and how many points fit in their memory
    Devices(devices::Args),
    /// Write sample points with known classes as CSV
    Generate(generate::Args),
    /// Write a completion script for a shell
    Completions(manual::CompletionArgs),
    /// Write the manual page
    Man,
}

fn main() -> ExitCode {
    for (name, value) in eap_gpu::internal::quiet_driver_settings() {
        // SAFETY: no other thread exists yet, so nothing can read the environment meanwhile.
        unsafe { std::env::set_var(name, value) };
    }
    let matches = definition().get_matches();
    let command = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit()).command;
    eap_gpu_formats::remove_partial_files_on_interrupt();
    let outcome = match command {
        Command::Cluster(args) => cluster::run(&args, matches.subcommand().map_or(&matches, |it| it.1)),
        Command::Predict(args) => predict::run(&args),
        Command::Select(args) => select::run(&args),
        Command::Tune(args) => tune::run(&args),
        Command::Bench(args) => bench::run(&args),
        Command::Devices(args) => devices::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Completions(args) => manual::completions(&args),
        Command::Man => manual::page(),
    };
    outcome.map_or_else(|error| failure::report(&error), |()| ExitCode::SUCCESS)
}
