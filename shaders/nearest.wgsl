// Lists the columns that can be among a row's k most similar. A workgroup takes a row.
//
// The columns fall into buckets. The k-th best of the buckets' maxima is no better than the row's k-th best,
// so everything at or above it, less the rounding error, is a short list that holds the answer.

struct Shortlist {
    k: u32,
    // Room for each row: a count, then columns. A count that does not fit tells the host to search that row itself.
    width: u32,
    relative_error: f32,
    absolute_error: f32,
}

@group(0) @binding(2) var<uniform> shortlist: Shortlist;
@group(0) @binding(3) var<storage, read> s_matrix: array<vec4f>;
@group(0) @binding(4) var<storage, read_write> lists: array<u32>;

var<workgroup> maxima: array<f32, BUCKETS>;
var<workgroup> kth_best: f32;
var<workgroup> listed: atomic<u32>;

fn offer(row: u32, column: u32, s: f32, lowest: f32) {
    if s >= lowest && s > FORBIDDEN {
        let slot = atomicAdd(&listed, 1u) + 1u;
        if slot < shortlist.width {
            lists[row * shortlist.width + slot] = column;
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(global_invocation_id) id: vec3u,
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    count_dispatch(id);
    let row = group.x;
    for (var bucket = lane; bucket < BUCKETS; bucket += WORKGROUP) {
        var best = vec4f(FORBIDDEN);
        for (var quad = bucket; quad < block.quads; quad += BUCKETS) {
            best = max(best, s_matrix[row * block.quads + quad]);
        }
        maxima[bucket] = max(max(best.x, best.y), max(best.z, best.w));
    }
    workgroupBarrier();

    for (var bucket = lane; bucket < BUCKETS; bucket += WORKGROUP) {
        var rank = 1u;
        for (var other = 0u; other < BUCKETS; other++) {
            rank += u32(maxima[other] > maxima[bucket] || (maxima[other] == maxima[bucket] && other < bucket));
        }
        if rank == shortlist.k {
            kth_best = maxima[bucket];
            atomicStore(&listed, 0u);
        }
    }
    workgroupBarrier();

    let lowest = kth_best * (1.0 + shortlist.relative_error) - shortlist.absolute_error;
    for (var quad = lane; quad < block.quads; quad += WORKGROUP) {
        let s = s_matrix[row * block.quads + quad];
        for (var part = 0u; part < 4u; part++) {
            offer(row, 4u * quad + part, s[part], lowest);
        }
    }
    workgroupBarrier();

    if lane == 0u {
        lists[row * shortlist.width] = atomicLoad(&listed);
    }
}
