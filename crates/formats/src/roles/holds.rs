//! What one column holds, by its header and its first cells.

use std::collections::HashSet;

use crate::content::{Declared, Head};
use crate::headers::{IDS, LABELS, is_one_of};
use crate::number::{is_missing, is_number, is_numeric, is_word, truth_value};
use crate::options::Request;
use crate::wording::quoted;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holds {
    Numbers,
    TruthValues,
    /// Of mostly this length.
    Lists(usize),
    Text,
    Nothing,
    /// The row names that pandas and R write in a first column without a header.
    Index,
}

impl Head {
    pub(super) fn holds(&self, column: usize, request: &Request) -> Holds {
        let (name, cells) = (self.columns.name(column), self.cells(column));
        let reads_lists_and_booleans = request.options.heuristics.reads_lists_and_booleans;
        match self.declared[column] {
            Declared::Index => return Holds::Index,
            Declared::Labels => return Holds::Text,
            _ => {}
        }
        if cells.clone().all(str::is_empty) {
            // In a matrix that is half filled in, the last columns start empty.
            if request.is_square() && column > 0 { Holds::Numbers } else { Holds::Nothing }
        } else if column == 0 && self.is_index(request) {
            Holds::Index
        } else if let Some(lists) = self.lists(column) {
            if reads_lists_and_booleans { lists } else { Holds::Text }
        } else if cells.clone().any(|cell| truth_value(cell).is_some())
            && cells.clone().all(|cell| truth_value(cell).is_some() || is_missing(cell))
        {
            if reads_lists_and_booleans && !is_one_of(name, LABELS) {
                Holds::TruthValues
            } else {
                Holds::Text
            }
        } else if self.has_codes(column) {
            Holds::Text
        } else if !cells.clone().any(is_word) || (is_numeric(cells) && !is_one_of(name, IDS)) {
            Holds::Numbers
        } else {
            Holds::Text
        }
    }

    /// What a column holds if most of its cells are lists. Those without a usual length are as good as text.
    pub(super) fn lists(&self, column: usize) -> Option<Holds> {
        let filled = || self.sample.iter().filter(|row| !is_missing(row.cell(column)));
        let mut lengths: Vec<usize> = filled().filter_map(|row| row.list_len(column)).collect();
        lengths.sort_unstable();
        let usual = lengths.chunk_by(usize::eq).max_by_key(|same| same.len())?;
        let is_usual = 2 * usual.len() > lengths.len() && usual[0] > 0;
        (2 * lengths.len() > filled().count()).then_some(if is_usual {
            Holds::Lists(usual[0])
        } else {
            Holds::Text
        })
    }

    fn is_index(&self, request: &Request) -> bool {
        let Some([corner, names @ ..]) = self.columns.names.as_deref() else { return false };
        let heads_names =
            || is_one_of(corner, IDS) || names.iter().zip(self.cells(0)).all(|(column, row)| column == row);
        !names.is_empty()
            && (is_one_of(corner, &["", "unnamed0", "#"]) || (request.is_square() && heads_names()))
    }

    /// Names are distinct, which classes and remarks are not. The first column gets the benefit of the doubt.
    pub(super) fn holds_names(&self, column: usize, request: &Request) -> bool {
        let name = self.columns.name(column);
        if is_one_of(name, IDS) || (request.is_square() && column == 0) {
            return true;
        }
        let distinct = self.cells(column).filter(|cell| !cell.is_empty()).collect::<HashSet<_>>().len();
        let (all_differ, is_label) = (distinct == self.sample.len(), is_one_of(name, LABELS));
        let is_plausible = match column {
            0 => all_differ || (2 * distinct > self.sample.len() && !is_label),
            _ => all_differ && !is_label && !self.cells(column).any(is_number),
        };
        is_plausible && !self.cells(column).all(is_quantity)
    }

    /// A warning if a column that was skipped as text may have been meant as a feature.
    pub(super) fn lost_numbers(&self, column: usize) -> Option<String> {
        let label = self.columns.label(column);
        if self.has_codes(column) {
            return Some(format!(
                "column {label} is not used, because its digits are stored as text. \
                 Store them as numbers, or pass --ignore {label}"
            ));
        }
        if self.sample.iter().filter(|row| row.list_len(column).is_some()).count() * 2 > self.sample.len() {
            return Some(format!(
                "column {label} is not used, because its lists differ in length. \
                 Make them equally long, or pass --ignore {label}"
            ));
        }
        let example = self.cells(column).find(|cell| is_word(cell))?;
        self.cells(column).any(|cell| is_number(cell) || is_quantity(cell)).then(|| {
            let example = quoted(example);
            format!(
                "column {label} is not used, because it has text such as {example}. \
                 Make its cells plain numbers, or pass --ignore {label}"
            )
        })
    }
}

/// A number with a currency, a per cent sign or a unit, such as `$3`, `5%`, `1.5kg` or `12 kg`.
fn is_quantity(cell: &str) -> bool {
    let bare = cell.trim_matches(['$', '€', '£', '¥', '%', '<', '>', '~']);
    let number = bare.trim_end_matches(|c: char| c.is_alphabetic() || matches!(c, '°' | '/'));
    // `1a` and `2b` are more likely names.
    let is_marked = bare.len() < cell.len() || number.contains(['.', ',', ' ']);
    is_marked && is_number(number)
}
