// The largest and second largest of a team's values. When they tie, the index of the largest changes no message.

#include "common.wgsl"

struct TopTwo {
    first: f32,
    second: f32,
    index: u32,
}

const NO_VALUES = TopTwo(FORBIDDEN, FORBIDDEN, NOWHERE);

var<workgroup> tops: array<TopTwo, WORKGROUP>;

fn merge(a: TopTwo, b: TopTwo) -> TopTwo {
    let second = max(min(a.first, b.first), max(a.second, b.second));
    return TopTwo(max(a.first, b.first), second, select(a.index, b.index, b.first > a.first));
}

fn with_value(top: TopTwo, value: f32, index: u32) -> TopTwo {
    return merge(top, TopTwo(value, FORBIDDEN, index));
}

fn with_quad(top: TopTwo, values: vec4f, quad: u32) -> TopTwo {
    let at = columns_of(quad);
    return with_value(with_value(with_value(with_value(top, values.x, at.x), values.y, at.y), values.z, at.z), values.w, at.w);
}

// Every invocation must call this, and each gets the result of its team of `lanes`, which is a power of two.
fn across_team(own: TopTwo, lane: u32, lanes: u32) -> TopTwo {
    if lanes == 1u {
        return own;
    }
    let place = lane & (lanes - 1u);
    tops[lane] = own;
    for (var span = lanes / 2u; span > 0u; span /= 2u) {
        workgroupBarrier();
        if place < span {
            tops[lane] = merge(tops[lane], tops[lane + span]);
        }
    }
    workgroupBarrier();
    return tops[lane - place];
}
