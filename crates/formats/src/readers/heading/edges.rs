//! Tells an edge list's title and header from its edges.

use std::collections::HashSet;

use super::numbered::is_numbering;
use crate::content::Columns;
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::headers::{END_LETTERS, ENDS, WEIGHTS, is_one_of};
use crate::number::{is_digits, is_number, is_numeric, is_word};
use crate::options::{Delimiter, ReadOptions};
use crate::readers::delimited::Sample;
use crate::row::Row;

/// The columns, and how many of the sample's last rows are edges, which is at least one.
pub(super) fn find(
    sample: &Sample,
    options: &ReadOptions,
    remarks: &mut Remarks,
) -> Result<(Columns, usize)> {
    let rows = &sample.rows[..];
    let is_titled = |&index: &usize| is_title(&rows[index], &rows[index + 1..], sample);
    let untitled = (0..rows.len() - 1).take_while(is_titled).count();
    let by_pandas = heads_as_pandas(&rows[untitled], &rows[untitled + 1..], sample);
    let is_declared =
        options.header || (by_pandas == Some(true) && options.heuristics.detects_numeric_headers);
    let header =
        find_header(sample, untitled).or(is_declared.then_some(untitled)).filter(|_| !options.no_header);
    let (titles, mut body) = match header {
        Some(index) => (&rows[..index], &rows[index + 1..]),
        None => rows.split_at(untitled),
    };
    if let (Some(_), [units, _, ..]) = (header, body)
        && units.cells().take(2).all(str::is_empty)
        && !units.cells().any(is_number)
    {
        remarks.warn_of_units(units);
        body = &body[1..];
    }
    if body.is_empty() {
        return Err(
            ReadError::new("there is a header but no edges").advise("If it is an edge, pass --no-header")
        );
    }
    let commented =
        sample.comment.as_ref().filter(|row| !options.no_header && is_known_header(row, body, sample));
    let header = header.map(|index| &rows[index]).or(commented);

    remarks.note_titles(titles);
    if let Some(header) = header {
        remarks.note(format!("read line {} as a header", header.line));
    } else if !options.no_header && (by_pandas.is_some() || may_be_header(&body[0], &body[1..])) {
        let line = body[0].line;
        remarks.warn(format!(
            "line {line} was read as an edge. Pass --header if it is a header, or --no-header if not"
        ));
    }
    Ok((columns(header, body, sample, options), body.len()))
}

/// There is always room for a weight, even if the first edges have none.
fn columns(header: Option<&Row>, body: &[Row], sample: &Sample, options: &ReadOptions) -> Columns {
    let filled = body.iter().chain(header).filter(|row| row.fits(sample.width)).map(Row::filled_len).max();
    let width = filled.unwrap_or(0).max(header.map_or(0, Row::filled_len)).max(3);
    let names = header.map(|header| {
        // R's header has no cell for its row numbers.
        let has_row_numbers =
            width > 3 || (options.heuristics.detects_row_numbers && starts_with_row_numbers(body));
        let shift = usize::from(header.len() + 1 == width && has_row_numbers);
        let names = std::iter::repeat_n("", shift).chain(header.cells()).chain(std::iter::repeat(""));
        names.take(width).map(|name| name.trim().to_owned()).collect()
    });
    Columns { width, names }
}

/// Whether three columns are a row number and two nodes, and not two nodes and a weight.
fn starts_with_row_numbers(body: &[Row]) -> bool {
    let cells = |column| body.iter().map(move |row| row.cell(column));
    let are_distinct = cells(0).all(is_digits) && cells(0).collect::<HashSet<_>>().len() == body.len();
    let is_quoted_alone = |row: &Row| row.starts_with_quote() && row.text.matches('"').count() == 2;
    let is_counted = body.len() > 2 && is_numbering(cells(0)) && cells(2).all(is_digits);
    are_distinct && (cells(2).all(is_word) || body.iter().all(is_quoted_alone) || is_counted)
}

/// Whether a first row is surely, or only possibly, what pandas writes above unnamed columns: `0,1,2`, or a `0` after
/// the two levels of an index.
fn heads_as_pandas(row: &Row, below: &[Row], sample: &Sample) -> Option<bool> {
    let corner = usize::from(row.cell(0).is_empty());
    let weights = || below.iter().map(|edge| edge.cell(corner + 2));
    // Between spaces, such a row is far more often an edge.
    let is_csv = sample.delimiter != Delimiter::Spaces;
    if below.is_empty() {
        None
    } else if row.len() > corner + 1 && row.cell(corner) == "0" && is_numbering(row.cells().skip(corner)) {
        let is_named = below.iter().all(|edge| is_word(edge.cell(0)) && is_word(edge.cell(1)));
        let may_be = row.len() > 2 && is_csv && is_numeric(weights());
        let has_fractions = below.len() > 3 && weights().all(|weight| weight.contains(['.', 'e']));
        let is_sure = corner == 1 || is_named || (may_be && has_fractions);
        (is_sure || may_be).then_some(is_sure)
    } else {
        let corner = usize::from(corner == 1 && row.len() == 4);
        let [from, to, last] = [0, 1, 2].map(|at| row.cell(corner + at));
        let names_ends = ENDS.iter().any(|ends| is_one_of(from, &ends[..1]) && is_one_of(to, &ends[1..]));
        let may_be = row.len() == corner + 3
            && last == "0"
            && !is_number(from)
            && !is_number(to)
            && !recurs(row, below);
        (may_be && (is_csv || names_ends)).then_some(names_ends || to.is_empty())
    }
}

/// The header is the first row after the titles, or follows a few pairs of words that are not nodes.
fn find_header(sample: &Sample, untitled: usize) -> Option<usize> {
    const MOST_PAIRS: usize = 3;
    for (index, row) in sample.rows.iter().enumerate().skip(untitled).take(MOST_PAIRS + 1) {
        let below = &sample.rows[index + 1..];
        // A row of groups above the header has gaps.
        let is_full = row.cells().take(row.filled_len()).skip(1).all(|cell| !cell.is_empty());
        if is_full && (is_known_header(row, below, sample) || is_unlike_edges(row, below)) {
            return Some(index);
        }
        if row.cells().filter(|cell| !cell.is_empty()).count() > 2
            || !row.starts_with_words()
            || recurs(row, below)
        {
            break;
        }
    }
    None
}

fn is_known_header(row: &Row, below: &[Row], sample: &Sample) -> bool {
    let has = |words: &[&str]| row.cells().any(|cell| is_one_of(cell, words));
    let names_ends = ENDS.iter().any(|[from, to]| has(&[from]) && has(&[to])) && !recurs(row, below);
    let names_weights =
        has(WEIGHTS) && (row.filled_len() > 2 || is_numeric(below.iter().map(|edge| edge.cell(1))));
    let fits = row.filled_len() <= sample.width.max(3) && row.len() + 1 >= sample.width;
    fits && !row.cells().any(is_number) && (names_ends || names_weights)
}

/// Whether a first edge is a lone pair such as `u v` or `name1 name2`, among nodes that are spelt otherwise.
fn may_be_header(row: &Row, below: &[Row]) -> bool {
    let (from, to) = (row.cell(0), row.cell(1));
    let mut nodes = below.iter().flat_map(|edge| edge.cells().take(2));
    let stands_out = match from.strip_suffix(['1', 'a', 'A']).filter(|stem| !stem.is_empty()) {
        Some(stem) => {
            to.strip_suffix(['2', 'b', 'B']) == Some(stem) && !nodes.any(|node| node.starts_with(stem))
        }
        None => END_LETTERS.contains(&[from, to]) && nodes.any(|node| node.len() > 1),
    };
    stands_out && row.filled_len() == 2 && !below.is_empty() && !recurs(row, below)
}

/// Whether one of the row's first two cells is a node further down.
fn recurs(row: &Row, below: &[Row]) -> bool {
    let is_node = |name: &str| {
        !name.is_empty() && below.iter().any(|edge| edge.cell(0) == name || edge.cell(1) == name)
    };
    is_node(row.cell(0)) || is_node(row.cell(1))
}

fn is_title(row: &Row, below: &[Row], sample: &Sample) -> bool {
    // A sentence that is split at its spaces may have any number of cells.
    let is_sentence = sample.delimiter == Delimiter::Spaces
        && if row.is_apart_from(&below[0]) {
            row.len() != sample.width && !is_number(row.cell(2))
        } else {
            row.len() > sample.width.max(3) && !is_number(row.cell(row.len() - 1))
        };
    row.starts_with_words() && (row.filled_len() == 1 || is_sentence) && !recurs(row, below)
}

/// Whether a row has plain words over a column of weights, or over two columns of nodes that all have digits.
fn is_unlike_edges(row: &Row, below: &[Row]) -> bool {
    /// With fewer edges than this, names without digits may be chance.
    const FEWEST_TELLING_EDGES: usize = 10;
    let cells = |column| below.iter().map(move |edge| edge.cell(column));
    let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
    let heads_nodes = |column| {
        let name = row.cell(column);
        let is_telling = below.len() >= FEWEST_TELLING_EDGES && !has_digit(name);
        is_word(name) && (cells(column).all(is_number) || (is_telling && cells(column).all(has_digit)))
    };
    let heads_weights = |column| {
        let name = row.cell(column);
        is_word(name) && !name.split(' ').any(is_number) && is_numeric(cells(column))
    };
    // R's header has no cell for the row numbers.
    let heads_rows =
        row.len() > 2 && below.iter().all(|edge| edge.len() == row.len() + 1 && is_digits(edge.cell(0)));
    let is_heading = heads_rows || (0..2).all(heads_nodes) || (2..row.len()).any(heads_weights);
    is_heading && !below.is_empty() && !row.cells().any(is_number) && !recurs(row, below)
}
