//! Decodes a stream and cuts it into numbered lines, whatever their ends.

use std::io::Read;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::source::{Stream, peek};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::limits::{LINE_BYTES, MIB};
use crate::wording::quoted;

const CHUNK_BYTES: u64 = 64 * 1024;
/// A format shows itself in this many lines, which are looked for among the first so many.
const TELLING_LINES: usize = 4;
const SEARCHED_LINES: u64 = 1_000;

/// The lines of a stream. Until [`Lines::stream`] is called it keeps what it has read, and can start again.
pub(super) struct Lines<'a> {
    input: Stream<'a>,
    /// The encoding that the file or the user declared.
    declared: Option<&'static Encoding>,
    buffer: Vec<u8>,
    start: usize,
    keep: bool,
    exhausted: bool,
    number: u64,
    ending: &'static str,
    guessed_encoding: Option<String>,
}

impl<'a> Lines<'a> {
    pub fn new(input: Stream<'a>, requested: Option<&'static Encoding>) -> Result<Self> {
        let (head, mut input) = peek(input, 64)?;
        let (marked, mark_bytes) = Encoding::for_bom(&head).unzip();
        input.read_exact(&mut [0; 3][..mark_bytes.unwrap_or(0)])?;
        let declared = marked.or(requested).or_else(|| unmarked_utf16(&head));
        if declared.is_some_and(|encoding| encoding != UTF_8) {
            input = Box::new(DecodeReaderBytesBuilder::new().encoding(declared).build(input));
        }
        Ok(Self {
            input,
            declared,
            buffer: Vec::new(),
            start: 0,
            keep: true,
            exhausted: false,
            number: 0,
            ending: "",
            guessed_encoding: None,
        })
    }

    /// The number of the line last read, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// What ended the line last read.
    pub fn ending(&self) -> &'static str {
        self.ending
    }

    /// Goes back to the first line.
    pub fn rewind(&mut self) {
        debug_assert!(self.keep, "the first lines are gone");
        (self.start, self.number) = (0, 0);
    }

    /// Goes back to the first line for the last time, so that memory no longer grows with the file.
    pub fn stream(&mut self) {
        self.rewind();
        self.keep = false;
    }

    /// The start of the text, however long its first line is.
    pub fn start(&mut self) -> Result<String> {
        if self.buffer.is_empty() {
            self.fill()?;
        }
        Ok(String::from_utf8_lossy(&self.buffer).into_owned())
    }

    /// The first few lines that are neither empty nor comments, without the spaces around them.
    pub fn first(&mut self) -> Result<Vec<String>> {
        let (mut first, mut line) = (Vec::new(), String::new());
        self.rewind();
        while first.len() < TELLING_LINES && self.number < SEARCHED_LINES && self.read(&mut line)? {
            first.extend(
                Some(line.trim())
                    .filter(|it| !it.is_empty() && !it.starts_with(['#', '%']))
                    .map(str::to_owned),
            );
        }
        self.rewind();
        Ok(first)
    }

    /// The whole text, or its first `limit` bytes and a few more.
    pub fn into_text(mut self, limit: u64) -> Result<String> {
        debug_assert!(self.keep, "the first lines are gone");
        self.input.take(limit).read_to_end(&mut self.buffer)?;
        String::from_utf8(self.buffer).map_err(|error| undecodable(error.as_bytes(), self.declared))
    }

    /// Replaces `line` with the next line, without its end. Returns false at the end of the file.
    pub fn read(&mut self, line: &mut String) -> Result<bool> {
        line.clear();
        let length = self.buffer_line()?;
        let (bytes, rest) = self.buffer[self.start..].split_at(length);
        self.ending = match rest {
            [] if length == 0 => return Ok(false),
            [] => "",
            [b'\r', b'\n', ..] => "\r\n",
            [b'\r', ..] => "\r",
            _ => "\n",
        };
        self.start += length + self.ending.len();
        self.number += 1;
        match (std::str::from_utf8(bytes), self.declared) {
            (Ok(text), None) => line.push_str(text),
            // The decoder puts U+FFFD for what it cannot read. A UTF-8 file may hold that character itself.
            (Ok(text), Some(encoding)) if encoding == UTF_8 || !text.contains('\u{fffd}') => {
                line.push_str(text)
            }
            (Err(_), None) if looks_western(bytes) => {
                decode_western(bytes, line);
                self.guessed_encoding.get_or_insert_with(|| western_warning(self.number, line));
            }
            _ => return Err(undecodable(bytes, self.declared).on_line(self.number)),
        }
        Ok(true)
    }

    /// The same for the next line that is not empty, nor a comment that starts with `%`.
    pub fn read_content(&mut self, line: &mut String) -> Result<bool> {
        while self.read(line)? {
            if !matches!(line.trim_ascii_start().as_bytes(), [] | [b'%', ..]) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reads until the buffer holds the next line and all of its end, and returns the line's length.
    fn buffer_line(&mut self) -> Result<usize> {
        let mut length = 0;
        loop {
            let unsearched = &self.buffer[self.start + length..];
            length += memchr::memchr2(b'\n', b'\r', unsearched).unwrap_or(unsearched.len());
            if length > LINE_BYTES {
                let message = format!("the line is longer than {} MiB, which is the limit", LINE_BYTES / MIB);
                let error = ReadError::new(message).advise("Each point needs a line of its own");
                return Err(error.on_line(self.number + 1));
            }
            if self.exhausted || self.start + length + "\r\n".len() <= self.buffer.len() {
                return Ok(length);
            }
            if !self.keep {
                self.buffer.drain(..std::mem::take(&mut self.start));
            }
            self.fill()?;
        }
    }

    fn fill(&mut self) -> Result<()> {
        self.exhausted = self.input.by_ref().take(CHUNK_BYTES).read_to_end(&mut self.buffer)? == 0;
        Ok(())
    }

    pub fn report(&mut self, remarks: &mut Remarks) {
        remarks.warnings.extend(self.guessed_encoding.take());
    }
}

/// UTF-16 without a byte-order mark shows as a zero in most of the even or the odd bytes, and not in both.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if odd * 4 > head.len() => Some(UTF_16LE),
        (even, 0) if even * 4 > head.len() => Some(UTF_16BE),
        _ => None,
    }
}

/// Western languages have an accent here and there. Other scripts have long runs of high bytes, or in
/// Shift JIS lead bytes that Windows-1252 hardly uses.
fn looks_western(bytes: &[u8]) -> bool {
    !bytes.contains(&0)
        && bytes.split(u8::is_ascii).all(|run| run.len() <= 2 && !matches!(run, [0x81..=0x83, ..]))
}

/// Keeps whatever is valid UTF-8, since files that were edited on two systems hold both encodings.
fn decode_western(bytes: &[u8], line: &mut String) {
    for chunk in bytes.utf8_chunks() {
        line.push_str(chunk.valid());
        line.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
}

fn western_warning(number: u64, line: &str) -> String {
    let example = line.split([',', ';', '\t']).find(|cell| !cell.is_ascii()).unwrap_or(line);
    format!(
        "line {number} is not UTF-8 and was read as Windows-1252, giving {}. If that is wrong, pass --encoding",
        quoted(example)
    )
}

fn undecodable(bytes: &[u8], declared: Option<&'static Encoding>) -> ReadError {
    if bytes.contains(&0) {
        return ReadError::new("this is binary data, not text")
            .advise("Save the table as CSV, Parquet or .npy");
    }
    ReadError::new(format!("the text is not valid {}", declared.unwrap_or(UTF_8).name())).advise(
        "Name its encoding with --encoding, such as windows-1252, windows-1251, gbk, shift_jis or euc-kr",
    )
}
