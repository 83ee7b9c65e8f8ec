//! Stage 6: micro-clusters, and then single points, move to the cluster that pulls them most.
//!
//! This is the local moving of the Louvain method (Blondel and others 2008), at the resolution of the cut. A cluster has
//! to pull by more than its volume would by chance, which keeps large ones from swallowing their neighbours' rims.

use super::constants::SWEEPS;
use super::cut::Cut;
use super::graph::WeightedGraph;
use super::tree::{Dendrogram, Leaves, Tally};
use crate::decision::Decision;
use crate::support::{parallel_map, parallel_map_of};

/// Returns the cluster of each leaf. A point that changes its cluster gets a new home in the decision.
pub(super) fn refine(
    graph: &WeightedGraph,
    leaves: &Leaves,
    dendrogram: &Dendrogram,
    cut: Cut,
    decision: &mut Decision,
) -> Vec<u32> {
    // A cluster would dissolve at a resolution above its birth, and merge with another below its death.
    let resolutions = parallel_map_of(&dendrogram.lives, |life| {
        f64::from(cut.resolution.clamp(life.death, life.birth)).exp()
    });
    let mut clusters =
        Clusters { volumes: vec![0.0; resolutions.len()], tally: Tally::new(resolutions.len()), resolutions };
    let mut of_leaf = cut.clusters;
    of_leaf
        .iter()
        .zip(&leaves.volumes)
        .for_each(|(&cluster, volume)| clusters.volumes[cluster as usize] += volume);
    let contacts =
        |leaf: usize| leaves.contacts(leaf).iter().map(|&(other, pull)| (other as usize, f64::from(pull)));
    clusters.sweep(&mut of_leaf, |leaf| Some(leaves.volumes[leaf]), contacts);

    let mut of_point = parallel_map_of(&leaves.of_point, |&leaf| of_leaf[leaf as usize]);
    let volume = |point: usize| (!decision.is_exemplar(point)).then(|| graph.volume(point));
    clusters.sweep(&mut of_point, volume, |point| graph.pulls(point));

    // Such a point takes the home of its closest neighbour in the new cluster, once that has one there.
    let mut is_lost: Vec<bool> =
        parallel_map(graph.len(), |point| of_point[point] != of_leaf[leaves.of_point[point] as usize]);
    let lost: Vec<usize> = (0..graph.len()).filter(|&point| is_lost[point]).collect();
    for &point in (0..SWEEPS).flat_map(|_| &lost) {
        let is_there = |&(other, _): &(usize, f64)| !is_lost[other] && of_point[other] == of_point[point];
        let closest =
            is_lost[point].then(|| graph.pulls(point).filter(is_there).max_by(|a, b| a.1.total_cmp(&b.1)));
        if let Some((closest, _)) = closest.flatten() {
            (decision.homes[point], is_lost[point]) = (decision.homes[closest], false);
        }
    }
    of_leaf
}

/// Clusters are named by their nodes.
struct Clusters {
    volumes: Vec<f64>,
    resolutions: Vec<f64>,
    tally: Tally,
}

impl Clusters {
    /// Moves the members that lie on a boundary, and then the neighbours of those that have moved.
    /// A member without a `volume` stays where it is.
    fn sweep<P: Iterator<Item = (usize, f64)>>(
        &mut self,
        clusters: &mut [u32],
        volume: impl Fn(usize) -> Option<f64>,
        pulls: impl Fn(usize) -> P + Sync,
    ) {
        let mut is_due = parallel_map(clusters.len(), |member| {
            pulls(member).any(|(other, _)| clusters[other] != clusters[member])
        });
        for member in std::iter::repeat_n(0..clusters.len(), SWEEPS).flatten() {
            let Some(volume) = std::mem::take(&mut is_due[member]).then(|| volume(member)).flatten() else {
                continue;
            };
            let home = clusters[member];
            clusters[member] =
                self.settle(home, volume, pulls(member).map(|(other, pull)| (clusters[other], pull)));
            if clusters[member] != home {
                pulls(member).for_each(|(other, _)| is_due[other] |= clusters[other] != clusters[member]);
            }
        }
    }

    /// Moves a member's volume from its home to its best cluster, and returns that.
    fn settle(&mut self, home: u32, volume: f64, pulls: impl Iterator<Item = (u32, f64)>) -> u32 {
        let Self { volumes, resolutions, tally } = self;
        tally.add(home, 0.0);
        pulls.for_each(|(cluster, pull)| tally.add(cluster, pull));
        volumes[home as usize] -= volume;
        let gains = tally
            .drain()
            .map(|(it, pull)| (it, pull - resolutions[it as usize] * volume * volumes[it as usize]));
        let best =
            gains.reduce(|best, next| if next.1 > best.1 { next } else { best }).map_or(home, |it| it.0);
        volumes[best as usize] += volume;
        best
    }
}
