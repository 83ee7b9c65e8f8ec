//! Measures what AP's messages add to `select`: the same search with them and without, over several seeds.
//!
//! `cargo run --release --example messages FILE K [SEEDS]` reads points, and uses one thread.

use std::time::Instant;

use anyhow::{Context, Result, bail};
use eap_gpu::internal::without_messages;
use eap_gpu::{Backend, Input, Metric, Params, Selector};
use eap_gpu_formats::{Kind, ReadOptions, Values};

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1);
    let (file, k) = arguments.next().zip(arguments.next()).context("usage: messages FILE K [SEEDS]")?;
    let (k, seeds) = (k.parse()?, arguments.next().map_or(Ok(5), |seeds| seeds.parse())?);
    let input = match eap_gpu_formats::read(file.as_ref(), Kind::Points, &ReadOptions::default())?.values {
        Values::Points(rows) => Input::points(rows, Metric::SqEuclidean)?,
        Values::Singles(rows) => Input::points_f32(rows, Metric::SqEuclidean)?,
        _ => bail!("{file} holds no dense points"),
    };
    let unchanged: fn(Selector) -> Selector = |selector| selector;
    for (name, variant) in [("with messages", unchanged), ("without", without_messages)] {
        let (start, mut cost) = (Instant::now(), 0.0);
        for seed in 0..seeds {
            let params = Params::ap().seed(seed).threads(1).backend(Backend::Cpu).check()?;
            cost += variant(Selector::new(k).params(params)).select(&input)?.mean_cost();
        }
        let runs = seeds as f64;
        println!("{name}: cost {:.6e} in {:.3} s", cost / runs, start.elapsed().as_secs_f64() / runs);
    }
    Ok(())
}
