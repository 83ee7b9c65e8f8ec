// The update of the diagonal for sparse storage.
// It takes Σ_{k≠j} max(0, r_kj), from the digits that rows.wgsl has added up. They are cleared for the next iteration.

#include "common.wgsl"
#include "diagonal.wgsl"
#include "sparse/support.wgsl"

@group(0) @binding(3) var<storage, read_write> digits: array<u32>;

fn take_digit(j: u32, digit: u32) -> f32 {
    let value = digits[digit * digit_stride() + j];
    digits[digit * digit_stride() + j] = 0u;
    return f32(value);
}

fn take_support(j: u32) -> f32 {
    let fraction = take_digit(j, 0u) * 0x1p-96f + take_digit(j, 1u) * 0x1p-64f + take_digit(j, 2u) * 0x1p-32f;
    // The last digit is past the range of f32.
    _ = take_digit(j, 7u);
    return fraction + take_digit(j, 3u) + take_digit(j, 4u) * 0x1p32f + take_digit(j, 5u) * 0x1p64f + take_digit(j, 6u) * 0x1p96f;
}
