//! A rectangle of numbers from any format, on its way to being points or a matrix.

use std::collections::HashSet;

use ndarray::Array2;

use super::values::Cell;
use crate::content::Columns;
use crate::dataset::{Dataset, Remarks, Values};
use crate::options::{Kind, Request};
use crate::roles::Roles;
use crate::wording::{counted, quoted};

/// The numbers of a table, with what is needed to name them and to point at them.
pub(super) struct Grid<T> {
    pub values: Array2<T>,
    pub columns: Columns,
    /// Its features are the columns of `values`.
    pub roles: Roles,
    pub ids: Option<Vec<String>>,
    pub truth: Option<Vec<String>>,
    pub weights: Option<Vec<f64>>,
    /// The cells of each column that is copied.
    pub copies: Vec<Vec<String>>,
    /// The line of each row of a square matrix in a text file.
    pub lines: Vec<u64>,
    /// The rows left out for a missing value, counted from 0 in ascending order.
    pub skipped: Vec<usize>,
}

pub(super) fn note_features(columns: &Columns, roles: &Roles, request: &Request, remarks: &mut Remarks) {
    let count =
        counted(roles.features.len(), if request.kind == Kind::Points { "feature" } else { "exemplar" });
    let place = match roles.features[..] {
        [column, ..] if roles.is_list => format!("the lists in column {}", columns.label(column)),
        [column] => format!("column {}", columns.label(column)),
        _ => format!("columns {}", columns.labels(&roles.features)),
    };
    let order = if request.options.wants_places { ", as the latitude and then the longitude" } else { "" };
    remarks.notes.insert(0, format!("{count}: {place}{order}"));
}

impl<T: Cell> Grid<T> {
    pub fn into_dataset(mut self, wrap: impl FnOnce(Array2<T>) -> Values, remarks: &mut Remarks) -> Dataset {
        self.complete_ids(remarks);
        let Self { values, columns, roles, ids, truth, weights, copies, skipped, .. } = self;
        let carried = roles.copied.named(&columns, copies);
        Dataset { ids, truth, weights, carried, skipped, ..Dataset::of(wrap(values)) }
    }

    pub fn feature_names(&self) -> Option<Vec<String>> {
        let names = self.columns.names.as_ref().filter(|_| !self.roles.is_list)?;
        Some(self.roles.features.iter().map(|&column| names[column].clone()).collect())
    }

    /// Gives its original row number to each point that needs an id and has no name.
    fn complete_ids(&mut self, remarks: &mut Remarks) {
        if !self.skipped.is_empty() {
            self.ids.get_or_insert_with(|| vec![String::new(); self.values.nrows()]);
        }
        let Some(ids) = &mut self.ids else { return };
        let original_rows = (0..).filter(|row| self.skipped.binary_search(row).is_err());
        for (id, row) in ids.iter_mut().zip(original_rows).filter(|(id, _)| id.is_empty()) {
            *id = row.to_string();
        }
        let mut seen = HashSet::with_capacity(ids.len());
        if let Some(repeated) = ids.iter().find(|&id| !seen.insert(id)) {
            let repeated = quoted(repeated);
            remarks
                .warnings
                .push(format!("several points are called {repeated}. --id picks the column of names"));
        }
    }
}
