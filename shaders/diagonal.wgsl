// α_jj ⇐ Σ_{k≠j} max(0, ρ_kj), the total from which the column's other α follow, and whether a_jj > 0.

#include "common.wgsl"

@group(0) @binding(2) var<uniform> method: Method;
// Binding 3 and `take_support` come from the file that includes this one.
@group(0) @binding(4) var<storage, read_write> diagonal: array<Diagonal>;
@group(0) @binding(5) var<storage, read_write> totals: array<f32>;
// Bit k says whether the point was an exemplar k iterations ago.
@group(0) @binding(6) var<storage, read_write> history: array<u32>;

fn run(group: vec2u, lane: u32) {
    let j = across(group, lane);
    if !is_running() || j >= block.points {
        return;
    }

    let support = take_support(j);
    let rho = diagonal[j].r + diagonal[j].psi_sum;
    let alpha = damp(damping_of(method), diagonal[j].alpha, max(support, -NEARLY_ZERO));
    diagonal[j].alpha = alpha;
    totals[j] = rho + support;

    let is_exemplar = u32(rho + alpha > 0.0);
    if is_exemplar == 1u {
        atomicAdd(&control.exemplars, 1u);
    }
    if is_exemplar != (history[j] & 1u) {
        atomicAdd(&control.flips, 1u);
    }
    history[j] = (history[j] << 1u) | is_exemplar;
}
