//! Parquet and Arrow.

use std::sync::Arc;

use arrow_array::types::{Float32Type, Int8Type};
use arrow_array::*;
use arrow_ipc::CompressionType;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use arrow_schema::Field;
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use super::*;

pub fn batch(columns: Vec<(&str, ArrayRef)>) -> RecordBatch {
    RecordBatch::try_from_iter(columns).unwrap()
}

pub fn parquet(batch: &RecordBatch, compression: Compression) -> Vec<u8> {
    let properties = WriterProperties::builder().set_compression(compression).build();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties)).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

/// As a file, and as a stream.
pub fn arrow(batch: &RecordBatch, compression: Option<CompressionType>) -> [Vec<u8>; 2] {
    let options = IpcWriteOptions::default().try_with_compression(compression).unwrap();
    let mut file = FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options.clone()).unwrap();
    let mut stream = StreamWriter::try_new_with_options(Vec::new(), &batch.schema(), options).unwrap();
    file.write(batch).and_then(|()| stream.write(batch)).unwrap();
    [file.into_inner().unwrap(), stream.into_inner().unwrap()]
}

fn every_form(batch: &RecordBatch) -> Vec<Vec<u8>> {
    use Compression::*;
    let codecs = [
        UNCOMPRESSED,
        SNAPPY,
        LZ4_RAW,
        GZIP(Default::default()),
        ZSTD(Default::default()),
        BROTLI(Default::default()),
    ];
    let arrows =
        [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)].map(|it| arrow(batch, it));
    codecs.map(|codec| parquet(batch, codec)).into_iter().chain(arrows.into_iter().flatten()).collect()
}

pub fn vectors(rows: impl Iterator<Item = Option<[f32; 2]>>) -> ArrayRef {
    Arc::new(ListArray::from_iter_primitive::<Float32Type, _, _>(
        rows.map(|row| row.map(|row| row.map(Some))),
    ))
}

#[test]
fn embeddings_stay_single_and_ids_stay_exact_in_every_form() {
    let count = 2500;
    let table = batch(vec![
        ("tweet", Arc::new(Int64Array::from_iter_values((0..count).map(|row| (1 << 60) + row)))),
        (
            "topic",
            Arc::new(
                (0..count).map(|row| ["a", "b"][row as usize % 2]).collect::<DictionaryArray<Int8Type>>(),
            ),
        ),
        ("vector", vectors((0..count).map(|row| Some([row as f32, 0.1])))),
    ]);
    for file in every_form(&table) {
        let dataset = read(file, "--id tweet --truth topic");
        assert!(matches!(dataset.values, Values::Singles(_)));
        assert!(rows(&dataset).into_iter().eq((0..count).map(|row| vec![row as f64, f64::from(0.1_f32)])));
        assert_eq!(
            (&*dataset.ids.unwrap()[2499], &*dataset.truth.unwrap()[2499]),
            ("1152921504606849475", "b")
        );
    }
}

#[test]
fn each_type_takes_the_role_that_its_text_would_have() {
    let inner: ArrayRef = Arc::new(Float64Array::from(vec![0.5, 1.5]));
    let table = batch(vec![
        ("code", Arc::new(StringArray::from(vec!["007", "010"]))),
        ("when", Arc::new(TimestampSecondArray::from(vec![0, 0]).with_timezone("Europe/Paris"))),
        ("price", Arc::new(Decimal128Array::from(vec![125, 250]).with_precision_and_scale(5, 2).unwrap())),
        ("open", Arc::new(BooleanArray::from(vec![true, false]))),
        (
            "at",
            Arc::new(StructArray::from(vec![(
                Arc::new(Field::new("x", inner.data_type().clone(), false)),
                inner,
            )])),
        ),
        ("photo", Arc::new(BinaryArray::from_vec(vec![b"\xff", b"\xfe"]))),
    ]);
    for file in every_form(&table) {
        let dataset = read(gzip(file), "");
        assert_eq!(rows(&dataset), [[1.25, 1.0, 0.5], [2.5, 0.0, 1.5]]);
        assert_eq!(
            (dataset.ids, dataset.feature_names),
            (strings(&["007", "010"]), strings(&["price", "open", "at.x"]))
        );
    }
}

#[test]
fn a_null_is_a_missing_value_and_damage_is_refused() {
    for file in every_form(&batch(vec![("v", vectors([Some([1.0, 2.0]), None].into_iter()))])) {
        refused(&file, "", &["row 2", "\"v\"", "missing"]);
        assert_eq!(rows(&read(&file, "--skip-missing")), [[1.0, 2.0]]);
        refused(&file[..file.len() - 20], "--skip-missing", &["cut short"]);
    }
}
