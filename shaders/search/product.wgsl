// A feature's part of −2a·b. The host has multiplied the queries by −2.

fn accumulate(sums: vec4f, query: f32, targets: vec4f) -> vec4f {
    return fma(vec4f(query), targets, sums);
}
