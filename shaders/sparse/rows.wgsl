// α_ij ⇐ min(0, total_j − max(0, r_ij)), left over from the last iteration; then η_ij = max(−max_{k≠j} β_ik, q),
// with β = s + α; then each positive r is added to its column. A team takes a row.
//
// A row is starved if an entry that is not stored could be among its two largest β. It then leaves η for later,
// and each further dispatch tries just that again, with whatever entries the row has by then.

#include "common.wgsl"
#include "teams.wgsl"
#include "top_two.wgsl"
#include "sparse/layout.wgsl"
#include "sparse/support.wgsl"

@group(0) @binding(4) var<uniform> method: Method;
@group(0) @binding(5) var<storage, read_write> entries: array<vec4u>;
@group(0) @binding(6) var<storage, read> totals: array<f32>;
@group(0) @binding(7) var<storage, read_write> rows: array<Row>;
@group(0) @binding(8) var<storage, read_write> diagonal: array<Diagonal>;
@group(0) @binding(9) var<storage, read_write> digits: array<atomic<u32>>;

// The place of the diagonal in a row.
const OWN: u32 = 0xfffffffeu;

fn add_digit(at: u32, value: u32) -> u32 {
    if value == 0u {
        return 0u;
    }
    return atomicAdd(&digits[at], value);
}

fn carry_from(digit: u32, first_carry: u32) {
    var carry = first_carry;
    for (var at = digit + digit_stride(); carry != 0u && at < DIGITS * digit_stride(); at += digit_stride()) {
        carry = u32(atomicAdd(&digits[at], carry) + carry < carry);
    }
}

// Adds the positive ones of four r to their columns. The four additions are under way at once.
fn add_support(columns: vec4u, r: vec4f) {
    let bits = bitcast<vec4u>(r);
    // 2⁻⁷³, whose last bit is one unit.
    let mantissa = select((bits & vec4u(0x7fffffu)) | vec4u(0x800000u), vec4u(0u), r < vec4f(1.0587912e-22));
    let place = (bits >> vec4u(23u)) - 54u;
    let shift = place & vec4u(31u);
    let at = (place >> vec4u(5u)) * digit_stride() + columns;
    let low = mantissa << shift;
    let before = vec4u(add_digit(at.x, low.x), add_digit(at.y, low.y), add_digit(at.z, low.z), add_digit(at.w, low.w));
    let carry = ((mantissa >> vec4u(1u)) >> (31u - shift)) + vec4u(before + low < low);
    if any(carry != vec4u(0u)) {
        carry_from(at.x, carry.x);
        carry_from(at.y, carry.y);
        carry_from(at.z, carry.z);
        carry_from(at.w, carry.w);
    }
}

fn floats(plane: u32, quad: u32) -> vec4f {
    return bitcast<vec4f>(entries[in_plane(plane, quad)]);
}

fn run(group: vec2u, lane: u32) {
    let lanes = lanes_of(group.x);
    let share = share_of(group.x, lane, lanes);
    let i = block.first + share.row;
    // A lane without work must not read a row that its leader may be writing.
    var row: Row;
    if share.has_row {
        row = rows[i];
    }
    let stage = 2u * control.iteration;
    let is_due = control.frozen == 0u && row.stage < stage + 2u;
    let end = select(0u, share.end, is_due);
    let is_retry = row.stage > stage;
    let damping = Damping(select(method.keep, 1.0, is_retry), select(method.step, 0.0, is_retry));

    var top = NO_VALUES;
    // Of the highest r in each of this lane's quads.
    var highest = NO_VALUES;
    for (var at = share.first; at < end; at += lanes) {
        let j = entries[in_plane(COLUMNS, at)];
        let s = floats(S, at);
        let r = floats(R, at) + reply_to_quad(row.reply, at - share.start);
        let alpha = next_alpha(damping, floats(ALPHA, at), vec4f(totals[j.x], totals[j.y], totals[j.z], totals[j.w]), r);
        let next_r = damping.keep * r + damping.step * s;
        entries[in_plane(R, at)] = bitcast<vec4u>(next_r);
        entries[in_plane(ALPHA, at)] = bitcast<vec4u>(alpha);
        top = with_quad(top, s + alpha, at - share.start);
        highest = with_value(highest, max(max(next_r.x, next_r.y), max(next_r.z, next_r.w)), at);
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
    // No η is higher than that to the largest. Under AP few r are positive, so most lanes read no quad again, or one.
    if !is_starved && highest.index != NOWHERE && highest.first + reply.to_largest > 0.0 {
        let has_several = highest.second + reply.to_largest > 0.0;
        let last = select(highest.index, end - 1u, has_several);
        for (var at = select(highest.index, share.first, has_several); at <= last; at += lanes) {
            add_support(entries[in_plane(COLUMNS, at)], floats(R, at) + reply_to_quad(reply, at - share.start));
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
