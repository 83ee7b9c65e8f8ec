//! Finds the delimiter, and gives the first rows from which a file's layout is worked out.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::rows::{Splitter, unclosed_quote};
use super::split::Split;
use crate::content::{Rest, is_full_sample};
use crate::error::{ReadError, Result};
use crate::list;
use crate::number::{Decimal, is_number};
use crate::options::{Delimiter, ReadOptions};
use crate::readers::lines::Lines;
use crate::row::Row;

/// The first rows of a file.
pub(in crate::readers) struct Sample {
    pub delimiter: Delimiter,
    /// At least one.
    pub rows: Vec<Row>,
    /// The commonest number of cells.
    pub width: usize,
    /// The comment just above the first row, split into cells, since NumPy writes a header that way.
    pub comment: Option<Row>,
    unclosed_quote: Option<u64>,
}

impl Sample {
    /// Takes a sample, and returns with it the rows that follow.
    pub fn take<'a>(mut lines: Lines<'a>, options: &ReadOptions) -> Result<(Self, Rest<'a>)> {
        let declared = excel_declaration(&mut lines)?;
        let skip = options.skip_rows.max(u64::from(declared.is_some()));
        let mut rows = Splitter::new(lines, skip, !options.no_comments);
        let sample = match options.delimiter.or(declared) {
            Some(delimiter) => Self::split_by(delimiter, &mut rows)?,
            None => Self::best(&mut rows, options)?,
        };
        if let Some(line) = sample.unclosed_quote {
            return Err(unclosed_quote(line));
        }
        if sample.rows.is_empty() {
            return Err(nothing_to_read(&rows));
        }
        let rest = rows.after(&sample.rows, sample.delimiter, sample.width);
        Ok((sample, rest))
    }

    /// For rows that come as cells already, and are equally long.
    pub fn of_cells(rows: Vec<Row>) -> Self {
        let width = commonest_width(&rows);
        Self { delimiter: Delimiter::Byte(b'\t'), rows, width, comment: None, unclosed_quote: None }
    }

    /// Of the delimiters that split most rows, the one that finds the most digits in numbers.
    fn best(rows: &mut Splitter, options: &ReadOptions) -> Result<Self> {
        let spaced = Self::split_by(Delimiter::Spaces, rows)?;
        let mut candidates = Vec::new();
        for byte in *b"\t;,|" {
            // Bars are common in the names of sequences, so they are a last resort.
            if spaced.may_hold(byte) && (byte != b'|' || candidates.is_empty()) {
                let sample = Self::split_by(Delimiter::Byte(byte), rows)?;
                candidates.extend(sample.is_plausible().then_some((byte, sample)));
            }
        }
        let best = match candidates.len() {
            0 | 1 => candidates.pop(),
            _ => candidates.into_iter().min_by_key(|(_, sample)| Reverse(sample.numeric_bytes())),
        };
        Ok(match best {
            Some((byte, sample)) if !spaced.reads_better_than(&sample, byte, options) => sample,
            _ => spaced,
        })
    }

    fn split_by(delimiter: Delimiter, source: &mut Splitter) -> Result<Self> {
        source.rewind(delimiter);
        let mut sample = Self { delimiter, rows: Vec::new(), width: 0, comment: None, unclosed_quote: None };
        let mut bytes = 0;
        while !is_full_sample(sample.rows.len(), bytes) {
            let mut row = Row::default();
            let Some(split) = source.split_next(&mut row)? else { break };
            if split == Split::UnclosedQuote {
                sample.unclosed_quote = Some(row.line);
                break;
            }
            let comment = &mut source.comments.last;
            if sample.rows.is_empty() && comment.line > 0 && comment.line + 1 == row.line {
                let split = comment.split(delimiter, |_| Ok(false))?;
                sample.comment = (split == Split::Done).then(|| comment.clone());
            }
            bytes += row.text.len();
            sample.rows.push(row);
        }
        sample.width = commonest_width(&sample.rows);
        Ok(sample)
    }

    fn full_rows(&self) -> impl Iterator<Item = &Row> {
        self.rows.iter().filter(|row| row.len() == self.width)
    }

    fn cells(&self) -> impl Iterator<Item = &str> {
        self.rows.iter().flat_map(Row::cells)
    }

    /// Whether `delimiter` is worth trying on the text of this sample.
    fn may_hold(&self, delimiter: u8) -> bool {
        self.unclosed_quote.is_some() || self.rows.iter().any(|row| row.text.contains(char::from(delimiter)))
    }

    /// Whether most rows were split, and left with no tab inside a cell.
    fn is_plausible(&self) -> bool {
        let holds_tab = |row: &&Row| row.text.contains('\t') && row.cells().any(|cell| cell.contains('\t'));
        self.width > 1 && 2 * self.rows.iter().filter(holds_tab).count() <= self.rows.len()
    }

    fn numeric_bytes(&self) -> usize {
        self.full_rows().flat_map(Row::cells).filter(|cell| is_numbers(cell)).map(str::len).sum()
    }

    /// Whether this sample, split at spaces, shows that the `other`'s delimiter, `byte`, is not the file's.
    fn reads_better_than(&self, other: &Self, byte: u8, options: &ReadOptions) -> bool {
        if self.unclosed_quote.is_some() || (self.width < 2 && options.decimal != Some(Decimal::Comma)) {
            return false;
        }
        let regularity = self.full_rows().count().cmp(&other.full_rows().count());
        if byte == b'|' {
            return regularity.is_ge() && !self.cells().any(|cell| cell.ends_with('|'));
        }
        if !other.cells().any(is_numbers) {
            // In `a;1 b;2 0.5` the marks belong to the names. In `gene 1,gene 2` the spaces do.
            let is_fraction = |cell: &str| cell.contains(['.', ',']) && is_number(cell);
            return regularity.is_ge() && self.full_rows().any(|row| is_fraction(row.cell(self.width - 1)));
        }
        let is_explained = if byte == b'\t' {
            // Numbers between a mixture of tabs and spaces.
            self.rows.iter().skip(1).all(|row| row.len() == self.width && row.cells().all(is_number))
                && self.rows.len() > 1
        } else {
            // Decimal commas, as in `1,5 2,5`, or marks in only some names.
            regularity.is_gt()
                || other.unclosed_quote.is_some()
                || self.cells().filter(|cell| cell.contains(char::from(byte))).all(is_number)
        };
        is_explained && self.numeric_bytes() > other.numeric_bytes()
    }
}

fn is_numbers(cell: &str) -> bool {
    is_number(cell) || list::is_bracketed(cell)
}

/// Of equally common widths it takes the widest, since titles are narrow.
fn commonest_width(rows: &[Row]) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.len()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(width, count)| (count, width)).map_or(0, |(width, _)| width)
}

/// The delimiter that a first line such as `sep=;` declares.
fn excel_declaration(lines: &mut Lines) -> Result<Option<Delimiter>> {
    let mut first = String::new();
    lines.rewind();
    lines.read(&mut first)?;
    Ok(first.trim_matches('"').strip_prefix("sep=").and_then(|mark| mark.parse().ok()))
}

fn nothing_to_read(rows: &Splitter) -> ReadError {
    if rows.comments.last.line > 0 {
        ReadError::new("the file has only comments").advise("If its names start with #, pass --no-comments")
    } else if rows.skip > 0 && rows.lines.number() > 0 {
        ReadError::new(format!("there is no data after line {}", rows.skip))
    } else {
        ReadError::no_rows("the file is empty")
    }
}
