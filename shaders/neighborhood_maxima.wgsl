// ψ_ij ⇐ −max(0, max_{l≠i} φ_lj), with φ_lj = r_ll + α_ll + Ψ_l − ψ_lj. A workgroup takes a neighbourhood j.

@group(0) @binding(2) var<storage, read> starts: array<u32>;
@group(0) @binding(3) var<storage, read_write> members: array<Membership>;
@group(0) @binding(4) var<storage, read> dampings: array<Damping>;
@group(0) @binding(5) var<storage, read> diagonal: array<Diagonal>;
@group(0) @binding(6) var<storage, read_write> replies: array<Reply>;

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(global_invocation_id) id: vec3u,
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    count_dispatch(id);
    let start = starts[group.x] + lane;
    let end = select(0u, starts[group.x + 1u], control.frozen == 0u);

    var top = NO_VALUES;
    for (var at = start; at < end; at += WORKGROUP) {
        let member = members[at];
        let own = diagonal[member.other];
        top = with_value(top, own.r + own.alpha + own.psi_sum - member.psi, member.other);
    }
    top = across_workgroup(top, lane);

    let reply = Reply(top.index, min(-top.second, NEARLY_ZERO), min(-top.first, NEARLY_ZERO));
    let damping = dampings[control.iteration % BATCH];
    for (var at = start; at < end; at += WORKGROUP) {
        members[at].psi = damp(damping, members[at].psi, reply_to(reply, members[at].other));
    }
    if lane == 0u {
        replies[block.first + group.x] = reply;
    }
}
