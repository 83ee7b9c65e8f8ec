//! Tables, matrices, edge lists and preferences as text, in every encoding.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some((&choices, file)) = input.split_first_chunk() {
        eap_gpu_fuzz::read(choices, file);
    }
});
