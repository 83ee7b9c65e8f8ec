//! Tells an edge list's title and header from its edges, and finds the columns of the ends and the weight.

use crate::io::columns::Columns;
use crate::io::error::{ReadError, Result};
use crate::io::text::number::{is_number, is_word};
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
        let named =
            rows.iter().take_while(|row| !is_weighted_edge(row)).position(|row| is_known_header(row, sample));
        let untitled = (0..rows.len() - 1)
            .take_while(|&index| is_title(&rows[index], &rows[index + 1..], sample))
            .count();
        let header = match named.filter(|&index| index <= untitled + 1 || is_preamble(&rows[..index])) {
            _ if options.no_header => None,
            None => (options.header || is_unlike_edges(&rows[untitled], &rows[untitled + 1..]))
                .then_some(untitled),
            named => named,
        };
        let (titles, body) =
            (&rows[..header.unwrap_or(untitled)], &rows[header.map_or(untitled, |index| index + 1)..]);
        if body.is_empty() {
            return Err(
                ReadError::new("there is a header but no edges").advise("If it is an edge, pass --no-header")
            );
        }
        let commented =
            sample.comment.as_ref().filter(|row| !options.no_header && is_known_header(row, sample));
        let header = header.map(|index| &rows[index]).or(commented);

        let columns = columns(header, body, sample);
        let fields = Fields::assign(&columns, options)?;
        remarks.note_titles(titles);
        if let Some(header) = header {
            let weights = fields.weight.filter(|&column| column < header.filled_len());
            let weights =
                weights.map_or(String::new(), |column| format!(", weighted by {}", columns.label(column)));
            let (line, from, to) = (header.line, columns.label(fields.from), columns.label(fields.to));
            remarks.notes.push(format!("read line {line} as a header: edges from {from} to {to}{weights}"));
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
    pub fn assign(columns: &Columns, options: &ReadOptions) -> Result<Self> {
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

fn is_weighted_edge(row: &Row) -> bool {
    row.filled_len() == 3 && is_number(row.cell(2))
}

/// Whether none of these rows, which stand above a header, is a bare pair that could be an edge.
fn is_preamble(rows: &[Row]) -> bool {
    rows.iter().filter(|row| row.filled_len() == 2).count() <= 2
}

fn is_known_header(row: &Row, sample: &Sample) -> bool {
    let has = |words: &[&str]| row.cells().any(|cell| is_one_of(cell, words));
    let names_ends = END_WORDS.iter().any(|[from, to]| has(&[from]) && has(&[to]));
    let fits = row.filled_len() <= sample.width.max(3) && row.len() + 1 >= sample.width;
    fits && !row.cells().any(is_number) && (names_ends || (row.filled_len() > 2 && has(WEIGHT_WORDS)))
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
        && !is_weighted_edge(row)
        && (row.filled_len() > sample.width.max(3)
            || (row.len() != sample.width && row.is_apart_from(&below[0])));
    is_word(row.cell(0)) && (row.filled_len() == 1 || is_sentence) && !recurs(row, below)
}

/// Whether a first row has plain words in a column where every edge has a number, or in both where they have digits.
fn is_unlike_edges(row: &Row, below: &[Row]) -> bool {
    let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
    let differs = |column: usize, is_usual: &dyn Fn(&str) -> bool| {
        let mut cells = below.iter().map(|edge| edge.cell(column)).filter(|cell| !cell.is_empty()).peekable();
        is_word(row.cell(column)) && !is_usual(row.cell(column)) && cells.next().is_some_and(is_usual) && {
            let (usual, count) =
                cells.fold((1, 1), |(usual, count), cell| (usual + usize::from(is_usual(cell)), count + 1));
            usual == count || (column > 1 && 2 * usual > count)
        }
    };
    let holds_number = |cell: &str| cell.split(' ').any(is_number);
    let heads_ends =
        (0..2).all(|column| differs(column, &is_number) || (below.len() > 9 && differs(column, &has_digit)));
    let heads_weights = (2..row.len()).any(|column| differs(column, &holds_number));
    !row.cells().any(is_number) && (heads_ends || heads_weights) && !recurs(row, below)
}
