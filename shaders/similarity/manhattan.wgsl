// The similarities of the Manhattan metric, which sums |a − b|.

#include "similarity/tile.wgsl"

fn with_gaps(sums: vec4f, gaps: vec4f) -> vec4f {
    return sums + abs(gaps);
}
