//! The file readers and the output files, tested on small files written out in full.

mod arrays;
mod columnar;
mod datasets;
mod edges;
mod exports;
mod json;
mod limits;
mod lists;
mod matrices;
mod output;
mod packed;
mod promises;
mod properties;
mod shards;
mod tables;
mod tools;
mod workbooks;

use std::io::Write;

use clap::Parser;
use eap_gpu_formats::{self as formats, Dataset, Kind, ReadError, ReadOptions, Values};

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Flags {
    #[arg(long, default_value = "points")]
    kind: Kind,
    #[command(flatten)]
    options: ReadOptions,
}

fn parse_flags(flags: &str) -> Flags {
    Flags::parse_from(flags.split_whitespace())
}

fn try_read(file: impl AsRef<[u8]>, flags: &str) -> Result<Dataset, ReadError> {
    let Flags { kind, options } = parse_flags(flags);
    formats::read_from(file.as_ref(), kind, &options)
}

#[track_caller]
fn read(file: impl AsRef<[u8]>, flags: &str) -> Dataset {
    let file = file.as_ref();
    try_read(file, flags).unwrap_or_else(|error| panic!("{error}\nin {:?}", String::from_utf8_lossy(file)))
}

/// Asserts that the file is refused with a message that has each of the `expected` parts.
#[track_caller]
fn refused(file: impl AsRef<[u8]>, flags: &str, expected: &[&str]) {
    let message = try_read(file, flags).expect_err("the file should be refused").to_string();
    assert!(expected.iter().all(|part| message.contains(part)), "{message:?} lacks one of {expected:?}");
}

#[track_caller]
fn assert_mentions(remarks: &[String], part: &str) {
    assert!(remarks.iter().any(|remark| remark.contains(part)), "{remarks:?} lacks {part:?}");
}

#[track_caller]
fn rows(dataset: &Dataset) -> Vec<Vec<f64>> {
    let array = match &dataset.values {
        Values::Points(array) | Values::Matrix(array) => array.clone(),
        Values::Singles(array) => array.mapv(f64::from),
        _ => panic!("expected an array"),
    };
    array.rows().into_iter().map(|row| row.to_vec()).collect()
}

#[track_caller]
fn edge_list(dataset: &Dataset) -> &[(u32, u32, f64)] {
    let Values::Edges { edges, .. } = &dataset.values else { panic!("expected edges") };
    edges
}

fn strings(texts: &[&str]) -> Option<Vec<String>> {
    Some(texts.iter().map(|&text| text.to_owned()).collect())
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

fn zip(members: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn doubles(shape: &str, values: &[f64]) -> Vec<u8> {
    npy("'<f8'", "False", shape, values.iter().flat_map(|value| value.to_le_bytes()))
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn npy(descr: &str, fortran_order: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': {fortran_order}, 'shape': {shape}, }}  \n");
    let mut file =
        [&b"\x93NUMPY\x01\x00"[..], &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat();
    file.extend(data);
    file
}
