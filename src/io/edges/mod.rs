//! Edge lists: lines of `a b [weight]`, or an array with those columns.

mod layout;
mod nodes;

use ndarray::Array2;

use super::advice::{self, is_whole};
use super::columns::Columns;
use super::error::{ReadError, Result};
use super::grid::{SKIP_MISSING, check_value};
use super::limits::reserve;
use super::text::number::{self, Numbers};
use super::text::{Lines, Row, Sample};
use super::wording::counted;
use super::{Dataset, Kind, ReadOptions, Remarks, Values};
use layout::{Fields, Layout};
use nodes::{Names, Nodes};

pub(super) fn read(lines: Lines, options: &ReadOptions) -> Result<Dataset> {
    refuse_point_columns(options)?;
    let mut remarks = Remarks::default();
    let (sample, rows) = Sample::take(lines, options)?;
    let layout = Layout::find(&sample, options, &mut remarks)?;
    let weights = layout.body.iter().filter_map(|row| Some(row.cell(layout.fields.weight?)));
    let numbers = Numbers::detect(weights, options.decimal, sample.delimiter, &mut remarks);

    let first_line = layout.body[0].line;
    let mut list =
        List { layout, numbers, graph: Graph::new(options), unweighted: 0, first_unweighted_line: 0 };
    rows.for_each(first_line, &mut remarks, |row| list.push(row))?;
    if (1..list.graph.edges.len()).contains(&list.unweighted) {
        let (count, line) = (counted(list.unweighted, "edge"), list.first_unweighted_line);
        remarks.warnings.push(format!("gave a weight of 1 to {count} without one, the first on line {line}"));
    }
    list.graph.finish(remarks)
}

/// Reads an array whose rows are `a b [weight]`, with whole numbers for names.
pub(super) fn from_array(array: &Array2<f64>, columns: &Columns, options: &ReadOptions) -> Result<Dataset> {
    refuse_point_columns(options)?;
    let fields = Fields::assign(columns, options, |_| false)?;
    let mut graph = Graph::new(options);
    for (index, row) in array.rows().into_iter().enumerate() {
        let locate = |error, column| columns.locate(error, column).in_row(index);
        let [from, to] = [fields.from, fields.to].map(|column| match row[column] {
            node if is_whole(node) => Ok(node.to_string()),
            node => Err(locate(ReadError::new(format!("a node must be a whole number, not {node}")), column)),
        });
        let weight = fields.weight.map_or(1.0, |column| row[column]);
        graph
            .add(&from?, &to?, weight, "NaN")
            .map_err(|error| locate(error, fields.weight.unwrap_or(fields.to)))?;
    }
    graph.finish(Remarks::default())
}

/// A graph's rows are edges, so no column can describe its nodes.
pub(super) fn refuse_point_columns(options: &ReadOptions) -> Result<()> {
    match (&options.id, &options.truth) {
        (None, None) => Ok(()),
        _ => Err(ReadError::new(
            "--id and --truth need a row for each point, and a graph has one for each edge",
        )),
    }
}

/// A text list in the course of being read.
struct List<'a> {
    layout: Layout<'a>,
    numbers: Numbers,
    graph: Graph,
    unweighted: usize,
    first_unweighted_line: u64,
}

impl List<'_> {
    fn push(&mut self, row: &Row) -> Result<()> {
        let Layout { columns, fields, .. } = &self.layout;
        if row.filled_len() > columns.width {
            let (found, width) = (row.filled_len(), columns.width);
            return Err(ReadError::new(format!(
                "the line has {found} cells, but the list has {width} columns"
            ))
            .advise("If names hold spaces, put them in quotes or separate the cells with tabs"));
        }
        if let Some(column) = [fields.from, fields.to].into_iter().find(|&column| row.cell(column).is_empty())
        {
            let error = ReadError::new("an edge needs two nodes")
                .advise("Write `a b [weight]`, or `a a` for a node without edges, or check --delimiter");
            return self.graph.skip_or(|| columns.locate(error, column));
        }
        let column = fields.weight.unwrap_or(columns.width);
        let cell = row.cell(column);
        let weight = if cell.is_empty() {
            if self.unweighted == 0 {
                self.first_unweighted_line = row.line;
            }
            self.unweighted += 1;
            Ok(1.0)
        } else {
            self.numbers.parse(cell).map_err(|error| match number::is_word(cell) {
                true => error
                    .advise("Correct it, or pick the weights with --weight, or drop a column with --ignore"),
                false => error,
            })
        };
        weight
            .and_then(|weight| self.graph.add(row.cell(fields.from), row.cell(fields.to), weight, cell))
            .map_err(|error| columns.locate(error, column))
    }
}

/// Edges, and their nodes in order of first appearance.
#[derive(Default)]
struct Graph {
    nodes: Nodes,
    edges: Vec<(u32, u32, f64)>,
    /// Both ends of each of the last edges, which are not numbered yet.
    unnumbered: Names,
    skip_missing: bool,
    skipped: usize,
}

impl Graph {
    const BATCH: usize = 512;

    fn new(options: &ReadOptions) -> Self {
        Self { skip_missing: options.skip_missing, ..Self::default() }
    }

    /// Adds an edge, whose weight was spelt `cell`.
    fn add(&mut self, from: &str, to: &str, weight: f64, cell: &str) -> Result<()> {
        if weight.is_nan() {
            return self.skip_or(|| number::missing(cell).advise(SKIP_MISSING));
        }
        check_value(weight, Kind::Edges)?;
        reserve(&mut self.edges, 1)?;
        self.edges.push((0, 0, weight));
        self.unnumbered.push(from);
        self.unnumbered.push(to);
        if self.unnumbered.len() < Self::BATCH { Ok(()) } else { self.number_ends() }
    }

    fn number_ends(&mut self) -> Result<()> {
        let numbers = self.nodes.number(&self.unnumbered)?;
        for (edge, &[from, to]) in self.edges.iter_mut().rev().zip(numbers.as_chunks().0.iter().rev()) {
            (edge.0, edge.1) = (from, to);
        }
        self.unnumbered.clear();
        Ok(())
    }

    fn skip_or(&mut self, error: impl FnOnce() -> ReadError) -> Result<()> {
        self.skipped += 1;
        if self.skip_missing { Ok(()) } else { Err(error()) }
    }

    fn finish(mut self, mut remarks: Remarks) -> Result<Dataset> {
        if self.edges.is_empty() {
            return Err(ReadError::new("every edge has a missing value"));
        }
        if self.skipped > 0 {
            remarks.notes.push(format!("skipped {} with a missing value", counted(self.skipped, "edge")));
        }
        self.number_ends()?;
        self.edges.shrink_to_fit();
        let ids = self.nodes.into_names();
        advice::on_nodes(&ids, &mut remarks);
        let values = Values::Edges { nodes: ids.len(), edges: self.edges };
        Ok(Dataset { ids: Some(ids), ..remarks.about(values) })
    }
}
