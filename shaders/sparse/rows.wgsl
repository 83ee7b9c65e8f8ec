// α_ij ⇐ min(0, total_j − max(0, r_ij)), left over from the last iteration; then η_ij = max(−max_{k≠j} β_ik, q),
// with β = s + α; then each positive r is added to its column. A team takes a row.
//
// A row is starved if an entry that is not stored could be among its two largest β. It then leaves η for later,
// and each further dispatch tries just that again, with whatever entries the row has by then.

#include "common.wgsl"
#include "teams.wgsl"
#include "top_two.wgsl"
#include "sparse/layout.wgsl"

@group(0) @binding(4) var<uniform> method: Method;
@group(0) @binding(5) var<storage, read_write> chunks: array<Chunk>;
@group(0) @binding(6) var<storage, read> totals: array<f32>;
@group(0) @binding(7) var<storage, read_write> rows: array<Row>;
@group(0) @binding(8) var<storage, read_write> diagonal: array<Diagonal>;
@group(0) @binding(9) var<storage, read_write> digits: array<atomic<u32>>;

// The place of the diagonal in a row.
const OWN: u32 = 0xfffffffeu;

// Adds to a column's sum as an integer of eight 32-bit digits in units of 2⁻⁹⁶. Nothing is rounded,
// so the order in which the rows arrive changes no bit.
fn add_support(column: u32, r: f32) {
    // 2⁻⁷³, whose last bit is one unit.
    if r < 1.0587912e-22 {
        return;
    }
    let bits = bitcast<u32>(r);
    let mantissa = (bits & 0x7fffffu) | 0x800000u;
    let place = (bits >> 23u) - 54u;
    let shift = place & 31u;
    var at = 8u * column + (place >> 5u);
    let low = mantissa << shift;
    var carry = ((mantissa >> 1u) >> (31u - shift)) + u32(atomicAdd(&digits[at], low) + low < low);
    if carry != 0u {
        at++;
        carry = u32(atomicAdd(&digits[at], carry) + carry < carry);
        for (at++; carry != 0u && (at & 7u) != 0u; at++) {
            carry = u32(atomicAdd(&digits[at], 1u) == 0xffffffffu);
        }
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(global_invocation_id) id: vec3u,
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    count_dispatch(id);
    let lanes = lanes_of(group.x);
    let share = share_of(group.x, lane, lanes);
    let i = block.first + share.row;
    let row = rows[i];
    let stage = 2u * control.iteration;
    let is_due = control.frozen == 0u && row.stage < stage + 2u;
    let end = select(0u, share.end, is_due);
    let is_retry = row.stage > stage;
    let damping = Damping(select(method.keep, 1.0, is_retry), select(method.step, 0.0, is_retry));

    var top = NO_VALUES;
    for (var at = share.first; at < end; at += lanes) {
        let j = chunks[at].columns;
        let s = chunks[at].s;
        let r = chunks[at].r + reply_to_quad(row.reply, at - share.start);
        let alpha = next_alpha(damping, chunks[at].alpha, vec4f(totals[j.x], totals[j.y], totals[j.z], totals[j.w]), r);
        chunks[at].r = damping.keep * r + damping.step * s;
        chunks[at].alpha = alpha;
        top = with_quad(top, s + alpha, at - share.start);
    }
    if lanes > 1u {
        // Every lane has read the row before its leader overwrites it.
        storageBarrier();
    }
    let own_s = diagonal[i].s;
    top = with_value(across_team(top, lane, lanes), own_s + diagonal[i].alpha + diagonal[i].psi_sum, OWN);

    let needed = min(top.second, -method.penalty);
    let is_starved = row.floor > needed;
    let eta = Reply(top.index, max(-top.second, method.penalty), max(-top.first, method.penalty));
    let step = select(method.step, 0.0, is_starved);
    let reply = Reply(eta.largest, step * eta.to_largest, step * eta.to_rest);
    for (var first = share.first; !is_starved && first < end; first += 8u * lanes) {
        // Under AP few are positive. Marking those of eight chunks first keeps the lanes from waiting for each other.
        var positive = 0u;
        for (var turn = 0u; turn < 8u && first + turn * lanes < end; turn++) {
            let at = first + turn * lanes;
            let r = chunks[at].r + reply_to_quad(reply, at - share.start);
            let bits = select(vec4u(0u), vec4u(1u, 2u, 4u, 8u), r > vec4f(0.0));
            positive |= (bits.x | bits.y | bits.z | bits.w) << (4u * turn);
        }
        for (; positive != 0u; positive &= positive - 1u) {
            let bit = firstTrailingBit(positive);
            let at = first + (bit >> 2u) * lanes;
            let place = 4u * (at - share.start) + (bit & 3u);
            add_support(chunks[at].columns[bit & 3u], chunks[at].r[bit & 3u] + reply_to(reply, place));
        }
    }

    if is_due && share.is_leader {
        let shared_r = damping.keep * (row.shared_r + row.reply.to_rest);
        let shared_alpha = damp(damping, row.shared_alpha, min(totals[i], NEARLY_ZERO));
        // A starved row cannot tell how much it needs.
        let lowest = select(min(row.needed, needed), row.needed, is_starved);
        rows[i] = Row(reply, row.floor, lowest, stage + 2u - u32(is_starved), shared_r, shared_alpha);
        if is_starved {
            atomicStore(&control.starved, 1u);
        } else {
            diagonal[i].r = damp(damping_of(method), diagonal[i].r, own_s + reply_to(eta, OWN));
        }
    }
}
