// The update of the diagonal for dense storage.
// It takes Σ_{k≠j} max(0, r_kj), from the stripes that column_sums.wgsl has left.

#include "common.wgsl"
#include "diagonal.wgsl"

@group(0) @binding(3) var<storage, read> stripe_sums: array<f32>;

fn take_support(j: u32) -> f32 {
    var support = 0.0;
    for (var stripe = 0u; stripe < STRIPES; stripe++) {
        support += stripe_sums[4u * stripe * block.quads + j];
    }
    return support;
}
