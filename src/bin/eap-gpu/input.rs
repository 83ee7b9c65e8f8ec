//! From a file and its flags to the library's [`Input`].

use std::path::Path;

use anyhow::Result;
use eap_gpu::internal::{standardized_sparse, with_threads};
use eap_gpu::io::{self, Dataset, Kind, ReadOptions, Values};
use eap_gpu::{Error, Input, Metric};

use crate::console;
use crate::failure::usage;
use crate::flags::one_of;

const METRICS: &[&str] = &["euclidean", "sqeuclidean", "manhattan", "cosine", "correlation"];

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    /// What the input holds
    #[arg(long, value_enum, default_value = "points")]
    kind: Kind,
    /// The distance between points [default: euclidean, and sqeuclidean for AP]
    #[arg(long, value_parser = one_of::<Metric>(METRICS))]
    metric: Option<Metric>,
    /// Bring each feature to mean 0 and standard deviation 1 first
    #[arg(long)]
    standardize: bool,
    #[command(flatten)]
    read: ReadOptions,
}

pub struct Loaded {
    pub input: Input,
    /// The points' names, if the file has any.
    pub ids: Option<Vec<String>>,
    pub truth: Option<Vec<String>>,
}

impl InputFlags {
    /// Reads the file, and tells the user how it was understood.
    pub fn load(
        &self,
        path: &Path,
        usual_metric: Metric,
        threads: Option<usize>,
        quiet: bool,
    ) -> Result<Loaded> {
        if self.kind != Kind::Points && (self.metric.is_some() || self.standardize) {
            return Err(usage(
                "--metric and --standardize are for --kind points; other kinds hold their own similarities",
            ));
        }
        let Dataset { values, ids, feature_names, truth, notes, warnings } =
            console::doing("reading", quiet, || io::read(path, self.kind, &self.read))?;
        notes.iter().filter(|_| !quiet).for_each(|note| console::fact("input", note));
        warnings.iter().for_each(console::warn);

        let metric = self.metric.unwrap_or(usual_metric);
        let input =
            console::doing("checking", quiet, || with_threads(threads, || self.input(values, metric)));
        let mut input = input.map_err(|error| explain(error, path, ids.as_deref()))?;
        if let Some(ids) = &ids {
            input = input.with_names(ids)?;
        }
        if let (Some(names), Kind::Points) = (feature_names, self.kind) {
            input = input.with_feature_names(names)?;
        }
        Ok(Loaded { input, ids, truth })
    }

    fn input(&self, values: Values, metric: Metric) -> eap_gpu::Result<Input> {
        match (values, self.standardize) {
            (Values::Points(points), false) => Input::points(points, metric),
            (Values::Points(points), true) => Input::standardized_points(points, metric),
            (Values::Singles(points), false) => Input::points_f32(points, metric),
            (Values::Singles(points), true) => Input::standardized_points(points.mapv(f64::from), metric),
            (Values::Sparse { shape, entries }, false) => {
                Input::sparse_points(shape, widened(entries), metric)
            }
            (Values::Sparse { shape, entries }, true) => standardized_sparse(shape, widened(entries), metric),
            (Values::Matrix(matrix), _) if self.kind == Kind::Distance => Input::distances(matrix),
            (Values::Matrix(matrix), _) => Input::similarities(matrix),
            (Values::Edges { nodes, edges }, _) => Input::edges(nodes, widened(edges)),
        }
    }
}

pub fn widened(entries: Vec<(u32, u32, f64)>) -> impl Iterator<Item = (usize, usize, f64)> {
    entries.into_iter().map(|(row, column, value)| (row as usize, column as usize, value))
}

/// The library knows rows, and the user knows a file and names.
fn explain(error: Error, path: &Path, ids: Option<&[String]>) -> anyhow::Error {
    if matches!(error, Error::Memory { .. } | Error::Threads(_)) {
        return error.into();
    }
    let path = path.display();
    usage(match (&error, ids) {
        (&Error::RepeatedEdge { from, to, .. }, Some(ids)) => {
            format!(
                "{path}: the edge from {:?} to {:?} is given twice with different weights; keep one",
                ids[from], ids[to]
            )
        }
        _ => format!("{path}: {error} (rows of data count from 0)"),
    })
}
