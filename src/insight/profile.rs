//! What a column of the user's table holds in each cluster.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use crate::support::Ragged;

/// A column of whole numbers with no more values than this may be a category, such as a batch or a year.
const MOST_CODES: usize = 50;

/// For each cluster, the mean of the cells that are not empty. It is `None` unless all of those are numbers.
pub(crate) fn means(cells: &[String], members: &Ragged<u32>) -> Option<Vec<Option<f64>>> {
    let numbers = numbers(cells)?;
    let mean = |rows: &[u32]| {
        let present: Vec<f64> = rows.iter().filter_map(|&row| numbers[row as usize]).collect();
        (!present.is_empty()).then(|| present.iter().map(|x| x / present.len() as f64).sum())
    };
    Some(members.rows().map(mean).collect())
}

/// For each cluster, its commonest value and the share of its rows that have it. It is `None` for a column of
/// measurements, and for one whose cells mostly differ.
pub(crate) fn commonest<'a>(
    cells: &'a [String],
    members: &Ragged<u32>,
) -> Option<Vec<Option<(&'a str, f64)>>> {
    let values: HashSet<&String> = cells.iter().collect();
    let is_category = match numbers(cells) {
        Some(numbers) => values.len() <= MOST_CODES && numbers.iter().flatten().all(|x| x.fract() == 0.0),
        None => 2 * values.len() <= cells.len(),
    };
    let top = |rows: &[u32]| {
        let mut counts: HashMap<&str, usize> = HashMap::new();
        let present = rows.iter().map(|&row| cells[row as usize].as_str()).filter(|cell| !cell.is_empty());
        present.for_each(|cell| *counts.entry(cell).or_default() += 1);
        let (value, count) = counts.into_iter().max_by_key(|&(value, count)| (count, Reverse(value)))?;
        Some((value, count as f64 / rows.len() as f64))
    };
    is_category.then(|| members.rows().map(top).collect())
}

fn numbers(cells: &[String]) -> Option<Vec<Option<f64>>> {
    let number = |cell: &String| match cell.trim() {
        "" | "NA" | "NaN" | "nan" | "null" => Some(None),
        text => text.parse().ok().filter(|x: &f64| x.is_finite()).map(Some),
    };
    cells.iter().map(number).collect::<Option<Vec<_>>>().filter(|it| it.iter().any(Option::is_some))
}
