//! The layers of a tree that was grown around the default clusters. Each is one resolution: some of the first merges.

use super::record::{CutLevel, Hierarchy};
use crate::automatic::constants::{
    BALANCE, GAP_WORTH, LAYER_STEP, LAYERS, LONGEST_PERSISTENCE, SOME_SUPPORT,
};
use crate::automatic::cut::logistic;
use crate::automatic::pipeline::Chosen;
use crate::automatic::tree::CommonAncestors;
use crate::decision::{Pair, pair};
use crate::support::{Ragged, parallel_map};

/// The clusters after some of the merges.
#[derive(Clone, Copy, Default)]
struct Level {
    entropy: f64,
    /// The mean over the points of their cluster's quality.
    score: f64,
}

/// The hierarchy over the leaves.
pub(crate) fn with_layers(chosen: &Chosen) -> Hierarchy {
    let (Chosen { dendrogram, features, is_large, cut, .. }, levels) = (chosen, levels(chosen));
    let (tree, default) = (&dendrogram.tree, dendrogram.within_clusters);
    let birth = |merge: usize| dendrogram.lives.get(tree.leaves + merge).map_or(f32::MIN, |life| life.birth);
    let merit = |level: usize| {
        let gap = level.checked_sub(1).map_or(0.0, |last| birth(last) - birth(level));
        levels[level].score + GAP_WORTH * f64::from(gap.clamp(0.0, LONGEST_PERSISTENCE))
    };
    let mut layers = outwards(&levels, (0..default).rev(), default, merit);
    layers.reverse();
    let default_layer = layers.len();
    layers.push(default);
    // Nobody would ask for one cluster of everything.
    let coarser = (default + 1..levels.len()).take_while(|&it| levels[it].entropy > LAYER_STEP.0);
    layers.extend(outwards(&levels, coarser, default, merit));

    // A merge that takes in an undersized side is made in every layer, so those come first.
    let absorbs: Vec<bool> = tree.inner().map(|(_, [a, b])| !is_large[a] || !is_large[b]).collect();
    let level = |&layer: &usize| CutLevel {
        merges: layer + absorbs[layer..].iter().filter(|&&absorbs| absorbs).count(),
        stability: levels[layer].score.clamp(0.0, 1.0),
    };
    let (ends, mut order) = (closest_leaves(chosen), (0..absorbs.len()).collect::<Vec<_>>());
    order.sort_by_key(|&merge| !absorbs[merge]);
    let support = |merge: usize| cut.supports[tree.leaves + merge];
    let has_support = |merge: usize| support(merge) > SOME_SUPPORT * features.low_dimensionality;
    let in_doubt = (0..ends.len()).filter(|&merge| merge >= default || has_support(merge));
    Hierarchy {
        merges: order.iter().map(|&merge| ends[merge]).collect(),
        cut_levels: layers.iter().map(level).collect(),
        default_layer,
        priorities: order.iter().map(|&merge| priority(chosen, merge)).collect(),
        has_doubt: (0..default).any(|it| features.nodes[tree.leaves + it].share > 0.5 && has_support(it)),
        doubts: in_doubt.map(|merge| (ends[merge], logistic(support(merge)))).collect(),
    }
}

/// How soon a merge is undone for a given number of clusters.
///
/// Those above the default layer come first. Among them a low affinity counts, and so does a large smaller side, which
/// keeps a few loose groups from using up a small number. Within the default clusters, the thinnest cuts come first.
fn priority(Chosen { dendrogram, features, .. }: &Chosen, merge: usize) -> f32 {
    let (node, size) = (dendrogram.tree.leaves + merge, |node: usize| features.nodes[node].points.ln());
    let ([a, b], birth) = (dendrogram.tree.merges[merge], dendrogram.lives[node].birth);
    match merge >= dendrogram.within_clusters {
        true => 1000.0 - birth + BALANCE * size(a as usize).min(size(b as usize)),
        false => -birth - size(node),
    }
}

/// The level before any merge, and after each.
///
/// Two halves of a blob can have a higher quality than the blob, and yet have been turned down for want of support. So
/// the worth of every other node is scaled or capped to that of the default clusters in its place, and no layer scores
/// above the default.
fn levels(Chosen { dendrogram, features, cut, .. }: &Chosen) -> Vec<Level> {
    let (tree, first_coarser) = (&dendrogram.tree, dendrogram.tree.leaves + dendrogram.within_clusters);
    let mut worths: Vec<f64> = cut.worths.iter().map(|&worth| worth.into()).collect();
    // Within a default cluster, the worth of the best cut of each node. Above, that of the default clusters in it.
    let mut rivals = worths.clone();
    for (node, [a, b]) in tree.inner() {
        let part = |child: usize| {
            if child < first_coarser && node >= first_coarser { worths[child] } else { rivals[child] }
        };
        let parts = part(a) + part(b);
        rivals[node] = if node < first_coarser { parts.max(worths[node]) } else { parts };
    }
    let clusters = tree.tops(|node| node < first_coarser);
    for (node, &cluster) in clusters.iter().enumerate() {
        if cluster as usize != node {
            worths[node] *=
                f64::from(cut.worths[cluster as usize]) / rivals[cluster as usize].max(f64::MIN_POSITIVE);
        } else if node >= first_coarser {
            worths[node] = worths[node].min(rivals[node]);
        }
    }

    let parts: Vec<Level> = parallel_map(tree.nodes(), |node| {
        let (share, points) = (f64::from(features.nodes[node].share), f64::from(features.nodes[node].points));
        Level { entropy: -share * share.ln(), score: share * worths[node] / points }
    });
    let with = |level: Level, node: usize, sign: f64| Level {
        entropy: level.entropy + sign * parts[node].entropy,
        score: level.score + sign * parts[node].score,
    };
    let mut levels = vec![(0..tree.leaves).fold(Level::default(), |level, leaf| with(level, leaf, 1.0))];
    for (merge, (node, [a, b])) in tree.inner().enumerate() {
        levels.push(with(with(with(levels[merge], a, -1.0), b, -1.0), node, 1.0));
    }
    levels
}

/// Some of `places`, which lead away from the default. Each is the best of those that lie about one step beyond the last.
fn outwards(
    levels: &[Level],
    places: impl Iterator<Item = usize>,
    default: usize,
    merit: impl Fn(usize) -> f64,
) -> Vec<usize> {
    let places: Vec<usize> = places.collect();
    let distance = |a: usize, b: usize| (levels[a].entropy - levels[b].entropy).abs();
    let Some(&end) = places.last() else { return Vec::new() };
    let (mut chosen, mut places) = (Vec::new(), &places[..]);
    while chosen.len() < LAYERS {
        let last = *chosen.last().unwrap_or(&default);
        let step = (distance(end, last) / (LAYERS - chosen.len()) as f64).clamp(LAYER_STEP.0, LAYER_STEP.1);
        let first = places.partition_point(|&place| distance(place, last) < 0.7 * step);
        // If the default is one cluster, its last layer looks as far as it must.
        let is_open = chosen.len() + 1 == LAYERS && levels[default].entropy < LAYER_STEP.0;
        let beyond = places.partition_point(|&place| is_open || distance(place, last) <= 1.5 * step);
        let window = first..beyond.max(first + 1).min(places.len());
        let Some(best) = window.max_by(|&a, &b| merit(places[a]).total_cmp(&merit(places[b]))) else {
            break;
        };
        chosen.push(places[best]);
        places = &places[best + 1..];
    }
    if chosen.is_empty() { vec![end] } else { chosen }
}

/// For each merge, the two leaves across it that pull each other most.
fn closest_leaves(Chosen { leaves, dendrogram, .. }: &Chosen) -> Vec<Pair> {
    let (tree, ancestors) = (&dendrogram.tree, CommonAncestors::new(&dendrogram.tree));
    let of_leaf = Ragged::in_parallel(tree.leaves, |leaf, row| {
        let later = leaves.contacts(leaf).iter().filter(|it| it.0 as usize > leaf);
        row.extend(later.map(|&(other, pull)| (ancestors.of(leaf as u32, other) as u32, other, pull)));
    });
    let mut closest = vec![(-1.0, [0; 2]); tree.merges.len()];
    for (leaf, row) in of_leaf.rows().enumerate() {
        for &(node, other, pull) in row {
            let known = &mut closest[node as usize - tree.leaves];
            *known = if pull > known.0 { (pull, pair(leaf, other as usize)) } else { *known };
        }
    }
    closest.into_iter().map(|(_, ends)| ends).collect()
}
