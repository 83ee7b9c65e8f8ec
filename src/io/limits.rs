//! Limits that turn a damaged or hostile file into a quick refusal. `docs/input.md` states them.

use super::error::{ReadError, Result};

pub(super) const MIB: usize = 1 << 20;
/// The longest line, or row with line breaks inside quotes, in bytes.
pub(super) const LINE_BYTES: usize = 64 * MIB;
/// The most columns in a table or an array.
pub(super) const COLUMNS: usize = 1_000_000;
/// The most that a gzip file may unpack to.
pub(super) const UNPACKED_BYTES: u64 = 4 << 30;
/// A gzip file may unpack to this much whatever its size, and beyond it to [`UNPACKED_RATIO`] times its size.
pub(super) const FREELY_UNPACKED_BYTES: u64 = 64 * MIB as u64;
/// Real tables shrink by 3 to 50 times, and a run of one byte by 1,000.
pub(super) const UNPACKED_RATIO: u64 = 250;
/// The nodes or cells that a sparse file may declare without listing anything.
pub(super) const UNLISTED: usize = 1_000_000;
/// The further cells that a sparse table of points may declare for each one that it lists.
pub(super) const CELLS_PER_ENTRY: usize = 1_000;
/// One with an entry for every second row may instead have this many columns.
pub(super) const SPARSE_COLUMNS: usize = 1 << 24;

/// Makes room for `more` items, so that a file too large for memory is an error and not an abort.
pub(super) fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    items.try_reserve(more).map_err(|_| ReadError::new("the data does not fit in memory"))
}

pub(super) fn too_many_columns() -> ReadError {
    ReadError::new(format!("there are more than {COLUMNS} columns, which is the limit"))
        .advise("Each point needs a row of its own")
}
