//! The similarities S, computed on demand.
//!
//! [`Source::similarity`] in `f64` is the definition. Faster paths only decide which pairs are worth computing.

mod checks;
mod duplicates;
mod graph;
mod input;
mod limits;
mod matrix;
mod median;
mod metric;
mod mixed;
mod points;
mod quantile;
mod scale;
mod single;
mod sparse;
mod sphere;
mod standardization;
mod table;

pub use checks::InputWarning;
pub(crate) use duplicates::{distinct_points, distinct_rows, first_occurrences};
pub(crate) use graph::Graph;
pub use input::{
    Input, best_edges, mixed_like, neighbor_lists, singles, sparse_matrix, standardized_sparse,
    standardized_with,
};
pub(crate) use limits::{LARGEST, WIDEST};
pub(crate) use matrix::{Matrix, checked};
pub(crate) use median::median_with_diagonal;
pub use metric::Metric;
pub use mixed::MixedTable;
pub(crate) use mixed::{ColumnWeights, Encoding};
pub(crate) use points::Points;
pub(crate) use quantile::Sample;
pub(crate) use scale::Scale;
pub(crate) use sparse::Sparse;
pub(crate) use sphere::AXES;
pub(crate) use standardization::Standardization;
pub(crate) use table::Table;

use crate::support::simd::vectorized;

/// Where similarities come from.
#[derive(Debug)]
pub(crate) enum Source {
    Points(Points),
    Matrix(Matrix),
    Graph(Graph),
}

impl Source {
    pub fn len(&self) -> usize {
        match self {
            Self::Points(points) => points.len(),
            Self::Matrix(matrix) => matrix.len(),
            Self::Graph(graph) => graph.len(),
        }
    }

    pub fn points(&self) -> Option<&Points> {
        if let Self::Points(points) = self { Some(points) } else { None }
    }

    /// The points, unless they are sparse, or are mixed rows, which are no vectors.
    pub fn dense_points(&self) -> Option<&Points> {
        self.points().filter(|points| points.sparse().is_none() && !points.metric.is_mixed())
    }

    /// s_ij for i ≠ j: how well `j` would serve `i` as its exemplar. A forbidden pair gives −∞.
    #[inline]
    pub fn similarity(&self, i: usize, j: usize) -> f64 {
        match self {
            Self::Points(points) => points.similarity(i, j),
            Self::Matrix(matrix) => matrix.row(i)[j],
            Self::Graph(graph) => graph.similarity(i, j),
        }
    }

    /// Whether the user gave distances in place of similarities, as a model then takes too.
    pub fn is_from_distances(&self) -> bool {
        match self {
            Self::Points(_) => false,
            Self::Matrix(matrix) => matrix.from_distances,
            Self::Graph(graph) => graph.from_distances,
        }
    }

    /// Starts loading a point that will be needed soon.
    #[inline]
    pub fn prefetch(&self, i: usize) {
        self.points().inspect(|points| points.prefetch(i));
    }

    /// s_ii as the input gave it. It can be NaN, as for a node without a self-loop.
    pub fn diagonal(&self, i: usize) -> f64 {
        match self {
            Self::Points(_) => 0.0,
            Self::Matrix(matrix) => matrix.row(i)[i],
            Self::Graph(graph) => graph.self_loop(i),
        }
    }

    /// The similarity of a perfect match, so that `ceiling − s` serves as a distance.
    pub fn ceiling(&self) -> f64 {
        match self {
            Self::Points(_) => 0.0,
            Self::Matrix(matrix) => matrix.ceiling,
            Self::Graph(graph) => graph.ceiling,
        }
    }

    /// The similarity from which distances are measured. A diagonal that stands above every pair tells it best.
    pub fn perfect_match(&self) -> f64 {
        let diagonal = (0..self.len()).map(|i| self.diagonal(i)).filter(|s| s.abs() <= LARGEST);
        diagonal.reduce(f64::min).map_or(self.ceiling(), |lowest| lowest.max(self.ceiling()))
    }

    /// Visits the permitted pairs of row `i` in order of column, leaving out the diagonal.
    #[inline]
    pub fn for_each_in_row(&self, i: usize, mut visit: impl FnMut(usize, f64)) {
        let mut permitted = |(j, s): (usize, f64)| {
            if j != i && s > f64::NEG_INFINITY {
                visit(j, s);
            }
        };
        match self {
            Self::Points(points) => vectorized(
                #[inline(always)]
                || {
                    points.for_each_similarity(
                        i,
                        0..points.len(),
                        #[inline(always)]
                        |j, s| permitted((j, s)),
                    )
                },
            ),
            Self::Matrix(matrix) => matrix.row(i).iter().copied().enumerate().for_each(permitted),
            Self::Graph(graph) => graph.row(i).for_each(permitted),
        }
    }

    /// The similarities of row `i` to some columns. That to itself is −∞.
    pub fn similarities(&self, i: usize, columns: &[u32]) -> Vec<f64> {
        let (mut found, each) = (vec![0.0; columns.len()], columns.iter().map(|&j| j as usize));
        match self {
            Self::Points(points) => vectorized(
                #[inline(always)]
                || {
                    points.for_each_similarity(
                        i,
                        each.clone(),
                        #[inline(always)]
                        |at, s| found[at] = s,
                    )
                },
            ),
            _ => found.iter_mut().zip(each.clone()).for_each(|(s, j)| *s = self.similarity(i, j)),
        }
        found.iter_mut().zip(each).for_each(|(s, j)| *s = if j == i { f64::NEG_INFINITY } else { *s });
        found
    }

    /// The off-diagonal pairs that the input holds or implies.
    pub fn pairs(&self) -> u64 {
        match self {
            Self::Graph(graph) => graph.edges() as u64,
            _ => self.len() as u64 * (self.len() as u64 - 1),
        }
    }

    /// The memory that the input takes, with the index that searches make of points.
    pub fn bytes(&self) -> u64 {
        match self {
            Self::Points(points) => points.bytes(),
            Self::Matrix(matrix) => 8 * (matrix.len() as u64).pow(2),
            Self::Graph(graph) => 12 * graph.edges() as u64 + 16 * graph.len() as u64,
        }
    }

    /// A digest of the input, which tells whether a saved result belongs to it.
    pub fn fingerprint(&self) -> u32 {
        self.digest(false)
    }

    /// Whether this could be the input that has a fingerprint. The same points may have been given in full.
    pub fn has_fingerprint(&self, fingerprint: u32) -> bool {
        // The first release held all points in full, so it cannot have taken more cells than this.
        const MOST_CELLS: f64 = 4e9;
        let could_be_full = |points: &Points| {
            points.sparse().is_some() && points.len() as f64 * points.features() as f64 <= MOST_CELLS
        };
        self.fingerprint() == fingerprint
            || self.points().is_some_and(could_be_full) && self.digest(true) == fingerprint
    }

    fn digest(&self, with_zeros: bool) -> u32 {
        let mut digest = self.len() as u64;
        let mut add = |place: usize, value: f64| digest = digested(digest, place, value);
        match self {
            Self::Points(points) => match points.sparse().filter(|_| !with_zeros) {
                Some(sparse) => sparse.rows.rows().for_each(|row| {
                    add(points.metric as usize, row.len() as f64);
                    row.iter().for_each(|&(feature, x)| add(feature as usize, x));
                }),
                None => {
                    points.rows().for_each(|point| point.iter().for_each(|&x| add(points.metric as usize, x)))
                }
            },
            _ => (0..self.len()).for_each(|i| self.for_each_in_row(i, |j, s| add(i ^ j << 16, s))),
        }
        (digest >> 32) as u32
    }

    /// The one similarity that every pair has, if there is such a value. A single point has none to differ.
    pub fn constant(&self) -> Option<f64> {
        let n = self.len();
        if self.pairs() < n as u64 * (n as u64 - 1) {
            return None;
        }
        let first = if n > 1 { self.similarity(0, 1) } else { 0.0 };
        // Points that all coincide with the first coincide with each other, unless it has missing values.
        let rows = if self.points().is_some_and(|it| !it.point(0).iter().any(|x| x.is_nan())) && first == 0.0
        {
            1
        } else {
            n
        };
        (0..rows)
            .all(|i| (0..n).all(|j| i == j || self.similarity(i, j) == first))
            .then_some(first)
            .filter(|s| s.is_finite())
    }
}

fn digested(digest: u64, place: usize, value: f64) -> u64 {
    (digest.rotate_left(23) ^ value.to_bits() ^ place as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
