// The pairs within a threshold, under the metrics that a matrix product gives.

#include "search/product.wgsl"
#include "search/within.wgsl"
