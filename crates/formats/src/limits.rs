//! Limits that turn a damaged or hostile file into a quick refusal. `docs/formats.md` states them.

use crate::error::{ReadError, Result};

pub(crate) const MIB: usize = 1 << 20;
/// The longest line, or row with line breaks inside quotes, in bytes.
pub(crate) const LINE_BYTES: usize = 64 * MIB;
/// The most columns in a table or an array, and the most numbers in a list.
pub(crate) const COLUMNS: usize = 1_000_000;
/// How deep lists and objects may lie within each other.
pub(crate) const NESTING: usize = 32;
/// The most that a gzip or zstd file or a workbook may unpack to, and the most JSON, which is held in memory.
pub(crate) const UNPACKED_BYTES: u64 = 4 << 30;
/// The largest zip, Parquet or Arrow file.
pub(crate) const FILE_BYTES: u64 = 256 << 30;
/// The most files in a zip.
pub(crate) const MEMBERS: usize = 10_000;
/// The most files of one table.
pub(crate) const SHARDS: usize = 100_000;
/// The longest description of a Parquet or Arrow file's columns.
pub(crate) const SCHEMA_BYTES: usize = 256 * MIB;
/// A file may unpack to this much whatever its size, and beyond it to a multiple of its size.
const FREELY_UNPACKED_BYTES: u64 = 64 * MIB as u64;
/// Real tables shrink by 3 to 50 times, and a run of one byte by 1,000.
const UNPACKED_RATIO: u64 = 250;
/// The nodes or cells that a sparse file may declare without listing anything.
pub(crate) const UNLISTED: usize = 1_000_000;
/// The further cells that a sparse table may declare for each one that it lists.
pub(crate) const CELLS_PER_ENTRY: usize = 1_000;
/// One with an entry for every second row may instead have this many columns.
pub(crate) const SPARSE_COLUMNS: usize = 1 << 24;
/// The empty cells that a workbook or JSON may have for each filled one, beyond the [`UNLISTED`].
const GAPS_PER_CELL: usize = 100;

pub(crate) fn too_many_columns() -> ReadError {
    ReadError::new(format!("there are more than {COLUMNS} columns, which is the limit"))
        .advise("Each point needs a row of its own")
}

pub(crate) fn too_deep() -> ReadError {
    ReadError::new(format!("values are nested more than {NESTING} deep, which is the limit"))
        .advise("Save a flat table, or one with a column of lists")
}

/// Refuses what is larger than a `limit` of whole MiB.
pub(crate) fn check_size(what: &str, bytes: u64, limit: u64) -> Result<()> {
    if bytes <= limit {
        return Ok(());
    }
    let limit =
        if limit >= 1 << 30 { format!("{} GiB", limit >> 30) } else { format!("{} MiB", limit >> 20) };
    Err(ReadError::new(format!("{what} more than {limit}, which is the limit")))
}

/// Refuses a file of `packed` bytes that gives too many.
pub(crate) fn check_ratio(format: &str, unpacked: u64, packed: u64) -> Result<()> {
    if unpacked <= FREELY_UNPACKED_BYTES.max(packed.saturating_mul(UNPACKED_RATIO)) {
        return Ok(());
    }
    Err(ReadError::new(format!(
        "the {format} unpacks to more than {UNPACKED_RATIO} times its size, which is the limit"
    )))
}

/// Counts the empty cells that are put where a file says nothing, so that time stays in proportion to the file.
#[derive(Default)]
pub(crate) struct Gaps {
    filled: usize,
    all: usize,
}

impl Gaps {
    pub fn add_row(&mut self, filled: usize, width: usize) -> Result<()> {
        (self.filled, self.all) = (self.filled + filled, self.all + width);
        if self.all <= UNLISTED + GAPS_PER_CELL * self.filled {
            return Ok(());
        }
        Err(ReadError::new(format!(
            "fewer than one cell in {GAPS_PER_CELL} is filled, which is below the limit for a table"
        ))
        .advise("Give the rows the same columns, or save a sparse matrix with scipy.sparse.save_npz"))
    }
}
