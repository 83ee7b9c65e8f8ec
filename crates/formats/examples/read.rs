//! Reads a file as the command line would and does no more, so that `benches/reading.py` can time it.

use std::path::PathBuf;

use clap::Parser;
use eap_gpu_formats::{Kind, ReadError, ReadOptions, read};

#[derive(Parser)]
struct Args {
    input: PathBuf,
    #[arg(long, value_enum, default_value = "points")]
    kind: Kind,
    #[command(flatten)]
    options: ReadOptions,
}

fn main() -> Result<(), ReadError> {
    let Args { input, kind, options } = Args::parse();
    read(&input, kind, &options).map(drop)
}
