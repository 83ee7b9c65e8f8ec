//! Signs that the input holds something other than the user said, for the library, the command line and Python alike.

use std::fmt;

use ndarray::Array2;
use serde::Serialize;

use super::{Graph, Matrix, Table};

/// What single precision leaves of symmetry, or of a value of 1, relative to the values.
const ROUNDING: f64 = 1e-5;
/// One minus a cosine can come out this far below 0 in half precision.
const NEGATIVE_ROUNDING: f64 = 4e-3;
/// Two rows are symmetric, or ordered around their diagonal, by chance.
const FEWEST_ROWS: usize = 3;
/// If duplicates fill more than this share of a point's 15 neighbours, too few others remain.
const CROWDED: f64 = 0.2;
/// A graph with fewer edges for each node is a list of matches, and no kNN graph.
const FEWEST_NEIGHBORS: usize = 5;

/// A sign that an [`Input`](crate::Input) holds another kind of data than its constructor expects.
///
/// [`Input::warnings`](crate::Input::warnings) returns these. Each prints as a description of what was seen.
///
/// ```
/// # use eap_gpu::{Input, InputWarning, Metric, ndarray::array};
/// // These distances belong in `Input::distances`.
/// let distances = array![[0.0, 1.0, 4.0], [1.0, 0.0, 2.0], [4.0, 2.0, 0.0]];
/// let input = Input::points(distances, Metric::Euclidean)?;
///
/// assert_eq!(input.warnings(), [InputWarning::SymmetricPoints]);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum InputWarning {
    /// The points form a symmetric square matrix, so they may be similarities or distances.
    SymmetricPoints,
    /// The points form a sparse square matrix, so they may be the adjacency matrix of a graph.
    SquareSparsePoints,
    /// The similarities are 0 on the diagonal and positive elsewhere, as distances would be.
    MayBeDistances,
    /// Each point is farther from itself than from the others, so the distances may be similarities.
    MayBeSimilarities,
    /// Some distances are negative by more than a rounding error, so they may be similarities.
    NegativeDistances,
    /// In a graph of distances, the longest edge of every node is 1. That is typical of similarities, such as
    /// cosines or UMAP's weights.
    RowsPeakAtOne,
    /// In a graph of nearest neighbours, so many edges lead to duplicates that too few may be left to hold a
    /// cluster together.
    CrowdedByDuplicates,
}

impl fmt::Display for InputWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SymmetricPoints => "a square symmetric matrix was taken as points",
            Self::SquareSparsePoints => "a square sparse matrix was taken as points",
            Self::MayBeDistances => "by its diagonal the input may hold distances, not similarities",
            Self::MayBeSimilarities => {
                "each point is farther from itself than from the others, so the input may hold similarities"
            }
            Self::NegativeDistances => "some distances are negative, so the input may hold similarities",
            Self::RowsPeakAtOne => "each row of the distances peaks at 1, so they may be similarities",
            Self::CrowdedByDuplicates => {
                "duplicates take so many places among the neighbours that clusters may fall apart"
            }
        })
    }
}

pub(super) fn of_points(table: &Table) -> Option<InputWarning> {
    fn of_square<T: Copy + Into<f64>>(array: &Array2<T>) -> Option<InputWarning> {
        let are_close = |a: f64, b: f64| (a - b).abs() <= ROUNDING * a.abs().max(b.abs());
        if array.iter().zip(array.t()).all(|(&a, &b)| are_close(a.into(), b.into())) {
            return Some(InputWarning::SymmetricPoints);
        }
        let filled = array.iter().filter(|&&x| x.into() != 0.0).count();
        (2 * filled < array.len()).then_some(InputWarning::SquareSparsePoints)
    }
    let (rows, columns) = table.shape();
    match table {
        _ if rows != columns || rows < FEWEST_ROWS => None,
        Table::Double(array) => of_square(array),
        Table::Single(array) => of_square(array),
        Table::Sparse(_) => Some(InputWarning::SquareSparsePoints),
        Table::Mixed(_) => None,
    }
}

pub(super) fn of_matrix(matrix: &Matrix) -> Option<InputWarning> {
    let n = matrix.len();
    let in_every_row = |holds: fn(f64, &[f64]) -> bool| {
        n >= FEWEST_ROWS && (0..n).all(|i| holds(matrix.row(i)[i], matrix.row(i)))
    };
    if !matrix.from_distances {
        let is_like_distances =
            |own: f64, row: &[f64]| own == 0.0 && row.iter().filter(|&&s| s > 0.0).count() + 1 == row.len();
        return in_every_row(is_like_distances).then_some(InputWarning::MayBeDistances);
    }
    // Distances are held as their negatives, of which the ceiling is the highest off the diagonal.
    let highest = (0..n).map(|i| matrix.row(i)[i]).fold(matrix.ceiling, f64::max);
    if is_beyond_rounding(highest, (0..n).flat_map(|i| matrix.row(i)).copied()) {
        return Some(InputWarning::NegativeDistances);
    }
    in_every_row(|own, row| {
        own.is_finite() && own * (1.0 - ROUNDING) < row.iter().sum::<f64>() / row.len() as f64
    })
    .then_some(InputWarning::MayBeSimilarities)
}

/// A graph holds distances as their negatives. Its self-loops are its diagonal, which an all-against-all comparison has.
pub(super) fn of_graph(graph: &Graph, are_distances: bool) -> Option<InputWarning> {
    let (n, weights) = (graph.len(), graph.weights());
    let loops: Vec<f64> = (0..n).map(|i| graph.self_loop(i)).filter(|s| !s.is_nan()).collect();
    let (has_diagonal, mean) = (2 * loops.len() > n, weights.iter().sum::<f64>() / weights.len() as f64);
    if !are_distances {
        let is_like_distances =
            has_diagonal && loops.iter().all(|s| s.abs() < 1e-4 * mean) && weights.iter().all(|&s| s >= 0.0);
        return is_like_distances.then_some(InputWarning::MayBeDistances);
    }
    let values = || weights.iter().chain(&loops).copied();
    if is_beyond_rounding(values().fold(0.0, f64::max), values()) {
        Some(InputWarning::NegativeDistances)
    } else if rows_peak_at_one(graph) {
        Some(InputWarning::RowsPeakAtOne)
    } else if has_diagonal && loops.iter().all(|&s| s < mean) {
        Some(InputWarning::MayBeSimilarities)
    } else {
        let is_knn_graph = (FEWEST_NEIGHBORS * n..n * (n - 1) / 2).contains(&weights.len());
        let duplicates = || weights.iter().filter(|&&s| s >= 0.0).count();
        (is_knn_graph && duplicates() as f64 > CROWDED * weights.len() as f64)
            .then_some(InputWarning::CrowdedByDuplicates)
    }
}

/// Whether the `highest` of some negated distances is too far above 0 to be a rounding error.
fn is_beyond_rounding(highest: f64, negated: impl Iterator<Item = f64>) -> bool {
    highest > 0.0 && {
        let longest = -negated.filter(|s| s.is_finite()).fold(0.0, f64::min);
        // Cosines are rounded as numbers near 1 are, however small the distances.
        highest > (NEGATIVE_ROUNDING * longest.max(1.0)).min(longest / 100.0)
    }
}

/// UMAP's weights give each point's nearest neighbour 1, and its others many different values below that.
fn rows_peak_at_one(graph: &Graph) -> bool {
    let peaks_at_one = |i: usize| {
        let longest = -graph.row(i).map(|(_, s)| s).fold(graph.self_loop(i), f64::min);
        longest.is_nan() || (longest - 1.0).abs() <= ROUNDING
    };
    let shorter = || graph.weights().iter().filter(|&&s| -s < 1.0 - ROUNDING).count();
    (0..graph.len()).all(peaks_at_one) && 2 * shorter() > graph.edges()
}
