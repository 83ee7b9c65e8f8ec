// The largest and second largest of a workgroup's values. When they tie, the index of the largest changes no message.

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

// Every invocation must call this, and each gets the result.
fn across_workgroup(own: TopTwo, lane: u32) -> TopTwo {
    tops[lane] = own;
    for (var span = WORKGROUP / 2u; span > 0u; span /= 2u) {
        workgroupBarrier();
        if lane < span {
            tops[lane] = merge(tops[lane], tops[lane + span]);
        }
    }
    workgroupBarrier();
    return tops[0];
}
