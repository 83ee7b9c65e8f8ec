//! A file for each format, which turns its bytes into [`Content`]. This one tells which to call.

mod arff;
mod arrow;
mod batches;
mod delimited;
mod foreign;
mod guard;
mod heading;
mod json;
mod keyed;
mod lines;
mod market;
mod networkx;
mod npy;
mod npz;
mod packed;
mod parquet;
mod phylip;
pub(super) mod shards;
mod source;
mod thrift;
mod triangle;
mod word2vec;
mod xlsx;
mod zip;

use std::io::BufReader;

pub(super) use self::heading::Layout;
use self::lines::Lines;
pub(super) use self::source::Source;
use self::zip::{Archive, Holding};
use encoding_rs::Encoding;

use crate::content::{Content, Head, Rest};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::options::{Kind, ReadOptions, Request};
use crate::wording::quoted;

/// How many times a file may have been packed, by gzip, zstd or zip.
const MOST_PACKINGS: usize = 2;

/// Hands the content of `source` to `then`. It cannot be returned, since its rows are read as they are asked for.
pub(super) fn read<T>(
    source: Source,
    request: &Request,
    layout: Layout,
    remarks: &mut Remarks,
    then: impl FnOnce(Content, &mut Remarks) -> Result<T>,
) -> Result<T> {
    Reader { request, layout, part: request.options.part.as_deref(), packings: 0 }.read(source, remarks, then)
}

/// The same for a file of a column or two, whose header, if it is text, is left among the rows.
pub(super) fn read_plain_table<T>(
    source: Source,
    options: &ReadOptions,
    then: impl FnOnce(Head, Rest, &mut Remarks) -> Result<T>,
) -> Result<T> {
    let request = Request { kind: Kind::Points, options, model: None };
    read(source, &request, Layout::Plain, &mut Remarks::default(), |content, remarks| {
        let (head, rest) = content.into_table()?;
        then(head, rest, remarks)
    })
}

/// The lines of a text file as they are, empty ones included.
pub(super) fn read_whole_lines(source: Source, encoding: Option<&'static Encoding>) -> Result<Vec<String>> {
    let (mut lines, mut line, mut all) =
        (lines::Lines::new(source.stream, encoding)?, String::new(), Vec::new());
    lines.stream();
    while lines.read(&mut line)? {
        if line.contains('\0') {
            return Err(ReadError::new("this is not a text file").advise("Save the lines as plain text"));
        }
        all.push(line.clone());
    }
    Ok(all)
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    request: &'a Request<'a>,
    layout: Layout,
    /// `--part`, until a format has used it.
    part: Option<&'a str>,
    packings: usize,
}

impl Reader<'_> {
    fn read<T>(
        self,
        source: Source,
        remarks: &mut Remarks,
        then: impl FnOnce(Content, &mut Remarks) -> Result<T>,
    ) -> Result<T> {
        foreign::refuse_bytes(&source.start)?;
        let is = |magic: &[u8]| source.start.starts_with(magic);
        if packed::MAGICS.into_iter().any(is) {
            return self.unpacked()?.read(packed::unpack(source)?, remarks, then);
        }
        if zip::MAGICS.into_iter().any(is) {
            return self.read_zip(Archive::open(source)?, remarks, then);
        }
        let rules = batches::Rules {
            heuristics: self.request.options.heuristics,
            is_shard: self.layout == Layout::Shard,
        };
        let content = if is(npy::MAGIC) {
            npy::read(BufReader::with_capacity(npy::BUFFER_BYTES, source.stream))?
        } else if is(parquet::MAGIC) {
            parquet::read(source, rules)?
        } else if arrow::MAGICS.into_iter().any(is) {
            arrow::read(source, rules)?
        } else {
            return self.read_text(source, remarks, then);
        };
        self.refuse_part()?;
        then(content, remarks)
    }

    fn read_zip<T>(
        self,
        mut archive: Archive,
        remarks: &mut Remarks,
        then: impl FnOnce(Content, &mut Remarks) -> Result<T>,
    ) -> Result<T> {
        match archive.holding()? {
            Holding::Workbook => {
                let mut workbook = xlsx::Workbook::open(archive)?;
                then(workbook.sheet(self.part, self.request, self.layout, remarks)?, remarks)
            }
            Holding::Arrays => then(npz::read(&mut archive, self.part, self.request, remarks)?, remarks),
            Holding::Files => {
                let (member, part) = archive.pick(self.part)?;
                Self { part, ..self.unpacked()? }.read(archive.member(member)?, remarks, then)
            }
        }
    }

    fn read_text<T>(
        self,
        source: Source,
        remarks: &mut Remarks,
        then: impl FnOnce(Content, &mut Remarks) -> Result<T>,
    ) -> Result<T> {
        let (request, options, size) = (self.request, self.request.options, source.size());
        let mut lines = Lines::new(source.stream, options.encoding)?;
        // Flags that describe a delimited file settle that it is one.
        let is_open = options.skip_rows == 0 && options.heuristics.detects_text_formats;
        let start = lines.start()?;
        if is_open && options.delimiter.is_none() && json::starts(&start) {
            return json::read((lines, size), self.part, request, remarks, then);
        }
        self.refuse_part()?;
        if market::starts(&start) {
            return then(market::read(lines, request)?, remarks);
        }
        if is_open && self.layout != Layout::Plain {
            let first = lines.first()?;
            foreign::refuse_text(&first)?;
            if arff::starts(&first) {
                return then(arff::read(lines)?, remarks);
            } else if networkx::starts(&first) {
                return then(networkx::read(lines, request)?, remarks);
            } else if phylip::starts(&first, request) {
                return then(phylip::read(lines, request, remarks)?, remarks);
            } else if word2vec::starts(&first, request) {
                return then(word2vec::read(lines)?, remarks);
            }
        }
        let (sample, rest) = delimited::Sample::take(lines, options)?;
        if options.delimiter.is_none() && options.heuristics.detects_text_formats {
            json::refuse_among(&sample.rows)?;
        }
        if request.is_square() && triangle::is_ragged(&sample.rows) {
            return then(triangle::read(sample, rest, request, remarks)?, remarks);
        }
        then(Content::Table(heading::head(sample, request, self.layout, remarks)?, rest), remarks)
    }

    fn unpacked(self) -> Result<Self> {
        if self.packings == MOST_PACKINGS {
            return Err(ReadError::new("the file is packed more than twice, which is the limit")
                .advise("Unpack it first"));
        }
        Ok(Self { packings: self.packings + 1, ..self })
    }

    fn refuse_part(&self) -> Result<()> {
        self.part.map_or(Ok(()), |part| {
            Err(ReadError::new(format!(
                "--part {} does not apply, since this file has no sheets, arrays or keys",
                quoted(part)
            )))
        })
    }
}
