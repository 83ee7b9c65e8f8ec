// Lowers a query's limit to what its k best candidates so far guarantee, and drops those beyond. A workgroup takes a query.

#include "common.wgsl"
#include "search/layout.wgsl"

@group(0) @binding(3) var<storage, read> margins: array<f32>;
@group(0) @binding(4) var<storage, read_write> queries: array<Query>;
@group(0) @binding(5) var<storage, read_write> lists: array<u32>;
@group(0) @binding(6) var<storage, read_write> listed_bounds: array<f32>;

const LANES: u32 = 32u;

var<workgroup> targets: array<u32, LONGEST_LIST>;
var<workgroup> lower_bounds: array<f32, LONGEST_LIST>;
var<workgroup> upper_bounds: array<f32, LONGEST_LIST>;
var<workgroup> limit: f32;
var<workgroup> kept: atomic<u32>;

fn run(group: vec2u, lane: u32) {
    let start = group.x * sweep.width;
    let has_overflowed = lists[start] >= sweep.width;
    let count = select(lists[start], 0u, has_overflowed);
    let query = queries[group.x];
    for (var at = lane; at < count; at += LANES) {
        targets[at] = lists[start + 1u + at];
        lower_bounds[at] = listed_bounds[start + 1u + at];
        upper_bounds[at] = lower_bounds[at] + margins[targets[at]];
    }
    if lane == 0u {
        limit = select(query.limit, -NO_LIMIT, has_overflowed);
        atomicStore(&kept, 0u);
    }
    storageBarrier();
    workgroupBarrier();

    for (var at = lane; at < count; at += LANES) {
        let own = upper_bounds[at];
        var rank = 1u;
        for (var other = 0u; other < count; other++) {
            let rival = upper_bounds[other];
            rank += u32(rival < own || (rival == own && other < at));
        }
        if rank == sweep.k {
            limit = min(query.limit, own + query.margin);
        }
    }
    workgroupBarrier();

    for (var at = lane; at < count; at += LANES) {
        if lower_bounds[at] <= limit {
            let slot = start + 1u + atomicAdd(&kept, 1u);
            lists[slot] = targets[at];
            listed_bounds[slot] = lower_bounds[at];
        }
    }
    workgroupBarrier();

    if lane == 0u {
        queries[group.x].limit = limit;
        lists[start] = select(atomicLoad(&kept), sweep.width, has_overflowed);
    }
}
