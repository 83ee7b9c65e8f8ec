//! Recognises names that are numbers: a header of years, pandas' 0, 1, 2, or a matrix of numbered items.

use crate::io::advice::{ID_WORDS, LABEL_WORDS, counts_up, is_whole};
use crate::io::grid::Request;
use crate::io::text::number::{is_number, is_numeric, is_word, value};
use crate::io::text::{Row, Sample};
use crate::io::wording::is_one_of;
use crate::io::{Delimiter, Kind};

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
        let mut named =
            options.id.iter().chain(&options.truth).chain(&options.ignore).chain(features.unwrap_or(&[]));
        is_one_of(cell, ID_WORDS)
            || is_one_of(cell, LABEL_WORDS)
            || named.any(|name| name.eq_ignore_ascii_case(cell))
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
fn is_numbering<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let mut values = cells.map(|cell| value(cell).unwrap_or(f64::NAN)).peekable();
    values.peek().is_some_and(|first| [0.0, 1.0].contains(first)) && counts_up(values)
}
