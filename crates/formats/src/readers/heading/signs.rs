//! What the rules for tables and those for edge lists both look for in a row, and both say.

use crate::dataset::Remarks;
use crate::number::is_word;
use crate::row::Row;
use crate::wording::{listed, quoted};

impl Row {
    /// Whether the first cell is text, and not numbers that lack the right delimiter.
    pub(super) fn starts_with_words(&self) -> bool {
        is_word(self.cell(0)) && self.cell(0).split([',', ';', '\t', ' ']).any(is_word)
    }

    pub(super) fn starts_with_quote(&self) -> bool {
        self.text.starts_with('"')
    }

    /// Whether an empty line or a comment stands between this row and the `next`.
    pub(super) fn is_apart_from(&self, next: &Row) -> bool {
        next.line > self.line + 1
    }
}

impl Remarks {
    pub(super) fn warn_of_units(&mut self, units: &Row) {
        self.warn(format!("line {} was skipped as a row of units", units.line));
    }

    /// Says which rows above the data were skipped.
    pub(super) fn note_titles(&mut self, titles: &[Row]) {
        if !titles.is_empty() {
            let shown = listed(titles, |row| format!("line {} ({})", row.line, quoted(row.cell(0))));
            self.note(format!("skipped as a title: {shown}"));
        }
    }
}
