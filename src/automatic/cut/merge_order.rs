//! One order of a tree's merges that passes through the default cut, and the cut levels in it that are layers.

use super::features::Features;
use super::selection::{Cutter, Limits};
use crate::automatic::hierarchy::CutLevel;
use crate::automatic::tree::Tree;
use crate::support::{parallel_map, parallel_map_of};

/// Going outwards from the default layer, each differs from the last by an entropy in its range.
/// Halving a third of the data changes the entropy by about 0.2, and halving all of it by 0.7. The last range is long,
/// so that a good cut is found even far away.
const DIFFERENCES: [(f64, f64); 3] = [(0.2, 0.6), (0.35, 0.8), (0.5, 4.0)];
/// With less entropy, a layer is one cluster of everything, for which nobody would ask.
const LEAST_ENTROPY: f64 = 0.2;

/// The merges of a tree, in an order such that each layer is some of the first.
pub(crate) struct MergeOrder {
    /// For each merge, the two points of the heaviest edge across it.
    pub merges: Vec<[u32; 2]>,
    /// And the lower of its two sides' stabilities.
    pub sides: Vec<f32>,
    /// The finest first.
    pub cut_levels: Vec<CutLevel>,
    pub default_layer: usize,
    /// Whether one cluster of the default layer holds nearly everything, and shows some sign of having parts.
    pub has_doubt: bool,
}

/// How good the clusters are after some of the merges.
#[derive(Clone, Copy, Default)]
struct LevelScore {
    entropy: f64,
    worth: f64,
    stability: f64,
}

impl MergeOrder {
    pub fn new(tree: &Tree, features: &Features, limits: Limits) -> Self {
        let cutter = Cutter::new(tree, features, limits);
        let default = cutter.default_cut();
        let finer = cutter.finer(&default);
        let has_doubt = cutter.has_doubt(&default, &finer);

        // First the merges within the finer cut, then those within the default one. Otherwise the tree's order holds.
        let step = |node: usize| u8::from(!finer[node]) + u8::from(!default[node]);
        let mut order: Vec<usize> = tree.inner().map(|(node, _)| node).collect();
        order.sort_by_key(|&node| step(node));
        let [doubted, middle] = [0, 1].map(|last| order.partition_point(|&node| step(node) <= last));

        let scores = scores(tree, features, &cutter, &order);
        let finest = tree.leaves.saturating_sub(limits.most_clusters);
        let mut layers = outwards(&scores, doubted, middle, (finest..middle).rev());
        layers.reverse();
        let default_layer = layers.len();
        layers.push(middle);
        layers.extend(outwards(&scores, doubted, middle, middle + 1..scores.len()));

        // Undersized clusters are absorbed within the finest layer. There the tree's order alone holds,
        // which gives the exemplars about equally many members.
        let absorbs_undersized = |node: &usize| {
            tree.children(*node).into_iter().flatten().any(|child| cutter.is_undersized[child])
        };
        let level = |&layer: &usize| CutLevel {
            merges: layer + order[layer..].iter().filter(|node| absorbs_undersized(node)).count(),
            stability: scores[layer].stability.clamp(0.0, 1.0),
        };
        let cut_levels = layers.iter().map(level).collect();
        let (absorbing, others): (Vec<_>, Vec<_>) = order.drain(layers[0]..).partition(absorbs_undersized);
        order.extend(absorbing);
        order.sort_unstable();
        order.extend(others);
        let weaker = |node: usize| {
            tree.children(node).into_iter().flatten().map(|side| features.stability(side)).fold(1.0, f64::min)
        };
        let (merges, sides) =
            parallel_map_of(&order, |&node| (features.nodes[node].anchor, weaker(node) as f32))
                .into_iter()
                .unzip();
        Self { merges, sides, cut_levels, default_layer, has_doubt }
    }
}

/// The score before any merge, and after each.
fn scores(tree: &Tree, features: &Features, cutter: &Cutter, order: &[usize]) -> Vec<LevelScore> {
    let part = |node: usize| {
        let share = cutter.share(node);
        LevelScore {
            entropy: -share * share.ln(),
            worth: cutter.worths[node],
            stability: share * features.stability(node),
        }
    };
    let parts: Vec<LevelScore> = parallel_map(tree.nodes(), part);
    let count = |score: &mut LevelScore, node: usize, sign: f64| {
        score.entropy += sign * parts[node].entropy;
        score.worth += sign * parts[node].worth;
        score.stability += sign * parts[node].stability;
    };
    let mut score = LevelScore::default();
    (0..tree.leaves).for_each(|leaf| count(&mut score, leaf, 1.0));
    let mut scores = vec![score];
    for &node in order {
        count(&mut score, node, 1.0);
        tree.children(node).into_iter().flatten().for_each(|child| count(&mut score, child, -1.0));
        scores.push(score);
    }
    scores
}

/// Some of `places`, which lead away from `middle`. In each range, that is the preferred one,
/// or else the level that is worth most, or else the first beyond. Where they run out, the very last is taken.
fn outwards(
    scores: &[LevelScore],
    preferred: usize,
    middle: usize,
    places: impl Iterator<Item = usize> + Clone,
) -> Vec<usize> {
    let mut places = places.take_while(|&place| place < middle || scores[place].entropy > LEAST_ENTROPY);
    let mut chosen = Vec::new();
    for (least, most) in DIFFERENCES {
        let last = scores[*chosen.last().unwrap_or(&middle)].entropy;
        let difference = |place: &usize| (scores[*place].entropy - last).abs();
        let mut far_enough = places.clone().skip_while(|place| difference(place) < least);
        let in_range = far_enough.clone().take_while(|place| difference(place) <= most);
        let worthiest = || in_range.clone().max_by(|&a, &b| scores[a].worth.total_cmp(&scores[b].worth));
        let next = in_range.clone().find(|&place| place == preferred).or_else(worthiest);
        let end = || places.clone().last().filter(|place| difference(place) >= DIFFERENCES[0].0);
        let Some(next) = next.or_else(|| far_enough.next()).or_else(end) else { break };
        places.find(|&place| place == next);
        chosen.push(next);
    }
    chosen
}
