// The candidates for the k nearest, under the metrics that a matrix product gives.

#include "search/product.wgsl"
#include "search/candidates.wgsl"
