//! Whether the division of a connected part is more than chance.
//!
//! Even a single blob has a best cut. It is taken only if it passes one of a few tests, each a weighted sum of
//! measures: its clusters stand out more than a blob's pieces do, a valley parts them, or their densities are far apart.

use std::collections::BTreeMap;

use super::evidence::{Evidence, Findings};
use super::fitted::{FLAT_TESTS, WIDE_TESTS};
use super::graph::{LINE, flatness};
use super::tree::Tree;

/// A border counts in full if it parts off at least this share of the part. The rim of a blob has many small ones.
const SUBSTANTIAL: f64 = 0.1;
/// The tests have little power on fewer points, so small groups on a line are not put to them in pairs.
const FEWEST_POINTS: f32 = 100.0;
/// A valley beyond this is certain.
const SUREST_VALLEY: f64 = 6.0;

/// Where the contrast is among the measures of merges.
const CONTRAST: usize = 3;

/// What is known of the clusters of one part, and of the merges that its division undoes.
#[derive(Default)]
struct Division {
    /// The log odds, the share of the part, the gap and the connections. A cluster counts by the pairs of points that it keeps apart.
    clusters: Means<4>,
    /// The neck, the saddle, the valley and the contrast. A merge counts by its smaller side.
    merges: Means<4>,
    narrowest_neck: f64,
    deepest_valley: f64,
}

/// For each root that a cut divides, the support for that: about −1 for a blob, and above 0 beyond chance.
pub(super) fn supports(tree: &Tree, evidence: &Evidence, is_whole: &[bool]) -> BTreeMap<u32, f64> {
    let (roots, mut divisions) = (tree.roots(), BTreeMap::<u32, Division>::new());
    for (node, children) in tree.inner().filter(|&(node, _)| !is_whole[node]) {
        divisions.entry(roots[node]).or_default().add(
            evidence,
            roots[node] as usize,
            node,
            children,
            is_whole,
        );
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
            division.add(evidence, node, node, children, is_whole);
            // Any tail differs in density from its core.
            division.merges.sums[CONTRAST] = 0.0;
            is_whole[node] = division.support(evidence, node) <= 0.0;
        }
    }
}

impl Division {
    /// Counts a merge that is undone within `part`.
    fn add(
        &mut self,
        evidence: &Evidence,
        part: usize,
        node: usize,
        children: [usize; 2],
        is_whole: &[bool],
    ) {
        let share = |child: usize| f64::from(evidence.nodes[child].points / evidence.nodes[part].points);
        let Findings { neck, saddle, valley, contrast, .. } = evidence.nodes[node];
        let smaller = share(children[0]).min(share(children[1]));
        let substance = (smaller / SUBSTANTIAL).min(1.0);
        self.merges.add([neck, saddle, valley, contrast].map(|value| f64::from(value).asinh()), smaller);
        self.narrowest_neck = self.narrowest_neck.max(substance * f64::from(neck));
        self.deepest_valley = self.deepest_valley.max(substance * f64::from(valley)).min(SUREST_VALLEY);
        for cluster in children.into_iter().filter(|&child| is_whole[child]) {
            let Findings { gap, connections, .. } = evidence.nodes[cluster];
            let values = [evidence.log_odds(cluster), share(cluster), gap.into(), connections.into()];
            self.clusters.add(values, share(cluster) * (1.0 - share(cluster)));
        }
    }

    fn support(&self, evidence: &Evidence, part: usize) -> f64 {
        let (dimension, points) = (evidence.dimension, evidence.nodes[part].points);
        let others = [
            self.narrowest_neck,
            self.deepest_valley,
            dimension.recip(),
            f64::from(points).sqrt().recip(),
            1.0,
        ];
        let measures = [&self.clusters.means()[..], &self.merges.means(), &others].concat();
        if flatness(dimension) > 0.5 {
            best_test(&measures, &FLAT_TESTS)
        } else {
            best_test(&measures, &WIDE_TESTS)
        }
    }
}

fn best_test<const TESTS: usize>(measures: &[f64], weights: &[[f64; TESTS]]) -> f64 {
    let test = |test: usize| measures.iter().zip(weights).map(|(value, weights)| value * weights[test]).sum();
    (0..TESTS).map(test).fold(f64::NEG_INFINITY, f64::max)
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
    fn add(&mut self, values: [f64; N], weight: f64) {
        self.sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        self.weight += weight;
    }

    fn means(&self) -> [f64; N] {
        self.sums.map(|sum| sum / self.weight)
    }
}
