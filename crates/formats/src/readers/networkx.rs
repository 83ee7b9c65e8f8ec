//! What networkx's `write_edgelist` writes: two nodes and a Python dictionary, as in `a b {'weight': 0.8}`.

use super::keyed::{self, Record};
use super::lines::Lines;
use crate::content::Content;
use crate::error::{ReadError, Result};
use crate::list::unwrapped;
use crate::options::Request;

const DELIMITERS: [char; 5] = [' ', '\t', ',', ';', '|'];

/// The nodes, the delimiter, and what lies between the braces.
fn parts(line: &str) -> Option<(&str, char, &str)> {
    let (front, attributes) = line.trim().strip_suffix('}')?.split_once('{')?;
    let delimiter = front.chars().next_back().filter(|it| DELIMITERS.contains(it))?;
    (attributes.is_empty() || attributes.starts_with('\'')).then_some((
        &front[..front.len() - 1],
        delimiter,
        attributes,
    ))
}

fn ends(nodes: &str, delimiter: char) -> Option<[&str; 2]> {
    // The nodes of a grid are tuples.
    let between_tuples = nodes.find(&format!("){delimiter}(")).map(|at| (&nodes[..=at], &nodes[at + 2..]));
    let (from, to) =
        between_tuples.or_else(|| nodes.split_once(delimiter).filter(|(_, to)| !to.contains(delimiter)))?;
    Some([from, to])
}

pub(super) fn starts(first: &[String]) -> bool {
    let is_edge = |line: &String| parts(line).is_some_and(|(nodes, delimiter, _)| nodes.contains(delimiter));
    !first.is_empty() && first.iter().all(is_edge)
}

pub(super) fn read<'a>(mut lines: Lines<'a>, request: &Request) -> Result<Content<'a>> {
    if !request.kind.lists_edges() {
        return Err(ReadError::new("the file is an edge list from networkx")
            .advise("Pass --kind edges or --kind distance-edges"));
    }
    let (mut line, has_comments) = (String::new(), !request.options.no_comments);
    lines.stream();
    let next = move |record: &mut Record| {
        while lines.read(&mut line)? {
            let is_comment = has_comments && line.starts_with('#') && parts(&line).is_none();
            if !is_comment && !line.trim().is_empty() {
                record.values.line = lines.number();
                return push_edge(record, &line)
                    .map(|()| true)
                    .map_err(|error| error.on_line(lines.number()));
            }
        }
        Ok(false)
    };
    keyed::table(next, "line").map(Content::from)
}

fn push_edge(record: &mut Record, line: &str) -> Result<()> {
    let malformed = || ReadError::new("the line is not two nodes and a dictionary");
    let (nodes, delimiter, mut attributes) = parts(line).ok_or_else(malformed)?;
    let ends = ends(nodes, delimiter)
        .ok_or_else(|| malformed().advise("If names hold spaces, write the list with delimiter=\"\\t\""))?;
    for (key, node) in ["source", "target"].into_iter().zip(ends) {
        record.values.push_text(node);
        record.push_key(key)?;
    }
    while !attributes.trim().is_empty() {
        let (key, rest) = split_outside(attributes, b':');
        let (value, rest) = split_outside(rest.ok_or_else(malformed)?, b',');
        record.values.push_spelt(unwrapped(value.trim()));
        // An attribute must not take the place of an end.
        match key.trim().trim_matches(['\'', '"']) {
            key @ ("source" | "target") => record.push_key(&format!("{key} attribute"))?,
            key => record.push_key(key)?,
        }
        attributes = rest.unwrap_or_default();
    }
    Ok(())
}

/// Splits Python source at the first `mark` that is outside quotes and brackets.
fn split_outside(text: &str, mark: u8) -> (&str, Option<&str>) {
    let (mut depth, mut quote, mut is_escaped) = (0_usize, None, false);
    for (at, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some(_), b'\\') => is_escaped = true,
            (Some(open), _) => quote = Some(open).filter(|&open| open != byte),
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.saturating_sub(1),
            _ if byte == mark && depth == 0 => return (&text[..at], Some(&text[at + 1..])),
            _ => {}
        }
    }
    (text, None)
}
