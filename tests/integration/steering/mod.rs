//! Known rows, edits, a previous result, and the description of clusters.

mod describing;
mod edits;
mod known;
mod previous;

use std::collections::BTreeMap;

use crate::common::{blob, stacked};
use eap_gpu::ndarray::Array2;
use eap_gpu::{Backend, Params};

fn automatic() -> Params {
    Params::eap().backend(Backend::Cpu)
}

/// Blobs of so many points each, around these places on a line.
fn blobs(size: usize, centers: &[f64]) -> Array2<f64> {
    let each = centers.iter().map(|&x| blob(size, [x, 0.0], 1.0, x.to_bits() >> 40));
    stacked(&each.collect::<Vec<_>>())
}

/// The rows of each cluster.
fn members(labels: &[usize]) -> BTreeMap<usize, Vec<usize>> {
    let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    labels.iter().enumerate().for_each(|(row, &label)| members.entry(label).or_default().push(row));
    members
}

/// A table of points with the ids `p0`, `p1` and so on. `more` gives further cells, each after a comma.
fn table(points: &Array2<f64>, header: &str, more: impl Fn(usize) -> String) -> String {
    let row = |row: usize| format!("p{row},{},{}{}\n", points[[row, 0]], points[[row, 1]], more(row));
    format!("id,x,y{header}\n{}", (0..points.nrows()).map(row).collect::<String>())
}

/// The rows of a CSV file, each by its headers.
fn records(csv: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}
