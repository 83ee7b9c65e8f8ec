//! The steps of an IVF search for points that lie on several machines. `eap_gpu.dask` arranges them.
//!
//! A shard is a range of lists. Its targets are the points in those lists, and its queries are all points that probe
//! them. No step keeps any state, so each can be run again anywhere.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::centroids::{self, Centroids, means};
use super::{Ivf, probe};
use crate::error::{Error, Result};
use crate::neighbors::blocked::{Batch, Panels, Quantizer};
use crate::neighbors::collector::{Nearest, Targets};
use crate::progress::Monitor;
use crate::similarity::{Input, Points, first_occurrences};
use crate::support::Ragged;

/// Distances between points that spread this far, or its inverse, fit an `f32` with room to spare.
const WIDEST_SPREAD: f64 = 1e25;

/// Which lists a point probes.
#[derive(Debug, Clone, Copy)]
pub struct Probing {
    /// It probes those within this excess,
    pub excess: f32,
    /// but at least
    pub fewest: usize,
    /// and at most so many.
    pub most: usize,
}

/// The centroids of at most `count` lists, for a sample in a random order.
pub fn centroids(sample: &Input, count: usize) -> Result<Array2<f64>> {
    let points = dense(sample)?;
    let spread = points.spread();
    if spread > 0.0 && !(WIDEST_SPREAD.recip()..=WIDEST_SPREAD).contains(&spread) {
        return Err(Error::Input(format!(
            "the points spread over {spread:e}, so their distances do not fit single precision; scale them"
        )));
    }
    let rows: Vec<u32> = (0..points.len() as u32).collect();
    let means = means(&Quantizer::new(points), &rows, count.clamp(1, rows.len()), &Monitor::default())?;
    Ok(Array2::from_shape_fn((means.len(), points.features()), |(list, feature)| means[list][feature]))
}

/// For each point, the lists that it probes with their excesses. The first is the one that it lies in.
pub fn probes(centroids: ArrayView2<f64>, block: &Input, probing: Probing) -> Result<Vec<Vec<(u32, f32)>>> {
    let points = dense(block)?;
    if centroids.nrows() == 0 || centroids.ncols() != points.features() {
        return Err(Error::Input("the centroids were not found for such points".into()));
    }
    // With the centroids as the frame, the lists that a point probes do not depend on the block that it is in.
    let frame =
        Points::of_coordinates(centroids.iter().copied().collect(), points.features(), points.metric)?;
    let (quantizer, means): (_, Vec<_>) = (Quantizer::new(&frame), frame.rows().map(Vec::from).collect());
    let (centroids, mut probes) = (Centroids::new(&quantizer, &means), Vec::with_capacity(points.len()));
    let is_near =
        |&(rank, (_, excess)): &(usize, (u32, f32))| rank < probing.fewest || excess <= probing.excess;
    for first in (0..points.len()).step_by(centroids::BATCH) {
        let batch = (first..points.len()).take(centroids::BATCH);
        let queries: Vec<_> = batch.map(|row| quantizer.of_coordinates(points.point(row).into())).collect();
        probes.extend(centroids.distances(&quantizer, &queries).iter().map(|distances| {
            distances.in_order().take(probing.most).enumerate().take_while(is_near).map(|it| it.1).collect()
        }));
    }
    Ok(probes)
}

/// For each query, the `count` nearest targets in the lists that it probes, with their distances, the nearest first.
///
/// `own_lists` has the list that each lies in, and `probes_of` gives those of the `shard` that it probes. Of targets that
/// are duplicates, only the first is found. The distances are lengths, as automatic mode takes them.
pub fn nearest<'a>(
    queries: &Input,
    shard: Range<u32>,
    own_lists: &[u32],
    probes_of: impl Fn(usize) -> &'a [u32],
    count: usize,
) -> Result<Vec<Vec<(u32, f32)>>> {
    let points = dense(queries)?;
    let is_in_shard = |row: usize| probes_of(row).iter().all(|list| shard.contains(list));
    if own_lists.len() != points.len() || !(0..points.len()).all(is_in_shard) {
        return Err(Error::Input("the probes are not those of these points in this shard".into()));
    }
    let (quantizer, targets) = (Quantizer::new(points), Targets { groups: vec![0; points.len()] });
    let firsts = first_occurrences(&queries.source);
    let mut seen = vec![false; points.len()];
    let mut is_first = |row: u32| !std::mem::replace(&mut seen[firsts[row as usize] as usize], true);
    let members: Vec<(usize, u32)> = ((0..).zip(own_lists))
        .filter(|&(row, own)| shard.contains(own) && is_first(row))
        .map(|(row, own)| ((own - shard.start) as usize, row))
        .collect();
    let lists: Vec<Panels> = (Ragged::group(shard.len(), members.into_iter()).rows())
        .map(|members| Panels::of_points(&quantizer, members.to_vec(), &targets.groups))
        .collect();

    let own_first = |&row: &usize| {
        let mut lists = probes_of(row).to_vec();
        lists.sort_by_key(|&list| list != own_lists[row]);
        lists.into_iter().map(|list| list - shard.start).collect()
    };
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by_key(|&row| own_lists[row]);
    let mut found = vec![Vec::new(); points.len()];
    for rows in order.chunks(Ivf::BATCH) {
        let mut collectors: Vec<Nearest> = rows.iter().map(|&row| Nearest::new(row, count)).collect();
        probe(
            Batch::new(&quantizer, &targets, &mut collectors),
            &lists,
            rows.iter().map(own_first).collect(),
        );
        for (&row, collector) in rows.iter().zip(collectors) {
            let length = |similarity| (points.metric.length_for(similarity) as f32).min(f32::MAX);
            found[row] = collector.found.iter().map(|it| (it.point, length(it.similarity))).collect();
        }
    }
    Ok(found)
}

fn dense(input: &Input) -> Result<&Points> {
    input
        .source
        .dense_points()
        .ok_or_else(|| Error::Input("only dense points can be searched in shards".into()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Metric;
    use crate::support::Random;

    #[test]
    fn the_shards_between_them_find_the_true_neighbors() {
        for metric in [Metric::Euclidean, Metric::Manhattan, Metric::Cosine] {
            let mut random = Random::new(1, 0);
            let input = Input::points(Array2::from_shape_fn((300, 9), |_| random.uniform()), metric).unwrap();
            let centroids = centroids(&input, 6).unwrap();
            let probes =
                probes(centroids.view(), &input, Probing { excess: 0.0, fewest: 6, most: 6 }).unwrap();
            let own_lists: Vec<u32> = probes.iter().map(|lists| lists[0].0).collect();
            let [low, high] = [(0..2, &[0, 1][..]), (2..6, &[2, 3, 4, 5])]
                .map(|(shard, lists)| nearest(&input, shard, &own_lists, |_| lists, 5).unwrap());
            for row in 0..300 {
                let (mut found, mut all) = ([&low[row][..], &high[row]].concat(), Vec::new());
                input.source.for_each_in_row(row, |j, s| all.push((j as u32, metric.length_for(s) as f32)));
                [&mut found, &mut all].into_iter().for_each(|it| it.sort_by(|a, b| a.1.total_cmp(&b.1)));
                assert_eq!(found[..5], all[..5], "{metric}, row {row}");
            }
        }
    }
}
