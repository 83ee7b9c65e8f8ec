// Sparse rows: the entries that are stored, and what stands for all the others.

#include "common.wgsl"

// Four entries of a row. Padding is forbidden, and its column is one past the last.
struct Chunk {
    columns: vec4u,
    s: vec4f,
    // Short of the row's last reply, as in the dense matrix.
    r: vec4f,
    // Short of the update that the next pass applies.
    alpha: vec4f,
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
