//! What a node's statistics say of its boundary, and of the cut between its children.
//! Each measure is a log ratio, so that no unit matters.

use crate::automatic::tree::{EdgeSums, NodeStatistics};

/// A tenth of a point's weight, added so that an empty boundary has a logarithm.
pub(super) const TRACE: f64 = 0.1;
/// A log ratio of lengths or of densities beyond this is no surer.
const WIDEST_RATIO: f64 = 3.0;
/// So few points would all have neighbours beyond themselves, were there any in reach.
const HANDFUL: f64 = 15.0;

/// Keeps one deep valley from outvoting many shallow ones.
pub(super) fn squashed(depth: f64) -> f64 {
    (2.0 * depth).asinh()
}

/// The logarithm of the normalised cut between the two children (Shi and Malik 2000). A leaf has the highest.
pub(super) fn normalized_cut(node: &NodeStatistics, children: Option<[&NodeStatistics; 2]>) -> f64 {
    let share = |child: &NodeStatistics| (node.between_children.weight + TRACE) / (child.volume() + TRACE);
    children.map_or(2.0, |[a, b]| share(a) + share(b)).ln()
}

/// The log ratio of the lengths of the edges that leave a node and of those within it.
pub(super) fn gap(
    NodeStatistics { inside, boundary, points, .. }: &NodeStatistics,
    all_points: usize,
) -> f64 {
    let Some(within) = inside.mean_length() else { return 0.0 };
    // Where no edge leaves, the gap is unknown. But a handful of points are by themselves only if it is wide.
    let unknown = if *points <= HANDFUL && *points < all_points as f64 { WIDEST_RATIO } else { 1.0 };
    ((boundary.length - boundary.count * within + TRACE * unknown) / (boundary.count + TRACE))
        .clamp(-1.0, WIDEST_RATIO)
}

/// The log ratio of the lengths of the edges between the children and of those within the looser child.
pub(super) fn inner_gap(node: &NodeStatistics, children: [&NodeStatistics; 2]) -> f64 {
    let within = children.iter().filter_map(|child| child.inside.mean_length()).reduce(f64::max);
    node.between_children
        .mean_length()
        .zip(within)
        .map_or(0.0, |(across, within)| (across - within).clamp(-1.0, WIDEST_RATIO))
}

/// The log ratio of the narrower child's width and of the cut weight between the children.
pub(super) fn bottleneck(node: &NodeStatistics, [a, b]: [&NodeStatistics; 2]) -> f64 {
    ((a.width().min(b.width()) + 3.0 * TRACE) / (node.between_children.weight + 3.0 * TRACE)).ln()
}

/// A bottleneck, weighted by how broad its sides are. In a line, any thin place would look like one.
pub(super) fn weighted_bottleneck(node: &NodeStatistics, [a, b]: [&NodeStatistics; 2]) -> f64 {
    bottleneck(node, [a, b]).max(0.0) * (a.width().min(b.width()) + 3.0 * TRACE).ln().max(0.0)
}

/// The log ratio of the children's densities, damped.
pub(super) fn contrast(_: &NodeStatistics, [a, b]: [&NodeStatistics; 2]) -> f64 {
    (a.depth / a.points - b.depth / b.points).abs().asinh()
}

/// The log ratio of the connections across the boundary and of those that as many edges within the node have.
pub(super) fn connections(NodeStatistics { inside, boundary, .. }: &NodeStatistics) -> f64 {
    let rate = |edges: &EdgeSums| edges.connections / (edges.count + 1.0);
    ((boundary.connections + 2.0) / (boundary.count * rate(inside) + 2.0)).ln()
}

/// How much less dense the boundary is than the node.
pub(super) fn boundary_valley(NodeStatistics { boundary, depth, points, .. }: &NodeStatistics) -> f64 {
    (boundary.depth - boundary.weight * depth / points + TRACE) / (boundary.weight + TRACE)
}

/// How far the densest part of the cut between the children lies below the lower of the children's peaks.
pub(super) fn saddle(node: &NodeStatistics, [a, b]: [&NodeStatistics; 2]) -> f64 {
    (node.saddle.depth() - a.peak.depth().max(b.peak.depth())).min(WIDEST_RATIO)
}
