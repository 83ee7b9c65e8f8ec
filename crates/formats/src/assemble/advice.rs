//! Warnings about data that was read without fault, but may not be what the user meant to cluster.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView1};
use unicode_normalization::UnicodeNormalization;

use super::values::Cell;
use crate::content::Columns;
use crate::dataset::Remarks;
use crate::headers::{DISTANCES, ENDS, IDS, LABELS, has_word, is_one_of};
use crate::number::{counts_up, is_whole};
use crate::options::Kind;
use crate::roles::Roles;
use crate::wording::quoted;

/// A column of classes has no more than this many, counted from 0 or 1.
const MOST_CLASSES: f64 = 50.0;
/// Fewer rows than this may count up, or be whole numbers, by chance.
const FEWEST_TELLING_ROWS: usize = 5;
/// A first column of distinct whole numbers is suspect if it spans this many times more than any other.
const SWAMPING: f64 = 1000.0;

pub(super) fn on_points(values: &Array2<impl Cell>, columns: &Columns, roles: &Roles, remarks: &mut Remarks) {
    if values.nrows() > 1 && is_symmetric(values) {
        return remarks.warn(
            "a square symmetric matrix was read as points. If it compares the points, pass --kind similarity or --kind distance",
        );
    }
    if roles.is_list {
        return;
    }
    if looks_like_edges(values, columns, roles) {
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
            (is_called_so || (is_telling && index == 0))
                && cells.iter().copied().all(is_whole)
                && (is_called_so || first_swamps(values))
        };
        let (likeness, flag) =
            if is_one_of(name, IDS) || (is_telling && counts_up(cells.iter().copied())) || is_code() {
                ("a row number or an id", "--id")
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

/// An all-against-all comparison has a self-loop for most nodes, which tells what a perfect match is.
pub(super) fn on_loops(edges: &[(u32, u32, f64)], nodes: usize, kind: Kind, remarks: &mut Remarks) {
    let (mut loops, mut weakest_loop, mut strongest_loop) = (0, f64::INFINITY, f64::NEG_INFINITY);
    let (mut least, mut sum) = (f64::INFINITY, 0.0);
    for &(a, b, weight) in edges {
        if a == b {
            (loops, weakest_loop, strongest_loop) =
                (loops + 1, weakest_loop.min(weight), strongest_loop.max(weight));
        } else {
            (least, sum) = (least.min(weight), sum + weight);
        }
    }
    let mean = sum / (edges.len() - loops) as f64;
    let (seeming, flag) = match kind {
        _ if 2 * loops <= nodes || remarks.warnings.iter().any(|warning| warning.contains("--kind")) => {
            return;
        }
        Kind::Edges if least >= 0.0 && strongest_loop.abs() < 1e-4 * mean => ("distances", "distance-edges"),
        Kind::DistanceEdges if weakest_loop > mean => ("similarities", "edges"),
        _ => return,
    };
    remarks.warn(format!("by its self-loops the list may hold {seeming}. If it does, pass --kind {flag}"));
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
