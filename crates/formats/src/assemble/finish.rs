//! The last step for a grid, which makes it points or a square matrix.

use super::grid::{Grid, note_features};
use super::values::Cell;
use super::{advice, matrix};
use crate::dataset::{Dataset, Remarks, Values};
use crate::error::{ReadError, Result};
use crate::options::{Kind, Request};
use crate::wording::{counted, listed};

impl<T: Cell> Grid<T> {
    pub fn finish(self, request: &Request, remarks: &mut Remarks) -> Result<Dataset> {
        if self.values.is_empty() {
            return Err(
                ReadError::new("every row has a missing value").advise("Leave the column out with --ignore")
            );
        }
        if request.is_square() {
            let Self { values, columns, roles, ids, truth, weights, copies, lines, skipped } = self;
            let mut grid = Grid {
                values: T::widened(values),
                columns,
                roles,
                ids,
                truth,
                weights,
                copies,
                lines,
                skipped,
            };
            matrix::make_square(&mut grid, request, remarks)?;
            return Ok(grid.into_dataset(Values::Matrix, remarks));
        }
        note_features(&self.columns, &self.roles, request, remarks);
        if !self.skipped.is_empty() {
            let (count, rows) = (counted(self.skipped.len(), "row"), listed(&self.skipped, usize::to_string));
            remarks.note(format!("skipped {count} with a missing value (counting from 0: {rows})"));
        }
        if request.model.is_none() {
            advice::on_points(&self.values, &self.columns, &self.roles, remarks);
        }
        let feature_names = self.feature_names();
        let wrap = |array| match request.kind {
            Kind::Points if request.is_mixed() => {
                let values = T::widened(array);
                Values::Mixed { categories: vec![None; values.ncols()], values }
            }
            Kind::Points => T::points(array),
            _ => Values::Matrix(T::widened(array)),
        };
        Ok(Dataset { feature_names, ..self.into_dataset(wrap, remarks) })
    }
}
