//! Warnings about data that was read without fault, but may not be what the user meant to cluster.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView1};
use unicode_normalization::UnicodeNormalization;

use super::grid::{Cell, Grid};
use super::wording::{is_one_of, quoted};
use super::{Kind, Remarks};

/// Headers of a column of classes.
pub(super) const LABEL_WORDS: &[&str] =
    &["label", "labels", "class", "classes", "target", "cluster", "species", "category", "group", "truth"];
/// Headers of a column of names or row numbers.
pub(super) const ID_WORDS: &[&str] = &[
    "id", "ids", "name", "names", "index", "idx", "row", "sample", "sampleid", "item", "gene", "country",
    "unnamed0",
];

/// A column of classes has no more than this many, counted from 0 or 1.
const MOST_CLASSES: f64 = 50.0;
/// Fewer rows than this may count up, or be whole numbers, by chance.
const FEWEST_TELLING_ROWS: usize = 5;

/// Whether each value is a whole number, and one more than the last.
pub(super) fn counts_up(values: impl IntoIterator<Item = impl Cell>) -> bool {
    let mut next = None;
    values
        .into_iter()
        .map(Into::<f64>::into)
        .all(|value| is_whole(value) && next.replace(value + 1.0).is_none_or(|next| next == value))
}

pub(super) fn is_whole(value: impl Cell) -> bool {
    value.into().fract() == 0.0
}

pub(super) fn on_points(grid: &Grid<impl Cell>, remarks: &mut Remarks) {
    let values = &grid.values;
    if values.nrows() > 1 && is_symmetric(values) {
        let warning = "a square symmetric matrix was read as points. \
                       If it compares the points, pass --kind similarity or --kind distance";
        return remarks.warnings.push(warning.into());
    }
    if looks_like_edges(grid) {
        return remarks
            .warnings
            .push("the rows were read as points. If they are `a b weight`, pass --kind edges".into());
    }
    for (index, &column) in grid.features.iter().enumerate() {
        let (name, cells) = (grid.columns.name(column), values.column(index));
        let is_telling = values.ncols() > 1 && values.nrows() >= FEWEST_TELLING_ROWS;
        let is_unnamed_last = is_telling && name.is_empty() && index + 1 == values.ncols();
        let (likeness, flag) =
            if is_one_of(name, ID_WORDS) || (is_telling && counts_up(cells.iter().copied())) {
                ("a row number or an id", "--id")
            } else if is_one_of(name, LABEL_WORDS)
                || (is_unnamed_last && holds_classes(cells) && has_fractions(values))
            {
                ("a label", "--truth")
            } else {
                continue;
            };
        let label = grid.columns.label(column);
        remarks.warnings.push(format!(
            "column {label} is used as a feature, but looks like {likeness}. \
             To leave it out, pass {flag} {label} or --ignore {label}"
        ));
    }
}

pub(super) fn on_matrix<T: Cell>(values: &Array2<T>, kind: Kind, remarks: &mut Remarks) {
    let all = |test: &dyn Fn(f64, f64) -> bool| {
        let holds = |((row, column), &value): ((usize, usize), &T)| {
            row == column || test(values[(row, row)].into(), value.into())
        };
        values.nrows() > 2 && values.indexed_iter().all(holds)
    };
    let (seeming, flag) = match kind {
        Kind::Similarity if all(&|own, other| own == 0.0 && other > 0.0) => ("distances", "distance"),
        Kind::Distance if all(&|own, other| own.is_finite() && own > other) => ("similarities", "similarity"),
        _ => return,
    };
    remarks
        .warnings
        .push(format!("by its diagonal the matrix may hold {seeming}. If it does, pass --kind {flag}"));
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

fn is_symmetric(values: &Array2<impl Cell>) -> bool {
    // A matrix that was computed in single precision is symmetric only to about this.
    let close = |a: f64, b: f64| (a - b).abs() <= 1e-5 * a.abs().max(b.abs());
    values.is_square() && values.iter().zip(values.t()).all(|(&a, &b)| close(a.into(), b.into()))
}

fn has_fractions(values: &Array2<impl Cell>) -> bool {
    !values.iter().copied().all(is_whole)
}

fn holds_classes(cells: ArrayView1<impl Cell>) -> bool {
    cells.iter().all(|&value| is_whole(value) && (-1.0..=MOST_CLASSES).contains(&value.into()))
}

/// Three columns, of which the first two are text, or unnamed small whole numbers before a column of fractions.
fn looks_like_edges(grid: &Grid<impl Cell>) -> bool {
    let values = &grid.values;
    let numbers_nodes =
        |column| values.column(column).iter().all(|&node| is_whole(node) && node.into() >= 0.0);
    match grid.features[..] {
        _ if grid.columns.width != 3 || grid.truth.is_some() => false,
        [2] => true,
        [0, 1, 2] => {
            grid.columns.names.is_none() && numbers_nodes(0) && numbers_nodes(1) && has_fractions(values)
        }
        _ => false,
    }
}
