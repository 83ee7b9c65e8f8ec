// N_j = {j} and every k with s_jk > Δ. Rounding leaves a narrow band around Δ in doubt. The pairs in that band become
// members for now, and are listed for the host to decide.

#include "common.wgsl"
#include "similarity/rows.wgsl"

struct Band {
    // A pair is no member unless it is above the first, and surely one if it is above the second.
    edges: vec2f,
    // The neighbourhood with which the buffers start.
    first_in_buffer: u32,
    // How many doubtful pairs the census has counted.
    doubts: u32,
}

struct Doubts {
    count: atomic<u32>,
    // The place in `members`, and the member.
    pairs: array<vec2u>,
}

@group(0) @binding(3) var<uniform> band: Band;
@group(0) @binding(4) var<storage, read> starts: array<u32>;
// The similarity of points is symmetric, so the members of N_j are also the neighbourhoods that hold j.
@group(0) @binding(5) var<storage, read_write> members: array<Membership>;
@group(0) @binding(6) var<storage, read_write> holders: array<Membership>;
@group(0) @binding(7) var<storage, read_write> doubts: Doubts;

fn admit(at: u32, k: u32) {
    members[at] = Membership(k, 0.0);
    holders[at] = Membership(k, 0.0);
}

fn run(group: vec2u, lane: u32) {
    let j = block.first + group.x;
    let end = starts[j - band.first_in_buffer + 1u];
    var next = starts[j - band.first_in_buffer] + 1u;
    if lane == 0u {
        admit(next - 1u, j);
    }
    for (var first = 0u; first < block.quads; first += 8u * WORKGROUP) {
        let quad = first + 8u * lane;
        let above = columns_above(group.x, quad, band.edges);
        let prefix = prefix_of(countOneBits(above), lane);
        var at = next + prefix.before.x;
        for (var bits = above.x; bits != 0u && at < end; bits &= bits - 1u) {
            let bit = firstTrailingBit(bits);
            admit(at, 4u * quad + bit);
            if ((above.y >> bit) & 1u) == 0u {
                let slot = atomicAdd(&doubts.count, 1u);
                if slot < band.doubts {
                    doubts.pairs[slot] = vec2u(at, 4u * quad + bit);
                }
            }
            at++;
        }
        next += prefix.total.x;
    }
}
