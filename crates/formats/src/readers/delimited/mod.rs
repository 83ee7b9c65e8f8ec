//! CSV and its relatives, layer by layer: a line to cells, a file to rows, and the first rows to a delimiter.

mod rows;
mod sample;
mod split;

pub(super) use sample::Sample;
