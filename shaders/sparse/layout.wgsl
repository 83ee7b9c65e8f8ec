// Sparse rows: the entries that are stored, and what stands for all the others.

#include "common.wgsl"

// A block's buffer has four planes of `block.quads` vec4s, so that neighbouring lanes read neighbouring memory.
// Padding is forbidden, and its column is one past the last.
const COLUMNS: u32 = 0u;
const S: u32 = 1u;
// Short of the row's last reply, as in the dense matrix.
const R: u32 = 2u;
// Short of the update that the next pass applies.
const ALPHA: u32 = 3u;

fn in_plane(plane: u32, quad: u32) -> u32 {
    return plane * block.quads + quad;
}

struct Row {
    // (1 − λ)η. Its `largest` is a place in the row, not a column.
    reply: Reply,
    // No entry that is not stored is more similar.
    floor: f32,
    // The lowest floor that any iteration has asked for.
    needed: f32,
    // Twice the iterations that are complete, and one more if the row is starved within the next.
    stage: u32,
    // The r that an entry of similarity 0 would have in this row, had it never been the largest.
    shared_r: f32,
    // The α of the entries in this point's column whose r has never been positive.
    shared_alpha: f32,
}
