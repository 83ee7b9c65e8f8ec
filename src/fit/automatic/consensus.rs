//! The clusters that most trials agree on. One trial can put a seam in the wrong place, and so miss or invent a border.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::network::Network;
use super::trial;
use crate::error::Result;
use crate::progress::Monitor;
use crate::support::{Forest, Ragged, Random};

/// The fewest and the most trials. Large data has so many borders that its luck evens out.
const TRIALS: (usize, usize) = (5, 15);
/// Between those bounds, the patches of all trials together.
const EFFORT: usize = 150_000;
/// Each trial copies the seams, so large ones take turns, which holds them to about 400 MB however many threads there are.
const SEAMS_AT_ONCE: usize = 5_000_000;
/// Borders move by a patch or so in a round of voting, and stop within a few.
const VOTES: usize = 5;

/// For each patch, the name of its cluster.
pub(super) fn clusters(network: &Network, seed: u64, monitor: &Monitor) -> Result<Vec<usize>> {
    // Odd, so that there is always a majority.
    let count = (EFFORT / network.patches.len()).clamp(TRIALS.0, TRIALS.1) | 1;
    monitor.count(count)?;
    // Stream 0 is the jitter's.
    let trial = |stream| monitor.advance(1).map(|()| trial::clusters(network, Random::new(seed, stream)));
    let streams: Vec<u64> = (1..=count as u64).collect();
    let mut trials = Vec::new();
    for streams in streams.chunks((SEAMS_AT_ONCE / network.seams.len().max(1)).max(1)) {
        trials.extend(streams.par_iter().copied().map(trial).collect::<Result<Vec<_>>>()?);
    }
    let mut labels = majority(network, &trials);
    vote(network, &mut labels);
    Ok(labels)
}

/// Joins neighbouring groups whose largest undisputed parts are together in most trials.
fn majority(network: &Network, trials: &[Vec<u32>]) -> Vec<usize> {
    let agreement = |[a, b]: [usize; 2]| trials.iter().filter(|labels| labels[a] == labels[b]).count();
    let mut seams: Vec<_> = network.seams.iter().map(|&(ends, _)| (agreement(ends), ends)).collect();
    seams.sort_by_key(|&(agreement, _)| Reverse(agreement));
    let (undisputed, disputed) = seams.split_at(seams.partition_point(|seam| seam.0 == trials.len()));

    let mut groups = Groups::new(network);
    undisputed.iter().for_each(|&(_, ends)| groups.join_if(ends, |_| true));
    groups.parts.iter_mut().for_each(|part| part.core_points = part.points);
    for &(_, ends) in disputed {
        groups.join_if(ends, |parts| 2 * agreement(parts.map(|part| part.core)) > trials.len());
    }

    // What is left between clusters was in most trials a small part of one of them.
    let sizes: Vec<_> = trials.iter().map(|labels| cluster_sizes(network, labels)).collect();
    let is_leftover = |part: &Part| {
        let wholes = trials.iter().zip(&sizes).map(|(labels, sizes)| sizes[labels[part.core] as usize]);
        2 * wholes.filter(|&whole| whole > 2.0 * part.points).count() > trials.len()
    };
    disputed.iter().for_each(|&(_, ends)| groups.join_if(ends, |parts| parts.iter().any(is_leftover)));
    (0..network.patches.len()).map(|patch| groups.forest.root(patch)).collect()
}

fn cluster_sizes(network: &Network, labels: &[u32]) -> Vec<f64> {
    let mut sizes = vec![0.0; labels.len()];
    labels.iter().zip(&network.patches).for_each(|(&label, patch)| sizes[label as usize] += patch.points);
    sizes
}

/// A group of patches. Its core is a patch of its largest undisputed part, and speaks for it.
#[derive(Clone, Copy)]
struct Part {
    points: f64,
    core: usize,
    core_points: f64,
}

struct Groups {
    forest: Forest,
    /// By root.
    parts: Vec<Part>,
}

impl Groups {
    fn new(network: &Network) -> Self {
        let patches = network.patches.iter().enumerate();
        let parts =
            patches.map(|(core, patch)| Part { points: patch.points, core, core_points: patch.points });
        Self { forest: Forest::new(network.patches.len()), parts: parts.collect() }
    }

    fn join_if(&mut self, ends: [usize; 2], should: impl Fn([Part; 2]) -> bool) {
        let roots = ends.map(|end| self.forest.root(end));
        let [a, b] = roots.map(|root| self.parts[root]);
        if should([a, b]) && self.forest.unite(roots[0], roots[1]) {
            let larger = if a.core_points >= b.core_points { a } else { b };
            self.parts[self.forest.root(roots[0])] = Part { points: a.points + b.points, ..larger };
        }
    }
}

/// Moves each patch to the cluster that most of its links lead to.
fn vote(network: &Network, labels: &mut [usize]) {
    let both_ways =
        network.seams.iter().flat_map(|&([a, b], seam)| [(a, (b, seam.width)), (b, (a, seam.width))]);
    let (neighbors, mut tally) = (Ragged::group(labels.len(), both_ways), vec![0.0; labels.len()]);
    for _ in 0..VOTES {
        for (patch, neighbors) in neighbors.rows().enumerate() {
            let own = labels[patch];
            tally[own] = network.patches[patch].inside();
            neighbors.iter().for_each(|&(other, width)| tally[labels[other]] += width);
            let clusters = || neighbors.iter().map(|&(other, _)| labels[other]);
            let best = clusters().fold(own, |best, next| if tally[next] > tally[best] { next } else { best });
            clusters().chain([own]).for_each(|cluster| tally[cluster] = 0.0);
            labels[patch] = best;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chain(len: usize) -> Network {
        Network::sketch(len, &(1..len).map(|end| ([end - 1, end], end as f64)).collect::<Vec<_>>())
    }

    #[test]
    fn a_border_that_moves_between_trials_stays_and_one_that_few_have_goes() {
        let trials = [[0, 0, 0, 3, 3, 3, 3, 3], [0, 0, 0, 0, 4, 4, 4, 4], [0, 1, 1, 1, 1, 5, 5, 5]];
        assert_eq!(majority(&chain(8), &trials.map(Vec::from)), [0, 0, 0, 0, 4, 4, 4, 4]);
    }

    #[test]
    fn a_patch_follows_its_neighbors() {
        let mut labels = [0, 0, 3, 0, 0];
        let widths = [([0, 1], 5.0), ([1, 2], 1.0), ([2, 3], 1.0), ([3, 4], 5.0)];
        vote(&Network::sketch(5, &widths), &mut labels);
        assert_eq!(labels, [0; 5]);
    }
}
