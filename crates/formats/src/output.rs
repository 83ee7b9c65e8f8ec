//! Output files that appear whole or not at all, and names that stay text in a spreadsheet.

use std::borrow::Cow;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

const BUFFER_BYTES: usize = 64 * 1024;
const EXIT_INTERRUPTED: i32 = 130;

/// Every temporary file that is not yet committed. Dropping an entry deletes its file.
static PARTIAL_FILES: Mutex<Vec<TempPath>> = Mutex::new(Vec::new());

fn partial_files() -> MutexGuard<'static, Vec<TempPath>> {
    PARTIAL_FILES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A file that is written under a temporary name and takes its place on [`OutputFile::commit`].
///
/// Dropping it uncommitted leaves any old file as it was. Devices and pipes are written directly.
/// Errors name the path and keep their kind.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    writer: BufWriter<File>,
    partial: Option<Partial>,
}

/// A claim on an entry of [`PARTIAL_FILES`].
#[derive(Debug)]
struct Partial {
    temporary: PathBuf,
    target: PathBuf,
}

impl OutputFile {
    /// Prepares to write `path`, and fails now if it cannot be written.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        let path = path.as_ref();
        let (file, partial) = open(path).map_err(|error| naming(path, error))?;
        Ok(Self { path: path.to_owned(), writer: BufWriter::with_capacity(BUFFER_BYTES, file), partial })
    }

    /// The path that it was asked to write.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Puts the finished file in its place.
    pub fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        let Self { path, writer, partial } = self;
        let Some(partial) = partial else { return Ok(()) };
        // Some file systems report a full disk only when they are made to store the data.
        let stored = writer.get_ref().sync_data();
        drop(writer);
        stored
            .and_then(|()| fs::rename(&partial.temporary, &partial.target))
            .map_err(|error| naming(&path, error))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| naming(&self.path, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| naming(&self.path, error))
    }
}

impl Drop for Partial {
    fn drop(&mut self) {
        partial_files().retain(|path| **path != *self.temporary);
    }
}

fn naming(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

fn open(path: &Path) -> io::Result<(File, Option<Partial>)> {
    if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(io::Error::new(ErrorKind::IsADirectory, "it is a directory"));
    }
    // Appending changes nothing yet, and finds out whether an old file is protected.
    let old = match OpenOptions::new().append(true).open(path) {
        Ok(file) => Some((file.metadata()?, file)),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let target = follow_links(path);
    match old {
        Some((metadata, file)) if !metadata.is_file() || names_a_descriptor(&target) => Ok((file, None)),
        old => {
            let (file, partial) = create_beside(target)?;
            if let Some((metadata, _)) = old {
                // A file system without permissions may refuse, and then there are none to keep.
                file.set_permissions(metadata.permissions()).ok();
            }
            Ok((file, Some(partial)))
        }
    }
}

/// Where a chain of symbolic links ends, whether or not a file is there. Opening the path has ruled out a loop.
fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    while !names_a_descriptor(&path)
        && let Ok(next) = fs::read_link(&path)
    {
        path.pop();
        path.push(next);
    }
    path
}

/// `/dev/stdout` may lead to an ordinary file that the shell has open, which must not be replaced.
fn names_a_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|prefix| path.starts_with(prefix))
}

fn create_beside(target: PathBuf) -> io::Result<(File, Partial)> {
    let absolute = std::path::absolute(&target)?;
    let directory = absolute.parent().unwrap_or(&absolute);
    // The lock is taken first, so that an interrupt cannot come between creating the file and listing it.
    let mut partial_files = partial_files();
    // `File::create_new` gives ordinary permissions, where tempfile's own would be private.
    let made = tempfile::Builder::new()
        .prefix(".eap-gpu-")
        .suffix(".part")
        .make_in(directory, |path| File::create_new(path));
    let (file, path) = made?.into_parts();
    let partial = Partial { temporary: path.to_path_buf(), target };
    partial_files.push(path);
    Ok((file, partial))
}

/// Makes Ctrl-C and SIGTERM delete every uncommitted [`OutputFile`] and exit with code 130.
pub fn remove_partial_files_on_interrupt() {
    #[cfg(unix)]
    let under_nohup = ignore_signal(libc::SIGHUP);
    // This fails only if a handler is set already. Without one, the worst is a leftover temporary file.
    ctrlc::set_handler(|| {
        // The lock is held to the end, so that no new file is started.
        let mut partial_files = partial_files();
        partial_files.clear();
        std::process::exit(EXIT_INTERRUPTED);
    })
    .ok();
    #[cfg(unix)]
    {
        // ctrlc takes over SIGHUP too, which would defeat `nohup`.
        if under_nohup {
            ignore_signal(libc::SIGHUP);
        }
        // Passing the file size limit then fails the write, as a full disk does, instead of killing the process.
        ignore_signal(libc::SIGXFSZ);
    }
}

/// Deletes them, unless this or another thread is in the middle of listing one.
pub(crate) fn abandon_partial_files() {
    PARTIAL_FILES.try_lock().map(|mut files| files.clear()).ok();
}

/// Ignores `signal`, and returns whether it was ignored before.
#[cfg(unix)]
fn ignore_signal(signal: libc::c_int) -> bool {
    // SAFETY: SIG_IGN installs no handler, so no code runs in a signal's context.
    unsafe { libc::signal(signal, libc::SIG_IGN) == libc::SIG_IGN }
}

/// `name` as a CSV cell that a spreadsheet will not run: a would-be formula gets a leading apostrophe.
pub fn spreadsheet_text(name: &str) -> Cow<'_, str> {
    let starts_formula = name.starts_with(['\t', '\r', '\n'])
        || name.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if starts_formula && !name.parse().is_ok_and(f64::is_finite) {
        format!("'{name}").into()
    } else {
        name.into()
    }
}
