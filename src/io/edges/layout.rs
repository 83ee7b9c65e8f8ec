//! Tells an edge list's title and header from its edges, and finds the columns of the ends and the weight.

use crate::io::columns::Columns;
use crate::io::error::{ReadError, Result};
use crate::io::text::number::{is_number, is_numeric, is_word};
use crate::io::text::{Row, Sample};
use crate::io::wording::{counted, is_one_of};
use crate::io::{Delimiter, ReadOptions, Remarks};

/// Headers of the two ends, as pairs.
const END_WORDS: &[[&str; 2]] = &[
    ["source", "target"],
    ["from", "to"],
    ["src", "dst"],
    ["source", "destination"],
    ["fromnodeid", "tonodeid"],
    ["row", "col"],
    ["row", "column"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["id1", "id2"],
    ["gene1", "gene2"],
    ["genea", "geneb"],
    ["protein1", "protein2"],
    ["proteina", "proteinb"],
];
/// Headers of the two ends that may as well be nodes.
const END_LETTERS: &[[&str; 2]] = &[["a", "b"], ["i", "j"], ["u", "v"]];
const WEIGHT_WORDS: &[&str] = &["weight", "weights", "similarity", "combinedscore", "score", "value"];

pub(super) struct Layout<'a> {
    pub columns: Columns,
    pub fields: Fields,
    /// The sample's edges, at least one.
    pub body: &'a [Row],
}

/// The columns of an edge's parts.
pub(super) struct Fields {
    pub from: usize,
    pub to: usize,
    pub weight: Option<usize>,
}

impl<'a> Layout<'a> {
    pub fn find(sample: &'a Sample, options: &ReadOptions, remarks: &mut Remarks) -> Result<Self> {
        let rows = &sample.rows[..];
        let is_titled = |&index: &usize| is_title(&rows[index], &rows[index + 1..], sample);
        let untitled = (0..rows.len() - 1).take_while(is_titled).count();
        let header = find_header(sample, untitled).or(options.header.then_some(untitled));
        let header = header.filter(|_| !options.no_header);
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

        let columns = columns(header, body, sample);
        let is_text = |column| {
            let mut cells = body.iter().map(|row| row.cell(column));
            header.is_some() && !cells.any(is_number)
        };
        let fields = Fields::assign(&columns, options, is_text)?;
        remarks.note_titles(titles);
        if let Some(header) = header {
            let weights = fields.weight.filter(|&column| column < header.filled_len());
            let weights =
                weights.map_or(String::new(), |column| format!(", weighted by {}", columns.label(column)));
            let (line, from, to) = (header.line, columns.label(fields.from), columns.label(fields.to));
            remarks.notes.push(format!("read line {line} as a header: edges from {from} to {to}{weights}"));
        }
        if header.is_none() && !options.no_header && may_be_header(&body[0], &body[1..]) {
            let line = body[0].line;
            remarks
                .warnings
                .push(format!("line {line} was read as an edge. If it is a header, pass --header"));
        }
        Ok(Self { columns, fields, body })
    }
}

/// There is always room for a weight, even if the first edges have none.
fn columns(header: Option<&Row>, body: &[Row], sample: &Sample) -> Columns {
    let filled = body.iter().chain(header).filter(|row| row.fits(sample.width)).map(Row::filled_len).max();
    let width = filled.unwrap_or(0).max(header.map_or(0, Row::filled_len)).max(3);
    let names = header.map(|header| {
        // R's header has no cell for its row numbers.
        let shift = usize::from(header.len() + 1 == width && width > 3);
        let names = std::iter::repeat_n("", shift).chain(header.cells()).chain(std::iter::repeat(""));
        names.take(width).map(|name| name.trim().to_owned()).collect()
    });
    Columns { width, names }
}

impl Fields {
    /// Among several columns that could be the weights, those that `is_text` are passed over.
    pub fn assign(columns: &Columns, options: &ReadOptions, is_text: impl Fn(usize) -> bool) -> Result<Self> {
        let mut free = columns.reserve(options)?.free();
        if columns.names.is_some() && columns.name(0).is_empty() {
            free.retain(|&column| column != 0);
        }
        let called = |free: &[usize], word| {
            free.iter().copied().find(|&column| is_one_of(columns.name(column), &[word]))
        };
        let weight = match &options.weight {
            Some(wanted) => Some(columns.find(wanted, "--weight")?),
            None => WEIGHT_WORDS.iter().find_map(|word| called(&free, word)),
        };
        free.retain(|&column| Some(column) != weight);
        let ends = END_WORDS
            .iter()
            .chain(END_LETTERS)
            .find_map(|[from, to]| called(&free, from).zip(called(&free, to)));
        let Some((from, to)) = ends.or(free.first().copied().zip(free.get(1).copied())) else {
            return Err(ReadError::new("an edge list needs two columns of nodes")
                .advise("Check --weight and --ignore"));
        };
        free.retain(|&column| column != from && column != to);
        if free.len() > 1 {
            free.retain(|&column| !is_text(column));
        }
        if weight.is_none() && free.len() > 1 {
            let (count, labels) = (counted(columns.width, "column"), columns.labels(&free));
            return Err(ReadError::new(format!(
                "the list has {count}, and the weight could be any of {labels}"
            ))
            .advise("Pick it with --weight, or drop the others with --ignore"));
        }
        Ok(Self { from, to, weight: weight.or(free.first().copied()) })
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
    let names_ends = END_WORDS.iter().any(|[from, to]| has(&[from]) && has(&[to])) && !recurs(row, below);
    let names_weights =
        has(WEIGHT_WORDS) && (row.filled_len() > 2 || is_numeric(below.iter().map(|edge| edge.cell(1))));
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
    let is_heading = (0..2).all(heads_nodes) || (2..row.len()).any(heads_weights);
    is_heading && !below.is_empty() && !row.cells().any(is_number) && !recurs(row, below)
}
