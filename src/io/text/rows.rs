//! The rows of a file, without its empty lines, comments and rules.

use super::row::Split;
use super::{Lines, Row, number};
use crate::io::error::{ReadError, Result};
use crate::io::limits::LINE_BYTES;
use crate::io::wording::{counted, quoted};
use crate::io::{Delimiter, Remarks};

pub(in crate::io) struct Rows<'a> {
    pub(super) lines: Lines<'a>,
    delimiter: Delimiter,
    allow_comments: bool,
    /// Lines up to this one are passed over unseen.
    pub(super) skip: u64,
    /// Rows before this line are the title and the header.
    first_data_line: u64,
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

impl<'a> Rows<'a> {
    pub(super) fn new(lines: Lines<'a>, skip: u64, allow_comments: bool) -> Self {
        let (delimiter, comments, spare) = (Delimiter::Spaces, Comments::default(), String::new());
        Self { lines, delimiter, allow_comments, skip, first_data_line: 0, comments, hollow_rows: 0, spare }
    }

    /// Starts again from the top with another delimiter.
    pub(super) fn rewind(&mut self, delimiter: Delimiter) {
        self.lines.rewind();
        (self.delimiter, self.comments, self.hollow_rows) = (delimiter, Comments::default(), 0);
    }

    /// Calls `visit` on every row from `first_data_line` to the end of the file, and adds the line to its error.
    pub fn for_each(
        mut self,
        first_data_line: u64,
        remarks: &mut Remarks,
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        self.rewind(self.delimiter);
        self.lines.stream();
        self.first_data_line = first_data_line;
        let mut row = Row::default();
        while let Some(split) = self.read(&mut row)? {
            if split == Split::UnclosedQuote {
                return Err(unclosed_quote(row.line));
            }
            if row.line >= first_data_line {
                visit(&row).map_err(|error| error.on_line(row.line))?;
            }
        }
        if self.comments.count > 0 {
            remarks.notes.push(format!("skipped {}", counted(self.comments.count, "comment line")));
        }
        if self.hollow_rows > 0 {
            remarks.notes.push(format!("skipped {} of empty cells", counted(self.hollow_rows, "row")));
        }
        remarks.warnings.extend(self.comments.like_data);
        self.lines.report(remarks);
        Ok(())
    }

    /// Replaces `row` with the next one, if there is one.
    pub(super) fn read(&mut self, row: &mut Row) -> Result<Option<Split>> {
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
            self.hollow_rows += usize::from(row.line > self.first_data_line && !row.text.trim().is_empty());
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
                    self.record_comment(row.line, &text[1..]);
                }
                is_comment
            }
            _ => false,
        }
    }

    fn record_comment(&mut self, line: u64, text: &str) {
        let comments = &mut self.comments;
        comments.count += 1;
        comments.last.line = line;
        text.clone_into(&mut comments.last.text);
        if comments.like_data.is_some() || !text.starts_with(char::is_alphanumeric) {
            return;
        }
        let cells = || text.split([',', ';', '\t', ' ']).skip(1);
        let among_data = line > self.first_data_line && text.contains([',', ';', '\t']);
        if among_data || cells().any(|cell| number::is_number(cell) || cell.starts_with('#')) {
            comments.like_data = Some(format!(
                "line {line} ({}) was skipped as a comment. If names start with #, pass --no-comments",
                quoted(&format!("#{text}"))
            ));
        }
    }
}

pub(super) fn unclosed_quote(line: u64) -> ReadError {
    ReadError::new("a quote opens here and is not closed")
        .advise("Close it, and write a quote inside a quoted cell as two")
        .on_line(line)
}
