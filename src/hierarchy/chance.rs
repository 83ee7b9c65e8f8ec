//! Whether the division of a connected part is more than chance.
//!
//! Even a single blob has a best cut. So a logistic model, fitted to single clusters and to real divisions, weighs
//! what is known of the clusters and of the merges that the cut undoes. In flat data there is more than one way to be
//! real, so there the odds of a few weighted sums are added up.

use std::collections::BTreeMap;

use super::evidence::{Evidence, Findings};
use super::fitted::{FLAT_DIVISION, WIDE_DIVISION};
use super::graph::{LINE, flatness};
use super::tree::Tree;

/// A valley, a gap, a neck and a contrast count in full if they part off this share of the part. The rim of a blob has
/// many small ones, and any tail differs in density from its core.
const SUBSTANTIAL: [f32; 4] = [0.1, 0.1, 0.1, 0.4];
/// The model has little power on fewer points, so small groups on a line are not put to it in pairs.
const FEWEST_POINTS: f32 = 100.0;

/// What is known of the clusters of one part, and of the merges that its division undoes.
/// `benches/calibration/chance.py` has the same measures in the same order.
#[derive(Default)]
struct Division {
    /// A cluster counts by the pairs of points that it keeps apart.
    clusters: Means<6>,
    /// A merge counts by its smaller side.
    merges: Means<4>,
    /// The deepest valley, the widest gap, the narrowest neck and the strongest contrast.
    strongest: [f32; 4],
}

/// For each root that a cut divides, the log odds in favour of that.
pub(super) fn supports(tree: &Tree, evidence: &Evidence, is_whole: &[bool]) -> BTreeMap<u32, f64> {
    let (roots, mut divisions) = (tree.roots(), BTreeMap::<u32, Division>::new());
    for merge in tree.inner().filter(|&(node, _)| !is_whole[node]) {
        let root = roots[merge.0];
        divisions.entry(root).or_default().add(evidence, root as usize, merge, is_whole);
    }
    divisions.into_iter().map(|(root, division)| (root, division.support(evidence, root as usize))).collect()
}

/// On a line, a chance gap looks like a border even where the part as a whole has real ones. So there each two
/// clusters that make up a node are tested by themselves, from the bottom up.
pub(super) fn mend_lines(tree: &Tree, evidence: &Evidence, is_whole: &mut [bool]) {
    for (node, children) in tree.inner().filter(|_| evidence.dimension < LINE) {
        if !is_whole[node]
            && children.iter().all(|&child| is_whole[child])
            && evidence.nodes[node].points >= FEWEST_POINTS
        {
            let mut division = Division::default();
            division.add(evidence, node, (node, children), is_whole);
            // Here one side can be all tail.
            let [.., contrast] = &mut division.strongest;
            *contrast = 0.0;
            is_whole[node] = division.support(evidence, node) <= 0.0;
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
