// A bit for each pair whose bound is within its query's limit.

#include "common.wgsl"
#include "search/layout.wgsl"
#include "search/tile.wgsl"

// For each eight queries and eight targets, a byte for each query.
@group(0) @binding(7) var<storage, read_write> passed: array<vec2u>;

fn byte_of(query: u32, left: vec4f, right: vec4f) -> u32 {
    let limit = vec4f(queries[query].limit);
    let bits = select(vec4u(0u), vec4u(1u, 2u, 4u, 8u), left <= limit)
        | select(vec4u(0u), vec4u(16u, 32u, 64u, 128u), right <= limit);
    return bits.x | bits.y | bits.z | bits.w;
}

fn word_of(query: u32, left: mat4x4f, right: mat4x4f) -> u32 {
    return byte_of(query, left[0], right[0])
        | (byte_of(query + 1u, left[1], right[1]) << 8u)
        | (byte_of(query + 2u, left[2], right[2]) << 16u)
        | (byte_of(query + 3u, left[3], right[3]) << 24u);
}

fn run(group: vec2u, lane: u32) {
    let bounds = bounds_of(group, lane);
    let corner = corner_of(group, lane);
    passed[corner.x / 8u * sweep.width + corner.y / 8u] = vec2u(
        word_of(corner.x, bounds.upper_left, bounds.upper_right),
        word_of(corner.x + 4u, bounds.lower_left, bounds.lower_right),
    );
}
