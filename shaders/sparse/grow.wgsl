// Lays out a block afresh. Each row keeps its entries, and the new ones get the messages that they have had all along:
// r_ij = (1 − λ^t)·s_ij + η̄_i and α_ij = ᾱ_j. A team takes a row.

#include "common.wgsl"
#include "teams.wgsl"
#include "sparse/layout.wgsl"

// Where a row's chunks come from.
struct Origin {
    old_start: u32,
    old_chunks: u32,
    fresh_start: u32,
    floor: f32,
}

struct Fresh {
    columns: vec4u,
    s: vec4f,
}

// 1 − λ^t
@group(0) @binding(4) var<uniform> warmth: vec4f;
@group(0) @binding(5) var<storage, read> origins: array<Origin>;
@group(0) @binding(6) var<storage, read> old: array<Chunk>;
@group(0) @binding(7) var<storage, read> fresh: array<Fresh>;
@group(0) @binding(8) var<storage, read_write> rows: array<Row>;
@group(0) @binding(9) var<storage, read_write> chunks: array<Chunk>;

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(global_invocation_id) id: vec3u,
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    count_dispatch(id);
    let lanes = lanes_of(group.x);
    let share = share_of(group.x, lane, lanes);
    let i = block.first + share.row;
    let origin = origins[share.row];

    for (var at = share.first; at < share.end; at += lanes) {
        let place = at - share.start;
        if place < origin.old_chunks {
            chunks[at] = old[origin.old_start + place];
        } else {
            let added = fresh[origin.fresh_start + place - origin.old_chunks];
            let j = added.columns;
            let alpha = vec4f(rows[j.x].shared_alpha, rows[j.y].shared_alpha, rows[j.z].shared_alpha, rows[j.w].shared_alpha);
            chunks[at] = Chunk(j, added.s, warmth * added.s + rows[i].shared_r, alpha);
        }
    }
    if share.is_leader {
        rows[i].floor = origin.floor;
        if rows[i].stage == 0u {
            rows[i].needed = -FORBIDDEN;
        }
    }
}
