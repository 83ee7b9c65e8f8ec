//! Whether the division of a connected part is more than chance.
//!
//! Even a single blob has a best cut. So a logistic model, fitted to single clusters and to real divisions, weighs
//! what is known of the clusters and of the merges that the cut undoes. In flat data there is more than one way to be
//! real, so there the odds of a few weighted sums are added up.

use super::evidence::{Evidence, Findings};
use super::fitted::{FLAT_DIVISION, WIDE_DIVISION};
use super::graph::{LINE, flatness};
use super::tree::Tree;

/// A valley, a gap, a neck and a contrast count in full if they part off this share of the part. The rim of a blob has
/// many small ones, and any tail differs in density from its core.
const SUBSTANTIAL: [f32; 4] = [0.1, 0.1, 0.1, 0.4];
/// The log odds above which a division that is not taken is still worth a word.
pub(super) const SOME_SUPPORT: f64 = -3.0;
/// The model has little power on fewer points, so smaller groups are not put to it in pairs.
const FEWEST_ON_A_LINE: f32 = 100.0;
const FEWEST_IN_A_PLANE: f32 = 300.0;

/// What is known of the clusters of one part, and of the merges that its division undoes.
/// `eval/calibration/chance.py` has the same measures in the same order.
#[derive(Default)]
struct Division {
    /// A cluster counts by the pairs of points that it keeps apart.
    clusters: Means<6>,
    /// A merge counts by its smaller side.
    merges: Means<4>,
    /// The deepest valley, the widest gap, the narrowest neck and the strongest contrast.
    strongest: [f32; 4],
}

/// The log odds in favour of the way in which a cut divides a node, or nothing if the node is whole.
pub(super) fn support(tree: &Tree, evidence: &Evidence, part: usize, is_whole: &[bool]) -> Option<f64> {
    let (mut division, mut open) = (Division::default(), vec![part]);
    while let Some(node) = open.pop() {
        if let Some(children) = tree.children(node).filter(|_| !is_whole[node]) {
            division.add(evidence, part, (node, children), is_whole);
            open.extend(children);
        }
    }
    (!is_whole[part]).then(|| division.support(evidence, part))
}

/// In flat data a chance gap or dip can look like a border even where the part as a whole has real ones. So there each
/// two clusters that make up a node are tested by themselves, from the bottom up.
pub(super) fn mend_pairs(tree: &Tree, evidence: &Evidence, is_whole: &mut [bool]) {
    let is_line = evidence.dimension < LINE;
    // In a plane, like borders elsewhere speak for a pair, so only one without any support is joined.
    let (fewest_points, least_support) =
        if is_line { (FEWEST_ON_A_LINE, 0.0) } else { (FEWEST_IN_A_PLANE, SOME_SUPPORT) };
    for (node, children) in tree.inner().filter(|_| flatness(evidence.dimension) > 0.5) {
        if !is_whole[node]
            && children.iter().all(|&child| is_whole[child])
            && evidence.nodes[node].points >= fewest_points
        {
            let mut division = Division::default();
            division.add(evidence, node, (node, children), is_whole);
            if is_line {
                // Here one side can be all tail.
                let [.., contrast] = &mut division.strongest;
                *contrast = 0.0;
            }
            is_whole[node] = division.support(evidence, node) <= least_support;
        }
    }
}

impl Division {
    /// Counts a merge that is undone within `part`.
    fn add(&mut self, evidence: &Evidence, part: usize, merge: (usize, [usize; 2]), is_whole: &[bool]) {
        let (node, children) = (&evidence.nodes[merge.0], merge.1);
        let share = |child: usize| evidence.nodes[child].points / evidence.nodes[part].points;
        let smaller = share(children[0]).min(share(children[1]));
        self.merges.add([node.saddle, node.inner_leak, node.leak, node.level_neck], smaller);
        let signs = [node.inner_valley, node.inner_gap, node.bottleneck, node.contrast];
        for (index, sign) in signs.into_iter().enumerate() {
            self.strongest[index] = self.strongest[index].max(sign * (smaller / SUBSTANTIAL[index]).min(1.0));
        }
        for cluster in children.into_iter().filter(|&child| is_whole[child]) {
            let Findings { connections, leak, valley, seam, .. } = evidence.nodes[cluster];
            let (log_odds, share) = (evidence.log_odds(cluster) as f32, share(cluster));
            self.clusters.add([log_odds, share, connections, leak, valley, seam], share * (1.0 - share));
        }
    }

    fn support(&self, evidence: &Evidence, part: usize) -> f64 {
        let whole = [evidence.dimension.recip(), f64::from(evidence.nodes[part].points).sqrt().recip(), 1.0];
        let measures =
            [&self.clusters.means()[..], &self.merges.means(), &self.strongest.map(f64::from), &whole]
                .concat();
        if flatness(evidence.dimension) > 0.5 {
            log_odds(&measures, &FLAT_DIVISION)
        } else {
            log_odds(&measures, &WIDE_DIVISION)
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
