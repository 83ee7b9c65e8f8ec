// Adds each target whose bound is within a query's limit to that query's list. A workgroup takes one tile of a job.
//
// `strip_of` and `with_pairs` come from the file that includes this one.

#include "common.wgsl"
#include "tile.wgsl"
#include "search/layout.wgsl"

// Some queries, and a range of the targets in the buffer that all of them probe.
struct Job {
    first: u32,
    end: u32,
    // Padded with NOWHERE.
    queries: array<u32, 128>,
}

// Its bound is term + unit · factor · Σ.
struct Target {
    term: f32,
    unit: f32,
    point: u32,
    group: u32,
}

@group(0) @binding(3) var<storage, read> jobs: array<Job>;
@group(0) @binding(4) var<storage, read> query_words: array<vec4u>;
@group(0) @binding(5) var<storage, read> target_words: array<vec4u>;
@group(0) @binding(6) var<storage, read> queries: array<Query>;
@group(0) @binding(7) var<storage, read> targets: array<Target>;
// A length goes on counting when its list is full, which tells the host to search for that query itself.
@group(0) @binding(8) var<storage, read_write> lists: array<atomic<u32>>;
@group(0) @binding(9) var<storage, read_write> bounds: array<f32>;

// One of a point's `count` vec4s. Those of 32 points lie together, so that neighbouring lanes read the same lines.
fn words_of(is_query: bool, point: u32, index: u32, count: u32) -> vec4u {
    let at = (point / 32u * count + index) * 32u + point % 32u;
    if is_query {
        return query_words[at];
    }
    return target_words[at];
}

fn with_feature(sums: mat4x4f, rows: vec4f, columns: vec4f) -> mat4x4f {
    return mat4x4f(
        with_pairs(sums[0], rows.x, columns),
        with_pairs(sums[1], rows.y, columns),
        with_pairs(sums[2], rows.z, columns),
        with_pairs(sums[3], rows.w, columns),
    );
}

fn accumulate(sums: mat4x4f, rows: mat4x4f, columns: mat4x4f) -> mat4x4f {
    let with_two = with_feature(with_feature(sums, rows[0], columns[0]), rows[1], columns[1]);
    return with_feature(with_feature(with_two, rows[2], columns[2]), rows[3], columns[3]);
}

// Four consecutive targets. Those past the job's end get a term that is beyond every limit.
struct Columns {
    first: u32,
    terms: vec4f,
    units: vec4f,
}

fn columns_from(first: u32, end: u32) -> Columns {
    let wanted = vec4u(first) + vec4u(0u, 1u, 2u, 3u);
    let at = min(wanted, vec4u(end - 1u));
    let terms = vec4f(targets[at.x].term, targets[at.y].term, targets[at.z].term, targets[at.w].term);
    let units = vec4f(targets[at.x].unit, targets[at.y].unit, targets[at.z].unit, targets[at.w].unit);
    return Columns(first, select(terms, vec4f(2.0 * NO_LIMIT), wanted != at), units);
}

fn offer(index: u32, place: u32, bound: f32) {
    let other = targets[place];
    let side = u32(other.group == queries[index].group);
    if bound <= queries[index].limits[side] && other.point != queries[index].point {
        let list = list_of(index, side);
        let slot = atomicAdd(&lists[list], 1u) + 1u;
        if slot <= sweep.width {
            atomicStore(&lists[place_of(list, slot)], other.point);
            bounds[place_of(list, slot)] = bound;
        }
    }
}

fn list_row(index: u32, left: Columns, left_sums: vec4f, right: Columns, right_sums: vec4f) {
    if index == NOWHERE {
        return;
    }
    let factor = queries[index].factor;
    let limit = max(queries[index].limits.x, queries[index].limits.y);
    let lefts = left.terms + left_sums * left.units * factor;
    let rights = right.terms + right_sums * right.units * factor;
    for (var bits = bits_of(lefts <= vec4f(limit)) | (bits_of(rights <= vec4f(limit)) << 4u); bits != 0u; bits &= bits - 1u) {
        let bit = firstTrailingBit(bits);
        let side = select(lefts, rights, bit >= 4u);
        let pair = select(side.xy, side.zw, (bit & 2u) != 0u);
        offer(index, select(left.first, right.first, bit >= 4u) + bit % 4u, select(pair.x, pair.y, (bit & 1u) != 0u));
    }
}

fn list_rows(job: u32, row: u32, left: Columns, left_sums: mat4x4f, right: Columns, right_sums: mat4x4f) {
    list_row(jobs[job].queries[row], left, left_sums[0], right, right_sums[0]);
    list_row(jobs[job].queries[row + 1u], left, left_sums[1], right, right_sums[1]);
    list_row(jobs[job].queries[row + 2u], left, left_sums[2], right, right_sums[2]);
    list_row(jobs[job].queries[row + 3u], left, left_sums[3], right, right_sums[3]);
}

fn run(group: vec2u, lane: u32) {
    let first = jobs[group.y].first + TILE * group.x;
    let end = jobs[group.y].end;
    if first >= end {
        return;
    }
    let query = min(jobs[group.y].queries[loaded_by(lane)], block.rows - 1u);
    let sums = sums_of(lane, select(min(first + loaded_by(lane), end - 1u), query, loads_query(lane)), sweep.steps);

    let corner = corner_of(lane);
    let left = columns_from(first + corner.y, end);
    let right = columns_from(first + corner.y + 64u, end);
    list_rows(group.y, corner.x, left, sums.upper_left, right, sums.upper_right);
    list_rows(group.y, corner.x + 64u, left, sums.lower_left, right, sums.lower_right);
}
