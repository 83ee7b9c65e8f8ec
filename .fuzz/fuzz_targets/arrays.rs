//! The formats whose headers can lie about their size: `.npy`, Matrix Market and gzip.

#![no_main]

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((&choices, [format, body @ ..])) = input.split_first_chunk() {
        eap_gpu_fuzz::read(choices, &wrap(*format, body));
    }
});

/// Supplies the magic numbers, lengths and checksums, which a fuzzer would seldom get right.
fn wrap(format: u8, body: &[u8]) -> Vec<u8> {
    match format {
        b'm' => [b"%%MatrixMarket matrix ", body].concat(),
        b'n' => {
            let header_length = body.iter().position(|&byte| byte == b'\n').map_or(0, |end| end as u16 + 1);
            [&b"\x93NUMPY\x01\x00"[..], &header_length.to_le_bytes(), body].concat()
        }
        b'g' => {
            let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
            encoder.write_all(&wrap(b'n', body)).and_then(|()| encoder.finish()).expect("writing to memory")
        }
        b'z' => [b"\x1f\x8b\x08\0\0\0\0\0\0\0", body].concat(),
        _ => [b"\x93NUMPY", body].concat(),
    }
}
