//! The centroids of an IVF index, found by k-means, and their distances from a query.
//!
//! A list's *excess* is how much farther its centroid is than the nearest one, as a ratio that grows a little with its
//! rank. A query deep in a cluster has few lists within a given excess, and one between clusters has many.

use rayon::prelude::*;

use crate::error::Result;
use crate::neighbors::blocked::{Code, Panels, Quantizer};
use crate::progress::Monitor;
use crate::support::{Ragged, Ranked, parallel_map_of};

/// The rounds of k-means.
pub(super) const ROUNDS: usize = 4;
pub(super) const BATCH: usize = 192;

pub(super) struct Centroids(Panels);

/// A query's distance to each centroid, in some unit.
pub(super) struct CentroidDistances(Vec<f32>);

/// The coordinates of at most `count` centroids for a sample that is in a random order.
pub(super) fn means(
    quantizer: &Quantizer,
    sample: &[u32],
    count: usize,
    monitor: &Monitor,
) -> Result<Vec<Vec<f64>>> {
    let mut means: Vec<_> = sample[..count].iter().map(|&point| mean(quantizer, &[point])).collect();
    let coded: Vec<Code> = parallel_map_of(sample, |&point| quantizer.of_point(point as usize));
    for _ in 0..ROUNDS {
        let centroids = Centroids::new(quantizer, &means);
        let nearest = in_batches(&coded, monitor, |codes| centroids.nearest(quantizer, codes))?;
        let members = centroids.group(&nearest, sample);
        let filled = (0..members.len()).into_par_iter().filter(|&list| !members[list].is_empty());
        means = filled.map(|list| mean(quantizer, &members[list])).collect();
    }
    Ok(means)
}

fn mean(quantizer: &Quantizer, members: &[u32]) -> Vec<f64> {
    // Offsets from the centre keep the mean within the frame, whatever the rounding.
    let center = quantizer.points.frame().0;
    let mut sums = vec![0.0; center.len()];
    for &point in members {
        let point = quantizer.points.point(point as usize);
        sums.iter_mut().zip(point.iter().zip(center)).for_each(|(sum, (x, center))| *sum += x - center);
    }
    sums.iter().zip(center).map(|(sum, center)| center + sum / members.len() as f64).collect()
}

impl Centroids {
    pub fn new(quantizer: &Quantizer, means: &[Vec<f64>]) -> Self {
        Self(Panels::new(quantizer, (0..means.len() as u32).collect(), |at| {
            quantizer.of_coordinates(means[at].clone())
        }))
    }

    fn len(&self) -> usize {
        self.0.members.len()
    }

    /// The points in each list.
    pub fn members(&self, quantizer: &Quantizer, points: &[u32], monitor: &Monitor) -> Result<Ragged<u32>> {
        let nearest =
            in_batches(points, monitor, |rows| self.nearest(quantizer, &quantizer.of_points(rows)))?;
        Ok(self.group(&nearest, points))
    }

    pub fn distances(&self, quantizer: &Quantizer, queries: &[Code]) -> Vec<CentroidDistances> {
        let distances = |(bounds, query): (&[f32], &Code)| {
            // A query far outside the frame overflows, and is then equally far from all.
            let distance = |bound: &f32| match bound + query.query_terms.term as f32 {
                sum if sum.is_finite() => sum.max(f32::MIN_POSITIVE),
                _ => f32::MAX,
            };
            CentroidDistances(bounds.iter().map(distance).collect())
        };
        self.0.bounds(quantizer, queries).chunks(self.len()).zip(queries).map(distances).collect()
    }

    fn nearest(&self, quantizer: &Quantizer, queries: &[Code]) -> Vec<u32> {
        let lowest = |bounds: &[f32]| {
            let lists = (0..).zip(bounds).map(|(list, &bound)| Ranked::new(bound, list));
            lists.min().map_or(0, |it| it.index() as u32)
        };
        self.0.bounds(quantizer, queries).chunks(self.len()).map(lowest).collect()
    }

    fn group(&self, lists: &[u32], points: &[u32]) -> Ragged<u32> {
        Ragged::group(self.len(), lists.iter().map(|&list| list as usize).zip(points.iter().copied()))
    }
}

impl CentroidDistances {
    fn nearest(&self) -> f32 {
        f32::from_bits(self.0.iter().map(|distance| distance.to_bits()).min().unwrap_or(0))
    }

    /// The lists with their excesses, the nearest first. Most queries probe few, so they are sorted a few at a time.
    pub fn in_order(&self) -> impl Iterator<Item = (u32, f32)> {
        let mut lists: Vec<Ranked> = (0..).zip(&self.0).map(|(list, &it)| Ranked::new(it, list)).collect();
        let (nearest, mut sorted) = (self.nearest(), 0);
        (0..lists.len()).map(move |rank| {
            if rank == sorted {
                sorted = lists.len().min(4 * rank + 12);
                lists[rank..].select_nth_unstable(sorted - rank - 1).0.sort_unstable();
            }
            (lists[rank].index() as u32, excess(lists[rank].value(), nearest, rank))
        })
    }

    pub fn excess_of(&self, list: u32) -> f32 {
        let distance = self.0[list as usize];
        excess(distance, self.nearest(), self.0.iter().filter(|&&other| other < distance).count())
    }
}

fn excess(distance: f32, nearest: f32, rank: usize) -> f32 {
    (distance / nearest - 1.0) * (rank as f32).sqrt().sqrt()
}

fn in_batches<T: Sync>(
    items: &[T],
    monitor: &Monitor,
    work: impl Fn(&[T]) -> Vec<u32> + Sync,
) -> Result<Vec<u32>> {
    let serve = |items: &[T]| monitor.advance(items.len()).map(|()| work(items));
    Ok(items.par_chunks(BATCH).map(serve).collect::<Result<Vec<_>>>()?.concat())
}
