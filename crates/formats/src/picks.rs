//! A list of points, each named at the start of a line. The table that `select` writes is one.

use std::collections::HashMap;
use std::path::Path;

use crate::classes::read_lines;
use crate::error::{ReadError, Result};
use crate::output::spreadsheet_text;
use crate::readers::Source;
use crate::wording::quoted;

/// Reads the rows of some of `count` points. Without `ids`, they are named by their rows, from 0.
pub fn read_picks(path: &Path, count: usize, ids: Option<&[String]>) -> Result<Vec<usize>> {
    let mut rows: HashMap<String, Vec<usize>> = HashMap::new();
    for (row, id) in ids.into_iter().flatten().enumerate() {
        rows.entry(id.clone()).or_default().push(row);
    }
    // Our own tables guard names that a spreadsheet would run.
    for (row, id) in ids.into_iter().flatten().enumerate().filter(|(_, id)| spreadsheet_text(id) != **id) {
        rows.entry(spreadsheet_text(id).into_owned()).or_insert(vec![row]);
    }
    let find = |name: &str| match ids {
        Some(_) => rows.get(name).cloned().unwrap_or_default(),
        None => name.parse().into_iter().filter(|&row| row < count).collect(),
    };
    Source::with_file(path, |source| {
        let mut lines = read_lines(source)?;
        lines.retain(|cells| !cells.is_empty());
        match &lines[..] {
            [first, ..] if first.get(1).is_some_and(|it| it == "representative") => {
                let error = ReadError::new("these are assignments, which list every point");
                return Err(error.advise("Give the table of the picks, which `select` writes with -o"));
            }
            [only] if only.len() > 1 && only.iter().all(|name| !find(name).is_empty()) => {
                return Err(
                    ReadError::new("one line names several points").advise("Give each a line of its own")
                );
            }
            _ => {}
        }
        let is_header = |cells: &Vec<String>| {
            cells[0].eq_ignore_ascii_case("id")
                && (find(&cells[0]).is_empty() || cells.get(1).is_some_and(|it| it == "size"))
        };
        let row = |cells: &Vec<String>| {
            // A name that has spaces, alone on its line, may have been split at them.
            let found =
                Some(find(&cells.join(" "))).filter(|it| !it.is_empty()).unwrap_or_else(|| find(&cells[0]));
            match found[..] {
                [row] => Ok(row),
                [] => Err(ReadError::new(format!("the input has no point {}", quoted(&cells[0]))).advise(match ids {
                    Some(_) => "Start each line with a point's name. A header must start with `id`",
                    None => "The input has no names, so start each line with a row number, from 0. A header must start with `id`",
                })),
                _ => Err(ReadError::new(format!("the input has several points named {}", quoted(&cells[0])))
                    .advise("Give the points distinct names")),
            }
        };
        lines.iter().skip(usize::from(lines.first().is_some_and(is_header))).map(row).collect()
    })
}
