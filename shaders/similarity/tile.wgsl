// s_ij = −distance(x_i, x_j) for some rows i and all columns j. A dispatch adds a slab of features to the sums.
//
// Each coordinate is the sum of a high and a low f32, so that close pairs far from the centre stay apart.
// `with_gaps` comes from the file that includes this one.

#include "common.wgsl"
#include "tile.wgsl"

struct Slab {
    // Its features, in fours.
    steps: u32,
    is_first: u32,
    is_last: u32,
    takes_root: u32,
    // From the sum or its root to the engine's units.
    factor: f32,
    // The lowest similarity of a permitted pair.
    lowest: f32,
}

@group(0) @binding(2) var<uniform> slab: Slab;
// For each point and feature, the high part and the low part.
@group(0) @binding(3) var<storage, read> coordinates: array<Strip>;
// The point of each row.
@group(0) @binding(4) var<storage, read> points: array<u32>;
@group(0) @binding(5) var<storage, read_write> s_matrix: array<vec4f>;

fn strip_of(is_query: bool, point: u32, step: u32) -> Strip {
    return coordinates[point * slab.steps + step];
}

fn with_feature(sums: mat4x4f, row_high: vec4f, row_low: vec4f, high: vec4f, low: vec4f) -> mat4x4f {
    return mat4x4f(
        with_gaps(sums[0], (high - row_high.x) + (low - row_low.x)),
        with_gaps(sums[1], (high - row_high.y) + (low - row_low.y)),
        with_gaps(sums[2], (high - row_high.z) + (low - row_low.z)),
        with_gaps(sums[3], (high - row_high.w) + (low - row_low.w)),
    );
}

fn accumulate(sums: mat4x4f, rows: mat4x4f, columns: mat4x4f) -> mat4x4f {
    let with_first = with_feature(sums, rows[0], rows[1], columns[0], columns[1]);
    return with_feature(with_first, rows[2], rows[3], columns[2], columns[3]);
}

fn store(row: u32, quad: u32, slab_sum: vec4f) {
    if row >= block.rows || quad >= block.quads {
        return;
    }
    let at = row * block.quads + quad;
    var value = slab_sum;
    if slab.is_first == 0u {
        value += s_matrix[at];
    }
    if slab.is_last == 1u {
        let s = max(-slab.factor * select(value, sqrt(value), slab.takes_root == 1u), vec4f(slab.lowest));
        let j = columns_of(quad);
        value = select(s, vec4f(FORBIDDEN), (j == vec4u(points[row])) | (j >= vec4u(block.points)));
    }
    s_matrix[at] = value;
}

fn store_four(row: u32, quad: u32, sums: mat4x4f) {
    store(row, quad, sums[0]);
    store(row + 1u, quad, sums[1]);
    store(row + 2u, quad, sums[2]);
    store(row + 3u, quad, sums[3]);
}

fn run(group: vec2u, lane: u32) {
    let query = points[min(TILE * group.y + loaded_by(lane), block.rows - 1u)];
    let column = min(TILE * group.x + loaded_by(lane), block.points - 1u);
    let sums = sums_of(lane, select(column, query, loads_query(lane)), slab.steps);

    let corner = TILE * group.yx + corner_of(lane);
    store_four(corner.x, corner.y / 4u, sums.upper_left);
    store_four(corner.x, corner.y / 4u + 16u, sums.upper_right);
    store_four(corner.x + 64u, corner.y / 4u, sums.lower_left);
    store_four(corner.x + 64u, corner.y / 4u + 16u, sums.lower_right);
}
