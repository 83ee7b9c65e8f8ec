// s_ij = −distance(x_i, x_j). An invocation takes 4×4 pairs, and a dispatch adds a slab of features to their sums.
//
// Each coordinate is the sum of a high and a low f32, so that close pairs far from the centre stay apart.

#include "common.wgsl"

struct Slab {
    features: u32,
    is_first: u32,
    is_last: u32,
    // Sums absolute differences, not squares.
    is_manhattan: u32,
    takes_root: u32,
    // From the sum or its root to the engine's units.
    factor: f32,
    // The lowest similarity of a permitted pair.
    lowest: f32,
}

@group(0) @binding(2) var<uniform> slab: Slab;
// For each feature, the high parts of every point and then the low parts.
@group(0) @binding(3) var<storage, read> coordinates: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> s_matrix: array<vec4f>;

fn term(gap: vec4f) -> vec4f {
    return select(gap * gap, abs(gap), slab.is_manhattan == 1u);
}

fn store(row: u32, quad: u32, slab_sum: vec4f) {
    let at = row * block.quads + quad;
    var value = slab_sum;
    if slab.is_first == 0u {
        value += s_matrix[at];
    }
    if slab.is_last == 1u {
        let s = max(-slab.factor * select(value, sqrt(value), slab.takes_root == 1u), vec4f(slab.lowest));
        let j = columns_of(quad);
        value = select(s, vec4f(FORBIDDEN), (j == vec4u(block.first + row)) | (j >= vec4u(block.points)));
    }
    s_matrix[at] = value;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    count_dispatch(id);
    let quad = id.x;
    if quad >= block.quads {
        return;
    }

    let row_quad = block.first / 4u + id.y;
    var sums = mat4x4f();
    for (var feature = 0u; feature < slab.features; feature++) {
        let highs = 2u * feature * block.quads;
        let lows = highs + block.quads;
        let high = coordinates[highs + quad];
        let low = coordinates[lows + quad];
        let row_high = coordinates[highs + row_quad];
        let row_low = coordinates[lows + row_quad];
        sums[0] += term((high - row_high.x) + (low - row_low.x));
        sums[1] += term((high - row_high.y) + (low - row_low.y));
        sums[2] += term((high - row_high.z) + (low - row_low.z));
        sums[3] += term((high - row_high.w) + (low - row_low.w));
    }
    for (var row = 0u; row < 4u; row++) {
        store(4u * id.y + row, quad, sums[row]);
    }
}
