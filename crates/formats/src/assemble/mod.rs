//! From what a format gives to points, a matrix or a graph, with every value checked.

mod advice;
mod array;
mod categories;
mod condensed;
mod finish;
mod graph;
mod grid;
mod matrix;
mod nodes;
mod sparse;
mod table;
mod values;

use crate::content::{Array, Content};
use crate::dataset::{Dataset, Remarks};
use crate::error::Result;
use crate::options::Request;

pub(super) fn dataset(content: Content, request: &Request, remarks: &mut Remarks) -> Result<Dataset> {
    let (grid, request) = match content {
        Content::Sparse(matrix) => return sparse::read(matrix, request, remarks),
        Content::Matrix(array, names) => {
            let request = Request { kind: request.kind.of_matrix(), ..*request };
            let mut grid = array::grid(array, &request, remarks)?;
            grid.ids = grid.ids.or(names);
            (grid, request)
        }
        content if request.kind.lists_edges() => {
            let (head, rest) = content.into_table()?;
            return graph::read(&head, rest, request, remarks);
        }
        Content::Table(head, rest) => return table::read(head, rest, request, remarks),
        Content::Array(Array::Singles(array)) => {
            return array::grid(array, request, remarks)?.finish(request, remarks);
        }
        Content::Array(Array::Doubles(array)) => (array::grid(array, request, remarks)?, *request),
    };
    grid.finish(&request, remarks)
}
