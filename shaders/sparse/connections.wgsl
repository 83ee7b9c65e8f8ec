// Lists the pairs of a row i and an exemplar k with a_ik = r_ik + α_ik > 0, in any order. A team takes a row.
// An entry that is not stored has never had a positive r, and is no connection.

#include "common.wgsl"
#include "teams.wgsl"
#include "sparse/layout.wgsl"

struct Connections {
    // It goes on counting when the list is full.
    count: atomic<u32>,
    pairs: array<vec2u>,
}

@group(0) @binding(4) var<uniform> method: Method;
@group(0) @binding(5) var<storage, read> entries: array<vec4u>;
@group(0) @binding(6) var<storage, read> totals: array<f32>;
@group(0) @binding(7) var<storage, read> rows: array<Row>;
// A bit for each column.
@group(0) @binding(8) var<storage, read> is_exemplar: array<u32>;
@group(0) @binding(9) var<storage, read_write> connections: Connections;

fn connect(i: u32, k: u32, belief: f32) {
    if belief > 0.0 && ((is_exemplar[k / 32u] >> (k % 32u)) & 1u) == 1u {
        let slot = atomicAdd(&connections.count, 1u);
        if slot < arrayLength(&connections.pairs) {
            connections.pairs[slot] = vec2u(i, k);
        }
    }
}

fn run(group: vec2u, lane: u32) {
    let lanes = lanes_of(group.x);
    let share = share_of(group.x, lane, lanes);
    let i = block.first + share.row;
    let reply = rows[i].reply;

    for (var at = share.first; at < share.end; at += lanes) {
        let j = entries[in_plane(COLUMNS, at)];
        let r = bitcast<vec4f>(entries[in_plane(R, at)]) + reply_to_quad(reply, at - share.start);
        let alpha = bitcast<vec4f>(entries[in_plane(ALPHA, at)]);
        let belief = r + next_alpha(damping_of(method), alpha, vec4f(totals[j.x], totals[j.y], totals[j.z], totals[j.w]), r);
        connect(i, j.x, belief.x);
        connect(i, j.y, belief.y);
        connect(i, j.z, belief.z);
        connect(i, j.w, belief.w);
    }
}
