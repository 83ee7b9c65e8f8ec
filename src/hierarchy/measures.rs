//! What the sums of a node say of its border and of its seam. Each is a log ratio, so that no unit matters.

use super::survey::{Edges, Sums};

/// A tenth of a point's weight, added so that an empty border has a logarithm.
pub(super) const TRACE: f64 = 0.1;
/// A log ratio of lengths or of densities beyond this is no surer.
const WIDEST_RATIO: f64 = 3.0;
/// So few points would all have neighbours beyond themselves, were there any in reach.
const HANDFUL: f64 = 15.0;

/// Keeps one deep valley from outvoting many shallow ones.
pub(super) fn squashed(depth: f64) -> f64 {
    (2.0 * depth).asinh()
}

/// The logarithm of the shares of their weight that the two children send each other, added up. A leaf has the most.
pub(super) fn inner_leak(node: &Sums, children: Option<[&Sums; 2]>) -> f64 {
    let share = |child: &Sums| (node.seam.weight + TRACE) / (child.volume() + TRACE);
    children.map_or(2.0, |[a, b]| share(a) + share(b)).ln()
}

/// The log ratio of the lengths of the edges that leave a node and of those within it.
pub(super) fn gap(Sums { inside, border, points, .. }: &Sums, all_points: usize) -> f64 {
    let Some(within) = inside.mean_length() else { return 0.0 };
    // Where no edge leaves, the gap is unknown. But a handful of points are by themselves only if it is wide.
    let unknown = if *points <= HANDFUL && *points < all_points as f64 { WIDEST_RATIO } else { 1.0 };
    ((border.length - border.count * within + TRACE * unknown) / (border.count + TRACE))
        .clamp(-1.0, WIDEST_RATIO)
}

/// The log ratio of the lengths of the seam's edges and of those within the looser child.
pub(super) fn seam_gap(node: &Sums, children: [&Sums; 2]) -> f64 {
    let within = children.iter().filter_map(|child| child.inside.mean_length()).reduce(f64::max);
    node.seam
        .mean_length()
        .zip(within)
        .map_or(0.0, |(across, within)| (across - within).clamp(-1.0, WIDEST_RATIO))
}

/// The log ratio of the narrower child's width and of the seam.
pub(super) fn neck(node: &Sums, [a, b]: [&Sums; 2]) -> f64 {
    ((a.width().min(b.width()) + 3.0 * TRACE) / (node.seam.weight + 3.0 * TRACE)).ln()
}

/// A neck counts by how broad its sides are. In a line, any thin place would look like one.
pub(super) fn bottleneck(node: &Sums, [a, b]: [&Sums; 2]) -> f64 {
    neck(node, [a, b]).max(0.0) * (a.width().min(b.width()) + 3.0 * TRACE).ln().max(0.0)
}

/// The log ratio of the children's densities, damped.
pub(super) fn contrast(_: &Sums, [a, b]: [&Sums; 2]) -> f64 {
    (a.depth / a.points - b.depth / b.points).abs().asinh()
}

/// The log ratio of the connections across the border and of those that as many edges within the node have.
pub(super) fn connections(Sums { inside, border, .. }: &Sums) -> f64 {
    let rate = |edges: &Edges| edges.connections / (edges.count + 1.0);
    ((border.connections + 2.0) / (border.count * rate(inside) + 2.0)).ln()
}

/// How much less dense the border is than the node.
pub(super) fn border_valley(Sums { border, depth, points, .. }: &Sums) -> f64 {
    (border.depth - border.weight * depth / points + TRACE) / (border.weight + TRACE)
}

/// How far the densest part of the seam lies below the lower of the children's peaks.
pub(super) fn saddle(node: &Sums, [a, b]: [&Sums; 2]) -> f64 {
    (node.saddle.depth() - a.peak.depth().max(b.peak.depth())).min(WIDEST_RATIO)
}
