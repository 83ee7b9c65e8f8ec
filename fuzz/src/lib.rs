//! Runs a reader on a fuzzer's bytes, and holds the result to the readers' promises.

mod allocator;
#[path = "../../crates/formats/tests/readers/promises.rs"]
mod promises;

use eap_gpu_formats::{self as formats, Decimal, Delimiter, Heuristics, Kind, ReadOptions};

/// The first bytes of an input, which choose the reader and its flags. `0000` is points with no flags.
pub type Choices = [u8; 4];

/// Reads `file` in the way that `choices` says.
pub fn read(choices: Choices, file: &[u8]) {
    let [reader, flags, dialect, columns] = choices.map(|byte| usize::from(byte.wrapping_sub(b'0')));
    let edges = if reader & 32 == 0 { Kind::Edges } else { Kind::DistanceEdges };
    let kind = [Kind::Points, Kind::Similarity, Kind::Distance, edges][reader % 4];
    let options = options(flags, dialect, columns);
    if reader & 64 != 0 {
        return read_shards(file, kind, options);
    }
    let names = ["x".to_owned(), "y".to_owned()];
    let names = (reader & 16 == 0).then_some(&names[..]);
    match reader / 4 % 4 {
        1 => promises::check(formats::read_for_model_from(file, kind, names, 2, &options), kind, Some(2)),
        2 => match formats::read_preferences_from(file, names, 2) {
            Ok(values) => assert!(values.len() == 2 && values.iter().all(|value| value.is_finite())),
            Err(error) => promises::check_message(&error.to_string()),
        },
        _ => promises::check(formats::read_from(file, kind, &options), kind, None),
    }
}

/// The parts of `file` between its tildes are the files of one table.
fn read_shards(file: &[u8], kind: Kind, options: ReadOptions) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    for (index, shard) in file.split(|&byte| byte == b'~').take(4).enumerate() {
        let part = folder.path().join(format!("part={}", index / 2));
        std::fs::create_dir_all(&part)
            .and_then(|()| std::fs::write(part.join(format!("{index}.csv")), shard))
            .expect("room");
    }
    promises::check(formats::read(folder.path(), kind, &options), kind, None);
}

fn options(flags: usize, dialect: usize, columns: usize) -> ReadOptions {
    let column =
        |shift: usize| [None, Some("1"), Some("3"), Some("x")][(columns >> shift) % 4].map(String::from);
    let delimiters =
        [None, Some(Delimiter::Spaces), Some(Delimiter::Byte(b',')), Some(Delimiter::Byte(b'\t'))];
    let encodings =
        [None, Some(encoding_rs::UTF_8), Some(encoding_rs::SHIFT_JIS), Some(encoding_rs::UTF_16BE)];
    ReadOptions {
        id: column(0),
        truth: column(2),
        ignore: column(4).into_iter().collect(),
        weight: column(6),
        delimiter: delimiters[dialect % 4],
        encoding: encodings[dialect / 4 % 4],
        decimal: [None, Some(Decimal::Point), Some(Decimal::Comma)][dialect / 16 % 3],
        header: flags % 4 == 1,
        no_header: flags % 4 == 2,
        skip_missing: flags & 4 != 0,
        no_comments: flags & 8 != 0,
        skip_rows: flags as u64 / 64 % 2,
        sample_weight: (flags & 16 != 0).then(|| "2".into()),
        part: (flags & 32 != 0).then(|| "x".into()),
        wants_places: dialect & 64 != 0,
        heuristics: if dialect & 128 == 0 { Heuristics::default() } else { Heuristics::EARLIER[flags % 2] },
        is_mixed: flags & 128 != 0,
        text: (flags / 64 == 3).then(|| "1".into()),
        ..ReadOptions::default()
    }
}
