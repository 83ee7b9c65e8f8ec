//! Edge lists: rows of `a b [weight]`.

use std::borrow::Cow;

use super::advice;
use super::nodes::{Names, Nodes};
use super::values::is_kept;
use crate::content::{Head, Rest};
use crate::dataset::{Dataset, Remarks, Values};
use crate::error::{ReadError, Result};
use crate::number::{self, EXACT_INTEGERS, Numbers, is_whole, plain_node};
use crate::options::{Kind, Request};
use crate::roles::{Fields, refuse_point_columns};
use crate::row::Row;
use crate::wording::counted;

const BATCH: usize = 512;

pub(super) fn read(head: &Head, rest: Rest, request: &Request, remarks: &mut Remarks) -> Result<Dataset> {
    refuse_point_columns(request.options)?;
    let fields = Fields::assign(head, request, remarks)?;
    let weights = fields.weight.into_iter().flat_map(|column| head.cells(column));
    let numbers = Numbers::detect(weights, request.options.decimal, head.has_semicolons, remarks);
    let mut ends = head.cells(fields.from).chain(head.cells(fields.to));
    let has_padded_nodes =
        request.options.heuristics.shortens_numeric_nodes && ends.all(|name| plain_node(name).is_some());

    let mut list = List { head, request, fields, numbers, has_padded_nodes, graph: Graph::default() };
    head.for_each(rest, remarks, |row| list.push(row))?;
    list.graph.finish(head.unit, remarks)
}

/// A list in the course of being read.
struct List<'a> {
    head: &'a Head,
    request: &'a Request<'a>,
    fields: Fields,
    numbers: Numbers,
    has_padded_nodes: bool,
    graph: Graph,
}

impl List<'_> {
    fn push(&mut self, row: &Row) -> Result<()> {
        let columns = &self.head.columns;
        if row.filled_len() > columns.width {
            let (found, width) = (row.filled_len(), columns.width);
            return Err(ReadError::new(format!(
                "the line has {found} cells, but the list has {width} columns"
            ))
            .advise("If names hold spaces, put them in quotes or separate the cells with tabs"));
        }
        let node = |column| self.node(row, column).map_err(|error| columns.locate(error, column));
        let (from, to) = (node(self.fields.from)?, node(self.fields.to)?);
        let weight = match self.fields.weight {
            _ if from.is_empty() || to.is_empty() => None,
            Some(column) => {
                self.weight(row, column, from == to).map_err(|error| columns.locate(error, column))?
            }
            None => Some(1.0),
        };
        match weight {
            Some(weight) => self.graph.add(&from, &to, weight)?,
            None => self.graph.skipped += 1,
        }
        Ok(())
    }

    /// It is empty if the edge is to be skipped.
    #[inline]
    fn node<'r>(&self, row: &'r Row, column: usize) -> Result<Cow<'r, str>> {
        let name = row.spelling(column);
        match row.number(column) {
            _ if name.is_empty() && !self.request.options.skip_missing => {
                Err(ReadError::new("an edge needs two nodes")
                    .advise("Write `a b [weight]`, or `a a` for a node without edges, or check --delimiter"))
            }
            Some(node) if node.abs() >= EXACT_INTEGERS || !(is_whole(node) || node.is_nan()) => {
                Err(ReadError::new(format!("a node must be a whole number below 2^53, not {node:?}")))
            }
            _ if self.has_padded_nodes => Ok(plain_node(&name).map_or(name, Cow::Owned)),
            _ => Ok(name),
        }
    }

    /// There is none if the edge is to be skipped.
    #[inline]
    fn weight(&mut self, row: &Row, column: usize, is_loop: bool) -> Result<Option<f64>> {
        let cell = row.cell(column);
        if cell.is_empty() && row.number(column).is_none() {
            if self.request.kind == Kind::Edges {
                self.graph.unweighted.get_or_insert((row.line, 0)).1 += 1;
                return Ok(Some(1.0));
            } else if is_loop {
                return Ok(Some(0.0));
            }
        }
        let weight = self.numbers.read(row, column).map_err(|error| match number::is_word(cell) {
            true => {
                error.advise("Correct it, or pick the weights with --weight, or drop a column with --ignore")
            }
            false => error,
        })?;
        Ok((weight.is_finite() || is_kept(weight, cell, self.request)?).then_some(weight))
    }
}

/// Edges, and their nodes in order of first appearance.
#[derive(Default)]
struct Graph {
    nodes: Nodes,
    edges: Vec<(u32, u32, f64)>,
    /// Both ends of each of the last edges, which are not numbered yet.
    unnumbered: Names,
    skipped: usize,
    /// The line of the first edge without a weight, and the number of such edges.
    unweighted: Option<(u64, usize)>,
}

impl Graph {
    fn add(&mut self, from: &str, to: &str, weight: f64) -> Result<()> {
        self.edges.push((0, 0, weight));
        self.unnumbered.push(from);
        self.unnumbered.push(to);
        if self.unnumbered.len() < BATCH { Ok(()) } else { self.number_ends() }
    }

    fn number_ends(&mut self) -> Result<()> {
        let numbers = self.nodes.number(&self.unnumbered)?;
        for (edge, &[from, to]) in self.edges.iter_mut().rev().zip(numbers.as_chunks().0.iter().rev()) {
            (edge.0, edge.1) = (from, to);
        }
        self.unnumbered.clear();
        Ok(())
    }

    fn finish(mut self, unit: &str, remarks: &mut Remarks) -> Result<Dataset> {
        if self.edges.is_empty() {
            return Err(ReadError::new("every edge has a missing value"));
        }
        if self.skipped > 0 {
            remarks.note(format!("skipped {} with a missing value", counted(self.skipped, "edge")));
        }
        if let Some((line, count)) = self.unweighted.filter(|&(_, count)| count < self.edges.len()) {
            remarks.warn(format!(
                "gave a weight of 1 to {} without one, the first on {unit} {line}",
                counted(count, "edge")
            ));
        }
        self.number_ends()?;
        self.edges.shrink_to_fit();
        let ids = self.nodes.into_names();
        advice::on_nodes(&ids, remarks);
        let values = Values::Edges { nodes: ids.len(), edges: self.edges };
        Ok(Dataset { ids: Some(ids), ..Dataset::of(values) })
    }
}
