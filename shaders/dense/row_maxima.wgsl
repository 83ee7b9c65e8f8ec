// α_ij ⇐ min(0, total_j − max(0, r_ij)), left over from the last iteration; then
// η_ij = max(−max_{k≠j} β_ik, q), with β = s + α. A workgroup takes a row.
//
// η is known only once the whole row has been read. So the matrix holds λr + (1 − λ)s, the row's reply holds (1 − λ)η,
// and whoever needs r adds the two. That spares a second pass that would read S and write r.

#include "common.wgsl"
#include "top_two.wgsl"

@group(0) @binding(2) var<uniform> method: Method;
@group(0) @binding(3) var<storage, read> s_matrix: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> r_matrix: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> alpha_matrix: array<vec4f>;
@group(0) @binding(6) var<storage, read> totals: array<vec4f>;
@group(0) @binding(7) var<storage, read_write> replies: array<Reply>;
@group(0) @binding(8) var<storage, read_write> diagonal: array<Diagonal>;

fn run(group: vec2u, lane: u32) {
    let running = control.frozen == 0u;
    let i = block.first + group.x;
    let damping = damping_of(method);
    let last_reply = replies[i];

    var top = NO_VALUES;
    for (var quad = lane; running && quad < block.quads; quad += WORKGROUP) {
        let at = group.x * block.quads + quad;
        let s = s_matrix[at];
        let r = r_matrix[at] + reply_to_quad(last_reply, quad);
        let alpha = next_alpha(damping, alpha_matrix[at], totals[quad], r);
        alpha_matrix[at] = alpha;
        r_matrix[at] = damping.keep * r + damping.step * s;
        top = with_quad(top, s + alpha, quad);
    }
    // Every lane has read the last reply before the first overwrites it.
    storageBarrier();
    top = across_team(top, lane, WORKGROUP);

    if running && lane == 0u {
        let own = diagonal[i];
        top = with_value(top, own.s + own.alpha + own.psi_sum, i);
        let eta = Reply(top.index, max(-top.second, method.penalty), max(-top.first, method.penalty));
        diagonal[i].r = damp(damping, own.r, own.s + reply_to(eta, i));
        replies[i] = Reply(eta.largest, damping.step * eta.to_largest, damping.step * eta.to_rest);
    }
}
