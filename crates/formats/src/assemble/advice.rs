//! Warnings about a file's columns and names, which were read without fault but may not be what the user meant.
//!
//! The values themselves are checked by the library, whatever they were read from.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView1};
use unicode_normalization::UnicodeNormalization;

use super::values::Cell;
use crate::content::Columns;
use crate::dataset::Remarks;
use crate::headers::{DISTANCES, ENDS, IDS, LABELS, TIMES, has_word, is_one_of};
use crate::number::{counts_up, is_whole};
use crate::roles::Roles;
use crate::wording::quoted;

/// A column of classes has no more than this many, counted from 0 or 1.
const MOST_CLASSES: f64 = 50.0;
/// Fewer rows than this may count up, or be whole numbers, by chance.
const FEWEST_TELLING_ROWS: usize = 5;
/// A first column of distinct whole numbers is suspect if it spans this many times more than any other.
const SWAMPING: f64 = 1000.0;

pub(super) fn on_points(values: &Array2<impl Cell>, columns: &Columns, roles: &Roles, remarks: &mut Remarks) {
    if roles.is_list {
        return;
    }
    if !roles.is_category.contains(&true) && looks_like_edges(values, columns, roles) {
        let has_distances = roles.features.iter().any(|&column| has_word(columns.name(column), DISTANCES));
        let kind = if has_distances { "distance-edges" } else { "edges" };
        return remarks
            .warn(format!("the rows were read as points. If they are `a b weight`, pass --kind {kind}"));
    }
    for (index, &column) in roles.features.iter().enumerate() {
        let (name, cells) = (columns.name(column), values.column(index));
        let is_telling = values.ncols() > 1 && values.nrows() >= FEWEST_TELLING_ROWS;
        let is_unnamed_last = is_telling && name.is_empty() && index + 1 == values.ncols();
        let is_code = || {
            let is_called_so = has_word(name, &["id", "uid", "code", "key", "zip", "barcode"]);
            !roles.is_category[index]
                && (is_called_so || (is_telling && index == 0))
                && cells.iter().copied().all(is_whole)
                && (is_called_so || first_swamps(values))
        };
        let (likeness, flag) = if is_one_of(name, IDS) && !roles.is_category[index]
            || (is_telling && counts_up(cells.iter().copied()))
            || is_code()
        {
            ("a row number or an id", "--id")
        } else if is_one_of(name, TIMES) && !roles.is_category[index] && cells.iter().copied().all(is_whole) {
            ("a date", "--keep")
        } else if is_one_of(name, LABELS)
            || (is_unnamed_last && holds_classes(cells) && has_fractions(values))
        {
            ("a label", "--truth")
        } else {
            continue;
        };
        let label = columns.label(column);
        remarks.warn(format!(
            "column {label} is used as a feature, but looks like {likeness}. \
             To leave it out, pass {flag} {label} or --ignore {label}"
        ));
    }
}

/// Whether the first rows differ in their first column, and by far more than in any other.
fn first_swamps<T: Cell>(values: &Array2<T>) -> bool {
    let sorted = |column: ArrayView1<T>| {
        let mut cells: Vec<f64> = column.iter().take(200).copied().map(Into::into).collect();
        cells.sort_unstable_by(f64::total_cmp);
        cells
    };
    let (first, span) = (sorted(values.column(0)), |cells: &[f64]| cells[cells.len() - 1] - cells[0]);
    first.is_sorted_by(|a, b| a < b)
        && values.columns().into_iter().skip(1).all(|other| SWAMPING * span(&sorted(other)) < span(&first))
}

/// One node under two spellings is two nodes, and may split a cluster.
pub(super) fn on_nodes(names: &[String], remarks: &mut Remarks) {
    let mut seen = HashMap::new();
    for name in names.iter().filter(|name| !name.bytes().all(|byte| byte.is_ascii_digit())) {
        let stem = name.trim_end_matches('.').trim();
        let folded = if stem.is_ascii() {
            stem.to_lowercase()
        } else {
            stem.nfkc().collect::<String>().to_lowercase()
        };
        if let Some(other) = seen.insert(folded, name) {
            let (first, second) = (quoted(other), quoted(name));
            return remarks
                .warnings
                .push(format!("{first} and {second} are two nodes. If they are one, spell it one way"));
        }
    }
}

fn has_fractions(values: &Array2<impl Cell>) -> bool {
    !values.iter().copied().all(is_whole)
}

fn holds_classes(cells: ArrayView1<impl Cell>) -> bool {
    cells.iter().all(|&value| is_whole(value) && (-1.0..=MOST_CLASSES).contains(&value.into()))
}

/// Columns that are headed as ends, or three of which the first two are text, or unnamed small whole numbers before
/// a column of fractions.
fn looks_like_edges(values: &Array2<impl Cell>, columns: &Columns, roles: &Roles) -> bool {
    let numbers_nodes =
        |column| values.column(column).iter().all(|&node| is_whole(node) && node.into() >= 0.0);
    let has = |word: &str| (0..columns.width.min(4)).any(|column| is_one_of(columns.name(column), &[word]));
    match roles.features[..] {
        _ if roles.truth.is_some() || roles.weights.is_some() => false,
        _ if columns.width <= 5 && ENDS.iter().any(|[from, to]| has(from) && has(to)) => true,
        _ if columns.width != 3 => false,
        [2] => true,
        [0, 1, 2] => columns.names.is_none() && numbers_nodes(0) && numbers_nodes(1) && has_fractions(values),
        _ => false,
    }
}
