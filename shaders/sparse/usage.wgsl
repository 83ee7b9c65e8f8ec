// Once a row is starved, tells the host how many entries each row has needed so far, or NOWHERE for a starved one.
// A team takes a row.

#include "common.wgsl"
#include "teams.wgsl"
#include "team_sum.wgsl"
#include "sparse/layout.wgsl"

@group(0) @binding(4) var<storage, read> entries: array<vec4f>;
@group(0) @binding(5) var<storage, read> rows: array<Row>;
@group(0) @binding(6) var<storage, read_write> usage: array<u32>;

fn run(group: vec2u, lane: u32) {
    let lanes = lanes_of(group.x);
    let share = share_of(group.x, lane, lanes);
    let row = rows[block.first + share.row];
    let counts = atomicLoad(&control.starved) != 0u;

    var used = vec4f(0.0);
    for (var at = share.first; counts && at < share.end; at += lanes) {
        used += vec4f(entries[in_plane(S, at)] > vec4f(row.needed));
    }
    let total = team_sum(used.x + used.y + used.z + used.w, lane, lanes);
    if share.is_leader {
        usage[block.first + share.row] = select(u32(total), NOWHERE, row.stage % 2u == 1u);
    }
}
