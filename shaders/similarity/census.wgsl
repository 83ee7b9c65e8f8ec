// For each row of S, how many entries lie above each of three thresholds. The host sizes its buffers by them.

#include "common.wgsl"
#include "similarity/rows.wgsl"

@group(0) @binding(3) var<uniform> thresholds: vec4f;
@group(0) @binding(4) var<storage, read_write> counts: array<u32>;

fn count_above(s: vec4f, threshold: f32) -> u32 {
    return countOneBits(bits_of(s > vec4f(threshold)));
}

fn run(group: vec2u, lane: u32) {
    var own = vec3u(0u);
    for (var quad = lane; quad < block.quads; quad += WORKGROUP) {
        let s = s_matrix[group.x * block.quads + quad];
        own += vec3u(count_above(s, thresholds.x), count_above(s, thresholds.y), count_above(s, thresholds.z));
    }
    let first_two = prefix_of(own.xy, lane).total;
    let third = prefix_of(own.zz, lane).total.x;
    if lane == 0u {
        let at = 3u * (block.first + group.x);
        counts[at] = first_two.x;
        counts[at + 1u] = first_two.y;
        counts[at + 2u] = third;
    }
}
