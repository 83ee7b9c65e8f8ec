//! From a file and its flags to the library's [`Input`].

use std::path::{Path, PathBuf};

use anyhow::Result;
use eap_gpu::internal::{
    best_edges, scores_where_known, standardized_sparse, standardized_with, with_threads,
};
use eap_gpu::ndarray::Array2;
use eap_gpu::{Error, Input, InputWarning, Metric, MixedTable, Scores};
use eap_gpu_formats::{
    self as formats, Carried, Classes, Dataset, Heuristics, Kind, ReadOptions, TextColumn, Values, Wanted,
};

use crate::failure::usage;
use crate::flags::one_of;
use crate::{advice, console};

const METRICS: &[&str] = &[
    "euclidean",
    "sqeuclidean",
    "manhattan",
    "cosine",
    "correlation",
    "haversine",
    "jaccard",
    "gower",
    "hamming",
];

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    /// What the input holds
    #[arg(long, value_enum, default_value = "points")]
    kind: Kind,
    /// The distance between points.
    ///
    /// Use cosine for embeddings, haversine for a latitude and a longitude in degrees, and jaccard for
    /// columns of 0 and 1. Gower and hamming also take categories and missing values. The default is
    /// euclidean, but AP and `select` default to its square, sqeuclidean.
    #[arg(long, value_parser = one_of::<Metric>(METRICS))]
    metric: Option<Metric>,
    /// Scale each column to mean 0 and standard deviation 1.
    ///
    /// Use this when the columns have different units. Otherwise those with the largest numbers decide the
    /// distances.
    #[arg(long)]
    pub standardize: bool,
    /// A file with a text for each row, one on each line. It takes the place of --text and --id for an array
    #[arg(long, value_name = "FILE", conflicts_with = "text")]
    pub names: Option<PathBuf>,
    #[command(flatten)]
    read: ReadOptions,
    #[command(flatten)]
    pub truth_file: TruthFile,
    #[arg(skip)]
    pub has_preferences_on_diagonal: bool,
    /// Whether clusters will be described by the features as they were given.
    #[arg(skip)]
    pub wants_profile: bool,
}

#[derive(clap::Args, Clone)]
pub struct TruthFile {
    /// A file of known classes to score the result against.
    ///
    /// Each line holds either a class, in the order of the rows, or a name and a class.
    #[arg(long = "truth-file", id = "truth_file", value_name = "FILE", conflicts_with = "truth")]
    #[arg(help_heading = "Input")]
    pub path: Option<PathBuf>,
}

impl TruthFile {
    /// The file's classes, or else those of a column.
    pub fn or(
        &self,
        column: Option<Vec<String>>,
        wanted: Wanted,
        quiet: bool,
    ) -> Result<Option<Vec<String>>> {
        let Some(path) = &self.path else { return Ok(column) };
        let Classes { of_points: classes, warning, .. } = formats::read_classes(path, wanted)?;
        warning.iter().for_each(console::warn);
        let unknown = classes.iter().filter(|class| class.is_empty()).count();
        if unknown > 0 && !quiet {
            console::fact(
                "input",
                format!("no class for {}, which the scores leave out", formats::counted(unknown, "point")),
            );
        }
        Ok(Some(classes))
    }

    /// An empty cell in a column is a class like any other.
    pub fn scores(&self, truth: Option<&[String]>, labels: &[usize]) -> Result<Option<Scores>> {
        Ok(match truth {
            Some(truth) if self.path.is_none() => Some(Scores::new(truth, labels)?),
            _ => truth.and_then(|truth| scores_where_known(truth, labels)),
        })
    }
}

pub struct Loaded {
    pub input: Input,
    /// The points' names, if the file has any.
    pub ids: Option<Vec<String>>,
    pub truth: Option<Vec<String>>,
    pub carried: Carried,
    /// The skipped columns that hold categories.
    pub categories: Vec<TextColumn>,
    /// The features as they were given, if a profile is wanted and the metric has changed them.
    pub features: Option<Input>,
    are_in_order: bool,
}

impl Loaded {
    pub fn wanted(&self) -> Wanted<'_> {
        Wanted { count: self.input.len(), ids: self.ids.as_deref(), are_in_order: self.are_in_order }
    }
}

impl InputFlags {
    /// The metric, if the input holds points.
    pub fn metric_or(&self, default: Metric) -> Option<Metric> {
        (self.kind == Kind::Points).then(|| self.metric.unwrap_or(default))
    }

    pub fn with_heuristics(&self, heuristics: Heuristics) -> Self {
        Self { read: ReadOptions { heuristics, ..self.read.clone() }, ..self.clone() }
    }

    /// The files that are read beside the input.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.names.iter().chain(&self.truth_file.path).chain(&self.read.more_files)
    }

    pub fn has_weights(&self) -> bool {
        self.read.sample_weight.is_some()
    }

    /// Reads the file, and tells the user how it was understood.
    pub fn load(
        &self,
        path: &Path,
        default_metric: Metric,
        threads: Option<usize>,
        quiet: bool,
    ) -> Result<Loaded> {
        if self.kind != Kind::Points && (self.metric.is_some() || self.standardize) {
            return Err(usage(
                "--metric and --standardize apply only to --kind points; leave them out for a matrix or an edge list",
            ));
        }
        let metric = self.metric.unwrap_or(default_metric);
        let options = ReadOptions {
            wants_places: metric == Metric::Haversine,
            is_mixed: matches!(metric, Metric::Gower | Metric::Hamming),
            ..self.read.clone()
        };
        let Dataset {
            values,
            mut ids,
            feature_names,
            truth,
            weights,
            mut carried,
            skipped,
            texts,
            notes,
            warnings,
        } = console::doing("reading", quiet, || formats::read(path, self.kind, &options))?;
        notes.iter().filter(|_| !quiet).for_each(|note| console::fact("input", note));
        warnings.iter().for_each(console::warn);

        if matches!(metric, Metric::Euclidean | Metric::SqEuclidean | Metric::Manhattan) && !self.standardize
        {
            advice::on_units(&values, feature_names.as_deref()).into_iter().for_each(console::warn);
        }
        let is_graph = matches!(values, Values::Edges { .. });
        let (are_in_order, is_sparse_matrix) = (!is_graph || ids.is_none(), is_graph && ids.is_none());
        let is_scaled = matches!(metric, Metric::Cosine | Metric::Correlation | Metric::Haversine);
        let unscaled = (self.wants_profile && is_scaled && feature_names.is_some()).then(|| values.clone());
        let input = console::doing("checking", quiet, || {
            with_threads(threads, || self.input(values, metric, weights))
        });
        let (mut input, dropped) = input.map_err(|error| explain(error, path))?;
        let is_meant = |warning: InputWarning| match warning {
            InputWarning::MayBeSimilarities => self.has_preferences_on_diagonal,
            // SciPy's `setdiag(0)` stores zeros.
            InputWarning::MayBeDistances => is_sparse_matrix,
            _ => false,
        };
        for &warning in input.warnings().iter().filter(|&&warning| !is_meant(warning)) {
            console::warn(format!("{warning}. {}", self.remedy(warning)));
        }
        if dropped > 0 {
            let dropped = formats::counted(dropped, "weaker weight");
            console::warn(format!(
                "some pairs are listed more than once; kept the best of each, and dropped {dropped}"
            ));
        }
        if let Some(path) = &self.names {
            if !are_in_order {
                return Err(usage(
                    "--names needs rows in a known order, but an edge list names its nodes itself",
                ));
            }
            let lines = formats::read_names(path, input.len(), &skipped, &options)?;
            // Rows that the file does not name have their numbers as ids once any is skipped.
            let mut rows = (0..).filter(|row| skipped.binary_search(row).is_err());
            if ids.iter().flatten().all(|id| rows.next().is_some_and(|row| *id == row.to_string())) {
                ids = Some(lines.clone());
            }
            carried.text = Some(lines);
        }
        if let Some(ids) = &ids {
            input = input.with_names(ids)?;
        }
        let mut features = None;
        if let (Some(names), Kind::Points) = (feature_names, self.kind) {
            if let Some(values) = unscaled {
                let plain =
                    Self { standardize: false, ..self.clone() }.input(values, Metric::Euclidean, None)?;
                features = Some(plain.0.with_feature_names(&names)?);
            }
            input = input.with_feature_names(names)?;
        }
        let loaded = Loaded { input, ids, truth: None, carried, categories: texts, features, are_in_order };
        Ok(Loaded { truth: self.truth_file.or(truth, loaded.wanted(), quiet)?, ..loaded })
    }

    /// What to do about a warning, in terms of flags.
    fn remedy(&self, warning: InputWarning) -> &'static str {
        match (warning, self.kind.lists_edges()) {
            (InputWarning::SymmetricPoints, _) => {
                "If it compares the points, pass --kind similarity or --kind distance"
            }
            (InputWarning::SquareSparsePoints, _) => {
                "If it is a graph, pass --kind edges or --kind distance-edges"
            }
            (InputWarning::CrowdedByDuplicates, _) => {
                "Cluster the points themselves, or make the graph of the distinct ones"
            }
            (InputWarning::MayBeDistances, false) => "If so, pass --kind distance",
            (InputWarning::MayBeDistances, true) => "If so, pass --kind distance-edges",
            (_, false) => "If so, pass --kind similarity",
            (_, true) => "If so, pass --kind edges",
        }
    }

    /// Also returns how many weights of repeated edges were dropped.
    fn input(
        &self,
        values: Values,
        metric: Metric,
        weights: Option<Vec<f64>>,
    ) -> eap_gpu::Result<(Input, usize)> {
        let input = match (values, self.standardize) {
            (Values::Points(points), false) => Input::points(points, metric),
            (Values::Points(points), true) => standardized_with(points, metric, weights.as_deref()),
            (Values::Singles(points), false) => Input::points_f32(points, metric),
            (Values::Singles(points), true) => {
                standardized_with(points.mapv(f64::from), metric, weights.as_deref())
            }
            (Values::Sparse { shape, entries }, false) => {
                Input::sparse_points(shape, widened(entries), metric)
            }
            (Values::Sparse { shape, entries }, true) => {
                standardized_sparse(shape, widened(entries), metric, weights.as_deref())
            }
            (Values::Mixed { values, categories }, false) => {
                Input::mixed(mixed_table(&values, &categories), metric)
            }
            (Values::Mixed { values, .. }, true) => standardized_with(values, metric, None),
            (Values::Matrix(matrix), _) if matches!(self.kind, Kind::Distance | Kind::DistanceEdges) => {
                Input::distances(matrix)
            }
            (Values::Matrix(matrix), _) => Input::similarities(matrix),
            (Values::Edges { nodes, edges }, _) => {
                return best_edges(nodes, widened(edges), self.kind == Kind::DistanceEdges);
            }
        }?;
        Ok((if let Some(weights) = weights { input.with_sample_weights(weights)? } else { input }, 0))
    }
}

/// Its columns go by their order.
pub fn mixed_table(values: &Array2<f64>, categories: &[Option<Vec<String>>]) -> MixedTable {
    values.columns().into_iter().zip(categories).fold(MixedTable::new(), |table, (column, categories)| {
        match categories {
            Some(texts) => table.categories(
                "",
                column.iter().map(|&code| if code.is_nan() { "" } else { &texts[code as usize] }),
            ),
            None => table.numbers("", column.iter().copied()),
        }
    })
}

pub fn widened(entries: Vec<(u32, u32, f64)>) -> impl Iterator<Item = (usize, usize, f64)> {
    entries.into_iter().map(|(row, column, value)| (row as usize, column as usize, value))
}

/// The library knows rows, and the user knows a file.
fn explain(error: Error, path: &Path) -> anyhow::Error {
    if matches!(error, Error::Memory { .. } | Error::Threads(_)) {
        return error.into();
    }
    let hint = if error.to_string().contains("row ") { " (rows of data count from 0)" } else { "" };
    usage(format!("{}: {error}{hint}", path.display()))
}
