//! Where results go: standard output, or a file that appears whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Stdout, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use eap_gpu_formats::OutputFile;

use crate::failure::usage;

/// Text under a name that ends so would pass for a damaged file of that format.
const UNWRITTEN: &str =
    "xlsx xlsm xls ods npy npz feather arrow h5 h5ad hdf5 pkl pickle rds mat gz zst zip bz2 xz pdf png";

pub enum Output {
    Stdout(BufWriter<Stdout>),
    File(OutputFile),
}

impl Output {
    /// Opens a path now, so that a mistake in it shows before the long work. No path, or `-`, is standard output.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let ending = path.and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase();
        if let Some(path) = path.filter(|_| UNWRITTEN.split(' ').any(|it| it == ending)) {
            return Err(usage(format!(
                "{}: eap-gpu does not write .{ending} files. Name a table .csv, which a spreadsheet opens, or .parquet",
                path.display()
            )));
        }
        match path.filter(|path| !is_standard(path)) {
            Some(path) => OutputFile::create(path).map(Self::File).map_err(|error| usage(error.to_string())),
            None => Ok(Self::Stdout(BufWriter::with_capacity(1 << 16, io::stdout()))),
        }
    }

    pub fn commit(self) -> io::Result<()> {
        match self {
            Self::Stdout(mut out) => out.flush(),
            Self::File(file) => file.commit(),
        }
    }

    /// Whether it may reach the terminal, where a progress bar would get in its way.
    pub fn is_shown(&self) -> bool {
        matches!(self, Self::Stdout(_))
    }

    pub fn is_parquet(&self) -> bool {
        let extension = if let Self::File(file) = self { file.path().extension() } else { None };
        extension.is_some_and(|it| it.eq_ignore_ascii_case("parquet"))
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stdout(out) => out,
            Self::File(file) => file,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Refuses outputs that would overwrite an input or each other.
pub fn refuse_clashes<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    outputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Result<()> {
    let mut taken: Vec<PathBuf> =
        inputs.into_iter().filter(|path| !is_standard(path)).filter_map(|path| identity(path)).collect();
    for (path, identity) in outputs.into_iter().filter_map(|path| Some((path, identity(path)?))) {
        if taken.contains(&identity) {
            return Err(usage(format!(
                "{} is named twice, so one would overwrite the other; choose another path",
                path.display()
            )));
        }
        taken.push(identity);
    }
    Ok(())
}

/// One name for a file however it is spelled, even before it exists. Devices have none, since they can be shared.
fn identity(path: &Path) -> Option<PathBuf> {
    match fs::canonicalize(path) {
        Ok(existing) => existing.is_file().then_some(existing),
        Err(_) => {
            Some(fs::canonicalize(std::path::absolute(path).ok()?.parent()?).ok()?.join(path.file_name()?))
        }
    }
}

/// The csv crate hides an I/O error's kind, and a closed pipe must stay recognisable.
pub fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
