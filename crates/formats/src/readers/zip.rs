//! Zip archives, which are also what a workbook and an `.npz` are.

use std::fs::File;
use std::io::{BufReader, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use super::foreign;
use super::guard::guarded;
use super::source::{Packed, Source};
use crate::error::{ReadError, Result};
use crate::limits::{MEMBERS, UNPACKED_BYTES, check_ratio, check_size};
use crate::wording::{listed, quoted};

/// Of a member, and of an archive without any.
pub(super) const MAGICS: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];
const FORMAT: &str = "zip, .npz or Excel file";

pub(super) struct Archive {
    zip: ZipArchive<BufReader<File>>,
    packed: Packed,
    /// The position and name of each member that is neither a folder nor something that a desktop added.
    pub files: Vec<(usize, String)>,
    /// The declared size of the members that have been opened.
    opened: u64,
}

pub(super) enum Holding {
    Workbook,
    Arrays,
    Files,
}

impl Archive {
    pub fn open(source: Source) -> Result<Self> {
        let (file, packed) = source.into_file()?;
        let zip = guarded(FORMAT, || ZipArchive::new(BufReader::new(file)))?;
        if zip.len() > MEMBERS {
            return Err(ReadError::new(format!(
                "the zip holds more than {MEMBERS} files, which is the limit"
            )));
        }
        let is_content = |name: &str| {
            let last = name.rsplit('/').next().unwrap_or_default();
            !(last.is_empty()
                || last.starts_with('.')
                || last == "Thumbs.db"
                || name.starts_with("__MACOSX/"))
        };
        let name =
            |index| Some((index, zip.name_for_index(index)?.ok().filter(|it| is_content(it))?.into_owned()));
        Ok(Self { files: (0..zip.len()).filter_map(name).collect(), zip, packed, opened: 0 })
    }

    pub fn holding(&self) -> Result<Holding> {
        let names: Vec<String> = self.files.iter().map(|(_, name)| name.clone()).collect();
        foreign::refuse_members(&names)?;
        if names.is_empty() {
            Err(ReadError::new("the zip holds no file"))
        } else if names.iter().any(|name| name.eq_ignore_ascii_case("xl/workbook.xml")) {
            Ok(Holding::Workbook)
        } else if names.iter().all(|name| name.ends_with(".npy")) {
            Ok(Holding::Arrays)
        } else {
            Ok(Holding::Files)
        }
    }

    /// The position of the only file, or of the one that `part` names. Also returns `part` if it is still to be used.
    pub fn pick<'p>(&self, part: Option<&'p str>) -> Result<(usize, Option<&'p str>)> {
        let exact = self.files.iter().find(|(_, name)| Some(name.as_str()) == part);
        let in_folder = || self.files.iter().find(|(_, name)| name.rsplit('/').next() == part);
        match (exact.or_else(in_folder), &self.files[..]) {
            (Some(&(index, _)), _) => Ok((index, None)),
            (None, &[(index, _)]) => Ok((index, part)),
            (None, files) => {
                Err(ReadError::new(format!("the zip holds {}", listed(files, |it| quoted(&it.1))))
                    .advise("Name one of them with --part"))
            }
        }
    }

    pub fn member(&mut self, index: usize) -> Result<Source<'_>> {
        let packed = self.packed.clone();
        Source::new(self.reader(index)?, packed)
    }

    pub fn reader(&mut self, index: usize) -> Result<impl Read + '_> {
        let member = self.zip.by_index(index).map_err(|error| match error {
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
                ReadError::new("the zip is encrypted, or is not packed with Deflate")
                    .advise("Unpack it first")
            }
            error => ReadError::damaged(FORMAT, error),
        })?;
        self.opened = self.opened.saturating_add(member.size());
        check_unpacked(self.opened, &self.packed).map(|()| member)
    }

    /// Forgets what was opened only for a look at its start.
    pub fn start_over(&mut self) {
        self.opened = 0;
    }

    /// The file, for a crate that may unpack all of it.
    pub fn into_checked_file(self) -> Result<BufReader<File>> {
        let size = |index| self.zip.by_index_data(index).map_or(0, |member| member.size());
        let declared = (0..self.zip.len()).map(size).fold(0, u64::saturating_add);
        check_size("the workbook unpacks to", declared, UNPACKED_BYTES)
            .map_err(|it| it.advise("Save the sheet as CSV"))?;
        check_unpacked(declared, &self.packed).map(|()| self.zip.into_inner())
    }
}

/// The declared sizes can be trusted, since the crate lets no member give more.
fn check_unpacked(declared: u64, packed: &Packed) -> Result<()> {
    check_ratio(FORMAT, declared, packed.bytes())
        .map_err(|error| error.advise("If you trust it, unpack it first or save it without compression"))
}
