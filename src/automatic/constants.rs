//! The thresholds of automatic mode that were set by hand, by stage, each with its reason.
//!
//! Bounds that only keep a formula finite, and details of reading a matrix, stand beside their code.

use crate::engine::Patience;

// Stage 1: duplicates.

/// Points that are this many times closer to each other than to the rest differ only by noise.
pub const NOISE_GAP: f64 = 1000.0;
/// A group is tight if each member is this many times farther from all else than from the other members.
pub const TIGHT_GAP: f64 = 2.0;
/// In very many dimensions all distances are alike, so a gap as narrow as this can be significant.
pub const NARROWEST_GAP: f64 = 1.4;
/// A gap as wide as this is plain to see. Where chance makes tight groups, their median gap is narrower.
pub const CLEAR_GAP: f64 = 2.8;
/// A tight group is significant if chance would make it in at most one input of e⁴, which is 55.
pub const NO_CHANCE: f64 = 4.0;
/// Data has items that match, such as reworded texts, once this share of it lies in significant groups.
pub const SOME_MATCH: f64 = 0.15;
/// In few dimensions it takes this share, since a sample may simply have some points twice.
pub const MANY_MATCH: f64 = 0.33;
/// It is made of tight groups if they hold this share. Random points on a line, where chance makes most, reach half of that.
pub const MOST_MATCH: f64 = 0.8;
/// Among more points than this, in few dimensions, matches are rather samples that were measured twice.
pub const FEW_POINTS: usize = 100;

// Stage 2: the graph.

/// Enough to measure a density, and to keep a chance gap from parting a plane.
pub const DEFAULT_NEIGHBORS: usize = 15;
/// With fewer, chance breaks a plane into islands, so this many are taken at least.
pub const FEWEST_NEIGHBORS: usize = 6;
/// Below this intrinsic dimension data lies along a line, which has no way round a chance gap.
pub const LINE: f64 = 1.4;
/// Up to the first dimension data is low-dimensional, and from the second it is high-dimensional.
/// Densities can be measured from a few neighbours in a plane, and hardly at all in seven dimensions.
pub const LOW_AND_HIGH: (f64, f64) = (2.5, 7.0);
/// A point this many of another's spacings away is no neighbour of it. A Gaussian's tail hardly ever has such a gap.
pub const FAR: f32 = 8.0;
/// An edge that is this many times lighter than the best ones at both of its ends joins nothing, as a probability of 5% does not.
pub const NEGLIGIBLE: f32 = 20.0;
/// The nearest neighbour weighs 1, and the others this much on average, which is about UMAP's choice.
pub const MEAN_WEIGHT: f32 = 0.32;
/// A point's spacing is its mean distance to this many neighbours, few enough to see a narrow valley.
pub const CLOSE: usize = 8;
/// Rounds of averaging that take the noise out of the spacings and leave the valleys.
pub const SMOOTHING_ROUNDS: usize = 3;
/// A point's mass is its spacing to this negative power, which in a plane is a little more than the root of the density.
pub const MASS_POWER: f32 = 1.25;

// Stage 3: the messages.

/// A walk takes one of a point's heaviest edges. Lighter ones hardly change where it ends.
pub const STEPS: usize = 8;
/// A point considers this many exemplars, which is what it takes to have one among them when a tenth of the points are.
pub const CANDIDATES: usize = 16;
/// Points differ in appeal by up to this share, at random. Among equals, as in a clique, the messages would oscillate.
pub const TIE_BREAK: f32 = 0.05;
/// The size that the preference aims at, for points and for networks, whose communities can be very small.
/// Micro-clusters come out a little smaller: few enough for a plot and a model, and too small to straddle a valley.
pub const MICRO_CLUSTER: (f64, f64) = (12.0, 6.0);
/// Even in the smallest data, a point joins the one that is plainly its closest.
pub const SMALLEST_MICRO_CLUSTER: f64 = 2.1;
/// What an exemplar costs for each of its members beyond the second.
pub const COST_PER_MEMBER: f64 = 2.1;
/// τ. It gives a point nearly two connections.
pub const LINK_THRESHOLD: f64 = -2.4;
/// Δ. A point and its closest neighbours are never both exemplars.
pub const SEPARATION: f64 = -0.5;
/// A few exemplars may flip for ever, and the clusters do not depend on them. On small data those few can be a large share.
pub const PATIENCE: Patience = Patience { span: 20, share: 0.1, deadline: 200 };

// Stage 5: the cut.

/// A pair of points that touches a cluster is no cluster itself.
pub const DEFAULT_MIN_CLUSTER_SIZE: usize = 3;
/// Parts must be worth this share more than their whole. Where both look like clusters, the simpler answer is taken.
pub const MARGIN: f32 = 0.025;
/// A node that outlasts a fall in affinity by e³, or 20 times, is as good as closed.
pub const LONGEST_PERSISTENCE: f32 = 3.0;
/// In more dimensions than this, a longer distance is no longer read as a much lower density.
pub const HIGHEST_DIMENSION: f64 = 8.0;
/// A node with fewer points than this loses no more quality for it, so that a triangle can be a community.
pub const SMALL: f32 = 8.0;
/// Most cuts through an even sample have a saddle below this.
pub const CHANCE_SADDLE: f64 = 0.5;
/// The logarithm of a normalised cut below which two halves are as good as unconnected.
pub const THINNEST_CUT: f32 = -8.0;
/// Nodes whose sizes are within about this log ratio pool their valleys.
pub const POOLING: f64 = 0.5;
/// A small part of high-dimensional data needs more support to be divided, down to this share. Without a bound, thousands
/// of small clusters could never be parted.
pub const SMALLEST_SHARE: f32 = 0.05;
/// In low-dimensional data, a division with more support than this is worth a word even if it is not taken. Few single
/// blobs reach it. In high-dimensional data they often do, so there it takes a support of 0.
pub const SOME_SUPPORT: f32 = -3.0;

// Stage 6: boundaries and layers.

/// Boundaries have all but stopped moving after this many sweeps.
pub const SWEEPS: usize = 8;
/// There are at most this many layers on each side of the default.
pub const LAYERS: usize = 3;
/// Layers differ in entropy by about the second of these, which doubles the number of clusters, and by at least the first.
pub const LAYER_STEP: (f64, f64) = (0.2, 0.7);
/// In choosing a layer, each fall in log affinity before the next merge counts as this much stability.
pub const GAP_WORTH: f64 = 0.3;
/// Among K clusters, one is tiny if it has less than this share of their mean size.
pub const TINY_SHARE: f64 = 0.05;
/// For fewer clusters than the default, a side that is twice as large counts as much as an affinity that is 2³ times lower.
pub const BALANCE: f32 = 3.0;
