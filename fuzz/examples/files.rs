//! One reader at a time, which `FORMAT` names. An input is the four `Choices`, and then a file without its framing.

#![no_main]

use std::io::{Cursor, Write};
use std::sync::LazyLock;

use flate2::Compression;
use flate2::write::GzEncoder;
use zip::write::SimpleFileOptions;

static FORMAT: LazyLock<String> =
    LazyLock::new(|| std::env::var("FORMAT").expect("FORMAT names a folder of seeds"));

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((&choices, body)) = input.split_first_chunk() {
        eap_gpu_fuzz::read(choices, &framed(&FORMAT, body));
    }
});

/// Supplies the magic numbers, lengths and checksums, which a fuzzer would seldom get right. They also keep it from
/// straying into another reader.
fn framed(format: &str, body: &[u8]) -> Vec<u8> {
    match (format, body) {
        ("arrays", [b'm', body @ ..]) => [b"%%MatrixMarket matrix ", body].concat(),
        ("arrays", [b'n', body @ ..]) => npy(body),
        ("arrays", [b'g', body @ ..]) => {
            let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
            encoder.write_all(&npy(body)).and_then(|()| encoder.finish()).expect("writing to memory")
        }
        ("arrays", [b'z', body @ ..]) => [b"\x1f\x8b\x08\0\0\0\0\0\0\0", body].concat(),
        ("arrays", _) => [b"\x93NUMPY", body].concat(),
        ("zstd", _) => [b"\x28\xb5\x2f\xfd", body].concat(),
        ("npz", _) => npz(body),
        ("json", [b'[', ..]) => body.to_vec(),
        ("json", _) => [b"{\"", body].concat(),
        ("arff", _) => [b"@relation r\n", body].concat(),
        ("networkx", _) => [b"a b {}\nb c {}\nc d {}\nd a {}\n", body].concat(),
        ("word2vec", _) => [b"9 2\na 1 2\nb 3 4\nc 5 6\n", body].concat(),
        ("phylip", [count, body @ ..]) => [&[b'2' + count % 4, b'\n', b'a'], body].concat(),
        ("parquet", _) => [b"PAR1\x15", body, &(body.len() as u32).to_le_bytes(), b"PAR1"].concat(),
        _ => body.to_vec(),
    }
}

/// The first line is the header.
fn npy(body: &[u8]) -> Vec<u8> {
    let header_length = body.iter().position(|&byte| byte == b'\n').map_or(0, |end| end as u16 + 1);
    [&b"\x93NUMPY\x01\x00"[..], &header_length.to_le_bytes(), body].concat()
}

/// Each array follows a `~`, as a letter that picks its name, a letter that picks its type, and its bytes.
fn npz(body: &[u8]) -> Vec<u8> {
    const NAMES: [&str; 12] = [
        "format", "shape", "data", "indptr", "indices", "row", "col", "coords", "x", "y", "edges", "weights",
    ];
    let (mut archive, mut arrays) =
        (zip::ZipWriter::new(Cursor::new(Vec::new())), body.split(|&byte| byte == b'~'));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    while let Some([name, kind, values @ ..]) = arrays.next() {
        let (descr, size, width) =
            [("|i1", 1, ""), ("|S3", 3, ""), ("<f2", 4, "2"), ("<i4", 4, "")][usize::from(kind % 4)];
        let header = format!(
            "{{'descr':'{descr}','fortran_order':False,'shape':({},{width})}}\n",
            values.len() / size
        );
        if archive.start_file(format!("{}.npy", NAMES[usize::from(name % 12)]), stored).is_ok() {
            archive.write_all(&npy(&[header.as_bytes(), values].concat())).expect("writing to memory");
        }
    }
    archive.finish().expect("writing to memory").into_inner()
}
