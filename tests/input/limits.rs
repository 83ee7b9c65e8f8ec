//! Files beyond the limits are refused without being read to their end, and large honest ones are read.

use std::io::{Read, repeat};

use super::*;

fn refusal_of(stream: impl Read) -> String {
    io::read_from(stream, Kind::Points, &ReadOptions::default()).unwrap_err().to_string()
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
