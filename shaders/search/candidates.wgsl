// Adds each target whose bound is within a query's limit to that query's list.

#include "common.wgsl"
#include "search/layout.wgsl"
#include "search/tile.wgsl"

// For each query a count, then targets. A count that does not fit tells the host to search for that query itself.
@group(0) @binding(7) var<storage, read_write> lists: array<atomic<u32>>;
@group(0) @binding(8) var<storage, read_write> listed_bounds: array<f32>;

fn list_row(query: u32, first: u32, left: vec4f, right: vec4f) {
    let limit = queries[query].limit;
    if any(min(left, right) <= vec4f(limit)) {
        for (var part = 0u; part < 8u; part++) {
            let bound = select(left, right, part >= 4u)[part & 3u];
            if bound <= limit {
                let slot = atomicAdd(&lists[query * sweep.width], 1u) + 1u;
                if slot < sweep.width {
                    atomicStore(&lists[query * sweep.width + slot], first + part);
                    listed_bounds[query * sweep.width + slot] = bound;
                }
            }
        }
    }
}

fn list_rows(query: u32, first: u32, left: mat4x4f, right: mat4x4f) {
    list_row(query, first, left[0], right[0]);
    list_row(query + 1u, first, left[1], right[1]);
    list_row(query + 2u, first, left[2], right[2]);
    list_row(query + 3u, first, left[3], right[3]);
}

fn run(group: vec2u, lane: u32) {
    let bounds = bounds_of(group, lane);
    let corner = corner_of(group, lane);
    list_rows(corner.x, corner.y, bounds.upper_left, bounds.upper_right);
    list_rows(corner.x + 4u, corner.y, bounds.lower_left, bounds.lower_right);
}
