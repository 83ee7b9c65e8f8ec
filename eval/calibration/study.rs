//! Writes the tree of each input and the features of its nodes, for `eval/calibration/fit.py`.
//!
//! Each line of standard input names a `.npy` file of points, or of edges if the name ends in `.edges.npy`.
//! The answer to each is a line with the counts of rows and values and the names of the columns, then each row's leaf
//! as `u32`, then the table as `f32`. With the argument `--no-messages`, the trees grow from single points.

use std::error::Error;
use std::io::{self, Write};

use eap_gpu::internal::study;
use eap_gpu::{Input, Metric};
use eap_gpu_formats::{Kind, ReadOptions, Values, read};

fn main() -> Result<(), Box<dyn Error>> {
    let messages = !std::env::args().any(|argument| argument == "--no-messages");
    let mut out = io::stdout().lock();
    for path in io::stdin().lines() {
        let tree = study(&input(&path?)?, messages)?;
        let (leaves, columns, nodes) = (tree.leaves, tree.columns, tree.nodes);
        writeln!(out, "{} {} {}", leaves.len(), nodes.len(), columns.join(" "))?;
        out.write_all(bytemuck::cast_slice(&leaves))?;
        out.write_all(bytemuck::cast_slice(&nodes))?;
        out.flush()?;
    }
    Ok(())
}

fn input(path: &str) -> Result<Input, Box<dyn Error>> {
    let table = match read(path.as_ref(), Kind::Points, &ReadOptions::default())?.values {
        Values::Points(table) => table,
        Values::Singles(table) => table.mapv(f64::from),
        _ => return Err(format!("{path} is no table").into()),
    };
    if !path.ends_with(".edges.npy") {
        return Ok(Input::points(table, Metric::Euclidean)?);
    }
    let edges = || table.rows().into_iter().map(|row| (row[0] as usize, row[1] as usize, row[2]));
    Ok(Input::edges(edges().map(|(a, b, _)| a.max(b) + 1).max().unwrap_or(0), edges())?)
}
