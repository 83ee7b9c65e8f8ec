//! What reading gives, whatever the format.

use ndarray::Array2;

use crate::texts::TextColumn;

/// The numbers of a file. Arrays are in row-major order and have at least one row and one column.
#[derive(Debug, Clone, PartialEq)]
pub enum Values {
    /// A row of finite features for each point.
    Points(Array2<f64>),
    /// The same, from a file that holds `f32`.
    Singles(Array2<f32>),
    /// The same, from a file that lists few of the cells.
    Sparse {
        /// The numbers of points and of features.
        shape: (usize, usize),
        /// The row, column and value of each listed cell. Repeated ones add up.
        entries: Vec<(u32, u32, f64)>,
    },
    /// The same with NaN for a missing value, where features may be categories.
    Mixed {
        /// A category is given by its position in its feature's list.
        values: Array2<f64>,
        /// For each feature, its categories, unless it is a number.
        categories: Vec<Option<Vec<String>>>,
    },
    /// Similarities, with −∞ for a forbidden pair, or distances, with +∞. Only the diagonal may be NaN.
    Matrix(Array2<f64>),
    /// A graph.
    Edges {
        /// The number of nodes.
        nodes: usize,
        /// Both ends and the similarity of each edge, as listed. A similarity is finite or −∞.
        /// [`Kind::DistanceEdges`](crate::Kind) gives distances instead, with +∞.
        edges: Vec<(u32, u32, f64)>,
    },
}

/// A file's numbers and names, and what the user should be told about how it was read.
#[derive(Debug, Clone, PartialEq)]
pub struct Dataset {
    /// The numbers.
    pub values: Values,
    /// Each point's name, or its original 0-based row if there are no names and rows were skipped.
    pub ids: Option<Vec<String>>,
    /// The header of each feature.
    pub feature_names: Option<Vec<String>>,
    /// Each point's cell in the `--truth` column.
    pub truth: Option<Vec<String>>,
    /// Each point's cell in the `--sample-weight` column, which is finite and not negative.
    pub weights: Option<Vec<f64>>,
    /// The cells of the `--text` and `--keep` columns.
    pub carried: Carried,
    /// The rows that were left out for a missing value, counted from 0, ascending.
    pub skipped: Vec<usize>,
    /// The skipped columns of text that hold categories.
    pub texts: Vec<TextColumn>,
    /// Which columns were used, and what was skipped.
    pub notes: Vec<String>,
    /// Signs that the file may not have been read as the user meant.
    pub warnings: Vec<String>,
}

/// Columns that are no features, but that the user wants to see in the results.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Carried {
    /// Each point's cell in the `--text` column.
    pub text: Option<Vec<String>>,
    /// The header and the cells of each `--keep` column.
    pub kept: Vec<(String, Vec<String>)>,
}

impl Dataset {
    /// So far without names or remarks.
    pub(crate) fn of(values: Values) -> Self {
        let (ids, feature_names, truth, weights, carried, skipped, texts, notes, warnings) =
            Default::default();
        Self { values, ids, feature_names, truth, weights, carried, skipped, texts, notes, warnings }
    }
}

/// What the user is to be told, gathered while reading.
#[derive(Default)]
pub(crate) struct Remarks {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Remarks {
    pub fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }
}
