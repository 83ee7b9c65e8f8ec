// Forbids the entries that a sparse row has already in its row of S, so that only the others can be chosen.
// A workgroup takes a row.

#include "common.wgsl"
#include "sparse/origin.wgsl"

// The point of each row of S. `origins` starts with the block's first.
@group(0) @binding(2) var<storage, read> points: array<u32>;
@group(0) @binding(3) var<storage, read> origins: array<Origin>;
// A block's entries start with their columns.
@group(0) @binding(4) var<storage, read> old_columns: array<u32>;
@group(0) @binding(5) var<storage, read_write> s_matrix: array<f32>;

fn run(group: vec2u, lane: u32) {
    let origin = origins[points[group.x] - block.first];
    for (var at = lane; at < 4u * origin.old_quads; at += WORKGROUP) {
        let j = old_columns[4u * origin.old_start + at];
        if j < block.points {
            s_matrix[4u * group.x * block.quads + j] = FORBIDDEN;
        }
    }
}
