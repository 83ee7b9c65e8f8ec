//! gzip and zstd, within the limits.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::source::{Counted, Source, Stream};
use crate::error::{ReadError, Result};
use crate::limits::{UNPACKED_BYTES, check_ratio, check_size};

const GZIP: &[u8] = b"\x1f\x8b";
/// The last is that of a skippable frame, with which parallel zstd starts.
pub(super) const MAGICS: [&[u8]; 3] = [GZIP, b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"];

pub(super) fn unpack(source: Source) -> Result<Source> {
    let (input, packed) = (BufReader::new(source.stream), source.packed.clone());
    let (tool, stream): (_, Stream) = match source.start.starts_with(GZIP) {
        true => ("gzip", Box::new(Members(Some(GzDecoder::new(input))))),
        false => ("zstd", Box::new(Frames(zstd::Decoder::with_buffer(input)?))),
    };
    let (format, growth) = (format!("{tool} file"), format!("the {tool} file unpacks to"));
    let check = move |bytes| {
        check_size(&growth, bytes, UNPACKED_BYTES)
            .and_then(|()| check_ratio(&format, bytes, packed.bytes()))
            .map_err(|error| {
                error.advise(format!("If you trust it, unpack it first or pipe it in with `{tool} -dc`"))
            })
    };
    Source::new(Counted::new(stream, check), source.packed)
}

struct Frames<'a>(zstd::Decoder<'static, BufReader<Stream<'a>>>);

impl Read for Frames<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| io::Error::other(ReadError::damaged("zstd file", error)))
    }
}

/// All members of a file, end to end. Unlike flate2's own, it passes over the zeros that tapes and disks pad with.
struct Members<'a>(Option<GzDecoder<BufReader<Stream<'a>>>>);

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.0.as_mut().filter(|_| !buffer.is_empty()) {
            let count = member
                .read(buffer)
                .map_err(|error| io::Error::other(ReadError::damaged("gzip file", error)))?;
            if count > 0 {
                return Ok(count);
            }
            let has_more = skip_zeros(member.get_mut())?;
            self.0 = self.0.take().filter(|_| has_more).map(|done| GzDecoder::new(done.into_inner()));
        }
        Ok(0)
    }
}

/// Returns whether anything follows them.
fn skip_zeros(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = input.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}
