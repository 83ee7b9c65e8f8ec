// What the shaders of a search share. src/neighbors/gpu/bound.rs defines the bounds, limits and margins.

#include "common.wgsl"

struct Sweep {
    // Features, in eights.
    steps: u32,
    // The dispatch's first panel of targets, within its buffer and among all.
    first_in_buffer: u32,
    first_panel: u32,
    // The length of a row of the output.
    width: u32,
    // How many neighbours are wanted.
    k: u32,
}

struct Query {
    // The highest bound of a target that is of interest.
    limit: f32,
    margin: f32,
}

@group(0) @binding(2) var<uniform> sweep: Sweep;
