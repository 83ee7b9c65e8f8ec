//! The text format of word2vec, fastText and node2vec: a line of sizes, and then a word and its vector on each line.
//! Any word is a name, even a number, a quote or `#`.

use super::lines::Lines;
use crate::content::{Content, Declared, Head, Rows, take_sample};
use crate::dataset::Remarks;
use crate::error::Result;
use crate::limits::{COLUMNS, too_many_columns};
use crate::options::{Kind, Request};
use crate::row::Row;

fn sizes(line: &str) -> Option<(usize, usize)> {
    let (count, width) = line.trim().split_once(' ')?;
    count.parse().ok().zip(width.parse().ok())
}

pub(super) fn starts(first: &[String], request: &Request) -> bool {
    let [line, vectors @ ..] = first else { return false };
    let has_width = |width| vectors.iter().all(|it| it.split_ascii_whitespace().count() - 1 == width);
    request.kind == Kind::Points
        && !request.options.header
        && !vectors.is_empty()
        && sizes(line).is_some_and(|(count, width)| count >= vectors.len() && width > 1 && has_width(width))
}

pub(super) fn read(mut lines: Lines) -> Result<Content> {
    let mut line = String::new();
    lines.stream();
    while lines.read(&mut line)? && sizes(&line).is_none() {}
    let mut vectors = Vectors { lines, declared: sizes(&line).unwrap_or_default().0, line, count: 0 };
    let mut head = Head::new(None, take_sample(&mut vectors)?, "line")?;
    head.declared[0] = Declared::Index;
    Ok(Content::Table(head, Box::new(vectors)))
}

struct Vectors<'a> {
    lines: Lines<'a>,
    line: String,
    declared: usize,
    count: usize,
}

impl Rows for Vectors<'_> {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        while self.lines.read(&mut self.line)? && self.line.trim_ascii().is_empty() {}
        row.clear();
        row.line = self.lines.number();
        self.line.split_ascii_whitespace().take(COLUMNS + 1).for_each(|word| row.push_spelt(word));
        self.count += usize::from(row.len() > 0);
        if row.len() > COLUMNS { Err(too_many_columns().on_line(row.line)) } else { Ok(row.len() > 0) }
    }

    fn report(&mut self, remarks: &mut Remarks) {
        let Self { declared, count, .. } = self;
        if declared != count {
            remarks.warn(format!("the line of sizes declares {declared} vectors, but the file has {count}"));
        }
        self.lines.report(remarks);
    }
}
