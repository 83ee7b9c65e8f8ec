//! A name or a text for each row of an array, one a line.

use std::path::Path;

use crate::error::{ReadError, Result};
use crate::options::ReadOptions;
use crate::readers::{Source, read_whole_lines};
use crate::wording::counted;

/// Reads a line for each of `count` points. The lines of the `skipped` rows, which ascend, are left out.
pub fn read_names(
    path: &Path,
    count: usize,
    skipped: &[usize],
    options: &ReadOptions,
) -> Result<Vec<String>> {
    Source::with_file(path, |source| {
        let mut lines = read_whole_lines(source, options.encoding)?;
        let needed = count + skipped.len();
        while lines.len() > needed && lines.last().is_some_and(|line| line.trim().is_empty()) {
            lines.pop();
        }
        if lines.len() != needed {
            let (found, needed) = (counted(lines.len(), "line"), counted(needed, "row"));
            return Err(ReadError::new(format!("the file has {found} for {needed}"))
                .advise("Give one line for each row, with no header and no line breaks within a text"));
        }
        let is_kept = |row: &usize| skipped.binary_search(row).is_err();
        Ok(lines.into_iter().enumerate().filter(|it| is_kept(&it.0)).map(|it| it.1).collect())
    })
}
