// Takes out of their neighbourhoods the doubtful pairs that the host has found not to be above Δ.
// Their places go to the point after the last, which is forbidden and sends no message.

#include "common.wgsl"

@group(0) @binding(2) var<storage, read> places: array<u32>;
@group(0) @binding(3) var<storage, read_write> members: array<Membership>;
@group(0) @binding(4) var<storage, read_write> holders: array<Membership>;

fn run(group: vec2u, lane: u32) {
    for (var at = across(group, lane); at < block.rows; at += 1024u * WORKGROUP) {
        members[places[at]].other = block.points;
        holders[places[at]].other = block.points;
    }
}
