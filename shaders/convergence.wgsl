// Ends an iteration. The run has converged when there are exemplars, they have been the same for a window of
// iterations, and more than a window has run. Freezing then makes the result independent of the batch size.

#include "common.wgsl"

@group(0) @binding(2) var<uniform> method: Method;

fn run(group: vec2u, lane: u32) {
    if !is_running() {
        return;
    }
    let flips = atomicExchange(&control.flips, 0u);
    let exemplars = atomicExchange(&control.exemplars, 0u);
    control.iteration += 1u;
    control.stable = select(1u, control.stable + 1u, flips == 0u);
    control.frozen = u32(exemplars > 0u && control.iteration > method.window && control.stable >= method.window);
}
