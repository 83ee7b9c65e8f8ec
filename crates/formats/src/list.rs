//! Lists of numbers inside one cell, as JSON, Python, NumPy, PyTorch, R and PostgreSQL print them.

use crate::error::{ReadError, Result};
use crate::limits::{COLUMNS, too_many_columns};
use crate::wording::quoted;

const CALLS: &[&str] = &["array(", "np.array(", "tensor("];
const BRACKETS: &[(&str, char)] = &[("[", ']'), ("{", '}'), ("c(", ')'), ("(", ')')];
/// Fewer numbers between round brackets, or between none, are as likely a remark or a range.
const FEWEST_UNMARKED: usize = 4;

/// What lies between the brackets.
struct Inside<'a> {
    text: &'a str,
    open: &'a str,
    is_closed: bool,
}

impl<'a> Inside<'a> {
    fn of(cell: &'a str) -> Self {
        let cell = cell.trim();
        // What follows the last bracket is such as `, dtype=float32)`.
        let argument = CALLS.iter().find_map(|call| cell.strip_prefix(call));
        let cell = argument.map_or(cell, |rest| rest.rfind(']').map_or(rest, |end| &rest[..=end]));
        match BRACKETS.iter().find_map(|&(open, close)| Some((open, cell.strip_prefix(open)?, close))) {
            Some((open, rest, close)) => Self {
                text: rest.strip_suffix(close).unwrap_or(rest),
                open,
                is_closed: rest.ends_with(close),
            },
            None => Self { text: cell, open: "", is_closed: true },
        }
    }

    /// Lists within the list are flattened.
    fn items(&self) -> impl Iterator<Item = &'a str> {
        let (text, mut at) = (self.text, 0);
        let is_gap = |byte: &u8| matches!(byte, b',' | b';' | b'[' | b']' | b' ' | b'\t' | b'\r' | b'\n');
        std::iter::from_fn(move || {
            let start = at + text.as_bytes()[at..].iter().position(|byte| !is_gap(byte))?;
            at = text.as_bytes()[start..].iter().position(is_gap).map_or(text.len(), |length| start + length);
            Some(&text[start..at])
        })
    }
}

/// It is NaN if it is missing.
#[inline]
fn value(item: &str) -> Option<f64> {
    item.parse().ok().or_else(|| match item {
        "null" | "None" | "NA" | "NULL" => Some(f64::NAN),
        "true" | "True" => Some(1.0),
        "false" | "False" => Some(0.0),
        // Whole numbers in quotes are more likely tags.
        _ if item.starts_with(['"', '\'']) => {
            item.trim_matches(['"', '\'']).parse().ok().filter(|_| item.contains('.'))
        }
        _ => unwrapped(item).parse().ok(),
    })
}

/// The number in `np.float32(0.5)`, which is how NumPy prints one inside a list or a dictionary.
pub(crate) fn unwrapped(item: &str) -> &str {
    let call = item.strip_prefix("np.").and_then(|rest| rest.split_once('('));
    call.and_then(|(_, rest)| rest.strip_suffix(')')).unwrap_or(item)
}

/// The length of a cell that is meant as a list of numbers, even if it was cut short.
pub(crate) fn len(cell: &str) -> Option<usize> {
    let inside = Inside::of(cell);
    let is_item = |item: &str| value(item).is_some() || item == "...";
    let count = inside.items().take_while(|item| is_item(item)).count();
    let is_list = match inside.open {
        _ if !inside.is_closed => count >= 2 * FEWEST_UNMARKED,
        _ if inside.items().nth(count).is_some() => false,
        "" => count >= FEWEST_UNMARKED && cell.contains('.'),
        "(" => count >= FEWEST_UNMARKED,
        _ => count > 1,
    };
    is_list.then_some(count)
}

/// Whether a cell is a list by its brackets. One without may be a row that was split at the wrong mark.
pub(crate) fn is_bracketed(cell: &str) -> bool {
    !Inside::of(cell).open.is_empty() && len(cell).is_some()
}

/// Replaces `values` with the numbers of a cell.
pub(crate) fn parse(cell: &str, values: &mut Vec<f64>) -> Result<()> {
    const SAVE_WHOLE: &str = "Save the table as Parquet, or turn each array into a list with .tolist() first";
    values.clear();
    let inside = Inside::of(cell);
    if !inside.is_closed {
        return Err(
            ReadError::new("the list is cut short, as a spreadsheet does to long cells").advise(SAVE_WHOLE)
        );
    }
    for item in inside.items() {
        if values.len() == COLUMNS {
            return Err(too_many_columns());
        }
        values.push(value(item).ok_or_else(|| match item {
            "..." => {
                ReadError::new("the list has \"...\" in place of most of its numbers").advise(SAVE_WHOLE)
            }
            _ => ReadError::new(format!("{} is not a number", quoted(item))),
        })?);
    }
    Ok(())
}
