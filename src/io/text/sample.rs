//! Finds the delimiter, and gives the first rows from which a file's layout is worked out.

use std::collections::BTreeMap;

use super::number::is_number;
use super::row::Split;
use super::rows::unclosed_quote;
use super::{Lines, Row, Rows};
use crate::io::error::{ReadError, Result};
use crate::io::{Decimal, Delimiter, ReadOptions};

const SAMPLE_ROWS: usize = 200;
/// Very wide rows end the sample sooner, at this size, though not before it has [`FEWEST_ROWS`].
const SAMPLE_BYTES: usize = 256 * 1024;
const FEWEST_ROWS: usize = 8;

/// From the least to the most likely to stand inside a cell.
const CANDIDATES: [u8; 4] = *b"\t;,|";

/// The first rows of a file.
pub(in crate::io) struct Sample {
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
    /// Takes a sample, and returns with it the rows of the whole file.
    pub fn take<'a>(mut lines: Lines<'a>, options: &ReadOptions) -> Result<(Self, Rows<'a>)> {
        let declared = excel_declaration(&mut lines)?;
        let skip = options.skip_rows.max(u64::from(declared.is_some()));
        let mut rows = Rows::new(lines, skip, !options.no_comments);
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
        rows.rewind(sample.delimiter);
        Ok((sample, rows))
    }

    /// The first candidate that splits most rows and finds numbers, or failing that, that splits most rows.
    fn best(rows: &mut Rows, options: &ReadOptions) -> Result<Self> {
        let spaced = Self::split_by(Delimiter::Spaces, rows)?;
        let mut without_numbers = None;
        for byte in CANDIDATES {
            let sample = Self::split_by(Delimiter::Byte(byte), rows)?;
            if sample.width < 2 || spaced.reads_better_than(&sample, options) {
                continue;
            }
            if sample.has_numbers() {
                return Ok(sample);
            }
            without_numbers.get_or_insert(sample);
        }
        // In `a|1 b|2 0.5` the bars belong to the names. In `gene 1,gene 2` the spaces do.
        let ends_in_fraction =
            |row: &Row| row.cells().last().is_some_and(|cell| cell.contains('.') && is_number(cell));
        Ok(without_numbers.filter(|_| !spaced.full_rows().any(ends_in_fraction)).unwrap_or(spaced))
    }

    fn split_by(delimiter: Delimiter, source: &mut Rows) -> Result<Self> {
        source.rewind(delimiter);
        let mut sample = Self { delimiter, rows: Vec::new(), width: 0, comment: None, unclosed_quote: None };
        let mut bytes = 0;
        while sample.rows.len() < if bytes < SAMPLE_BYTES { SAMPLE_ROWS } else { FEWEST_ROWS } {
            let mut row = Row::default();
            let Some(split) = source.read(&mut row)? else { break };
            if split == Split::UnclosedQuote {
                sample.unclosed_quote = Some(row.line);
                break;
            }
            let comment = &mut source.comments.last;
            if sample.rows.is_empty() && comment.line > 0 && !comment.is_apart_from(&row) {
                let split = comment.split(delimiter, |_| Ok(false))?;
                sample.comment = (split == Split::Done).then(|| comment.clone());
            }
            bytes += row.text.len();
            sample.rows.push(row);
        }
        sample.width = commonest_width(&sample.rows);
        Ok(sample)
    }

    fn full_rows(&self) -> impl DoubleEndedIterator<Item = &Row> {
        self.rows.iter().filter(|row| row.len() == self.width)
    }

    fn has_numbers(&self) -> bool {
        self.full_rows().flat_map(Row::cells).any(is_number)
    }

    /// Whether this sample, split at spaces, shows that the `other`'s delimiter does not separate the cells.
    fn reads_better_than(&self, other: &Self, options: &ReadOptions) -> bool {
        match other.delimiter {
            // Decimal commas, as in `1,5 2,5`.
            Delimiter::Byte(b',') => {
                let mut with_comma = self.rows.iter().flat_map(Row::cells).filter(|cell| cell.contains(','));
                (self.width > 1 || options.decimal == Some(Decimal::Comma))
                    && self.unclosed_quote.is_none()
                    && with_comma.all(is_number)
            }
            // Numbers between a mixture of tabs and spaces.
            Delimiter::Byte(b'\t') => {
                let is_numeric = |row: &Row| row.cells().all(|cell| cell.is_empty() || is_number(cell));
                self.rows.iter().skip(1).all(|row| row.len() == self.width && is_numeric(row))
                    && self.rows.len() > 1
                    && !other.rows.iter().skip(1).any(is_numeric)
            }
            _ => false,
        }
    }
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

fn nothing_to_read(rows: &Rows) -> ReadError {
    if rows.comments.last.line > 0 {
        ReadError::new("the file has only comments").advise("If its names start with #, pass --no-comments")
    } else if rows.skip > 0 && rows.lines.number() > 0 {
        ReadError::new(format!("there is no data after line {}", rows.skip))
    } else {
        ReadError::new("the file is empty")
    }
}
