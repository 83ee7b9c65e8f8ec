//! A table in several files, as Spark, DuckDB and Hugging Face write one.
//!
//! A thread reads the files in turn and passes their rows on, so no more than a few rows are held twice.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use super::{Layout, Source};
use crate::content::{Array, Content, Declared, Head, Rows, take_sample};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::limits::{NESTING, SHARDS, too_deep};
use crate::options::Request;
use crate::row::Row;
use crate::wording::{counted, listed, quoted};

/// A folder's table is in its files with the first of these that any has in its name. Others describe it.
const ENDINGS: [&[&str]; 6] =
    [&["parquet", "pq"], &["arrow", "feather"], &["csv", "tsv"], &["jsonl", "ndjson"], &["npy"], &["json"]];
/// Spark writes empty files of text. In any other format an empty file is a failed write.
const BINARY: [&str; 5] = ["parquet", "pq", "arrow", "feather", "npy"];
/// Rows are passed on in batches of about this size.
const BATCH_BYTES: usize = 1 << 16;

pub(crate) struct Shard {
    path: PathBuf,
    /// The columns that the names of its folders hold, as in `year=2024`.
    partition: Vec<(String, String)>,
}

impl Shard {
    /// Whether its name has one of the endings, but for that of its compression.
    fn ends_in(&self, endings: &[&str]) -> bool {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let ending =
            name.rsplit('.').find(|part| !["gz", "gzip", "zst", "zstd", "snappy", "zip"].contains(part));
        ending.is_some_and(|it| endings.contains(&it))
    }
}

enum Message {
    /// The columns of the first file that has rows.
    Head(Head),
    Rows(Vec<Row>),
    Done(Remarks),
}

/// The files that some paths stand for. Those of a folder come in the order of their names, as in pandas.
pub(crate) fn list<'a>(paths: impl Iterator<Item = &'a Path>) -> Result<Vec<Shard>> {
    let mut shards = Vec::new();
    for path in paths {
        if !path.is_dir() {
            shards.push(Shard { path: path.to_owned(), partition: Vec::new() });
            continue;
        }
        let mut files = Vec::new();
        let found = add_files(path, &[], 0, &mut files).and_then(|()| {
            let endings = ENDINGS.into_iter().find(|endings| files.iter().any(|it| it.ends_in(endings)));
            let endings = endings.ok_or_else(|| {
                ReadError::new("this directory holds no Parquet, Arrow, CSV, JSON Lines or .npy file")
            })?;
            Ok(files.into_iter().filter(move |it| it.ends_in(endings)))
        });
        shards.extend(found.map_err(|error| error.in_file(path.display().to_string()))?);
    }
    if shards.len() > SHARDS { Err(too_many()) } else { Ok(shards) }
}

fn too_many() -> ReadError {
    ReadError::new(format!("there are more than {SHARDS} files, which is the limit"))
}

fn add_files(
    folder: &Path,
    partition: &[(String, String)],
    depth: usize,
    files: &mut Vec<Shard>,
) -> Result<()> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        match name.split_once('=') {
            _ if name == "_delta_log" => {
                let error =
                    ReadError::new("this is a Delta table, whose folder also holds rows that were deleted");
                return Err(error.advise("Load it with deltalake or Spark, and write it as plain Parquet"));
            }
            // Writers keep their own notes under such names.
            None if name.starts_with(['.', '_']) => {}
            _ if files.len() > SHARDS => return Err(too_many()),
            _ if !path.is_dir() => files.push(Shard { path, partition: partition.to_vec() }),
            _ if depth == NESTING => return Err(too_deep()),
            pair => {
                let column = pair.map(|(key, value)| (key.to_owned(), unescaped(value)));
                add_files(&path, &[partition, column.as_slice()].concat(), depth + 1, files)?;
            }
        }
    }
    Ok(())
}

fn unescaped(value: &str) -> String {
    let value = if value == "__HIVE_DEFAULT_PARTITION__" { "" } else { value };
    percent_encoding::percent_decode_str(value).decode_utf8_lossy().into_owned()
}

/// Hands the files to `then` as one table.
pub(crate) fn read<T>(
    shards: &[Shard],
    request: &Request,
    remarks: &mut Remarks,
    then: impl FnOnce(Content, &mut Remarks) -> Result<T>,
) -> Result<T> {
    let names: Vec<String> = shards.iter().map(|shard| shard.path.display().to_string()).collect();
    let short = |shard: &Shard| quoted(&shard.path.file_name().unwrap_or_default().to_string_lossy());
    remarks.note(format!("read {} as one table: {}", counted(shards.len(), "file"), listed(shards, short)));
    std::thread::scope(|scope| {
        let (sender, messages) = sync_channel(4);
        std::thread::Builder::new().spawn_scoped(scope, move || {
            let mut feeder = Feeder { sender, first: None, remarks: Remarks::default() };
            let outcome = (0..).zip(shards).try_for_each(|(index, shard)| feeder.feed(index, shard, request));
            _ = feeder.sender.send(outcome.map(|()| Message::Done(feeder.remarks)));
        })?;
        let Message::Head(head) = messages.recv().map_err(|_| stopped())?? else {
            return Err(ReadError::no_rows("none of the files has a row"));
        };
        let mut rest = Received { messages, rows: Vec::new().into_iter(), remarks: None };
        let head = Head { sample: take_sample(&mut rest)?, files: names, ..head };
        then(Content::Table(head, Box::new(rest)), remarks)
    })
}

fn stopped() -> ReadError {
    ReadError::new("reading stopped")
}

struct Feeder {
    sender: SyncSender<Result<Message>>,
    /// The name of the first file that has rows, and its columns.
    first: Option<(String, Head)>,
    remarks: Remarks,
}

impl Feeder {
    fn feed(&mut self, index: u32, shard: &Shard, request: &Request) -> Result<()> {
        let mut remarks = Remarks::default();
        let outcome = Source::with_file(&shard.path, |source| {
            super::read(source, request, Layout::Shard, &mut remarks, |content, remarks| {
                self.send(index, shard, content, remarks)
            })
        });
        // Each file would repeat what the first has said.
        for (said, new) in
            [(&mut self.remarks.notes, remarks.notes), (&mut self.remarks.warnings, remarks.warnings)]
        {
            let new: Vec<String> = new.into_iter().filter(|remark| !said.contains(remark)).collect();
            said.extend(new);
        }
        let is_failed_write =
            shard.ends_in(&BINARY) && fs::metadata(&shard.path).is_ok_and(|it| it.len() == 0);
        outcome.or_else(|error| if error.is_for_no_rows() && !is_failed_write { Ok(()) } else { Err(error) })
    }

    fn send(&mut self, index: u32, shard: &Shard, content: Content, remarks: &mut Remarks) -> Result<()> {
        let are_singles = matches!(content, Content::Array(Array::Singles(_)));
        let (mut head, mut rest) = content.into_table()?;
        if are_singles {
            head.declared.fill(Declared::Singles);
        }
        let (width, sample) = (head.columns.width, std::mem::take(&mut head.sample));
        let is_new = |key: &String| head.columns.names.as_ref().is_some_and(|names| !names.contains(key));
        let partition: Vec<_> = shard.partition.iter().filter(|column| is_new(&column.0)).collect();
        head.columns.names.iter_mut().for_each(|names| names.extend(partition.iter().map(|it| it.0.clone())));
        head.columns.width += partition.len();
        head.declared.resize(head.columns.width, Declared::Labels);
        self.admit(shard, head)?;

        let (mut sample, mut batch, mut bytes) = (sample.into_iter(), Vec::new(), 0);
        loop {
            let mut row = Row::default();
            let has_row = if let Some(next) = sample.next() {
                row = next;
                true
            } else {
                rest.read(&mut row)?
            };
            if has_row {
                if !partition.is_empty() && row.len() != width {
                    return Err(ReadError::new(format!("the row does not have {}", counted(width, "cell")))
                        .on_line(row.line));
                }
                partition.iter().for_each(|column| row.append_text(&column.1));
                (row.file, bytes) = (index, bytes + row.bytes() + row.len());
                batch.push(row);
            }
            if bytes >= BATCH_BYTES || !has_row {
                bytes = 0;
                self.sender.send(Ok(Message::Rows(std::mem::take(&mut batch)))).map_err(|_| stopped())?;
            }
            if !has_row {
                rest.report(remarks);
                return Ok(());
            }
        }
    }

    /// Passes on the first file's columns, and refuses a later file with others.
    fn admit(&mut self, shard: &Shard, head: Head) -> Result<()> {
        let Some((name, first)) = &self.first else {
            self.first = Some((shard.path.display().to_string(), head.clone()));
            return self.sender.send(Ok(Message::Head(head))).map_err(|_| stopped());
        };
        let labels =
            |head: &Head| Vec::from_iter((0..head.columns.width).map(|column| head.columns.label(column)));
        let (theirs, own) = (labels(first), labels(&head));
        let beyond = |some: &[String], others: &[String]| {
            let others: std::collections::HashSet<&String> = others.iter().collect();
            Vec::from_iter(some.iter().filter(|it| !others.contains(it)).cloned())
        };
        let other_type = || {
            (0..own.len()).find(|&at| {
                first.declared[at] != head.declared[at] && first.declared[at] != Declared::Nothing
            })
        };
        let difference = match (&beyond(&theirs, &own)[..], &beyond(&own, &theirs)[..]) {
            ([], []) if own != theirs => "they are in another order".to_owned(),
            ([], []) => match other_type() {
                Some(at) => format!("column {} is of another type", own[at]),
                None => return Ok(()),
            },
            ([], more) => format!("it also has {}", listed(more, String::clone)),
            (fewer, _) => format!("it lacks {}", listed(fewer, String::clone)),
        };
        let error = ReadError::new(format!("the columns differ from those of {name}: {difference}"));
        Err(error.advise("The files of one table must have the same columns"))
    }
}

struct Received {
    messages: Receiver<Result<Message>>,
    rows: std::vec::IntoIter<Row>,
    /// They come after the last row.
    remarks: Option<Remarks>,
}

impl Rows for Received {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        while self.remarks.is_none() {
            if let Some(next) = self.rows.next() {
                *row = next;
                return Ok(true);
            }
            match self.messages.recv().map_err(|_| stopped())?? {
                Message::Rows(rows) => self.rows = rows.into_iter(),
                Message::Done(remarks) => self.remarks = Some(remarks),
                Message::Head(_) => {}
            }
        }
        Ok(false)
    }

    fn report(&mut self, remarks: &mut Remarks) {
        let Remarks { notes, warnings } = self.remarks.take().unwrap_or_default();
        remarks.notes.extend(notes);
        remarks.warnings.extend(warnings);
    }
}
