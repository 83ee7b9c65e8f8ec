//! Reads points and finds each one's neighbours as automatic mode does, and nothing else. `host_share.py` profiles it.
//!
//! `search FILE METRIC BACKEND` searches, and `search FILE METRIC` only reads.

use anyhow::{Context, Result, bail};
use eap_gpu::internal::measure_search;
use eap_gpu::{Input, Params};
use eap_gpu_formats::{Kind, ReadOptions, Values};

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (file, metric) =
        arguments.next().zip(arguments.next()).context("usage: search FILE METRIC [BACKEND]")?;
    let input = match eap_gpu_formats::read(file.as_ref(), Kind::Points, &ReadOptions::default())?.values {
        Values::Points(rows) => Input::points(rows, metric.parse()?)?,
        Values::Singles(rows) => Input::points_f32(rows, metric.parse()?)?,
        _ => bail!("{file} holds no dense points"),
    };
    if let Some(backend) = arguments.next() {
        let search = measure_search(&input, 15, &Params::eap().backend(backend.parse()?).check()?, None)?;
        eprintln!("{:.2?} {:?}", search.time, search.tally.map(|it| (it.candidates, it.overflows)));
    }
    Ok(())
}
