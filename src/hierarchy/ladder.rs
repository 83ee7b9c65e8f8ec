//! Cuts of the tree: the usual one, and a few finer and coarser ones that nest with it.
//!
//! A cut is the set of nodes with the highest sum of points × quality, which one pass up the tree finds.
//! Tilting that sum towards small or large nodes gives the others.

use super::chance::{mend_lines, supports};
use super::evidence::Evidence;
use super::record::Rung;
use super::tree::Tree;

/// The tilt is an exponent on a node's size. It grows by this much at a time, this often, in each direction.
const TILT_STEP: f64 = 0.1;
const TILT_STEPS: usize = 30;
/// The most layers on each side of the usual one.
const LAYERS_EACH_WAY: usize = 3;
/// The first of them differs from the usual one by at least this entropy, as halving a third of the data does.
/// Each further one must differ from the last by this much more.
const LEAST_DIFFERENCE: f64 = 0.2;
/// A cluster with this share of the points holds nearly everything.
const GIANT: f64 = 0.9;
/// The log odds at which a division that is not taken is still worth a word.
const SOME_SUPPORT: f64 = -3.0;
/// Where clusters average fewer piles than this, they are chance groups of piles and no more.
const FEWEST_PILES: usize = 10;

/// What the clusters must keep to.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    /// For each point, how many rows it stands for.
    pub copies: &'a [u32],
    /// In rows. It holds for groups that touch another.
    pub min_cluster_size: usize,
    /// For layers that are finer than the usual one.
    pub most_clusters: usize,
    /// Whether each leaf is a pile of copies, and is a cluster unless the piles form clear groups.
    pub are_piles: bool,
}

/// The merges of a tree, in an order such that each layer is some of the first.
pub(crate) struct Ladder {
    /// For each merge, the two points of the heaviest edge across it.
    pub merges: Vec<[u32; 2]>,
    /// The finest first.
    pub rungs: Vec<Rung>,
    pub usual: usize,
    /// Whether one cluster of the usual layer holds nearly everything, and shows some sign of having parts.
    pub has_doubt: bool,
}

/// For each node, whether it is whole: a cluster, or part of one.
type Cut = Vec<bool>;

impl Ladder {
    pub fn new(tree: &Tree, evidence: &Evidence, limits: Limits) -> Self {
        let cutter = Cutter::new(tree, evidence, limits);
        let usual = cutter.usual();
        let first = cutter.first_finer(&usual);
        let has_doubt = cutter.has_doubt(&usual, &first);
        let finer = cutter.tilted(first, -TILT_STEP);
        let coarser = cutter.tilted(usual.clone(), TILT_STEP);
        let middle = finer.len();
        let cuts: Vec<Cut> = finer.into_iter().rev().chain([usual]).chain(coarser).collect();

        let mut layers = cutter.distinct(&cuts, middle, (0..middle).rev());
        layers.reverse();
        let usual = layers.len();
        layers.push(middle);
        layers.extend(cutter.distinct(&cuts, middle, middle + 1..cuts.len()));

        // Within the finest layer, and within any one step, merges keep the order in which the tree made them.
        let step = |(node, children): (usize, [usize; 2])| {
            let is_forced = children.iter().any(|&child| cutter.is_scrap[child]);
            (if is_forced { 0 } else { cuts.partition_point(|cut| !cut[node]) }.max(layers[0]), node)
        };
        let mut steps: Vec<(usize, usize)> = tree.inner().map(step).collect();
        steps.sort_unstable();
        let rung = |&layer: &usize| Rung {
            merges: steps.partition_point(|&(step, _)| step <= layer),
            stability: cutter
                .clusters(&cuts[layer])
                .map(|node| cutter.share(node) * evidence.stability(node))
                .sum(),
        };
        let merges = steps.iter().map(|&(_, node)| evidence.nodes[node].anchor).collect();
        Self { merges, rungs: layers.iter().map(rung).collect(), usual, has_doubt }
    }
}

struct Cutter<'a> {
    tree: &'a Tree,
    evidence: &'a Evidence,
    limits: Limits<'a>,
    parents: Vec<Option<u32>>,
    /// For each node, whether it is too small to be a cluster. It then joins the cluster at its heaviest edge.
    is_scrap: Vec<bool>,
    /// For each node, its share of the points times its quality, and the logarithm of that share.
    worths: Vec<(f64, f64)>,
}

impl<'a> Cutter<'a> {
    fn new(tree: &'a Tree, evidence: &'a Evidence, limits: Limits<'a>) -> Self {
        // Rounded rows are spread over all points, those without a row of their own included.
        let (copies, is_spread) = (limits.copies, limits.copies.contains(&0));
        let mean = copies.iter().map(|&count| f64::from(count)).sum::<f64>() / copies.len() as f64;
        let rows = tree.totals(|point| if is_spread { mean } else { copies[point].into() });
        let is_scrap: Vec<bool> =
            rows.iter().map(|&rows| !limits.are_piles && rows < limits.min_cluster_size as f64).collect();
        let worth = |node: usize| {
            let share = f64::from(evidence.nodes[node].share);
            (if is_scrap[node] { 0.0 } else { share * evidence.quality(node) }, share.ln())
        };
        let worths = (0..tree.nodes()).map(worth).collect();
        Self { tree, evidence, limits, parents: tree.parents(), is_scrap, worths }
    }

    fn share(&self, node: usize) -> f64 {
        self.evidence.nodes[node].share.into()
    }

    fn clusters(&self, cut: &Cut) -> impl Iterator<Item = usize> {
        (0..cut.len())
            .filter(|&node| cut[node] && self.parents[node].is_none_or(|parent| !cut[parent as usize]))
    }

    /// The best cut at a tilt, among those that keep to `forced`.
    fn best(&self, tilt: f64, forced: impl Fn(usize) -> Option<bool>) -> Cut {
        let mut values: Vec<f64> =
            self.worths.iter().map(|&(worth, size)| worth * (tilt * size).exp()).collect();
        let mut cut = vec![true; values.len()];
        for (node, [a, b]) in self.tree.inner() {
            cut[node] = forced(node).unwrap_or(values[node] >= values[a] + values[b]);
            if !cut[node] {
                values[node] = values[a] + values[b];
            }
        }
        for (node, children) in self.tree.inner().rev() {
            children.into_iter().for_each(|child| cut[child] |= cut[node]);
        }
        cut
    }

    /// The best cut without the divisions that chance could have made.
    fn usual(&self) -> Cut {
        let best = self.best(0.0, |_| None);
        let (roots, supports) = (self.tree.roots(), supports(self.tree, self.evidence, &best));
        let is_doubted = |node: usize| supports.get(&roots[node]).is_some_and(|&support| support <= 0.0);
        let mut cut: Cut = (0..best.len()).map(|node| best[node] || is_doubted(node)).collect();
        mend_lines(self.tree, self.evidence, &mut cut);
        let count = self.clusters(&cut).count();
        if self.limits.are_piles && (count == 1 || self.tree.leaves < FEWEST_PILES * count) {
            return (0..cut.len()).map(|node| node < self.tree.leaves).collect();
        }
        cut
    }

    /// The best cut that has no giant, with the divisions that were turned down, and tilted if those are too many.
    fn first_finer(&self, usual: &Cut) -> Cut {
        let forced = |node: usize| (!usual[node] || self.share(node) >= GIANT).then_some(false);
        let most = self.limits.most_clusters.max(self.clusters(usual).count());
        let mut cuts = (0..TILT_STEPS).map(|steps| self.best(steps as f64 * TILT_STEP, forced));
        cuts.find(|cut| self.clusters(cut).count() <= most).unwrap_or_else(|| usual.clone())
    }

    /// Whether the usual cut has a giant, and the finer one has some support.
    fn has_doubt(&self, usual: &Cut, finer: &Cut) -> bool {
        self.clusters(usual).find(|&node| self.share(node) >= GIANT).is_some_and(|giant| {
            let supports = supports(self.tree, self.evidence, finer);
            supports.get(&self.tree.roots()[giant]).is_some_and(|&support| support > SOME_SUPPORT)
        })
    }

    /// `first`, and cuts that are ever finer or ever coarser, as the sign of `step` says.
    fn tilted(&self, first: Cut, step: f64) -> Vec<Cut> {
        let (mut cuts, is_coarser) = (vec![first], step > 0.0);
        for tilt in (1..=TILT_STEPS).map(|steps| steps as f64 * step) {
            let last = &cuts[cuts.len() - 1];
            let next = self.best(tilt, |node| (last[node] == is_coarser).then_some(is_coarser));
            if !is_coarser && self.clusters(&next).count() > self.limits.most_clusters {
                break;
            }
            if next != *last {
                cuts.push(next);
            }
        }
        cuts
    }

    /// Going outwards from the usual cut, those that differ enough from the one before.
    fn distinct(&self, cuts: &[Cut], usual: usize, outwards: impl Iterator<Item = usize>) -> Vec<usize> {
        let entropy =
            |cut: &Cut| -self.clusters(cut).map(|node| self.share(node) * self.worths[node].1).sum::<f64>();
        let (mut chosen, mut last) = (Vec::new(), entropy(&cuts[usual]));
        for index in outwards {
            let next = entropy(&cuts[index]);
            let least = LEAST_DIFFERENCE * (chosen.len() + 1) as f64;
            // One cluster of everything is no layer that anyone would ask for.
            if chosen.len() < LAYERS_EACH_WAY && (next - last).abs() >= least && next > LEAST_DIFFERENCE {
                chosen.push(index);
                last = next;
            }
        }
        chosen
    }
}
