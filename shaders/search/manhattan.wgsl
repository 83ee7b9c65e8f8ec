// A feature's part of Σ|a − b|.

fn accumulate(sums: vec4f, query: f32, targets: vec4f) -> vec4f {
    return sums + abs(targets - query);
}
