//! How well clusters hold together when points are left out at random, after Hennig (2007).

use super::duplicates::Distinct;
use super::graph::{DistinctNeighbors, Near, weighted_graph};
use super::messages;
use super::tree::{Dendrogram, Leaves};
use crate::decision::Partition;
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::params::{Backend, Params};
use crate::progress::Monitor;
use crate::support::{Ragged, Random};

const SAMPLES: u64 = 5;
/// A sample keeps this share of the points, about as a bootstrap does. That leaves each enough of its neighbours.
const SHARE: f64 = 2.0 / 3.0;

/// For each cluster, the mean over some samples of its Jaccard index with the most similar node of the sample's tree.
/// A cluster of one distinct point has none.
pub(crate) fn stabilities(neighbors: &DistinctNeighbors, partition: &Partition) -> Result<Vec<Option<f64>>> {
    let (params, clusters) = (Params::eap().backend(Backend::Cpu), partition.sizes.len());
    let context = ExecutionContext::new(&params.resources);
    let mut sums = vec![(0.0, 0.0); clusters];
    for stream in 0..SAMPLES {
        let sample = sample(neighbors, Random::new(0, stream));
        if sample.rows.items().is_empty() {
            continue;
        }
        let graph = weighted_graph(&sample);
        let (decision, _) = messages::pass(&graph, &params, &context, &Monitor::default())?;
        let leaves = Leaves::new(&graph, &decision);
        let tree = Dendrogram::grow(&leaves, |_| 0).tree;

        let (mut in_leaf, mut in_cluster, mut labelled) =
            (vec![0.0; tree.leaves], vec![0.0; clusters], Vec::new());
        for (&leaf, row) in leaves.of_point.iter().zip(&sample.distinct.rows) {
            if let Some(label) = row.map(|row| partition.labels[row as usize]) {
                in_leaf[leaf as usize] += 1.0;
                in_cluster[label] += 1.0;
                labelled.push((leaf as usize, label));
            }
        }
        let (in_node, mut best) = (tree.totals(|leaf| in_leaf[leaf]), vec![0.0; clusters]);
        tree.count_labels(labelled.into_iter(), |node, label, count| {
            let jaccard = count as f64 / (in_node[node] + in_cluster[label] - count as f64);
            best[label] = jaccard.max(best[label]);
        });
        for label in (0..clusters).filter(|&label| in_cluster[label] > 1.0) {
            sums[label] = (sums[label].0 + best[label], sums[label].1 + 1.0);
        }
    }
    Ok(sums.into_iter().map(|(sum, count)| (count > 0.0).then(|| sum / count)).collect())
}

/// Some of the points, each with those of its neighbours that are among them.
fn sample(all: &DistinctNeighbors, mut random: Random) -> DistinctNeighbors {
    let kept: Vec<usize> = (0..all.rows.len()).filter(|_| random.uniform() < SHARE).collect();
    let mut places = vec![None; all.rows.len()];
    (0..).zip(&kept).for_each(|(place, &point)| places[point] = Some(place));
    let rows = Ragged::in_parallel(kept.len(), |at, row| {
        row.extend(
            all.rows[kept[at]]
                .iter()
                .filter_map(|it| Some(Near { point: places[it.point as usize]?, ..*it })),
        );
    });
    let distinct = Distinct {
        rows: kept.iter().map(|&point| all.distinct.rows[point]).collect(),
        points: (0..kept.len() as u32).collect(),
        weights: None,
    };
    DistinctNeighbors { rows, distinct, ..*all }
}
