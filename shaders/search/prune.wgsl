// Lowers a list's limit to what its nearest candidates so far guarantee, and drops those beyond. A workgroup takes a query.

#include "common.wgsl"
#include "search/layout.wgsl"

@group(0) @binding(3) var<storage, read_write> queries: array<Query>;
@group(0) @binding(4) var<storage, read_write> lists: array<u32>;
@group(0) @binding(5) var<storage, read_write> bounds: array<f32>;

var<workgroup> listed: array<u32, LONGEST_LIST>;
var<workgroup> listed_bounds: array<f32, LONGEST_LIST>;
var<workgroup> limit: f32;
var<workgroup> kept: atomic<u32>;

fn run(group: vec2u, lane: u32) {
    for (var side = 0u; side < sweep.lists / block.rows; side++) {
        prune(group.x, side, lane);
        storageBarrier();
        workgroupBarrier();
    }
}

fn prune(index: u32, side: u32, lane: u32) {
    let list = list_of(index, side);
    let wanted = queries[index].count;
    let has_overflowed = lists[list] > sweep.width;
    let count = select(lists[list], 0u, has_overflowed || wanted == 0u || lists[list] < wanted);
    for (var at = lane; at < count; at += WORKGROUP) {
        listed[at] = lists[place_of(list, at + 1u)];
        listed_bounds[at] = bounds[place_of(list, at + 1u)];
    }
    if lane == 0u {
        limit = select(queries[index].limits[side], -NO_LIMIT, has_overflowed);
        atomicStore(&kept, 0u);
    }
    storageBarrier();
    workgroupBarrier();

    for (var at = lane; at < count; at += WORKGROUP) {
        let own = listed_bounds[at];
        var rank = 1u;
        for (var other = 0u; other < count && rank <= wanted; other++) {
            let rival = listed_bounds[other];
            rank += u32(rival < own || (rival == own && other < at));
        }
        if rank == wanted {
            let length = sweep.stretch * sqrt(max(own + queries[index].offset, 1e-30)) + queries[index].reach;
            limit = min(limit, length * length + queries[index].rest);
        }
    }
    storageBarrier();
    workgroupBarrier();

    for (var at = lane; at < count; at += WORKGROUP) {
        if listed_bounds[at] <= limit {
            let place = place_of(list, atomicAdd(&kept, 1u) + 1u);
            lists[place] = listed[at];
            bounds[place] = listed_bounds[at];
        }
    }
    workgroupBarrier();

    if lane == 0u {
        queries[index].limits[side] = limit;
        if count > 0u {
            lists[list] = atomicLoad(&kept);
        }
    }
}
