// Where the entries of a row come from when its block is laid out afresh. Starts and lengths count quads of entries.

struct Origin {
    old_start: u32,
    old_quads: u32,
    fresh_start: u32,
    fresh_quads: u32,
    // No entry that the row will still lack is more similar.
    floor: f32,
}

// An entry that has had no messages of its own so far.
struct Fresh {
    column: u32,
    s: f32,
}
