// The candidates under the metrics that a matrix product gives. A word holds two coordinates as 16-bit integers.

#include "search/candidates.wgsl"

fn strip_of(is_query: bool, point: u32, step: u32) -> Strip {
    let words = bitcast<vec4i>(words_of(is_query, point, step, sweep.steps));
    return Strip(vec4f((words << vec4u(16u)) >> vec4u(16u)), vec4f(words >> vec4u(16u)));
}

fn with_pairs(sums: vec4f, query: f32, targets: vec4f) -> vec4f {
    return fma(vec4f(query), targets, sums);
}
