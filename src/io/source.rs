//! Opens a file, tells its format from its first bytes, and unpacks gzip within the limits.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use flate2::bufread::MultiGzDecoder;

use super::error::{ReadError, Result};
use super::limits::{FREELY_UNPACKED_BYTES, UNPACKED_BYTES, UNPACKED_RATIO};

pub(super) type Stream<'a> = Box<dyn Read + 'a>;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Npy,
    Text,
}

const GZIP: &[u8] = b"\x1f\x8b";
const SAVE_AS_CSV: &str = "Save the table as CSV or .npy";
const UNPACK: &str = "Unpack it first, or use gzip";

/// Formats that users may try and that are not read: the first bytes, the name and the way out.
const FOREIGN: &[(&[u8], &str, &str)] = &[
    (b"PK\x03\x04", "a zip archive, such as an Excel workbook or .npz", SAVE_AS_CSV),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", SAVE_AS_CSV),
    (b"PAR1\x15", "a Parquet file", SAVE_AS_CSV),
    (b"ARROW1\0", "an Arrow file", SAVE_AS_CSV),
    (b"\x89HDF", "an HDF5 file", SAVE_AS_CSV),
    (b"MATLAB 5.0 MAT", "a MATLAB file", SAVE_AS_CSV),
    (b"MATLAB 7.3 MAT", "a MATLAB file", SAVE_AS_CSV),
    (b"%PDF-", "a PDF document", SAVE_AS_CSV),
    (b"\x89PNG", "an image", SAVE_AS_CSV),
    (b"\xff\xd8\xff", "an image", SAVE_AS_CSV),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"BZh91AY", "compressed with bzip2", UNPACK),
    (GZIP, "compressed with gzip twice", "Unpack it once first"),
    (b"\xff\xfe\0\0", "UTF-32 text", "Save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text", "Save it as UTF-8"),
];

/// Runs `read` on a file, or on standard input for `-`, and puts the file's name in its error.
pub(super) fn with_file<T>(path: &Path, read: impl FnOnce(Stream) -> Result<T>) -> Result<T> {
    if path == Path::new("-") {
        return read(Box::new(io::stdin().lock())).map_err(|error| error.in_file("standard input".into()));
    }
    let result = if path.is_dir() {
        Err(ReadError::new("this is a directory, not a file"))
    } else {
        File::open(path).map_err(ReadError::from).and_then(|file| read(Box::new(file)))
    };
    result.map_err(|error| error.in_file(path.display().to_string()))
}

/// The format of `input`, and all of its bytes, unpacked if need be.
pub(super) fn unpack<'a>(input: impl Read + 'a) -> Result<(Format, Stream<'a>)> {
    let (mut head, mut input) = peek(Box::new(input))?;
    if head.starts_with(GZIP) {
        (head, input) = peek(Box::new(Gunzip::new(input)))?;
    }
    if let Some((_, name, advice)) = FOREIGN.iter().find(|(magic, ..)| head.starts_with(magic)) {
        return Err(ReadError::new(format!("the file is {name}")).advise(advice));
    }
    Ok((if head.starts_with(super::npy::MAGIC) { Format::Npy } else { Format::Text }, input))
}

/// The first bytes of a stream, and the stream with those bytes put back.
pub(super) fn peek(mut input: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    input.by_ref().take(64).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(input))))
}

/// Unpacks gzip, and stops when too much comes out.
struct Gunzip<'a> {
    /// `Take` is here only to count the packed bytes.
    decoder: MultiGzDecoder<BufReader<io::Take<Stream<'a>>>>,
    unpacked: u64,
}

impl<'a> Gunzip<'a> {
    fn new(input: Stream<'a>) -> Self {
        Self { decoder: MultiGzDecoder::new(BufReader::new(input.take(u64::MAX))), unpacked: 0 }
    }

    fn exceeded_limit(&self) -> Option<String> {
        let packed = u64::MAX - self.decoder.get_ref().get_ref().limit();
        if self.unpacked > UNPACKED_BYTES {
            Some(format!("{} GiB", UNPACKED_BYTES >> 30))
        } else if self.unpacked > FREELY_UNPACKED_BYTES.max(packed * UNPACKED_RATIO) {
            Some(format!("{UNPACKED_RATIO} times its size"))
        } else {
            None
        }
    }
}

impl Read for Gunzip<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("the gzip file is damaged or cut short ({error})"))
        })?;
        self.unpacked += count as u64;
        match self.exceeded_limit() {
            None => Ok(count),
            Some(limit) => Err(io::Error::other(format!(
                "the gzip file unpacks to more than {limit}, which is the limit. \
                 If you trust it, unpack it first or pipe it in with `gzip -dc`"
            ))),
        }
    }
}
