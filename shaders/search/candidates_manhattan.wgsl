// The candidates for the k nearest, under the Manhattan metric.

#include "search/manhattan.wgsl"
#include "search/candidates.wgsl"
