// ψ_ij ⇐ −max(0, max_{l≠i} φ_lj), with φ_lj = r_ll + α_ll + Ψ_l − ψ_lj. A team takes a neighbourhood j.

#include "common.wgsl"
#include "teams.wgsl"
#include "top_two.wgsl"

@group(0) @binding(4) var<storage, read_write> members: array<Membership>;
@group(0) @binding(5) var<storage, read> dampings: array<Damping>;
@group(0) @binding(6) var<storage, read> diagonal: array<Diagonal>;
@group(0) @binding(7) var<storage, read_write> replies: array<Reply>;

fn run(group: vec2u, lane: u32) {
    let lanes = lanes_of(group.x);
    let share = share_of(group.x, lane, lanes);
    let end = select(0u, share.end, is_running());

    var top = NO_VALUES;
    for (var at = share.first; at < end; at += lanes) {
        let member = members[at];
        let own = diagonal[member.other];
        top = with_value(top, own.r + own.alpha + own.psi_sum - member.psi, member.other);
    }
    top = across_team(top, lane, lanes);

    let reply = Reply(top.index, min(-top.second, NEARLY_ZERO), min(-top.first, NEARLY_ZERO));
    let damping = dampings[control.iteration % BATCH];
    for (var at = share.first; at < end; at += lanes) {
        members[at].psi = damp(damping, members[at].psi, reply_to(reply, members[at].other));
    }
    if share.is_leader {
        replies[block.first + share.row] = reply;
    }
}
