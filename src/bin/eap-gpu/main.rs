//! The `eap-gpu` command line. Each command has a module, and the rest is what they share.

mod advice;
mod bench;
mod cluster;
mod console;
mod devices;
mod failure;
mod flags;
mod generate;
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

/// Clusters of any shape by Extended Affinity Propagation, on the GPU or the CPU
#[derive(Parser)]
#[command(name = "eap-gpu", version, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "Examples:
  eap-gpu generate moons -n 2000 > moons.csv
  eap-gpu cluster moons.csv --truth label -o clusters.csv --report report.html";

#[derive(Subcommand)]
enum Command {
    /// Cluster a file of points, similarities, distances or edges
    Cluster(Box<cluster::Args>),
    /// Place new points by a saved model
    Predict(Box<predict::Args>),
    /// Pick exactly K rows that stand for all the others
    Select(Box<select::Args>),
    /// Tune the preference, link threshold and separation in turn, and explain each step
    Tune(Box<tune::Args>),
    /// Compare the engines on this machine
    Bench(Box<bench::Args>),
    /// List the GPUs, their limits, and how many points fit
    Devices(devices::Args),
    /// Write labelled sample points as CSV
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
    let matches = Cli::command().get_matches();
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
