// Sums over the features of 128 queries × 128 targets. A workgroup takes the tile, and each of its 16 × 16 lanes keeps
// 8 × 8 sums in registers. A strip of each point passes through workgroup memory at a time, so that storage is read
// once for 128 pairs.
//
// The whole shader provides `strip_of`, which loads a strip, and `accumulate`, which adds half of one to 4 × 4 sums.

#include "common.wgsl"

const TILE: u32 = 128u;

// Eight numbers of one point.
struct Strip {
    front: vec4f,
    back: vec4f,
}

// A column of a matrix is one query with four targets. The lower queries and the right targets are 64 further on.
struct Sums {
    upper_left: mat4x4f,
    upper_right: mat4x4f,
    lower_left: mat4x4f,
    lower_right: mat4x4f,
}

// The fronts that the 256 lanes have loaded, and then the backs.
var<workgroup> strips: array<vec4f, 512>;

// The first half of the lanes load queries, and the second half targets.
fn loads_query(lane: u32) -> bool {
    return lane < TILE;
}

// Which of the 128 a lane loads. Consecutive points lie 16 apart, so that neighbouring lanes read neighbouring banks.
fn loaded_by(lane: u32) -> u32 {
    return (lane & 64u) + 4u * (lane & 15u) + ((lane >> 4u) & 3u);
}

// The first query and the first target of a lane's sums, within the tile.
fn corner_of(lane: u32) -> vec2u {
    return 4u * vec2u(lane / 16u, lane % 16u);
}

// Half a strip of four consecutive points. A column holds one of its numbers for all four.
fn four_at(slot: u32) -> mat4x4f {
    return transpose(mat4x4f(strips[slot], strips[slot + 16u], strips[slot + 32u], strips[slot + 48u]));
}

// `point` is the one that this lane loads, in the form that `strip_of` takes.
fn sums_of(lane: u32, point: u32, steps: u32) -> Sums {
    var upper_left = mat4x4f();
    var upper_right = mat4x4f();
    var lower_left = mat4x4f();
    var lower_right = mat4x4f();
    var strip = strip_of(loads_query(lane), point, 0u);
    for (var step = 1u; step <= steps; step++) {
        workgroupBarrier();
        strips[lane] = strip.front;
        strips[256u + lane] = strip.back;
        workgroupBarrier();
        // The next strip arrives while this one is summed.
        strip = strip_of(loads_query(lane), point, min(step, steps - 1u));

        for (var first = 0u; first < 512u; first += 256u) {
            let lefts = four_at(first + TILE + lane % 16u);
            let rights = four_at(first + TILE + 64u + lane % 16u);
            let upper = four_at(first + lane / 16u);
            upper_left = accumulate(upper_left, upper, lefts);
            upper_right = accumulate(upper_right, upper, rights);
            let lower = four_at(first + 64u + lane / 16u);
            lower_left = accumulate(lower_left, lower, lefts);
            lower_right = accumulate(lower_right, lower, rights);
        }
    }
    return Sums(upper_left, upper_right, lower_left, lower_right);
}
