//! A table in several files.

use std::path::Path;
use std::sync::Arc;

use arrow_array::StringArray;
use parquet::basic::Compression;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::columnar::{batch, parquet, vectors};
use super::*;

fn read_folder(files: &[(impl AsRef<Path>, impl AsRef<[u8]>)], flags: &str) -> Result<Dataset, ReadError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    let Flags { kind, options } = parse_flags(flags);
    formats::read(folder.path(), kind, &options)
}

#[test]
fn folders_give_columns_and_the_writers_notes_are_passed_over() {
    let files = [
        ("site=New%20York/part-0.csv", "x,y\n1,2\n"),
        ("site=Oslo/part-0.csv", "x,y\n3,4\n5,6\n"),
        ("site=Oslo/.part-0.csv.crc", "?"),
        ("site=Oslo/part-0.csv.bak", "x,y\n7,8\n"),
        ("site=Oslo/part-1.csv", ""),
        ("_SUCCESS", ""),
        ("README.md", "# Data"),
    ];
    let dataset = read_folder(&files, "--truth site").unwrap();
    assert_eq!(rows(&dataset), [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]);
    assert_eq!(dataset.truth, strings(&["New York", "Oslo", "Oslo"]));
}

#[test]
fn an_error_names_the_file_that_differs() {
    for (second, cause) in [
        ("x\n3\n", "it lacks \"y\""),
        ("x,y,z\n3,4,5\n", "it also has \"z\""),
        ("y,x\n3,4\n", "another order"),
        ("x,y\n3,4\n5,six\n", "line 3"),
    ] {
        let error = read_folder(&[("a.csv", "x,y\n1,2\n"), ("b.csv", second)], "").unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("b.csv"), "{error}");
    }
    let good = parquet(&batch(vec![("v", vectors([Some([1.0, 2.0])].into_iter()))]), Compression::SNAPPY);
    let cut_short = read_folder(&[("0.parquet", good), ("1.parquet", Vec::new())], "");
    assert!(cut_short.unwrap_err().to_string().contains("1.parquet"));
    let delta = read_folder(&[("a.csv", "x\n1\n"), ("_delta_log/0.json", "{}")], "");
    assert!(delta.unwrap_err().to_string().contains("Delta table"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn shards_of_any_sizes_read_as_the_whole_table(sizes in vec(prop_oneof![0..3_usize, 900..1500_usize], 1..5)) {
        let table = |span: std::ops::Range<usize>| {
            let ids = StringArray::from_iter_values(span.clone().map(|row| format!("r{row}")));
            let vectors = vectors(span.map(|row| Some([row as f32, 0.1])));
            parquet(&batch(vec![("id", Arc::new(ids)), ("vector", vectors)]), Compression::SNAPPY)
        };
        let (mut files, mut end) = (Vec::new(), 0);
        for (index, size) in sizes.into_iter().chain([2]).enumerate() {
            files.push((format!("part-{index}.parquet"), table(end..end + size)));
            end += size;
        }
        let (parts, whole) = (read_folder(&files, "").unwrap(), read(table(0..end), ""));
        prop_assert!(matches!(parts.values, Values::Singles(_)));
        prop_assert_eq!((rows(&parts), parts.ids), (rows(&whole), whole.ids));
    }
}
