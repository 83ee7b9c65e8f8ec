//! Weka's ARFF, in its dense form.

use super::lines::Lines;
use crate::content::{Content, Declared, Head, take_sample};
use crate::error::{ReadError, Result};
use crate::headers::{LABELS, is_one_of};
use crate::limits::{COLUMNS, too_many_columns};
use crate::row::Row;

/// What follows a keyword, which may be in any case.
fn after<'a>(keyword: &str, line: &'a str) -> Option<&'a str> {
    let (start, rest) = line.split_at_checked(keyword.len())?;
    (start.eq_ignore_ascii_case(keyword) && !rest.starts_with(|c: char| !c.is_whitespace()))
        .then_some(rest.trim_start())
}

pub(super) fn starts(first: &[String]) -> bool {
    first.first().is_some_and(|line| after("@relation", line).is_some())
}

pub(super) fn read(mut lines: Lines) -> Result<Content> {
    let (mut line, mut names, mut types) = (String::new(), Vec::new(), Vec::new());
    lines.stream();
    while lines.read_content(&mut line)? && after("@data", line.trim()).is_none() {
        let Some(attribute) = after("@attribute", line.trim()) else { continue };
        let (name, kind) =
            word(attribute, |c| c.is_whitespace() || c == '{').map_err(|it| it.on_line(lines.number()))?;
        let kind = kind.trim().to_ascii_lowercase();
        if kind.starts_with("relational") {
            return Err(unsupported("relational attributes").on_line(lines.number()));
        }
        names.push(name);
        types.push(kind);
    }
    let mut rest = move |row: &mut Row| {
        let exists = lines.read_content(&mut line)?;
        row.clear();
        row.line = lines.number();
        Ok(exists && split(line.trim(), row).map(|()| true).map_err(|error| error.on_line(lines.number()))?)
    };
    let mut head = Head::new(Some(names), take_sample(&mut rest)?, "line")?;
    for (column, kind) in types.iter().enumerate() {
        // The class comes last by custom. Other nominal attributes are features if their values are numbers.
        let is_class = kind.starts_with('{')
            && (column + 1 == types.len() || is_one_of(head.columns.name(column), LABELS));
        if is_class || kind.starts_with("date") {
            head.declared[column] = if is_class { Declared::Labels } else { Declared::Times };
        }
    }
    Ok(Content::Table(head, Box::new(rest)))
}

fn unsupported(what: &str) -> ReadError {
    ReadError::new(format!("the ARFF file has {what}")).advise("Export it as CSV, as with Weka's CSVSaver")
}

fn split(mut line: &str, row: &mut Row) -> Result<()> {
    while !line.is_empty() && !line.starts_with('%') {
        if line.starts_with('{') {
            return Err(unsupported("sparse or weighted rows"));
        }
        if row.len() == COLUMNS {
            return Err(too_many_columns());
        }
        let (value, rest) = word(line, |c| matches!(c, ',' | '\t' | ' '))?;
        row.push_spelt(&value);
        line = rest.trim_start().strip_prefix(',').unwrap_or(rest).trim_start();
    }
    Ok(())
}

/// A bare or quoted word, and what follows it.
fn word(text: &str, is_end: impl Fn(char) -> bool) -> Result<(String, &str)> {
    let Some(quote) = text.chars().next().filter(|c| matches!(c, '\'' | '"')) else {
        let (word, rest) = text.split_at(text.find(is_end).unwrap_or(text.len()));
        return Ok((word.to_owned(), rest));
    };
    let (mut word, mut chars) = (String::new(), text[1..].chars());
    while let Some(c) = chars.next() {
        match c {
            _ if c == quote => return Ok((word, chars.as_str())),
            '\\' => word.extend(chars.next().map(|c| match c {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                c => c,
            })),
            c => word.push(c),
        }
    }
    Err(ReadError::new("a quote opens here and is not closed"))
}
