// Whether a_ik = r_ik + α_ik > 0 for each exemplar k, as bits. An invocation takes 32 exemplars of one row.

#include "common.wgsl"

@group(0) @binding(2) var<uniform> method: Method;
@group(0) @binding(3) var<storage, read> r_matrix: array<f32>;
@group(0) @binding(4) var<storage, read> alpha_matrix: array<f32>;
@group(0) @binding(5) var<storage, read> totals: array<f32>;
@group(0) @binding(6) var<storage, read> replies: array<Reply>;
// Padded with NOWHERE to whole words.
@group(0) @binding(7) var<storage, read> exemplars: array<u32>;
@group(0) @binding(8) var<storage, read_write> connected: array<u32>;

fn run(group: vec2u, lane: u32) {
    let words = arrayLength(&exemplars) / 32u;
    let word = across(group, lane);
    if word >= words {
        return;
    }

    let i = block.first + group.y;
    var bits = 0u;
    for (var bit = 0u; bit < 32u; bit++) {
        let k = exemplars[32u * word + bit];
        if k != NOWHERE {
            let at = 4u * group.y * block.quads + k;
            let r = r_matrix[at] + reply_to(replies[i], k);
            // The matrix lags by the α update that the next pass over the rows would apply.
            let alpha = damp(damping_of(method), alpha_matrix[at], min(totals[k] - max(r, 0.0), NEARLY_ZERO));
            bits |= u32(k == i || r + alpha > 0.0) << bit;
        }
    }
    connected[group.y * words + word] = bits;
}
