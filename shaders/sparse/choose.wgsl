// Takes a given number of the most similar entries from each row of S. The next one down is the row's new floor, which
// a radix select finds. Of the entries that tie with it, those in the lowest columns are taken.

#include "common.wgsl"
#include "similarity/rows.wgsl"
#include "sparse/origin.wgsl"

// The point of each row of S. `origins` starts with the block's first.
@group(0) @binding(3) var<storage, read> points: array<u32>;
@group(0) @binding(4) var<storage, read_write> origins: array<Origin>;
@group(0) @binding(5) var<storage, read_write> fresh: array<Fresh>;

var<workgroup> histogram: array<atomic<u32>, 256>;
// The leading bytes of the floor's key, and how many entries have a lower key.
var<workgroup> known: vec2u;

// Similarities of points are never positive, so the lowest key is the most similar.
fn keys_of(s: vec4f) -> vec4u {
    return bitcast<vec4u>(s) & vec4u(0x7fffffffu);
}

fn tally(key: u32, prefix: u32, shift: u32) {
    if ((key ^ prefix) >> shift) < 256u {
        atomicAdd(&histogram[(key >> shift) & 255u], 1u);
    }
}

// The key at a rank, which counts from 0, and the number of lower keys. Every invocation must call this.
fn key_at(row: u32, rank: u32, lane: u32) -> vec2u {
    var found = vec2u(0u);
    for (var byte = 0u; byte < 4u; byte++) {
        let shift = 24u - 8u * byte;
        for (var bin = lane; bin < 256u; bin += WORKGROUP) {
            atomicStore(&histogram[bin], 0u);
        }
        workgroupBarrier();
        for (var quad = lane; quad < block.quads; quad += WORKGROUP) {
            let keys = keys_of(s_matrix[row * block.quads + quad]);
            tally(keys.x, found.x, shift);
            tally(keys.y, found.x, shift);
            tally(keys.z, found.x, shift);
            tally(keys.w, found.x, shift);
        }
        workgroupBarrier();
        if lane == 0u {
            var bin = 0u;
            for (; bin < 255u && found.y + atomicLoad(&histogram[bin]) <= rank; bin++) {
                found.y += atomicLoad(&histogram[bin]);
            }
            known = vec2u(found.x | (bin << shift), found.y);
        }
        workgroupBarrier();
        found = known;
    }
    return found;
}

fn run(group: vec2u, lane: u32) {
    let row = points[group.x] - block.first;
    let start = 4u * origins[row].fresh_start;
    let room = 4u * origins[row].fresh_quads;
    // The diagonal is forbidden, so the last rank always is.
    let found = key_at(group.x, min(room, 4u * block.quads - 1u), lane);
    let floor = -bitcast<f32>(found.x);
    let ties = select(room - found.y, 0u, floor <= FORBIDDEN);

    // The entries so far that are above the floor, and those that are on it.
    var seen = vec2u(0u);
    for (var first = 0u; first < block.quads; first += 8u * WORKGROUP) {
        let quad = first + 8u * lane;
        var flags = vec2u(0u);
        for (var turn = 0u; turn < 8u && quad + turn < block.quads; turn++) {
            let keys = keys_of(s_matrix[group.x * block.quads + quad + turn]);
            flags |= vec2u(bits_of(keys < vec4u(found.x)), bits_of(keys == vec4u(found.x))) << vec2u(4u * turn);
        }
        let prefix = prefix_of(countOneBits(flags), lane);
        var before = seen + prefix.before;
        for (var bits = flags.x | select(0u, flags.y, before.y < ties); bits != 0u; bits &= bits - 1u) {
            let bit = firstTrailingBit(bits);
            let kind = (flags >> vec2u(bit)) & vec2u(1u);
            if kind.x == 1u || before.y < ties {
                let s = s_matrix[group.x * block.quads + quad + bit / 4u][bit % 4u];
                fresh[start + before.x + min(before.y, ties)] = Fresh(4u * quad + bit, s);
            }
            before += kind;
        }
        seen += prefix.total;
    }
    for (var at = found.y + ties + lane; at < room; at += WORKGROUP) {
        fresh[start + at] = Fresh(block.points, FORBIDDEN);
    }
    if lane == 0u {
        origins[row].floor = floor;
    }
}
