// The update of the diagonal for sparse storage.
// It takes Σ_{k≠j} max(0, r_kj), from the digits that rows.wgsl has added up. They are cleared for the next iteration.

#include "common.wgsl"
#include "diagonal.wgsl"

@group(0) @binding(3) var<storage, read_write> digits: array<vec4u>;

fn take_support(j: u32) -> f32 {
    let low = vec4f(digits[2u * j]) * vec4f(0x1p-96f, 0x1p-64f, 0x1p-32f, 1.0);
    // The last digit is past the range of f32.
    let high = vec4f(digits[2u * j + 1u]).xyz * vec3f(0x1p32f, 0x1p64f, 0x1p96f);
    digits[2u * j] = vec4u(0u);
    digits[2u * j + 1u] = vec4u(0u);
    return low.x + low.y + low.z + low.w + high.x + high.y + high.z;
}
