//! The steps of an IVF search for points that lie on several machines. `eap_gpu.dask` arranges them.
//!
//! A shard is a range of lists. Its targets are the points in those lists, and its queries are all points that probe
//! them. No step keeps any state, so each can be run again anywhere.

use std::borrow::Cow;
use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::centroids::{CentroidDistances, Centroids, Queries, means};
use super::routers::Listed;
use crate::error::{Error, Result};
use crate::gpu::ExecutionContext;
use crate::neighbors::blocked::{Blocked, Quantizer};
use crate::neighbors::collector::{Nearest, Targets};
use crate::neighbors::gpu::MOST_FEATURES;
use crate::params::CheckedParams;
use crate::progress::Monitor;
use crate::similarity::{Input, Points, first_occurrences};
use crate::support::{Ragged, placed};

/// Distances between points that spread this far, or its inverse, fit an `f32` with room to spare.
const WIDEST_SPREAD: f64 = 1e25;

/// Most points probe at most this many more lists than the fewest.
const USUAL_EXTRA_LISTS: usize = 16;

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
    let means = means(&Quantizer::new(points), &rows, count.clamp(1, rows.len()), None, &Monitor::default())?;
    Ok(Array2::from_shape_fn((means.len(), points.features()), |(list, feature)| means[list][feature]))
}

/// For each point, the lists that it probes with their excesses. The first is the one that it lies in.
/// The parameters say whether a GPU may help, here and below.
pub fn probes(
    centroids: ArrayView2<f64>,
    block: &Input,
    probing: Probing,
    params: &CheckedParams,
) -> Result<Vec<Vec<(u32, f32)>>> {
    let points = dense(block)?;
    if centroids.nrows() == 0 || centroids.ncols() != points.features() {
        return Err(Error::Input("the centroids were not found for such points".into()));
    }
    // With the centroids as the frame, the lists that a point probes do not depend on the block that it is in.
    let frame =
        Points::of_coordinates(centroids.iter().copied().collect(), points.features(), points.metric)?;
    let (quantizer, means): (_, Vec<_>) = (Quantizer::new(&frame), frame.rows().map(Vec::from).collect());
    let (centroids, context) =
        (Centroids::new(&quantizer, &means), ExecutionContext::lenient(&params.0.resources));
    let is_near =
        |&(rank, (_, excess)): &(usize, (u32, f32))| rank < probing.fewest || excess <= probing.excess;
    let decide = |distances: &CentroidDistances| {
        let probes: Vec<_> = distances
            .in_order(probing.fewest)
            .take(probing.most)
            .enumerate()
            .take_while(is_near)
            .map(|it| it.1)
            .collect();
        (probes.len() < distances.len() || probes.len() == probing.most.min(centroids.len()))
            .then_some(probes)
    };
    let codes = |rows: Range<usize>| {
        rows.map(|row| Cow::Owned(quantizer.of_coordinates(points.point(row).into()))).collect()
    };
    let context = Some(&context).filter(|_| points.features() <= MOST_FEATURES);
    let queries = Queries { quantizer: &quantizer, count: points.len(), codes: &codes, context };
    centroids.decide(
        queries,
        probing.most.min(probing.fewest + USUAL_EXTRA_LISTS),
        &decide,
        &Monitor::default(),
    )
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
    params: &CheckedParams,
) -> Result<Vec<Vec<(u32, f32)>>> {
    let points = dense(queries)?;
    let is_in_shard = |row: usize| probes_of(row).iter().all(|list| shard.contains(list));
    if own_lists.len() != points.len() || !(0..points.len()).all(is_in_shard) {
        return Err(Error::Input("the probes are not those of these points in this shard".into()));
    }
    let (context, targets) =
        (ExecutionContext::lenient(&params.0.resources), Targets { groups: vec![0; points.len()] });
    let firsts = first_occurrences(&queries.source);
    let mut seen = vec![false; points.len()];
    let mut is_first = |row: u32| !std::mem::replace(&mut seen[firsts[row as usize] as usize], true);
    let members: Vec<(usize, u32)> = ((0..).zip(own_lists))
        .filter(|&(row, own)| shard.contains(own) && is_first(row))
        .map(|(row, own)| ((own - shard.start) as usize, row))
        .collect();
    let (mut index, monitor) = (Blocked::empty(points, &targets, Some(&context)), Monitor::default());
    index.fill(Ragged::group(shard.len(), members.into_iter()).rows(), &targets, &monitor)?;

    let own_first = |row: usize| {
        let mut lists = probes_of(row).to_vec();
        lists.sort_by_key(|&list| list != own_lists[row]);
        lists.into_iter().map(|list| list - shard.start)
    };
    let probes: Ragged<u32> = (0..points.len()).map(own_first).collect();
    // A share of 1 would stand for a search that ignores the probes.
    index.share = (probes.items().len() as f64 / (points.len() * shard.len()) as f64).min(0.999);
    index.router = Some(Box::new(Listed(probes)));
    let mut order: Vec<u32> = (0..points.len() as u32).collect();
    order.sort_by_key(|&row| own_lists[row as usize]);
    let length = |similarity| (points.metric.length_for(similarity) as f32).min(f32::MAX);
    let lengths =
        |nearest: Nearest| nearest.found.iter().map(|it| (it.point, length(it.similarity))).collect();
    let query = |at: usize| Nearest::new(order[at] as usize, count);
    Ok(placed(&order, index.collect(&targets, order.len(), &query, &lengths, &monitor)?))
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
            let params = crate::Params::eap().check().unwrap();
            let centroids = centroids(&input, 6).unwrap();
            let probes =
                probes(centroids.view(), &input, Probing { excess: 0.0, fewest: 6, most: 6 }, &params)
                    .unwrap();
            let own_lists: Vec<u32> = probes.iter().map(|lists| lists[0].0).collect();
            let [low, high] = [(0..2, &[0, 1][..]), (2..6, &[2, 3, 4, 5])]
                .map(|(shard, lists)| nearest(&input, shard, &own_lists, |_| lists, 5, &params).unwrap());
            for row in 0..300 {
                let (mut found, mut all) = ([&low[row][..], &high[row]].concat(), Vec::new());
                input.source.for_each_in_row(row, |j, s| all.push((j as u32, metric.length_for(s) as f32)));
                [&mut found, &mut all].into_iter().for_each(|it| it.sort_by(|a, b| a.1.total_cmp(&b.1)));
                assert_eq!(found[..5], all[..5], "{metric}, row {row}");
            }
        }
    }
}
