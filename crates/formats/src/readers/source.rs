//! The bytes of a file or a pipe, with a look at the first of them and a limit on what unpacks from them.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;
use std::rc::Rc;

use crate::error::{ReadError, Result};
use crate::limits::{FILE_BYTES, check_size};
use crate::memory::while_reading;

pub(super) type Stream<'a> = Box<dyn Read + 'a>;

/// A tar archive shows itself only after 257 bytes.
const START_BYTES: u64 = 512;

pub(crate) struct Source<'a> {
    pub(super) start: Vec<u8>,
    /// It includes the start.
    pub(super) stream: Stream<'a>,
    /// The same bytes, if they are an ordinary file.
    file: Option<File>,
    pub(super) packed: Packed,
}

/// The size of the outermost file, or of as much of a pipe as was read. What unpacks is measured against it.
#[derive(Clone, Default)]
pub(super) struct Packed(Rc<Cell<u64>>);

impl Packed {
    pub fn bytes(&self) -> u64 {
        self.0.get()
    }
}

impl<'a> Source<'a> {
    /// Runs `read` on a file, or on standard input for `-`, and puts the file's name in its error.
    pub fn with_file<T>(path: &Path, read: impl FnOnce(Source) -> Result<T>) -> Result<T> {
        let is_piped = path == Path::new("-");
        let name = if is_piped { "standard input".to_owned() } else { path.display().to_string() };
        let open = || if is_piped { Source::of_stream(io::stdin().lock()) } else { Source::of_file(path) };
        while_reading(&name, || open().and_then(read)).map_err(|error| error.in_file(name))
    }

    fn of_file(path: &Path) -> Result<Self> {
        if path.is_dir() {
            return Err(ReadError::new("this is a directory, not a file"));
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() || metadata.len() == 0 {
            return Self::of_stream(file);
        }
        let packed = Packed(Rc::new(metadata.len().into()));
        Ok(Self { file: Some(file.try_clone()?), ..Self::new(file, packed)? })
    }

    pub fn of_stream(input: impl Read + 'a) -> Result<Self> {
        let packed = Packed::default();
        let counter = packed.clone();
        let count = move |bytes| {
            counter.0.set(bytes);
            Ok(())
        };
        Self::new(Counted::new(input, count), packed)
    }

    pub(super) fn new(input: impl Read + 'a, packed: Packed) -> Result<Self> {
        let (start, stream) = peek(Box::new(input), START_BYTES)?;
        Ok(Self { start, stream, file: None, packed })
    }

    /// The number of bytes, if it is known beforehand.
    pub(super) fn size(&self) -> Option<u64> {
        self.file.as_ref().map(|_| self.packed.bytes())
    }

    /// For the formats that are read from their end. A pipe goes into a temporary file first.
    pub(super) fn into_file(self) -> Result<(File, Packed)> {
        let check = |bytes| check_size("the file has", bytes, FILE_BYTES);
        let mut file = match self.file {
            Some(file) => check(self.packed.bytes()).map(|()| file)?,
            None => {
                let no_room = |error| ReadError::new(format!("this format needs a temporary file ({error})"));
                let mut file = tempfile::tempfile().map_err(no_room)?;
                io::copy(&mut Counted::new(self.stream, check), &mut file)?;
                file
            }
        };
        file.rewind()?;
        Ok((file, self.packed))
    }
}

/// The first bytes of a stream, and the stream with those bytes put back.
pub(super) fn peek(mut input: Stream, count: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    input.by_ref().take(count).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(input))))
}

/// A reader that tells `watch` how many bytes it has given so far, and fails if `watch` does.
pub(super) struct Counted<R, F> {
    input: R,
    bytes: u64,
    watch: F,
}

impl<R: Read, F: FnMut(u64) -> Result<()>> Counted<R, F> {
    pub fn new(input: R, watch: F) -> Self {
        Self { input, bytes: 0, watch }
    }
}

impl<R: Read, F: FnMut(u64) -> Result<()>> Read for Counted<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.bytes += count as u64;
        (self.watch)(self.bytes).map(|()| count).map_err(io::Error::other)
    }
}
