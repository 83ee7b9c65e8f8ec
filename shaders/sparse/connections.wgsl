// The columns k in which a_ik = r_ik + α_ik > 0, with NOWHERE for the others. A team takes a row.
// An entry that is not stored has never had a positive r, and is no connection.

#include "common.wgsl"
#include "teams.wgsl"
#include "sparse/layout.wgsl"

@group(0) @binding(4) var<uniform> method: Method;
@group(0) @binding(5) var<storage, read> chunks: array<Chunk>;
@group(0) @binding(6) var<storage, read> totals: array<f32>;
@group(0) @binding(7) var<storage, read> rows: array<Row>;
@group(0) @binding(8) var<storage, read_write> believed: array<vec4u>;

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(global_invocation_id) id: vec3u,
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    count_dispatch(id);
    let lanes = lanes_of(group.x);
    let share = share_of(group.x, lane, lanes);
    let reply = rows[block.first + share.row].reply;

    for (var at = share.first; at < share.end; at += lanes) {
        let chunk = chunks[at];
        let j = chunk.columns;
        let r = chunk.r + reply_to_quad(reply, at - share.start);
        let alpha = next_alpha(damping_of(method), chunk.alpha, vec4f(totals[j.x], totals[j.y], totals[j.z], totals[j.w]), r);
        believed[at] = select(vec4u(NOWHERE), j, r + alpha > vec4f(0.0));
    }
}
