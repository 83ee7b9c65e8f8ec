//! Fits automatic mode's weights to the cases on standard input, which `cases.py` writes.
//!
//! `fit FILE` writes the weights to that file as Rust. It then fits them again without each fold in turn, and prints the
//! scores of the cases that were left out.

mod case;
mod search;

use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::{Context, Result};
use eap_gpu::internal::Study;
use rayon::prelude::*;

use self::case::Case;

fn main() -> Result<()> {
    let path = std::env::args().nth(1).context("usage: fit FILE < CASES")?;
    let cases = case::read_all(std::io::stdin())?;
    let all: Vec<&Case> = cases.iter().collect();
    let weights = search::fit(&all);
    std::fs::write(path, as_rust(&weights))?;
    show("Fitted to all cases", &scores(&all, &weights)?);

    let mut left_out = Vec::new();
    for fold in 0..=cases.iter().map(|case| case.fold).max().unwrap_or(0) {
        let (tested, others): (Vec<&Case>, Vec<&Case>) = all.iter().partition(|case| case.fold == fold);
        left_out.extend(scores(&tested, &search::fit(&others))?);
    }
    show("Each case left out of the fit", &left_out);
    left_out.sort_by_key(|(case, _)| (&case.family, &case.name));
    for (case, ari) in left_out.iter().filter(|(case, _)| case.origin == "real") {
        println!("  {:<10}{:<24}{ari:6.2}", case.family, case.name);
    }
    Ok(())
}

fn scores<'a>(cases: &[&'a Case], weights: &[f32]) -> Result<Vec<(&'a Case, f64)>> {
    cases.par_iter().map(|&case| Ok((case, case.score(weights)?))).collect()
}

/// Prints the mean of each family, and the mean of those for each origin.
fn show(title: &str, scores: &[(&Case, f64)]) {
    let mut origins: BTreeMap<&str, BTreeMap<&str, Vec<f64>>> = BTreeMap::new();
    for (case, score) in scores {
        origins.entry(&case.origin).or_default().entry(&case.family).or_default().push(*score);
    }
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    println!("{title}");
    for (origin, families) in origins {
        let means: Vec<f64> = families.values().map(|scores| mean(scores)).collect();
        let each: Vec<String> =
            families.keys().zip(&means).map(|(name, mean)| format!("{name} {mean:.3}")).collect();
        println!("  {origin}: {:.3} ({})", mean(&means), each.join(", "));
    }
}

fn as_rust(weights: &[f32]) -> String {
    let mut text = "//! Every fitted number of automatic mode. `eval/calibration/run` writes this file, and `cut/` defines the features.\n\
        #![allow(clippy::approx_constant, reason = \"a weight can be near π by chance\")]\n\n\
        use super::cut::Weights;\n\n#[rustfmt::skip]\npub const FITTED: Weights = Weights {\n"
        .to_owned();
    let mut weights = weights.iter();
    for (field, names) in ["quality", "support"].into_iter().zip(Study::NAMES) {
        _ = writeln!(text, "    {field}: [");
        names
            .iter()
            .zip(&mut weights)
            .for_each(|(name, weight)| _ = writeln!(text, "        {weight:6.2}, // {name}"));
        text += "    ],\n";
    }
    text + "};\n"
}
