// The pairs within a threshold, under the Manhattan metric.

#include "search/manhattan.wgsl"
#include "search/within.wgsl"
