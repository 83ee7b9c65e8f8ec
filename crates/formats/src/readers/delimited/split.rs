//! Splits a line into cells.
//!
//! The `csv` crate cannot do this job: it has no runs of spaces as a delimiter, misses a quote that follows
//! a space, and lets an unclosed quote swallow the rest of the file in silence.

use std::ops::Range;

use crate::error::Result;
use crate::limits::{COLUMNS, too_many_columns};
use crate::options::Delimiter;
use crate::row::Row;

/// How splitting a line ended.
#[derive(PartialEq)]
pub(super) enum Split {
    Done,
    UnclosedQuote,
}

impl Row {
    /// Splits `text`. Inside quotes, `extend` is asked to add the next line to it, and says if there was one.
    pub(super) fn split(
        &mut self,
        delimiter: Delimiter,
        mut extend: impl FnMut(&mut String) -> Result<bool>,
    ) -> Result<Split> {
        self.spans.clear();
        let mut escaped = Vec::new();
        let mut at = 0;
        loop {
            let bytes = self.text.as_bytes();
            while bytes.get(at).is_some_and(|&byte| delimiter.pads(byte)) {
                at += 1;
            }
            if at == bytes.len() && delimiter == Delimiter::Spaces {
                break;
            }
            if self.spans.len() == COLUMNS {
                return Err(too_many_columns().on_line(self.line));
            }
            let end = if bytes.get(at) == Some(&b'"') && !(at == 0 && is_quote_token(&self.text, delimiter)) {
                let Some(end) = self.push_quoted(at, delimiter, &mut escaped, &mut extend)? else {
                    return Ok(Split::UnclosedQuote);
                };
                end
            } else {
                let end = delimiter.end_of_cell(bytes, at);
                self.spans.push(trimmed(&self.text, at..end));
                end
            };
            if end == self.text.len() {
                break;
            }
            at = end + 1;
        }
        escaped.into_iter().for_each(|column| self.unescape(column));
        Ok(Split::Done)
    }

    /// Adds the cell whose opening quote is at `open`, and returns where the cell ends, if it does.
    fn push_quoted(
        &mut self,
        open: usize,
        delimiter: Delimiter,
        escaped: &mut Vec<usize>,
        extend: &mut impl FnMut(&mut String) -> Result<bool>,
    ) -> Result<Option<usize>> {
        let Some(close) = self.closing_quote(open, extend)? else { return Ok(None) };
        let end = delimiter.end_of_cell(self.text.as_bytes(), close + 1);
        let inside = &self.text[open + 1..close];
        if trimmed(&self.text, close + 1..end).is_empty() {
            if inside.contains('"') {
                escaped.push(self.spans.len());
            }
            self.spans.push(open + 1..close);
        } else if inside.contains(['\n', '\r']) {
            // Two unmatched quotes have paired up, and would hide the rows between them.
            return Ok(None);
        } else {
            // The quotes are part of the text, as in `"Big" Joe`.
            self.spans.push(trimmed(&self.text, open..end));
        }
        Ok(Some(end))
    }

    fn closing_quote(
        &mut self,
        open: usize,
        extend: &mut impl FnMut(&mut String) -> Result<bool>,
    ) -> Result<Option<usize>> {
        let mut at = open + 1;
        loop {
            let bytes = self.text.as_bytes();
            match memchr::memchr(b'"', &bytes[at..]) {
                Some(offset) if bytes.get(at + offset + 1) == Some(&b'"') => at += offset + 2,
                Some(offset) => return Ok(Some(at + offset)),
                None => {
                    at = bytes.len();
                    if !extend(&mut self.text)? {
                        return Ok(None);
                    }
                }
            }
        }
    }

    /// Points a cell at a copy of itself, after the line, in which doubled quotes are single.
    fn unescape(&mut self, column: usize) {
        let plain = self.cell(column).replace("\"\"", "\"");
        self.spans[column] = self.text.len()..self.text.len() + plain.len();
        self.text.push_str(&plain);
    }
}

/// Whether a line's opening quote is part of a word, as in a file of word vectors: only numbers follow, and no
/// other quote. Before a bracket it starts a list that NumPy wrapped.
fn is_quote_token(line: &str, delimiter: Delimiter) -> bool {
    let (word, rest) = line.split_at(delimiter.end_of_cell(line.as_bytes(), 0));
    let is_quoted = word.len() > 1 && word.ends_with('"') && word.matches('"').count() % 2 == 0;
    matches!(delimiter, Delimiter::Spaces | Delimiter::Byte(b'\t'))
        && !is_quoted
        && !word.starts_with("\"[")
        && !rest.trim().is_empty()
        && rest.split_ascii_whitespace().all(|number| number.parse::<f64>().is_ok())
}

impl Delimiter {
    /// Whether `byte` is padding before a cell.
    fn pads(self, byte: u8) -> bool {
        byte == b' ' || (byte == b'\t' && self != Self::Byte(b'\t'))
    }

    #[inline]
    fn end_of_cell(self, bytes: &[u8], start: usize) -> usize {
        let mut rest = bytes[start..].iter();
        let length = match self {
            Self::Byte(delimiter) => rest.position(|&byte| byte == delimiter),
            Self::Spaces => rest.position(|&byte| self.pads(byte)),
        };
        length.map_or(bytes.len(), |length| start + length)
    }
}

/// `range` without the spaces at its ends, nor the invisible marks that exports and joined files leave there.
#[inline]
fn trimmed(text: &str, range: Range<usize>) -> Range<usize> {
    let bytes = &text.as_bytes()[range.clone()];
    if bytes.first().is_none_or(u8::is_ascii_graphic) && bytes.last().is_none_or(u8::is_ascii_graphic) {
        range
    } else {
        trimmed_slowly(text, range)
    }
}

#[cold]
fn trimmed_slowly(text: &str, range: Range<usize>) -> Range<usize> {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{1a}' | '\u{200b}' | '\u{feff}');
    let rest = text[range.clone()].trim_start_matches(is_padding);
    let start = range.end - rest.len();
    start..start + rest.trim_end_matches(is_padding).len()
}
