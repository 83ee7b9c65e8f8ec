//! A sequence of objects or of arrays, each of which is a row.

use super::syntax;
use crate::content::{Head, Rest, take_sample};
use crate::error::Result;
use crate::number::is_word;
use crate::options::Request;
use crate::readers::keyed::{self, Record};
use crate::readers::lines::Lines;
use crate::row::Row;

pub(super) enum Items<'a> {
    Lines(Lines<'a>),
    Values(Vec<&'a str>),
}

/// The text of each item in turn.
struct Cursor<'a> {
    items: Items<'a>,
    text: String,
    number: u64,
    /// Whether `text` is still to be handed out.
    is_ahead: bool,
}

impl Cursor<'_> {
    fn unit(&self) -> &'static str {
        if matches!(self.items, Items::Lines(_)) { "line" } else { "row" }
    }

    fn advance(&mut self) -> Result<bool> {
        match &mut self.items {
            _ if std::mem::take(&mut self.is_ahead) => Ok(true),
            Items::Values(values) => {
                let value = values.get(self.number as usize);
                self.number += 1;
                Ok(value.map(|&value| value.clone_into(&mut self.text)).is_some())
            }
            Items::Lines(lines) => {
                while lines.read(&mut self.text)? && self.text.trim().is_empty() {}
                self.number = lines.number();
                if let Some(mended) =
                    syntax::standard(&self.text).map_err(|error| error.on_line(self.number))?
                {
                    self.text = mended;
                }
                Ok(!self.text.is_empty())
            }
        }
    }

    /// Calls `take` on the next item and its number, if there is one.
    fn next(&mut self, take: impl FnOnce(&str, u64) -> Result<()>) -> Result<bool> {
        Ok(self.advance()?
            && take(self.text.trim(), self.number)
                .map(|()| true)
                .map_err(|it| it.at(self.unit(), self.number))?)
    }
}

pub(super) fn table<'a>(items: Items<'a>, request: &Request) -> Result<(Head, Rest<'a>)> {
    let mut cursor = Cursor { items, text: String::new(), number: 0, is_ahead: false };
    cursor.is_ahead = cursor.advance()?;
    let unit = cursor.unit();
    if cursor.text.trim_start().starts_with('{') {
        let next = move |record: &mut Record| {
            cursor.next(|object, number| {
                record.values.line = number;
                push_entries(record, "", object)
            })
        };
        return keyed::table(next, unit);
    }
    let mut rest = move |row: &mut Row| {
        cursor.next(|item, number| {
            row.clear();
            row.line = number;
            push_items(row, item)
        })
    };
    let mut sample = take_sample(&mut rest)?;
    let is_header = |first: &Row| {
        request.options.header || (first.cells().all(is_word) && !sample[1].cells().all(is_word))
    };
    let has_header = !request.options.no_header && sample.len() > 1 && is_header(&sample[0]);
    let names = has_header.then(|| sample.remove(0).cells().map(str::to_owned).collect());
    Ok((Head::new(names, sample, unit)?, Box::new(rest)))
}

/// Adds the items of an array, or else a single value.
pub(super) fn push_items(row: &mut Row, value: &str) -> Result<()> {
    let items = if value.starts_with('[') { syntax::items(value)? } else { syntax::values(value)? };
    for item in items {
        // networkx puts an edge's weight in an object.
        match item.starts_with('{') {
            true => syntax::entries(item)?.into_iter().for_each(|(_, value)| push_value(row, value)),
            false => push_value(row, item),
        }
    }
    Ok(())
}

pub(super) fn push_entries(record: &mut Record, prefix: &str, object: &str) -> Result<()> {
    syntax::entries(object)?.into_iter().try_for_each(|(key, value)| match prefix {
        "" => push_entry(record, &key, value),
        _ => push_entry(record, &format!("{prefix}.{key}"), value),
    })
}

/// An object within an object gives columns such as `meta.year`, even if it is alone in an array.
pub(super) fn push_entry(record: &mut Record, key: &str, value: &str) -> Result<()> {
    if value.starts_with('{') {
        return push_entries(record, key, value);
    }
    if syntax::is_array_of(value, '{')
        && let [only] = syntax::items(value)?[..]
    {
        return push_entries(record, key, only);
    }
    push_value(&mut record.values, value);
    record.push_key(key)
}

fn push_value(row: &mut Row, value: &str) {
    match value {
        "null" => row.push_spelt(""),
        "true" | "false" => row.push_truth(value == "true"),
        _ if value.starts_with('"') => row.push_text(&syntax::text(value)),
        _ => row.push_spelt(value),
    }
}
