// What the shaders share that pick entries out of rows of S. A workgroup takes a row, and reads it in passes in which
// each lane has 32 consecutive columns. A prefix sum over the lanes then keeps the entries in the order of their columns.

#include "common.wgsl"

@group(0) @binding(2) var<storage, read> s_matrix: array<vec4f>;

var<workgroup> prefixes: array<vec2u, WORKGROUP>;

// Two counts, summed over the lanes before this one and over all lanes.
struct Prefix {
    before: vec2u,
    total: vec2u,
}

// Every invocation must call this.
fn prefix_of(counts: vec2u, lane: u32) -> Prefix {
    var sum = counts;
    for (var span = 1u; span < WORKGROUP; span *= 2u) {
        workgroupBarrier();
        prefixes[lane] = sum;
        workgroupBarrier();
        if lane >= span {
            sum += prefixes[lane - span];
        }
    }
    workgroupBarrier();
    prefixes[lane] = sum;
    workgroupBarrier();
    return Prefix(sum - counts, prefixes[WORKGROUP - 1u]);
}

// For the 32 columns from a quad on, a bit for each whose similarity is above the first threshold, and the same for the second.
fn columns_above(row: u32, first: u32, thresholds: vec2f) -> vec2u {
    var bits = vec2u(0u);
    for (var quad = first; quad < min(first + 8u, block.quads); quad++) {
        let s = s_matrix[row * block.quads + quad];
        bits |= vec2u(bits_of(s > vec4f(thresholds.x)), bits_of(s > vec4f(thresholds.y))) << vec2u(4u * (quad - first));
    }
    return bits;
}
