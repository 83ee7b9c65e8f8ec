//! From clusters of patches to merges between exemplars, with more or fewer if a number of clusters was asked for.

use super::evidence::Contact;
use super::merger::Merger;
use super::network::Network;
use crate::decision::Pair;
use crate::error::Result;
use crate::neighbors::{Neighbor, Search, Seeker};
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::Forest;

/// What the log of the smaller side's size adds to a split's separation, so that halves are preferred to splinters.
const SUBSTANCE: f64 = 0.3;

/// Pairs of exemplars that span the clusters.
pub(super) fn merges(
    network: &Network,
    labels: &[usize],
    wanted: Option<usize>,
    source: &Source,
    monitor: &Monitor,
) -> Result<Vec<Pair>> {
    let (mut merger, mut tree) = (Merger::new(network), Vec::new());
    let mut record = |contact: &Contact| tree.push((contact.patches(), merit_of_a_split(contact)));
    let is_inside = |contact: &Contact| labels[contact.ends[0]] == labels[contact.ends[1]];
    merger.merge(|contact| is_inside(contact).then(|| contact.affinity()), &mut record);
    merger.merge(|contact| contact.has_a_scrap().then(|| contact.affinity()), &mut record);

    let found = merger.remaining().count();
    let wanted = wanted.unwrap_or(found);
    let mut merges = without_best_splits(&tree, wanted.saturating_sub(found));
    if wanted < found {
        merges.extend(further_merges(merger, network, source, monitor)?.into_iter().take(found - wanted));
    }
    Ok(merges.into_iter().map(|patches| patches.map(|patch| network.exemplars[patch])).collect())
}

/// How good it would be to undo a merge, unless that leaves too small a cluster.
fn merit_of_a_split(contact: &Contact) -> Option<f64> {
    let is_allowed = contact.groups.iter().all(|group| group.rows >= contact.network.min_cluster_size);
    // Scraps come last, the largest first.
    is_allowed.then(|| contact.separation().max(-100.0) + SUBSTANCE * contact.sizes()[0].ln())
}

fn without_best_splits(tree: &[(Pair, Option<f64>)], splits: usize) -> Vec<Pair> {
    let mut ranked: Vec<_> = tree.iter().enumerate().filter_map(|(at, merge)| Some((at, merge.1?))).collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut merges: Vec<_> = tree.iter().map(|merge| Some(merge.0)).collect();
    ranked.into_iter().take(splits).for_each(|(at, _)| merges[at] = None);
    merges.into_iter().flatten().collect()
}

/// Merges that each leave one cluster fewer. Tiny clusters join their nearest, then the weakest borders go,
/// and last the clusters that do not touch join, the nearest first.
fn further_merges(
    mut merger: Merger,
    network: &Network,
    source: &Source,
    monitor: &Monitor,
) -> Result<Vec<Pair>> {
    let mut forest = merger.forest.clone();
    let bridges = bridges(forest.clone(), network, source, monitor)?;
    let mut sizes = vec![0; network.patches.len()];
    network.patches.iter().enumerate().for_each(|(patch, group)| sizes[forest.root(patch)] += group.rows);
    let mut merges = Vec::new();
    for &bridge in &bridges {
        let [a, b] = bridge.map(|patch| forest.root(patch));
        if sizes[a].min(sizes[b]) < network.neighbors.max(network.min_cluster_size) && forest.unite(a, b) {
            sizes[forest.root(a)] = sizes[a] + sizes[b];
            merges.push(bridge);
        }
    }
    let mut borders = Vec::new();
    merger.seal();
    merger.merge(|contact| Some(-contact.separation()), |contact| borders.push(contact.patches()));
    merges.extend(borders.into_iter().chain(bridges).filter(|&[a, b]| forest.unite(a, b)));
    Ok(merges)
}

/// The pairs of patches along the shortest tree that spans the clusters, the nearest first, by Borůvka's method.
fn bridges(mut forest: Forest, network: &Network, source: &Source, monitor: &Monitor) -> Result<Vec<Pair>> {
    let patch = |point: usize| network.patch_of[point] as usize;
    let mut bridges: Vec<(f64, Pair)> = Vec::new();
    loop {
        let clusters: Vec<u32> = (0..source.len()).map(|point| forest.root(patch(point)) as u32).collect();
        let start = |point| Foreigner { point, cluster: clusters[point], found: None };
        let nearest =
            Search::among(source, clusters.clone()).map(source.len(), monitor, start, |f| f.found)?;
        let mut shortest: Vec<Option<(f64, Pair)>> = vec![None; network.patches.len()];
        for (point, near) in nearest.into_iter().enumerate().filter_map(|(point, near)| Some((point, near?)))
        {
            let known = &mut shortest[clusters[point] as usize];
            if known.is_none_or(|(similarity, _)| near.similarity > similarity) {
                *known = Some((near.similarity, [patch(point), patch(near.point as usize)]));
            }
        }
        let before = bridges.len();
        bridges.extend(shortest.into_iter().flatten().filter(|&(_, [a, b])| forest.unite(a, b)));
        if bridges.len() == before {
            bridges.sort_by(|a, b| b.0.total_cmp(&a.0));
            return Ok(bridges.into_iter().map(|(_, patches)| patches).collect());
        }
    }
}

/// Seeks the most similar point of another cluster. Ties go to the lower row.
struct Foreigner {
    point: usize,
    cluster: u32,
    found: Option<Neighbor>,
}

impl Seeker for Foreigner {
    fn point(&self) -> usize {
        self.point
    }

    fn floor(&self, group: Option<u32>) -> f64 {
        match self.found {
            _ if group == Some(self.cluster) => f64::INFINITY,
            Some(found) => found.similarity,
            None => f64::NEG_INFINITY,
        }
    }

    fn offer(&mut self, point: u32, _: u32, similarity: f64) {
        if self.found.is_none_or(|known| (similarity, known.point) > (known.similarity, point)) {
            self.found = Some(Neighbor { point, similarity });
        }
    }
}
