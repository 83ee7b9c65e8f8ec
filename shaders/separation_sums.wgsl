// Ψ_i = Σ ψ_ij over the neighbourhoods j that hold i. A team takes a point i.
//
// ψ is kept a second time, by point, and updated from the neighbourhoods' replies. Both arrays are then read in order,
// and blocks exchange only a reply for each neighbourhood.

#include "common.wgsl"
#include "teams.wgsl"
#include "team_sum.wgsl"

@group(0) @binding(4) var<storage, read_write> holders: array<Membership>;
@group(0) @binding(5) var<storage, read> dampings: array<Damping>;
@group(0) @binding(6) var<storage, read_write> diagonal: array<Diagonal>;
@group(0) @binding(7) var<storage, read> replies: array<Reply>;

fn run(group: vec2u, lane: u32) {
    let running = is_running();
    let lanes = lanes_of(group.x);
    let share = share_of(group.x, lane, lanes);
    let i = block.first + share.row;
    let damping = dampings[control.iteration % BATCH];

    var sum = 0.0;
    for (var at = share.first; running && at < share.end; at += lanes) {
        let holder = holders[at];
        let psi = damp(damping, holder.psi, reply_to(replies[holder.other], i));
        holders[at].psi = psi;
        sum += psi;
    }
    sum = team_sum(sum, lane, lanes);
    if running && share.is_leader {
        diagonal[i].psi_sum = sum;
    }
}
