//! gzip, within the limits.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::source::{Counted, Source, Stream};
use crate::error::{ReadError, Result};
use crate::limits::{UNPACKED_BYTES, check_ratio, check_size};

pub(super) const MAGIC: &[u8] = b"\x1f\x8b";

pub(super) fn unpack(source: Source) -> Result<Source> {
    let (members, packed) =
        (Members(Some(GzDecoder::new(BufReader::new(source.stream)))), source.packed.clone());
    let check = move |bytes| {
        check_size("the gzip file unpacks to", bytes, UNPACKED_BYTES)
            .and_then(|()| check_ratio("gzip file", bytes, packed.bytes()))
            .map_err(|error| error.advise("If you trust it, unpack it first or pipe it in with `gzip -dc`"))
    };
    Source::new(Counted::new(members, check), source.packed)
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
