// Lays out a block afresh. Each row keeps its entries, and the new ones get the messages that they have had all along:
// r_ij = (1 − λ^t)·s_ij + η̄_i and α_ij = ᾱ_j. A team takes a row.

#include "common.wgsl"
#include "teams.wgsl"
#include "sparse/layout.wgsl"
#include "sparse/origin.wgsl"

struct Growth {
    // 1 − λ^t
    warmth: f32,
    // The size of a plane of the old block.
    old_quads: u32,
}

@group(0) @binding(4) var<uniform> growth: Growth;
@group(0) @binding(5) var<storage, read> origins: array<Origin>;
@group(0) @binding(6) var<storage, read> old: array<vec4u>;
@group(0) @binding(7) var<storage, read> fresh: array<array<Fresh, 4>>;
@group(0) @binding(8) var<storage, read_write> rows: array<Row>;
@group(0) @binding(9) var<storage, read_write> entries: array<vec4u>;

fn run(group: vec2u, lane: u32) {
    let lanes = lanes_of(group.x);
    let share = share_of(group.x, lane, lanes);
    let i = block.first + share.row;
    let origin = origins[share.row];

    for (var at = share.first; at < share.end; at += lanes) {
        let place = at - share.start;
        if place < origin.old_quads {
            for (var plane = COLUMNS; plane <= ALPHA; plane++) {
                entries[in_plane(plane, at)] = old[plane * growth.old_quads + origin.old_start + place];
            }
        } else {
            let added = fresh[origin.fresh_start + place - origin.old_quads];
            let j = vec4u(added[0].column, added[1].column, added[2].column, added[3].column);
            let s = vec4f(added[0].s, added[1].s, added[2].s, added[3].s);
            let alpha = vec4f(rows[j.x].shared_alpha, rows[j.y].shared_alpha, rows[j.z].shared_alpha, rows[j.w].shared_alpha);
            entries[in_plane(COLUMNS, at)] = j;
            entries[in_plane(S, at)] = bitcast<vec4u>(s);
            entries[in_plane(R, at)] = bitcast<vec4u>(growth.warmth * s + rows[i].shared_r);
            entries[in_plane(ALPHA, at)] = bitcast<vec4u>(alpha);
        }
    }
    if share.is_leader {
        if rows[i].stage == 0u {
            rows[i].floor = origin.floor;
            rows[i].needed = -FORBIDDEN;
        } else {
            rows[i].floor = min(rows[i].floor, origin.floor);
        }
    }
}
