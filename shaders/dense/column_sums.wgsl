// Σ_{k≠j} max(0, r_kj) over a stripe of a block's rows. An invocation takes four columns, so that neighbouring
// invocations read neighbouring memory. Each stripe has its own sums, which keeps the order of additions fixed.

#include "common.wgsl"

@group(0) @binding(2) var<storage, read> r_matrix: array<vec4f>;
@group(0) @binding(3) var<storage, read> replies: array<Reply>;
@group(0) @binding(4) var<storage, read_write> stripe_sums: array<vec4f>;

fn run(group: vec2u, lane: u32) {
    let quad = across(group, lane);
    let stripe = group.y;
    if control.frozen != 0u || quad >= block.quads {
        return;
    }

    var sum = vec4f(0.0);
    if block.first > 0u {
        sum = stripe_sums[stripe * block.quads + quad];
    }
    for (var row = stripe; row < block.rows; row += STRIPES) {
        let r = r_matrix[row * block.quads + quad] + reply_to_quad(replies[block.first + row], quad);
        // The diagonal is forbidden, but a row that permits nothing else has an η large enough to cancel that.
        sum += select(max(r, vec4f(0.0)), vec4f(0.0), columns_of(quad) == vec4u(block.first + row));
    }
    stripe_sums[stripe * block.quads + quad] = sum;
}
