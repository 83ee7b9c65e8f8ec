// What the shaders of a search share. src/neighbors/error_bound.rs defines the bounds and the limits.
//
// A query has a list of candidates for the targets outside its group, and may have a second for those inside.

#include "common.wgsl"

struct Sweep {
    // The strips of one point.
    steps: u32,
    // The lists of all queries, and the most candidates in one.
    lists: u32,
    width: u32,
    // See `Query`.
    stretch: f32,
}

struct Query {
    // For each of its lists, the highest bound that is of interest.
    limits: vec2f,
    // From a sum over its features to a bound.
    factor: f32,
    point: u32,
    group: u32,
    // How many of the nearest a list needs, or 0 for all within the limit. If that many have bounds up to b, then
    // the limit falls to (stretch·√(b + offset) + reach)² + rest.
    count: u32,
    offset: f32,
    reach: f32,
    rest: f32,
    // The host will not trust its lists, since its sums could overflow.
    is_for_host: u32,
}

@group(0) @binding(2) var<uniform> sweep: Sweep;

// `block.rows` counts the queries. The first lists of all come before the second ones.
fn list_of(query: u32, side: u32) -> u32 {
    return side * block.rows + query;
}

// All lists have their length in slot 0, and their candidates from slot 1 on. The same slot of all lists lies together,
// so that the host can read just the first few.
fn place_of(list: u32, slot: u32) -> u32 {
    return slot * sweep.lists + list;
}
