//! Finds the table in a JSON document: in each of pandas' orientations, under a key, or as names with their vectors.

use super::records::{self, Items, push_entries, push_entry, push_items};
use super::syntax::{self, Entries, is_array_of};
use crate::content::{Declared, Head, Rest, numbered_table};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::number::is_digits;
use crate::options::Request;
use crate::readers::keyed::{self, Record};
use crate::wording::{counted, listed, quoted};

/// More keys than this, each with a list of numbers, are more likely points than columns.
const MANY_KEYS: usize = 50;

type Table<'a> = (Head, Rest<'a>);

pub(super) fn table<'a>(
    text: &'a str,
    part: Option<&str>,
    request: &Request,
    remarks: &mut Remarks,
) -> Result<Table<'a>> {
    let mut value = match &syntax::values(text)?[..] {
        &[only] => only,
        several => return records::table(Items::Values(several.to_vec()), request),
    };
    if let Some(part) = part {
        let entries = if value.starts_with('{') { syntax::entries(value)? } else { Vec::new() };
        value = find(&entries, part).ok_or_else(|| choose_a_key(&entries))?;
    }
    match value.as_bytes().first() {
        Some(b'{') => of_object(value, request, remarks),
        Some(b'[') => records::table(Items::Values(syntax::items(value)?), request),
        _ => Err(ReadError::new("the JSON value is neither an array nor an object")),
    }
}

fn find<'a>(entries: &Entries<'a>, wanted: &str) -> Option<&'a str> {
    entries.iter().find(|(key, _)| key == wanted).map(|&(_, value)| value)
}

fn choose_a_key(entries: &Entries) -> ReadError {
    ReadError::new(format!("the JSON has the keys [{}]", listed(entries, |(key, _)| quoted(key))))
        .advise("Name the one that holds the table with --part")
}

fn of_object<'a>(object: &'a str, request: &Request, remarks: &mut Remarks) -> Result<Table<'a>> {
    let entries = syntax::entries(object)?;
    let array = |key| find(&entries, key).filter(|value| value.starts_with('['));
    if find(&entries, "type") == Some("\"FeatureCollection\"") {
        return Err(ReadError::new("the file is GeoJSON")
            .advise("Export its points as CSV, with a latitude and a longitude"));
    }
    if array("nodes").is_some() && array("adjacency").is_some() {
        return Err(ReadError::new("the file is a graph as lists of neighbours")
            .advise("Write it with networkx.node_link_data"));
    }
    if let (Some(columns), Some(data)) = (array("columns"), array("data").filter(|it| is_array_of(it, '['))) {
        return split(columns, array("index"), data);
    }
    if let Some(edges) =
        array("edges").or(array("links")).filter(|_| request.kind.lists_edges() || array("nodes").is_some())
    {
        if !request.kind.lists_edges() {
            return Err(ReadError::new("the file is a graph of nodes and links").advise("Pass --kind edges"));
        }
        remarks.note("read the graph's edges alone, so a node without any is left out");
        return records::table(Items::Values(syntax::items(edges)?), request);
    }
    let holding = |bracket| entries.iter().filter(move |(_, value)| is_array_of(value, bracket));
    let (all_arrays, all_objects) =
        (entries.iter().all(|it| it.1.starts_with('[')), entries.iter().all(|it| it.1.starts_with('{')));
    if let Some((_, vectors)) = holding('[').next() {
        beside_vectors(&entries, syntax::items(vectors)?, request)
    } else if let Some((key, table)) = holding('{').next() {
        if holding('{').count() > 1 {
            return Err(choose_a_key(&entries));
        }
        remarks.note(format!("read the records under {}", quoted(key)));
        let (mut head, rest) = records::table(Items::Values(syntax::items(table)?), request)?;
        // pandas' `orient="table"` puts the levels of its index first.
        let schema =
            find(&entries, "schema").and_then(|schema| syntax::entries(schema).ok()).unwrap_or_default();
        let levels =
            find(&schema, "primaryKey").and_then(|keys| syntax::items(keys).ok()).unwrap_or_default();
        for (column, level) in levels.into_iter().enumerate().take(head.columns.width) {
            if head.columns.name(column) == syntax::text(level) {
                head.declared[column] = Declared::Index;
            }
        }
        Ok((head, rest))
    } else if !entries.is_empty() && (all_arrays || all_objects) {
        either_way(entries, request, remarks)
    } else if request.kind.lists_edges() && entries.iter().any(|(_, value)| value.starts_with(['{', '['])) {
        Err(choose_a_key(&entries))
    } else {
        records::table(Items::Values(vec![object]), request)
    }
}

/// pandas' `orient="split"`.
fn split<'a>(columns: &'a str, index: Option<&'a str>, data: &'a str) -> Result<Table<'a>> {
    let (index, rows) = (index.map(syntax::items).transpose()?, syntax::items(data)?);
    let corner = index.as_ref().map(|_| String::new());
    let names =
        corner.into_iter().chain(syntax::items(columns)?.into_iter().map(|it| syntax::text(it).into_owned()));
    numbered_table(Some(names.collect()), move |at, row| {
        let Some(values) = rows.get(at) else { return Ok(false) };
        index.iter().for_each(|index| row.push_spelt(&syntax::text(index.get(at).unwrap_or(&""))));
        push_items(row, values).map(|()| true)
    })
}

/// An array of arrays, with whatever other arrays are as long, as in `{"ids": […], "embeddings": [[…], …]}`.
fn beside_vectors<'a>(entries: &Entries<'a>, vectors: Vec<&'a str>, request: &Request) -> Result<Table<'a>> {
    let mut columns = Vec::new();
    for (key, value) in entries.iter().filter(|(_, value)| value.starts_with('[')) {
        columns.push((key.to_string(), syntax::items(value)?));
    }
    if columns
        .iter()
        .any(|(_, items)| items.len() != vectors.len() && items.first().is_some_and(|it| it.starts_with('[')))
    {
        return Err(choose_a_key(entries));
    }
    columns.retain(|(_, items)| items.len() == vectors.len());
    if columns.len() == 1 {
        records::table(Items::Values(vectors), request)
    } else {
        by_columns(columns, None)
    }
}

/// An object of arrays or of objects, whose keys name either the columns or the points.
fn either_way<'a>(entries: Entries<'a>, request: &Request, remarks: &mut Remarks) -> Result<Table<'a>> {
    let (mut columns, mut labels, mut is_even) = (Vec::new(), None, true);
    for (key, value) in &entries {
        let (inner_keys, items): (Vec<_>, Vec<_>) = match value.starts_with('{') {
            true => syntax::entries(value)?.into_iter().unzip(),
            false => (Vec::new(), syntax::items(value)?),
        };
        let first = labels.get_or_insert_with(|| (inner_keys.clone(), items.len()));
        is_even &= (&first.0, first.1) == (&inner_keys, items.len());
        columns.push((key.to_string(), items));
    }
    let (labels, length) = labels.unwrap_or_default();
    // A column has one type, so types that differ show which way the table lies.
    let is_text = |item: &&str| item.starts_with(['"', '[']);
    let is_mixed =
        |items: &[&str]| items.iter().any(is_text) && !items.iter().all(|it| is_text(it) || *it == "null");
    let has_texts = columns.iter().any(|(_, items)| items.iter().any(is_text));
    let (options, keys) = (request.options, columns.len());
    let are_columns = if !is_even || options.no_header || options.header {
        is_even && options.header
    } else if has_texts {
        !columns.iter().any(|(_, items)| is_mixed(items))
    } else if request.is_square() {
        !labels.is_empty()
    } else {
        let is_numbered = !labels.is_empty()
            && labels.iter().all(|it| is_digits(it))
            && !entries.iter().any(|it| is_digits(&it.0));
        let guess = match request.model {
            Some(model) if (model.width == keys) != (model.width == length) => model.width == keys,
            _ => {
                keys <= length
                    && (keys <= MANY_KEYS || is_numbered)
                    && (keys < 3 || !is_embedding_length(length))
            }
        };
        let (points, features) = if guess { (length, keys) } else { (keys, length) };
        remarks.warn(format!(
            "the JSON object was read as {} of {}. Pass --header if its keys name the columns, or --no-header if they name the points",
            counted(points, "point"),
            counted(features, "value")
        ));
        guess
    };
    if are_columns {
        let labels = (!labels.is_empty()).then(|| labels.into_iter().map(|it| it.into_owned()).collect());
        return by_columns(columns, labels);
    }
    drop(columns);
    let (mut entries, mut number) = (entries.into_iter(), 0);
    let next = move |record: &mut Record| {
        let Some((name, value)) = entries.next() else { return Ok(false) };
        number += 1;
        push_name(record, &name, number)?;
        if value.starts_with('{') {
            push_entries(record, "", value)
        } else {
            push_entry(record, "values", value)
        }
        .map(|()| true)
    };
    keyed::table(next, "row")
}

/// The sizes that language models give.
fn is_embedding_length(length: usize) -> bool {
    length >= 128 && length.is_multiple_of(128)
}

fn push_name(record: &mut Record, name: &str, number: u64) -> Result<()> {
    record.values.line = number;
    record.values.push_spelt(name);
    record.push_key("")
}

/// The columns are equally long, as are the rows' `labels`.
fn by_columns<'a>(columns: Vec<(String, Vec<&'a str>)>, labels: Option<Vec<String>>) -> Result<Table<'a>> {
    let mut rows = 0..columns.first().map_or(0, |(_, items)| items.len());
    let next = move |record: &mut Record| {
        let Some(at) = rows.next() else { return Ok(false) };
        record.values.line = at as u64 + 1;
        labels.iter().try_for_each(|labels| push_name(record, &labels[at], at as u64 + 1))?;
        columns.iter().try_for_each(|(key, items)| push_entry(record, key, items[at])).map(|()| true)
    };
    keyed::table(next, "row")
}
