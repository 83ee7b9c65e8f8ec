//! What one column holds, by its header and its first cells.

use std::collections::HashSet;

use crate::content::{Declared, Head};
use crate::dataset::Remarks;
use crate::headers::{IDS, LABELS, is_one_of};
use crate::limits::NESTING;
use crate::number::{is_digits, is_missing, is_number, is_numeric, is_word, truth_value};
use crate::options::{Kind, Request};
use crate::row::UNREADABLE;
use crate::wording::quoted;

/// In fewer rows than this, one value that repeats makes a column of categories.
const FEW: usize = 20;
/// These head names even where some repeat.
const IDS_ALONE: &[&str] = &["id", "ids", "name", "names", "sampleid"];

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
            Declared::Labels | Declared::Times => return Holds::Text,
            _ => {}
        }
        if cells.clone().all(str::is_empty) {
            // In a matrix that is half filled in, the last columns start empty.
            if request.is_square() && column > 0 { Holds::Numbers } else { Holds::Nothing }
        } else if column == 0 && self.is_index(request) || self.is_further_level(column, request) {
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

    /// Whether a column is one of several unnamed ones before the first that has a name.
    fn is_further_level(&self, column: usize, request: &Request) -> bool {
        let is_level = |&at: &usize| {
            let name = self.columns.name(at);
            (name.is_empty() || name == format!("Unnamed: {at}"))
                && self.cells(at).any(|cell| !cell.is_empty())
        };
        let levels = || (0..self.columns.width.min(NESTING)).take_while(is_level).count();
        request.kind == Kind::Points
            && request.options.heuristics.reads_index_levels
            && self.columns.names.is_some()
            && column < NESTING
            && column < levels()
            && !self.columns.name(levels().min(self.columns.width - 1)).is_empty()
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

    /// Whether a column of text repeats its values, as names, remarks and most dates do not.
    pub(super) fn holds_categories(&self, column: usize) -> bool {
        let filled: Vec<&str> = self.cells(column).filter(|cell| !cell.is_empty()).collect();
        let distinct: HashSet<&str> = filled.iter().copied().collect();
        match self.declared[column] {
            Declared::Labels => true,
            Declared::Times => false,
            _ => {
                let repeats = 4 * distinct.len() <= 3 * filled.len()
                    || filled.len() < FEW && distinct.len() < filled.len();
                repeats
                    && !is_one_of(self.columns.name(column), IDS_ALONE)
                    && self.lists(column).is_none()
                    && !distinct.iter().all(|&cell| is_date(cell) || is_missing(cell) || cell == UNREADABLE)
            }
        }
    }

    /// Whether a column has only a few values, of which some are no numbers, as in `1`, `2` and `3+`.
    pub(super) fn holds_levels(&self, column: usize) -> bool {
        let distinct: HashSet<&str> = self.cells(column).filter(|cell| !is_missing(cell)).collect();
        distinct.len() <= FEW && self.holds_categories(column) && !distinct.iter().all(|cell| is_number(cell))
    }

    /// Tells of the metric that would use the categories among some skipped columns.
    pub(super) fn advise_on_categories(&self, skipped: &[usize], is_all: bool, remarks: &mut Remarks) {
        let is_feature = |&column: &usize| {
            self.holds_categories(column)
                && !is_one_of(self.columns.name(column), LABELS)
                && self.cells(column).any(|cell| cell != self.sample[0].cell(column))
        };
        let unused: Vec<usize> = skipped.iter().copied().filter(is_feature).collect();
        let labels = self.columns.labels(&unused);
        match unused.len() {
            0 => {}
            1 if !is_all => {
                remarks.note(format!("column {labels} holds categories, which --metric gower would use"))
            }
            count => remarks.warn(format!(
                "categories are not used, though {} them: {labels}. To use them, pass --metric gower",
                if count == 1 { "one column holds".to_owned() } else { format!("{count} columns hold") }
            )),
        }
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

/// Whether a cell starts as `2024-03-01`, `1.3.2024` or `2024-03` do.
fn is_date(cell: &str) -> bool {
    let parts: Vec<&str> = cell.split([' ', 'T']).next().unwrap_or_default().split(['-', '/', '.']).collect();
    let is_year = |part: &str| part.len() == 4 && (part.starts_with("19") || part.starts_with("20"));
    parts.iter().all(|part| is_digits(part))
        && matches!(parts[..], [first, _, last] | [first, last] if is_year(first) || is_year(last))
}
