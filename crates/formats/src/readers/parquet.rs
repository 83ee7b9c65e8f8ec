//! Parquet files.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::file::metadata::{FileMetaData, ParquetMetaData};

use super::batches::{self, BATCH_ROWS, Rules, check_unpacked};
use super::guard::guarded;
use super::source::Source;
use super::thrift;
use crate::content::Content;
use crate::error::{ReadError, Result, tidied};
use crate::limits::{COLUMNS, NESTING, SCHEMA_BYTES, check_size, too_deep, too_many_columns};

/// The last byte starts the first page. Without it this would be the name of a gene.
pub(super) const MAGIC: &[u8] = b"PAR1\x15";
const FORMAT: &str = "Parquet file";
/// A batch has fewer rows where it would have more values than this.
const BATCH_VALUES: u64 = 1 << 20;

pub(super) fn read(source: Source, rules: Rules) -> Result<Content<'static>> {
    let (mut file, packed) = source.into_file()?;
    check_schema(&mut file)?;
    let metadata = metadata(&file)?;
    let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file, metadata);
    let (mut values, mut bytes) = (0_u64, 0_u64);
    for chunk in builder.metadata().row_groups().iter().flat_map(|group| group.columns()) {
        values = values.saturating_add(chunk.num_values().unsigned_abs());
        bytes = bytes.saturating_add(chunk.uncompressed_size().unsigned_abs());
    }
    check_unpacked(FORMAT, values.max(bytes), packed.bytes())?;
    let width = values / builder.metadata().file_metadata().num_rows().unsigned_abs().max(1);
    let rows = (BATCH_VALUES / width.max(1)).clamp(1, BATCH_ROWS as u64) as usize;
    let schema = builder.schema().clone();
    batches::table(
        &schema,
        guarded(FORMAT, || builder.with_batch_size(rows).build())?,
        FORMAT,
        packed.bytes(),
        rules,
    )
}

/// Some writers get the total of the rows wrong, so it is taken from the row groups.
fn metadata(file: &File) -> Result<ArrowReaderMetadata> {
    let read = || {
        let given = ArrowReaderMetadata::load(file, ArrowReaderOptions::new())?;
        let (all, groups) = (given.metadata().file_metadata(), given.metadata().row_groups());
        let rows = groups.iter().map(|group| group.num_rows()).fold(0, i64::saturating_add);
        let (writer, notes) = (all.created_by().map(str::to_owned), all.key_value_metadata().cloned());
        let all = FileMetaData::new(all.version(), rows, writer, notes, all.schema_descr_ptr(), None);
        ArrowReaderMetadata::try_new(
            Arc::new(ParquetMetaData::new(all, groups.to_vec())),
            ArrowReaderOptions::new(),
        )
    };
    // The footer is whole, since it has passed the check of the schema.
    guarded(FORMAT, || Ok::<_, ReadError>(read()))?.map_err(|cause| {
        ReadError::new(format!(
            "the footer of the Parquet file is in a form that cannot be read here ({})",
            tidied(cause)
        ))
        .advise("If pyarrow or DuckDB reads the file, write it again with that")
    })
}

/// The crate follows a schema to any depth, and so off the end of the stack.
fn check_schema(file: &mut File) -> Result<()> {
    let damaged = |cause: &str| ReadError::damaged(FORMAT, cause);
    let mut tail = [0; 8];
    file.seek(SeekFrom::End(-8))
        .and_then(|_| file.read_exact(&mut tail))
        .map_err(|_| damaged("it has no footer"))?;
    let [length @ .., b'P', b'A', b'R', b'1'] = tail else {
        return Err(damaged("it has no footer, or is encrypted"));
    };
    let length = u32::from_le_bytes(length);
    check_size("the footer of the Parquet file has", length.into(), SCHEMA_BYTES as u64)?;
    file.seek(SeekFrom::End(-8 - i64::from(length)))
        .map_err(|_| damaged("its footer is longer than the file"))?;
    let mut footer = Vec::new();
    file.take(length.into()).read_to_end(&mut footer)?;

    // The schema is a tree in prefix order. This holds the children that each open group still lacks.
    let (mut open, mut leaves) = (Vec::<u64>::new(), 0);
    for children in thrift::schema_children(&footer).ok_or_else(|| damaged("its footer cannot be read"))? {
        while open.pop_if(|lacking| *lacking == 0).is_some() {}
        open.last_mut().into_iter().for_each(|lacking| *lacking -= 1);
        if children == 0 {
            leaves += 1;
        } else {
            open.push(children);
        }
        if open.len() > NESTING {
            return Err(too_deep());
        } else if leaves > COLUMNS || children > COLUMNS as u64 {
            return Err(too_many_columns());
        }
    }
    Ok(())
}
