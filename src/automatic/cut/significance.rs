//! Whether the division of a node is more than chance.
//!
//! Even a single blob has a best cut. So a logistic model, fitted to single clusters and to real divisions, weighs the
//! features of the clusters and of the merges that the cut undoes. In low-dimensional data a division can be real in
//! several ways, so there the odds of a few weighted sums are added up.

use super::features::{Features, NodeFeatures};
use super::fitted::{HIGH_DIMENSIONAL_DIVISION, LOW_DIMENSIONAL_DIVISION};
use crate::automatic::graph::{LINE, low_dimensionality};
use crate::automatic::tree::Tree;

/// A valley, a gap, a bottleneck and a contrast count in full if they split off this share of the tested node.
/// The rim of a blob has many small ones, and any tail differs in density from its core.
const SUBSTANTIAL: [f32; 4] = [0.1, 0.1, 0.1, 0.4];
/// The log odds above which a division that is not taken is still worth a word.
pub(super) const SOME_SUPPORT: f64 = -3.0;
/// The model has little power on fewer points, so smaller groups are not put to it in pairs.
const FEWEST_ON_A_LINE: f32 = 100.0;
const FEWEST_IN_A_PLANE: f32 = 300.0;

/// The features of the clusters of one tested node, and of the merges that its division undoes.
/// `eval/calibration/chance.py` has the same measures in the same order.
#[derive(Default)]
struct Division {
    /// A cluster counts by the pairs of points that it keeps apart.
    clusters: Means<6>,
    /// A merge counts by its smaller side.
    merges: Means<4>,
    /// The deepest valley, the widest gap, the narrowest bottleneck and the strongest contrast.
    strongest: [f32; 4],
}

/// The log odds in favour of the way in which a cut divides a node, or nothing if the node is whole.
pub(super) fn support(tree: &Tree, features: &Features, tested: usize, is_whole: &[bool]) -> Option<f64> {
    let (mut division, mut open) = (Division::default(), vec![tested]);
    while let Some(node) = open.pop() {
        if let Some(children) = tree.children(node).filter(|_| !is_whole[node]) {
            division.add(features, tested, (node, children), is_whole);
            open.extend(children);
        }
    }
    (!is_whole[tested]).then(|| division.support(features, tested))
}

/// In low-dimensional data a chance gap or dip can look like a boundary even where the component as a whole has real ones.
/// So there each two clusters that make up a node are tested by themselves, from the bottom up.
pub(super) fn mend_pairs(tree: &Tree, features: &Features, is_whole: &mut [bool]) {
    let is_line = features.dimension < LINE;
    // In a plane, similar boundaries elsewhere speak for a pair, so only one without any support is joined.
    let (fewest_points, least_support) =
        if is_line { (FEWEST_ON_A_LINE, 0.0) } else { (FEWEST_IN_A_PLANE, SOME_SUPPORT) };
    for (node, children) in tree.inner().filter(|_| low_dimensionality(features.dimension) > 0.5) {
        if !is_whole[node]
            && children.iter().all(|&child| is_whole[child])
            && features.nodes[node].points >= fewest_points
        {
            let mut division = Division::default();
            division.add(features, node, (node, children), is_whole);
            if is_line {
                // Here one side can be all tail.
                let [.., contrast] = &mut division.strongest;
                *contrast = 0.0;
            }
            is_whole[node] = division.support(features, node) <= least_support;
        }
    }
}

impl Division {
    /// Counts a merge that is undone within the `tested` node.
    fn add(&mut self, features: &Features, tested: usize, merge: (usize, [usize; 2]), is_whole: &[bool]) {
        let (node, children) = (&features.nodes[merge.0], merge.1);
        let share = |child: usize| features.nodes[child].points / features.nodes[tested].points;
        let smaller = share(children[0]).min(share(children[1]));
        self.merges
            .add([node.saddle, node.normalized_cut, node.conductance, node.pooled_bottleneck], smaller);
        let signs = [node.inner_valley, node.inner_gap, node.weighted_bottleneck, node.contrast];
        for (index, sign) in signs.into_iter().enumerate() {
            self.strongest[index] = self.strongest[index].max(sign * (smaller / SUBSTANTIAL[index]).min(1.0));
        }
        for cluster in children.into_iter().filter(|&child| is_whole[child]) {
            let NodeFeatures { connections, conductance, valley, cut_weight, .. } = features.nodes[cluster];
            let (log_odds, share) = (features.log_odds(cluster) as f32, share(cluster));
            self.clusters
                .add([log_odds, share, connections, conductance, valley, cut_weight], share * (1.0 - share));
        }
    }

    fn support(&self, features: &Features, tested: usize) -> f64 {
        let whole =
            [features.dimension.recip(), f64::from(features.nodes[tested].points).sqrt().recip(), 1.0];
        let measures =
            [&self.clusters.means()[..], &self.merges.means(), &self.strongest.map(f64::from), &whole]
                .concat();
        if low_dimensionality(features.dimension) > 0.5 {
            log_odds(&measures, &LOW_DIMENSIONAL_DIVISION)
        } else {
            log_odds(&measures, &HIGH_DIMENSIONAL_DIVISION)
        }
    }
}

/// Each column of weights gives odds, which add up.
fn log_odds<const WAYS: usize>(measures: &[f64], weights: &[[f64; WAYS]]) -> f64 {
    let way = |way: usize| measures.iter().zip(weights).map(|(value, row)| value * row[way]).sum::<f64>();
    (0..WAYS).map(|index| way(index).exp()).sum::<f64>().ln()
}

/// Weighted means of a few values.
struct Means<const N: usize> {
    sums: [f64; N],
    weight: f64,
}

impl<const N: usize> Default for Means<N> {
    fn default() -> Self {
        Self { sums: [0.0; N], weight: 0.0 }
    }
}

impl<const N: usize> Means<N> {
    fn add(&mut self, values: [f32; N], weight: f32) {
        self.sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += f64::from(weight * value));
        self.weight += f64::from(weight);
    }

    fn means(&self) -> [f64; N] {
        self.sums.map(|sum| sum / self.weight)
    }
}
