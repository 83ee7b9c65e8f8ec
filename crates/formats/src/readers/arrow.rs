//! Arrow files, which are also called Feather, and Arrow streams, which Hugging Face's datasets are.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::iter::once;

use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_ipc::{root_as_footer, root_as_message};
use arrow_schema::ArrowError;

use super::batches::{self, Rules, check_unpacked};
use super::guard::guarded;
use super::source::Source;
use crate::content::Content;
use crate::error::{ReadError, Result};
use crate::limits::{SCHEMA_BYTES, check_size, too_deep};

const FILE_MAGIC: &[u8] = b"ARROW1\0";
/// It precedes each message.
const CONTINUATION: [u8; 4] = [0xff; 4];
pub(super) const MAGICS: [&[u8]; 2] = [FILE_MAGIC, &CONTINUATION];
const FORMAT: &str = "Arrow file";

pub(super) fn read(source: Source, rules: Rules) -> Result<Content<'static>> {
    let is_stream = !source.start.starts_with(FILE_MAGIC);
    let (mut file, packed) = source.into_file()?;
    let mut sizes = SizeCheck {
        length: file.metadata()?.len(),
        file: &file,
        packed: packed.bytes(),
        bytes: 0,
        values: 0,
    };
    if !is_stream {
        sizes.blocks()?;
        let reader = guarded(FORMAT, || FileReader::try_new(file, None))?;
        return batches::table(&reader.schema(), reader, FORMAT, packed.bytes(), rules);
    }
    let later = sizes.later_streams(rules.heuristics.reads_every_stream)?;
    let mut open = move |start: u64| {
        file.seek(SeekFrom::Start(start))?;
        StreamReader::try_new(BufReader::new(file.try_clone()?), None)
    };
    let first = guarded(FORMAT, || open(0))?;
    let (schema, fields) = (first.schema(), first.schema().fields().clone());
    // Each is opened once the one before it has ended, since they share the file's position.
    let rest = later.into_iter().flat_map(move |start| -> Box<dyn Iterator<Item = _>> {
        match open(start) {
            Ok(stream) if *stream.schema().fields() == fields => Box::new(stream),
            Ok(_) => {
                Box::new(once(Err(ArrowError::SchemaError("it joins streams whose columns differ".into()))))
            }
            Err(error) => Box::new(once(Err(error))),
        }
    });
    batches::table(&schema, first.chain(rest), FORMAT, packed.bytes(), rules)
}

/// Adds up what a file's messages declare, since the crate unpacks a whole batch before it can be asked to stop.
struct SizeCheck<'a> {
    file: &'a File,
    length: u64,
    packed: u64,
    bytes: u64,
    values: u64,
}

fn cut_short() -> ReadError {
    ReadError::damaged(FORMAT, "a part lies beyond its end")
}

fn unverified(error: impl std::fmt::Display) -> ReadError {
    if error.to_string().contains("depth") { too_deep() } else { ReadError::damaged(FORMAT, error) }
}

impl SizeCheck<'_> {
    fn read(&mut self, start: u64, count: u64) -> Result<Vec<u8>> {
        check_size("the description of the Arrow file has", count, SCHEMA_BYTES as u64)?;
        if start.saturating_add(count) > self.length {
            return Err(cut_short());
        }
        let mut bytes = vec![0; count as usize];
        self.file.seek(SeekFrom::Start(start))?;
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// A little-endian number of this many bytes.
    fn number(&mut self, start: u64, count: u64) -> Result<u64> {
        Ok(self.read(start, count)?.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }

    /// Where each stream after the first starts, if several were joined end to end and are wanted.
    fn later_streams(&mut self, are_wanted: bool) -> Result<Vec<u64>> {
        let (mut start, mut later) = (0, Vec::new());
        while start < self.length {
            start = match self.message(start, None)? {
                Some(next) => next,
                None => {
                    // The mark of the end has eight bytes.
                    let next = start + 8;
                    if !are_wanted || next + 4 > self.length || self.read(next, 4)? != CONTINUATION {
                        break;
                    }
                    later.push(next);
                    next
                }
            };
        }
        Ok(later)
    }

    fn blocks(&mut self) -> Result<()> {
        let end = self.length.checked_sub(10).ok_or_else(cut_short)?;
        if self.read(end + 4, 6)? != FILE_MAGIC[..6] {
            return Err(ReadError::damaged(FORMAT, "it has no footer"));
        }
        let length = self.number(end, 4)?;
        let footer = self.read(end.checked_sub(length).ok_or_else(cut_short)?, length)?;
        let footer = root_as_footer(&footer).map_err(unverified)?;
        for block in footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten() {
            let [start, head, body] =
                [block.offset(), block.metaDataLength().into(), block.bodyLength()].map(i64::unsigned_abs);
            if start.saturating_add(head).saturating_add(body) > self.length {
                return Err(cut_short());
            }
            self.add(head + body, 0)?;
            self.message(start, Some(start + head))?;
        }
        Ok(())
    }

    /// Returns where the next message starts, unless this is the mark of the end.
    fn message(&mut self, mut start: u64, body: Option<u64>) -> Result<Option<u64>> {
        start += if self.read(start, 4)? == CONTINUATION { 4 } else { 0 };
        let length = self.number(start, 4)?;
        if length == 0 {
            return Ok(None);
        }
        let (bytes, body) = (self.read(start + 4, length)?, body.unwrap_or(start + 4 + length));
        let message = root_as_message(&bytes).map_err(unverified)?;
        if let Some(batch) =
            message.header_as_record_batch().or_else(|| message.header_as_dictionary_batch()?.data())
        {
            batch
                .nodes()
                .into_iter()
                .flatten()
                .try_for_each(|node| self.add(0, node.length().unsigned_abs()))?;
            // A packed buffer starts with its unpacked size, or with −1 if it was left as it is.
            for buffer in batch
                .buffers()
                .into_iter()
                .flatten()
                .filter(|it| batch.compression().is_some() && it.length() >= 8)
            {
                let size = self.number(body.saturating_add(buffer.offset().unsigned_abs()), 8)?;
                self.add(if size == u64::MAX { 0 } else { size }, 0)?;
            }
        }
        let end = body.saturating_add(message.bodyLength().unsigned_abs());
        if end > self.length { Err(cut_short()) } else { Ok(Some(end)) }
    }

    fn add(&mut self, bytes: u64, values: u64) -> Result<()> {
        (self.bytes, self.values) = (self.bytes.saturating_add(bytes), self.values.saturating_add(values));
        check_unpacked(FORMAT, self.bytes.max(self.values), self.packed)
    }
}
