//! `eap-gpu generate`: labelled sample points.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use eap_gpu::internal::Shape;

use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// The shape of the clusters
    #[arg(value_enum)]
    shape: Shape,
    /// The number of points
    #[arg(short, long = "points", value_name = "N", default_value = "1000")]
    n: std::num::NonZeroUsize,
    /// The random seed; the same seed gives the same points
    #[arg(long, value_name = "S", default_value = "0")]
    seed: u64,
    /// Write the points here [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    let mut out = Output::open(args.output.as_deref())?;
    writeln!(out, "x,y,label")?;
    for ([x, y], label) in args.shape.stream(args.seed).take(args.n.get()) {
        writeln!(out, "{x:.6},{y:.6},{label}")?;
    }
    Ok(out.commit()?)
}
