//! Files beyond the limits are refused without being read to their end, and large honest ones are read.

use std::io::{Read, repeat};
use std::sync::Arc;

use arrow_array::*;
use arrow_schema::Field;

use super::columnar::{arrow, batch, parquet};
use super::*;

fn refusal_of(stream: impl Read) -> String {
    formats::read_from(stream, Kind::Points, &ReadOptions::default()).unwrap_err().to_string()
}

#[test]
fn an_endless_line_is_refused() {
    let message = refusal_of(b"1\n".chain(repeat(b'1')));
    assert!(message.contains("line 2") && message.contains("64 MiB"), "{message}");
}

#[test]
fn too_many_columns_are_refused() {
    refused("1,".repeat(1_000_001), "", &["line 1", "1000000 columns"]);
}

#[test]
fn a_gzip_bomb_is_refused() {
    let member = gzip(format!("#{}\n", " ".repeat(1 << 20)));
    refused([gzip("1\n".repeat(1000)), member.repeat(1000)].concat(), "", &["250 times", "gzip -dc"]);
}

#[test]
fn a_gzip_file_that_is_cut_short_is_refused() {
    let file = gzip("1,2\n3,4\n");
    refused(&file[..file.len() - 4], "", &["cut short"]);
}

#[test]
fn a_wide_table_is_read() {
    let row = vec!["0.5"; 30_000].join(",") + "\n";
    assert_eq!(rows(&read(row.repeat(3), "")), vec![vec![0.5; 30_000]; 3]);
}

#[test]
fn line_numbers_hold_across_the_buffers_of_a_long_file() {
    // Rows of five bytes put the ends of the 64 KiB buffers at every place in a row, between CR and LF too.
    refused("1,2\r\n".repeat(70_000) + "3,?\r\n", "", &["line 70001,"]);
}

#[test]
fn deep_nesting_is_refused() {
    for depth in [40, 1_000_000] {
        refused("[".repeat(depth), "", &["32 deep"]);
        refused(format!("{{\"x\":1}}\n{}", "{\"a\":".repeat(depth)), "", &["line 2", "32 deep"]);
        // A footer whose schema is a chain of groups, each with a name and one child.
        let count = [0x80 | depth as u8, 0x80 | (depth >> 7) as u8, (depth >> 14) as u8];
        let footer = [&b"\x29\xfc"[..], &count, &b"\x48\x01g\x15\x02\0".repeat(depth), b"\0"].concat();
        refused(
            [&b"PAR1\x15"[..], &footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat(),
            "",
            &["32 deep"],
        );
    }
    let wrap = |inner: ArrayRef, _| -> ArrayRef {
        Arc::new(StructArray::from(vec![(
            Arc::new(Field::new("a", inner.data_type().clone(), false)),
            inner,
        )]))
    };
    let nested = batch(vec![("a", (0..40).fold(Arc::new(Float32Array::from(vec![1.0])), wrap))]);
    arrow(&nested, None).iter().for_each(|file| refused(file, "", &["32 deep"]));
}

#[test]
fn a_zip_that_unpacks_too_far_is_refused_whatever_it_declares() {
    let spaces = " ".repeat(70 << 20);
    refused(workbooks::package(&[("s", spaces.clone())]), "", &["250 times"]);
    let mut file = zip(&[("t.csv", format!("1\n{spaces}"))]);
    refused(&file, "", &["250 times"]);
    let directory = file.windows(4).rposition(|magic| magic == b"PK\x01\x02").unwrap();
    for size in [22, directory + 24] {
        file[size..size + 4].copy_from_slice(&99_u32.to_le_bytes());
    }
    refused(&file, "", &["larger than its declared"]);

    let names: Vec<String> = (0..10_001).map(|member| member.to_string()).collect();
    refused(zip(&names.iter().map(|name| (name.as_str(), "")).collect::<Vec<_>>()), "", &["10000 files"]);
}

#[test]
fn columns_that_unpack_too_far_are_refused() {
    let zeros = batch(vec![("x", Arc::new(Float32Array::from(vec![0.0; 20 << 20])))]);
    let nothing = batch(vec![("x", Arc::new(NullArray::new(1 << 40)))]);
    for file in [arrow(&zeros, Some(arrow_ipc::CompressionType::ZSTD)), arrow(&nothing, None)].concat() {
        refused(file, "", &["250 times"]);
    }
    let text = "x".repeat(1 << 20);
    let repeated =
        DictionaryArray::new(Int8Array::from(vec![0; 100]), Arc::new(StringArray::from(vec![text])));
    let table =
        batch(vec![("x", Arc::new(Float32Array::from(vec![1.0; 100]))), ("text", Arc::new(repeated))]);
    refused(parquet(&table, parquet::basic::Compression::ZSTD(Default::default())), "", &["250 times"]);
    refused(b"PAR1\x15\xff\xff\xff\x7fPAR1", "", &["256 MiB"]);
}

#[test]
fn a_table_that_is_nearly_all_gaps_is_refused() {
    let keys: Vec<String> = (0..20_000).map(|key| format!("\"{key}\":1")).collect();
    refused(
        format!("{{{}}}\n{}", keys.join(","), "{}\n".repeat(1000)),
        "--skip-missing",
        &["one cell in 100"],
    );
    let far = (1..1000).map(|line| format!("<row><c r='XFD{line}'><v>1</v></c></row>")).collect();
    refused(workbooks::package(&[("s", far)]), "", &["one cell in 100"]);
}
