//! JSON and JSON Lines. serde_json checks the syntax and splits a level at a time, so numbers keep their spelling
//! and no tree of values is built.

mod document;
mod records;
mod syntax;

use std::collections::HashSet;

use self::records::Items;
use super::lines::Lines;
use crate::content::{Content, Declared, Head};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::headers::{TIMES, has_word, names_a_duration};
use crate::limits::{UNPACKED_BYTES, check_size};
use crate::number::is_digits;
use crate::options::{Kind, Request};
use crate::row::Row;

/// Whether a text starts as JSON does, and not with a name in brackets such as `[1]` or `{a}`.
pub(super) fn starts(text: &str) -> bool {
    let text = text.trim_ascii_start();
    let rest = text.get(1..).unwrap_or_default().trim_ascii_start();
    match (text.bytes().next(), rest.bytes().next()) {
        (Some(b'{'), next) => matches!(next, Some(b'"' | b'}')),
        (Some(b'['), Some(b'[' | b'{' | b'"' | b']')) => true,
        (Some(b'['), Some(b'-' | b'0'..=b'9')) => {
            let (items, after) = rest.split_once(']').unwrap_or((rest, ""));
            items.contains(',') && after.lines().next().is_none_or(|line| line.trim().is_empty())
        }
        _ => false,
    }
}

/// JSON below a comment or a title would be split at its commas.
pub(super) fn refuse_among(rows: &[Row]) -> Result<()> {
    let is_json =
        |line: &str| starts(line) && line.trim_end().ends_with(['}', ']', '{', '[', ',']) || line == "[";
    match rows.iter().take(3).find(|row| is_json(&row.text)) {
        Some(row) => Err(ReadError::new("JSON starts here, below lines that are not JSON")
            .advise("Delete those, or if the file is delimited text, pass --delimiter")
            .on_line(row.line)),
        None => Ok(()),
    }
}

/// `size` is that of the file, if it is known.
pub(super) fn read<T>(
    (mut lines, size): (Lines, Option<u64>),
    part: Option<&str>,
    request: &Request,
    remarks: &mut Remarks,
    then: impl FnOnce(Content, &mut Remarks) -> Result<T>,
) -> Result<T> {
    // A line that is too long for JSON Lines may still be a document.
    let is_lines = lines.first().is_ok_and(|first| first.len() > 1 && syntax::is_whole(&first[0]));
    let text;
    let (mut head, rest) = if is_lines {
        if part.is_some() {
            return Err(ReadError::new(
                "--part names a key of one JSON object, and this file has one on each line",
            ));
        }
        lines.stream();
        records::table(Items::Lines(lines), request)?
    } else {
        let check = |bytes| {
            check_size("the JSON document has", bytes, UNPACKED_BYTES)
                .map_err(|it| it.advise("Save it as JSON Lines or Parquet"))
        };
        check(size.unwrap_or(0))?;
        let whole = lines.into_text(UNPACKED_BYTES)?;
        check(whole.len() as u64)?;
        text = syntax::standard(&whole)?.unwrap_or(whole);
        document::table(&text, part, request, remarks)?
    };
    mark_dates(&mut head, remarks);
    if request.kind == Kind::Points && request.options.heuristics.skips_coded_columns {
        mark_durations(&mut head, remarks);
    }
    then(Content::Table(head, rest), remarks)
}

/// pandas writes a date as the milliseconds since 1970, which would swamp every feature.
fn mark_dates(head: &mut Head, remarks: &mut Remarks) {
    for column in 0..head.columns.width {
        let dates = || head.cells(column).filter(|cell| !cell.is_empty());
        if dates().next().is_none() || !dates().all(|cell| is_digits(cell) && (12..=13).contains(&cell.len()))
        {
            continue;
        }
        let (name, label) = (head.columns.name(column), head.columns.label(column));
        if has_word(name, TIMES) || has_word(name, &["at", "day", "when"]) {
            head.declared[column] = Declared::Times;
        } else if dates().all(|cell| cell.ends_with("000")) {
            remarks.warn(format!(
                "column {label} may hold dates in milliseconds. To leave it out, pass --ignore {label}"
            ));
        }
    }
}

/// pandas writes a duration as milliseconds too. Round prices look the same, unless the header or whole minutes tell.
fn mark_durations(head: &mut Head, remarks: &mut Remarks) {
    for column in 0..head.columns.width {
        let cells = head.cells(column).filter(|cell| !cell.is_empty());
        let Some(values) = cells.map(|cell| cell.parse::<i64>().ok()).collect::<Option<HashSet<_>>>() else {
            continue;
        };
        let are_all = |unit: i64| values.len() > 4 && values.iter().all(|value| value % unit == 0);
        let (name, label) = (head.columns.name(column), head.columns.label(column));
        if head.declared[column] == Declared::Nothing
            && (are_all(60_000) || are_all(1000) && names_a_duration(name))
        {
            remarks
                .warn(format!("column {label} seems to hold durations in milliseconds, so it is not used"));
            head.declared[column] = Declared::Times;
        }
    }
}
