// Rows of any lengths, shared out among a workgroup: a lane each for many short ones, all lanes for a long one.

#include "common.wgsl"

// The first row of each workgroup, and then the number of rows.
@group(0) @binding(2) var<storage, read> firsts: array<u32>;
// The first item of each row, and then the number of items.
@group(0) @binding(3) var<storage, read> starts: array<u32>;

// A lane takes the items first, first + lanes, … of the row whose items are start..end.
struct Share {
    // Within the block. A lane without work has some row, and no items.
    row: u32,
    has_row: bool,
    is_leader: bool,
    start: u32,
    first: u32,
    end: u32,
}

// The lanes of each team in a workgroup. It is kept out of `Share` so that compilers can see it to be uniform.
fn lanes_of(group: u32) -> u32 {
    let rows = firsts[group + 1u] - firsts[group];
    return WORKGROUP >> firstLeadingBit(2u * rows - 1u);
}

fn share_of(group: u32, lane: u32, lanes: u32) -> Share {
    let wanted = firsts[group] + (lane >> firstLeadingBit(lanes));
    let row = min(wanted, firsts[group + 1u] - 1u);
    let place = lane & (lanes - 1u);
    let start = starts[row];
    let has_row = row == wanted;
    return Share(row, has_row, has_row && place == 0u, start, start + place, select(0u, starts[row + 1u], has_row));
}
