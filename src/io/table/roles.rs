//! Decides which of a table's columns are features, which holds the names, and which are skipped.

use std::collections::HashSet;

use super::layout::Layout;
use crate::io::Remarks;
use crate::io::advice::{ID_WORDS, LABEL_WORDS};
use crate::io::error::Result;
use crate::io::grid::Request;
use crate::io::text::number::{is_number, is_numeric, is_word};
use crate::io::wording::{is_one_of, quoted};

pub(super) struct Roles {
    pub features: Vec<usize>,
    pub id: Option<usize>,
    pub truth: Option<usize>,
    /// Columns skipped for holding text.
    pub texts: Vec<usize>,
    /// Columns skipped for being empty in the sample, in which no number may turn up later.
    pub empty: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Numbers,
    Text,
    Empty,
    /// The row names that pandas and R write in a first column without a header.
    Index,
}

impl Roles {
    pub fn assign(layout: &Layout, request: &Request, remarks: &mut Remarks) -> Result<Self> {
        let columns = &layout.columns;
        let reserved = columns.reserve(request.options)?;
        let mut free: Vec<_> =
            reserved.free().into_iter().map(|column| (column, layout.content(column, request))).collect();
        let holding = |free: &[(usize, Content)], wanted| -> Vec<usize> {
            free.iter().filter(|(_, content)| *content == wanted).map(|&(column, _)| column).collect()
        };

        let features = columns.features(holding(&free, Content::Numbers), request, remarks)?;
        let used: HashSet<usize> = features.iter().copied().collect();
        free.retain(|(column, _)| !used.contains(column));

        let index = holding(&free, Content::Index).first().copied();
        let text =
            holding(&free, Content::Text).into_iter().find(|&column| layout.holds_names(column, request));
        // Names say more than row numbers do, but a matrix's header repeats its index.
        let prefers_index = |&index: &usize| request.is_square() || !is_numeric(layout.cells(index));
        let id = reserved.id.or(index.filter(prefers_index)).or(text).or(index);
        if let (None, Some(column)) = (reserved.id, id) {
            remarks.notes.push(format!("names: column {}", columns.label(column)));
            free.retain(|&(other, _)| other != column);
        }

        let empty = holding(&free, Content::Empty).into_iter().filter(|_| request.model.is_none()).collect();
        free.retain(|&(column, content)| content != Content::Empty || !columns.name(column).is_empty());
        for (content, reason) in [
            (Content::Text, "as text"),
            (Content::Index, "as row numbers"),
            (Content::Empty, "as empty"),
            (Content::Numbers, "as unknown to the model"),
        ] {
            let skipped = holding(&free, content);
            if !skipped.is_empty() {
                remarks.notes.push(format!("skipped {reason}: column {}", columns.labels(&skipped)));
            }
        }
        remarks
            .warnings
            .extend(holding(&free, Content::Text).into_iter().find_map(|column| layout.lost_numbers(column)));
        Ok(Self { features, id, truth: reserved.truth, texts: holding(&free, Content::Text), empty })
    }
}

impl Layout<'_> {
    fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.body.iter().map(move |row| row.cell(column))
    }

    fn content(&self, column: usize, request: &Request) -> Content {
        let name = self.columns.name(column);
        if self.cells(column).all(str::is_empty) {
            // In a matrix that is half filled in, the last columns start empty. They are missing values.
            if request.is_square() && !name.is_empty() && column > 0 {
                Content::Numbers
            } else {
                Content::Empty
            }
        } else if column == 0 && self.is_index(request) {
            Content::Index
        } else if !self.cells(column).any(is_word)
            || (is_numeric(self.cells(column)) && !is_one_of(name, ID_WORDS))
        {
            Content::Numbers
        } else {
            Content::Text
        }
    }

    fn is_index(&self, request: &Request) -> bool {
        let Some([corner, names @ ..]) = self.columns.names.as_deref() else { return false };
        let heads_names = || {
            is_one_of(corner, ID_WORDS) || names.iter().zip(self.cells(0)).all(|(column, row)| column == row)
        };
        !names.is_empty()
            && (is_one_of(corner, &["", "unnamed0", "#"]) || (request.is_square() && heads_names()))
    }

    /// Names are distinct, which classes and remarks are not. The first column gets the benefit of the doubt.
    fn holds_names(&self, column: usize, request: &Request) -> bool {
        let name = self.columns.name(column);
        if is_one_of(name, ID_WORDS) || (request.is_square() && column == 0) {
            return true;
        }
        let distinct = self.cells(column).filter(|cell| !cell.is_empty()).collect::<HashSet<_>>().len();
        let (all_differ, is_label) = (distinct == self.body.len(), is_one_of(name, LABEL_WORDS));
        let is_plausible = match column {
            0 => all_differ || (2 * distinct > self.body.len() && !is_label),
            _ => all_differ && !is_label && !self.cells(column).any(is_number),
        };
        is_plausible && !self.cells(column).all(is_quantity)
    }

    /// A warning if a column that was skipped as text may have been meant as a feature.
    fn lost_numbers(&self, column: usize) -> Option<String> {
        let example = self.cells(column).find(|cell| is_word(cell))?;
        self.cells(column).any(|cell| is_number(cell) || is_quantity(cell)).then(|| {
            let (label, example) = (self.columns.label(column), quoted(example));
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
