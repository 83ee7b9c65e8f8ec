//! Text files, layer by layer: bytes to lines, lines to rows of cells, and cells to numbers.

mod lines;
pub(super) mod number;
mod row;
mod rows;
mod sample;

pub(super) use lines::Lines;
pub(super) use row::Row;
pub(super) use rows::Rows;
pub(super) use sample::Sample;

use super::Remarks;
use super::wording::{listed, quoted};

impl Remarks {
    pub(super) fn warn_of_units(&mut self, units: &Row) {
        self.warnings.push(format!("line {} was skipped as a row of units", units.line));
    }

    /// Says which rows above the data were skipped.
    pub(super) fn note_titles(&mut self, titles: &[Row]) {
        if !titles.is_empty() {
            let shown = listed(titles, |row| format!("line {} ({})", row.line, quoted(row.cell(0))));
            self.notes.push(format!("skipped as a title: {shown}"));
        }
    }
}
