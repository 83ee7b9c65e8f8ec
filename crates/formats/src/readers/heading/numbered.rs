//! Recognises names that are numbers: a header of years, pandas' 0, 1, 2, or a matrix of numbered items.

use crate::headers::{IDS, LABELS, is_one_of};
use crate::number::{counts_up, is_digits, is_number, is_numeric, is_whole, is_word, value};
use crate::options::{Delimiter, Kind, Request};
use crate::readers::delimited::Sample;
use crate::row::Row;

/// With fewer rows below it, a first row may stand out by chance.
const FEWEST_TELLING_ROWS: usize = 5;

/// How sure it is that a first row of numbers is a scale that heads the columns, and no point.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Certain,
    Likely,
    Possible,
}

impl Scale {
    pub fn of(row: &Row, below: &[Row], numeric: &[usize]) -> Option<Self> {
        let marks: Vec<(usize, f64)> =
            numeric.iter().filter_map(|&it| Some((it, value(row.cell(it))?))).collect();
        let (count, start, is_telling) = (marks.len(), marks.first()?.1, below.len() >= FEWEST_TELLING_ROWS);
        let steps: Vec<f64> = marks.windows(2).map(|pair| pair[1].1 - pair[0].1).collect();
        let is_ordered = count > 1 && steps.iter().all(|step| step * steps[0] > 0.0);
        let is_even = is_ordered && steps.iter().all(|step| (step / steps[0] - 1.0).abs() < 0.01);
        let stands_apart = || {
            marks.iter().all(|&(column, mark)| {
                let values = || below.iter().filter_map(|row| value(row.cell(column)));
                let (low, high) =
                    (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
                !(2.0 * low - high..=2.0 * high - low).contains(&mark)
            })
        };
        let cells_below =
            || marks.iter().flat_map(|&(column, _)| below.iter().map(move |row| row.cell(column)));
        let is_bare = marks.iter().all(|it| is_digits(row.cell(it.0)));
        let counts = is_bare && counts_up(marks.iter().map(|it| it.1));
        // Where all else is written with a fraction, bare digits were written as names.
        let is_spelt_apart = is_telling
            && 10 * cells_below().filter(|it| !it.contains(['.', ',', 'e'])).count() < count * below.len();
        let has_corner = row.cell(0).is_empty() && !below.is_empty() && has_row_names(below);
        let has_fractions = || !cells_below().filter_map(value).all(is_whole);
        let is_usual_start = start == 1.0 || (1900.0..2100.0).contains(&start);

        if (has_corner && is_ordered && (count > 2 || stands_apart()))
            || (counts && start == 0.0 && count > 2 && is_spelt_apart)
        {
            Some(Self::Certain)
        } else if is_telling && count > 2 && (is_even || (is_ordered && count >= 8)) && stands_apart() {
            Some(Self::Likely)
        } else {
            let is_numbered = match count {
                1 => start == 0.0 && is_spelt_apart,
                _ => start == 0.0 || (is_usual_start && (count > 3 || has_fractions())),
            };
            let is_possible = (counts && is_numbered)
                || (is_bare && is_ordered && count > 2 && is_spelt_apart)
                || (has_corner && is_named(below))
                || (is_telling && (is_even || (is_ordered && count > 3)) && stands_apart());
            is_possible.then_some(Self::Possible)
        }
    }
}

/// Whether the sample's row `index` shows itself to be a header, although it has numbers.
pub(super) fn is_header_of_numbers(sample: &Sample, index: usize, request: &Request) -> bool {
    let (row, below) = (&sample.rows[index], &sample.rows[index + 1..]);
    if below.is_empty() || !row.cells().any(is_number) {
        return false;
    }
    if row.len() + 1 == sample.width {
        // Between spaces an empty corner cannot be seen.
        let is_indexed = is_named(below) || (sample.delimiter == Delimiter::Spaces && has_row_names(below));
        let is_numbered = row.len() > 1 && is_numbering(row.cells());
        return (is_numbered && is_indexed) || (request.is_square() && repeats_row_names(row, 0, below));
    }
    let heads_matrix =
        request.is_square() && row.len() > 2 && !is_number(row.cell(0)) && repeats_row_names(row, 1, below);
    row.fits(sample.width)
        && (heads_matrix || heads_an_index(row, below) || has_known_name(row, below, request))
}

/// An empty corner above row names, and then 0, 1, 2 or other whole numbers.
fn heads_an_index(row: &Row, below: &[Row]) -> bool {
    let names = || row.cells().skip(1).filter(|cell| is_number(cell));
    let is_shuffled_index =
        row.len() > 2 && row.cell(1) == "0" && below.iter().all(|row| row.cell(0).parse::<u64>().is_ok());
    let is_numbered = is_numbering(names()) && (has_row_names(below) || is_shuffled_index);
    row.cell(0).is_empty() && (is_numbered || (names().filter_map(value).all(is_whole) && is_named(below)))
}

/// Whether the row has a usual heading, or one that a flag or a model names, which is not also a value below.
fn has_known_name(row: &Row, below: &[Row], request: &Request) -> bool {
    let options = request.options;
    let features = request.model.and_then(|model| model.names).filter(|_| request.kind == Kind::Points);
    let is_known = |cell: &str| {
        let mut named = options
            .id
            .iter()
            .chain(&options.truth)
            .chain(&options.sample_weight)
            .chain(options.text.iter().chain(&options.keep))
            .chain(&options.ignore)
            .chain(features.unwrap_or(&[]));
        is_one_of(cell, IDS) || is_one_of(cell, LABELS) || named.any(|name| name.eq_ignore_ascii_case(cell))
    };
    let is_heading =
        |(column, cell)| is_word(cell) && is_known(cell) && below.iter().all(|row| row.cell(column) != cell);
    features.is_some_and(|names| row.cells().eq(names)) || row.cells().enumerate().any(is_heading)
}

/// Whether the `header`, after `skip` cells, lists the first cells of the `rows`.
pub(super) fn repeats_row_names(header: &Row, skip: usize, rows: &[Row]) -> bool {
    header.cells().take(header.filled_len()).skip(skip).zip(rows).all(|(name, row)| name == row.cell(0))
}

/// Whether the first column is text, or is quoted as R does it, or numbers the rows.
pub(super) fn has_row_names(rows: &[Row]) -> bool {
    let cells = || rows.iter().map(|row| row.cell(0));
    !is_numeric(cells())
        || rows.iter().all(Row::starts_with_quote)
        || (rows.len() > 1 && is_numbering(cells()))
}

fn is_named(rows: &[Row]) -> bool {
    rows.iter().all(|row| is_word(row.cell(0)))
}

/// Whether the cells count up from 0, as in pandas, or from 1, as in R.
pub(super) fn is_numbering<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let mut values = cells.map(|cell| value(cell).unwrap_or(f64::NAN)).peekable();
    values.peek().is_some_and(|first| [0.0, 1.0].contains(first)) && counts_up(values)
}
