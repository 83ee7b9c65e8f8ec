// The similarities of the metrics that sum (a − b)².

#include "similarity/tile.wgsl"

fn with_gaps(sums: vec4f, gaps: vec4f) -> vec4f {
    return fma(gaps, gaps, sums);
}
