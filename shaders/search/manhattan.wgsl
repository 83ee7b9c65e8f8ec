// The candidates under the Manhattan metric. A word holds one coordinate as an f32.

#include "search/candidates.wgsl"

fn strip_of(is_query: bool, point: u32, step: u32) -> Strip {
    let front = words_of(is_query, point, 2u * step, 2u * sweep.steps);
    let back = words_of(is_query, point, 2u * step + 1u, 2u * sweep.steps);
    return Strip(bitcast<vec4f>(front), bitcast<vec4f>(back));
}

fn with_pairs(sums: vec4f, query: f32, targets: vec4f) -> vec4f {
    return sums + abs(targets - query);
}
