//! The rows of a file, without its empty lines, comments and rules.

use super::split::Split;
use crate::content::{Rest, Rows};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::limits::LINE_BYTES;
use crate::number;
use crate::options::Delimiter;
use crate::readers::lines::Lines;
use crate::row::Row;
use crate::wording::{counted, quoted};

pub(super) struct Splitter<'a> {
    pub(super) lines: Lines<'a>,
    delimiter: Delimiter,
    allow_comments: bool,
    /// Lines up to this one are passed over unseen.
    pub(super) skip: u64,
    /// The lines of the sample's first full row and of its last, and its width, once it has been taken.
    sampled: [u64; 2],
    width: usize,
    pub(super) comments: Comments,
    /// Rows among the data that have delimiters or quotes, and nothing in them.
    hollow_rows: usize,
    spare: String,
}

/// What was seen of the comments.
#[derive(Default)]
pub(super) struct Comments {
    count: usize,
    /// The last one, without its mark. Above the first row it may be a header.
    pub last: Row,
    /// A warning about the first that could be a row whose name starts with `#`.
    like_data: Option<String>,
}

impl Rows for Splitter<'_> {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        while let Some(split) = self.split_next(row)? {
            if split == Split::UnclosedQuote {
                return Err(unclosed_quote(row.line));
            }
            if row.line > self.sampled[1] {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn report(&mut self, remarks: &mut Remarks) {
        if self.comments.count > 0 {
            remarks.note(format!("skipped {}", counted(self.comments.count, "comment line")));
        }
        if self.hollow_rows > 0 {
            remarks.note(format!("skipped {} of empty cells", counted(self.hollow_rows, "row")));
        }
        remarks.warnings.extend(self.comments.like_data.take());
        self.lines.report(remarks);
    }
}

impl<'a> Splitter<'a> {
    pub(super) fn new(lines: Lines<'a>, skip: u64, allow_comments: bool) -> Self {
        let (delimiter, comments, spare) = (Delimiter::Spaces, Comments::default(), String::new());
        Self {
            lines,
            delimiter,
            allow_comments,
            skip,
            sampled: [0; 2],
            width: 0,
            comments,
            hollow_rows: 0,
            spare,
        }
    }

    /// Starts again from the top with another delimiter.
    pub(super) fn rewind(&mut self, delimiter: Delimiter) {
        self.lines.rewind();
        (self.delimiter, self.comments, self.hollow_rows) = (delimiter, Comments::default(), 0);
    }

    /// The rows below a sample. They are read from the top once more, so that all that is passed over is counted.
    pub(super) fn after(mut self, sample: &[Row], delimiter: Delimiter, width: usize) -> Rest<'a> {
        self.rewind(delimiter);
        self.lines.stream();
        let full = sample.iter().find(|row| row.filled_len() == width);
        self.sampled = [full, sample.last()].map(|row| row.map_or(0, |row| row.line));
        self.width = width;
        Box::new(self)
    }

    /// Replaces `row` with the next one, if there is one.
    pub(super) fn split_next(&mut self, row: &mut Row) -> Result<Option<Split>> {
        while self.lines.read(&mut row.text)? {
            row.line = self.lines.number();
            if row.line <= self.skip || self.passes_over(row) {
                continue;
            }
            let split = row.split(self.delimiter, |text| {
                text.push_str(self.lines.ending());
                let found = text.len() <= LINE_BYTES && self.lines.read(&mut self.spare)?;
                text.push_str(&self.spare);
                Ok(found)
            })?;
            if split == Split::UnclosedQuote || row.filled_len() > 0 {
                return Ok(Some(split));
            }
            self.hollow_rows += usize::from(row.line > self.sampled[0] && !row.text.trim().is_empty());
        }
        Ok(None)
    }

    /// Whether the line in `row`, which is not yet split, is a comment, a code fence or a rule.
    fn passes_over(&mut self, row: &Row) -> bool {
        let text = row.text.trim_ascii_start();
        match text.as_bytes() {
            [b'`', b'`', b'`', ..] => true,
            [b'-' | b'|' | b'+', b'-' | b':' | b' ', ..] => {
                text.contains("---") && text.bytes().all(|byte| b"-|+: ".contains(&byte))
            }
            [b'#', ..] | [b'%'] | [b'%', b' ' | b'%', ..] if self.allow_comments => {
                let is_comment = !number::starts_with_spreadsheet_error(text);
                if is_comment {
                    self.record_comment(row.line, text);
                }
                is_comment
            }
            _ => false,
        }
    }

    fn record_comment(&mut self, line: u64, whole: &str) {
        let (comments, (mark, text)) = (&mut self.comments, whole.split_at(1));
        comments.count += 1;
        comments.last.line = line;
        text.clone_into(&mut comments.last.text);
        if comments.like_data.is_some() {
            return;
        }
        let fits = || {
            let mut row = Row::default();
            row.text.push_str(whole);
            row.split(self.delimiter, |_| Ok(false)).is_ok()
                && row.len() == self.width
                && 2 * row.cells().skip(1).filter(|cell| number::is_value(cell)).count()
                    >= self.width.max(3) - 1
        };
        let cells = || text.split([',', ';', '\t', ' ']).skip(1);
        let among_data = line > self.sampled[0] && text.contains([',', ';', '\t']);
        let is_tag = text.starts_with(char::is_alphanumeric)
            && (among_data || cells().any(|cell| number::is_number(cell) || cell.starts_with('#')));
        if is_tag || fits() {
            comments.like_data = Some(format!(
                "line {line} ({}) was skipped as a comment. If names start with {mark}, pass --no-comments",
                quoted(whole)
            ));
        }
    }
}

pub(super) fn unclosed_quote(line: u64) -> ReadError {
    ReadError::new("a quote opens here and is not closed")
        .advise("Close it, and write a quote inside a quoted cell as two")
        .on_line(line)
}
