// The sum of a team's values, in a fixed order.

#include "common.wgsl"

var<workgroup> sums: array<f32, WORKGROUP>;

// Every invocation must call this. The leader of each team of `lanes` gets the result.
fn team_sum(own: f32, lane: u32, lanes: u32) -> f32 {
    sums[lane] = own;
    for (var span = lanes / 2u; span > 0u; span /= 2u) {
        workgroupBarrier();
        if (lane & (lanes - 1u)) < span {
            sums[lane] += sums[lane + span];
        }
    }
    return sums[lane];
}
