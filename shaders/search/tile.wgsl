// Lower bounds on the distances from a panel of 128 queries to a panel of 128 targets. A workgroup takes the tile,
// and each of its 16 × 16 lanes keeps 8 × 8 sums in registers. Eight features at a time pass through workgroup memory,
// so that storage is read once for 128 pairs.
//
// `accumulate` comes from product.wgsl or manhattan.wgsl, whichever the whole shader includes.

#include "search/layout.wgsl"

// A panel holds, for each feature, that of its 128 points.
@group(0) @binding(3) var<storage, read> query_panels: array<vec4f>;
@group(0) @binding(4) var<storage, read> target_panels: array<vec4f>;
// Each target's own part of its bounds.
@group(0) @binding(5) var<storage, read> terms: array<vec4f>;
@group(0) @binding(6) var<storage, read> queries: array<Query>;

var<workgroup> query_strips: array<vec4f, 256>;
var<workgroup> target_strips: array<vec4f, 256>;

// A column of a matrix is one query with four targets.
struct Bounds {
    upper_left: mat4x4f,
    upper_right: mat4x4f,
    lower_left: mat4x4f,
    lower_right: mat4x4f,
}

fn with_feature(sums: mat4x4f, four_queries: vec4f, targets: vec4f) -> mat4x4f {
    return mat4x4f(
        accumulate(sums[0], four_queries.x, targets),
        accumulate(sums[1], four_queries.y, targets),
        accumulate(sums[2], four_queries.z, targets),
        accumulate(sums[3], four_queries.w, targets),
    );
}

// The first query and the first target of a lane.
fn corner_of(group: vec2u, lane: u32) -> vec2u {
    return vec2u(128u * group.y + 8u * (lane / 16u), 128u * (sweep.first_panel + group.x) + 8u * (lane % 16u));
}

fn bounds_of(group: vec2u, lane: u32) -> Bounds {
    let left = terms[corner_of(group, lane).y / 4u];
    let right = terms[corner_of(group, lane).y / 4u + 1u];
    var upper_left = mat4x4f(left, left, left, left);
    var upper_right = mat4x4f(right, right, right, right);
    var lower_left = upper_left;
    var lower_right = upper_right;

    let query_start = 256u * sweep.steps * group.y + lane;
    let target_start = 256u * sweep.steps * (sweep.first_in_buffer + group.x) + lane;
    // A lane's two vec4s lie 16 apart, so that neighbouring lanes read neighbouring banks.
    let slot = (lane & ~31u) + 16u * (lane & 1u) + (lane & 31u) / 2u;
    for (var step = 0u; step < sweep.steps; step++) {
        // Loading before the barrier lets the load overlap the other lanes' last sums.
        let query_strip = query_panels[query_start + 256u * step];
        let target_strip = target_panels[target_start + 256u * step];
        workgroupBarrier();
        query_strips[slot] = query_strip;
        target_strips[slot] = target_strip;
        workgroupBarrier();

        for (var feature = 0u; feature < 8u; feature++) {
            let upper = query_strips[32u * feature + lane / 16u];
            let lower = query_strips[32u * feature + lane / 16u + 16u];
            let lefts = target_strips[32u * feature + lane % 16u];
            let rights = target_strips[32u * feature + lane % 16u + 16u];
            upper_left = with_feature(upper_left, upper, lefts);
            upper_right = with_feature(upper_right, upper, rights);
            lower_left = with_feature(lower_left, lower, lefts);
            lower_right = with_feature(lower_right, lower, rights);
        }
    }
    return Bounds(upper_left, upper_right, lower_left, lower_right);
}
