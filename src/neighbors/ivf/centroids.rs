//! The centroids of an IVF index, found by k-means, and their distances from a query.
//!
//! A list's *excess* is how much farther its centroid is than the nearest one, as a ratio that grows a little with its
//! rank. A query deep in a cluster has few lists within a given excess, and one between clusters has many.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::gpu::shader::NOWHERE;
use crate::neighbors::blocked::{Code, Panels, Quantizer};
use crate::neighbors::collector::Request;
use crate::neighbors::gpu::{Catalog, MOST_NEIGHBORS, Pieces, Question, Shortlists, host_seconds};
use crate::progress::Monitor;
use crate::support::{Ragged, Ranked, Slots, parallel_map_of};

/// The rounds of k-means.
pub(super) const ROUNDS: usize = 4;
const BATCH: usize = 192;
/// A device narrows the centroids down only if a query needs fewer than one in so many.
const WORTH_A_DEVICE: usize = 16;

pub(super) struct Centroids {
    codes: Vec<Code>,
    panels: Panels,
}

/// A query's distance to some centroids, in some unit. They are the nearest ones, and usually all.
pub(super) struct CentroidDistances(Vec<Ranked>);

/// Queries for the centroids, and what may search for them.
#[derive(Clone, Copy)]
pub(super) struct Queries<'a> {
    pub quantizer: &'a Quantizer<'a>,
    pub count: usize,
    pub codes: &'a (dyn Fn(Range<usize>) -> Vec<Cow<'a, Code>> + Sync),
    pub context: Option<&'a ExecutionContext>,
}

/// The coordinates of at most `count` centroids for a sample that is in a random order.
pub(super) fn means(
    quantizer: &Quantizer,
    sample: &[u32],
    count: usize,
    context: Option<&ExecutionContext>,
    monitor: &Monitor,
) -> Result<Vec<Vec<f64>>> {
    let mut means: Vec<_> = sample[..count].iter().map(|&point| mean(quantizer, &[point])).collect();
    let coded = parallel_map_of(sample, |&point| quantizer.of_point(point as usize));
    let codes = |span: Range<usize>| coded[span].iter().map(|code| Cow::Borrowed(&**code)).collect();
    let queries = Queries { quantizer, count: sample.len(), codes: &codes, context };
    for _ in 0..ROUNDS {
        let members = Centroids::new(quantizer, &means).members(queries, sample, monitor)?;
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
        let codes = parallel_map_of(means, |mean| quantizer.of_coordinates(mean.clone()));
        Self { panels: Panels::of_codes(quantizer, &codes), codes }
    }

    pub fn len(&self) -> usize {
        self.codes.len()
    }

    /// The points in each list. They are the queries.
    pub fn members(&self, queries: Queries, points: &[u32], monitor: &Monitor) -> Result<Ragged<u32>> {
        let nearest = self.decide(queries, 1, &|distances| Some(distances.nearest().index()), monitor)?;
        Ok(Ragged::group(self.len(), nearest.into_iter().zip(points.iter().copied())))
    }

    /// The distances to all centroids.
    pub fn distances(&self, quantizer: &Quantizer, queries: &[Cow<Code>]) -> Vec<CentroidDistances> {
        let distances = |(bounds, query): (&[f32], &Cow<Code>)| {
            CentroidDistances::new(quantizer, query, (0..).zip(bounds.iter().copied()))
        };
        self.panels.bounds(quantizer, queries).chunks(self.len()).zip(queries).map(distances).collect()
    }

    /// Whether a device is of use for decisions that mostly rest on so many `nearest` centroids.
    pub fn suits_device(&self, nearest: usize) -> bool {
        nearest <= MOST_NEIGHBORS && nearest * WORTH_A_DEVICE <= self.len()
    }

    /// A decision for each query. It may first be given just the `nearest` few centroids, which a device has picked.
    /// If it needs more it returns nothing, and is then given all.
    pub fn decide<T: Send + Default>(
        &self,
        Queries { quantizer, count, codes, context }: Queries,
        nearest: usize,
        decide: &(dyn Fn(&CentroidDistances) -> Option<T> + Sync),
        monitor: &Monitor,
    ) -> Result<Vec<T>> {
        let (pieces, decisions) = (Pieces { count, size: BATCH }, Slots::new(count, BATCH));
        let with_all = |codes: &[Cow<Code>]| -> Vec<T> {
            self.distances(quantizer, codes).iter().map(|it| decide(it).unwrap_or_default()).collect()
        };
        let on_host = |span: Range<usize>| decisions.fill(span.start, with_all(&codes(span)));
        let seconds = host_seconds((count * self.len()) as f64, quantizer.points);
        let context = context.filter(|_| count > 0 && self.suits_device(nearest));
        let Some((context, role)) = context.and_then(|it| Some((it, it.role(seconds)?))) else {
            pieces.on_host(&on_host, monitor)?;
            return Ok(decisions.into_values());
        };

        let centroid = |list: u32| (Cow::Borrowed(&self.codes[list as usize]), 0);
        let catalog = Catalog::new(quantizer, std::iter::once(0..self.len() as u32).collect(), &centroid);
        let ask = |span: Range<usize>| {
            let (request, floors) =
                (Request { count: Some(nearest), ..Request::default() }, [-f64::INFINITY, f64::INFINITY]);
            let codes = codes(span);
            catalog.pack(codes.iter().map(|code| Question {
                code,
                point: NOWHERE,
                request,
                floors,
                probes: &[0],
                outside: Vec::new(),
            }))
        };
        let finish = |span: Range<usize>, shortlists: &Shortlists| {
            let (first, codes) = (span.start, codes(span));
            let with_few = |(code, shortlist): (&Cow<Code>, &Option<Vec<u32>>)| {
                let lists = shortlist.as_ref().filter(|lists| lists.len() >= nearest)?.iter();
                let bounds = lists.map(|&list| (list, quantizer.bound(code, &self.codes[list as usize])));
                decide(&CentroidDistances::new(quantizer, code, bounds).only(nearest))
            };
            let decided: Vec<Option<T>> = codes.iter().zip(shortlists).map(with_few).collect();
            let left: Vec<_> =
                codes.into_iter().zip(&decided).filter(|it| it.1.is_none()).map(|it| it.0).collect();
            let mut rest = if left.is_empty() { Vec::new() } else { with_all(&left) }.into_iter();
            decisions.fill(first, decided.into_iter().filter_map(|it| it.or_else(|| rest.next())).collect());
        };
        catalog.search((context, role, seconds), pieces, (&on_host, &ask, &finish), monitor)?;
        Ok(decisions.into_values())
    }
}

impl CentroidDistances {
    fn new(quantizer: &Quantizer, query: &Code, bounds: impl Iterator<Item = (u32, f32)>) -> Self {
        let term = query.query_terms(&quantizer.error_bound).term as f32;
        // A query far outside the frame overflows, and is then equally far from all.
        let distance = |bound: f32| match bound + term {
            sum if sum.is_finite() => sum.max(f32::MIN_POSITIVE),
            _ => f32::MAX,
        };
        Self(bounds.map(|(list, bound)| Ranked::new(distance(bound), list)).collect())
    }

    fn only(mut self, nearest: usize) -> Self {
        self.0.sort_unstable();
        self.0.truncate(nearest);
        self
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn nearest(&self) -> Ranked {
        self.0.iter().copied().min().unwrap_or(Ranked::new(0.0, 0))
    }

    /// The lists with their excesses, the nearest first. A query probes about the `usual` number, so only those are
    /// sorted at first.
    pub fn in_order(&self, usual: usize) -> impl Iterator<Item = (u32, f32)> {
        let (mut lists, mut sorted) = (self.0.clone(), 0);
        (0..lists.len()).map(move |rank| {
            if rank == sorted {
                sorted = 4 * rank + usual + 1;
                if 2 * sorted < lists.len() {
                    lists[rank..].select_nth_unstable(sorted - rank);
                } else {
                    sorted = lists.len();
                }
                lists[rank..sorted].sort_unstable();
            }
            let nearest = lists[0].value();
            (lists[rank].index() as u32, excess(lists[rank].value(), nearest, rank))
        })
    }

    /// For the distances to all centroids.
    pub fn excess_of(&self, list: u32) -> f32 {
        let distance = self.0[list as usize].value();
        excess(
            distance,
            self.nearest().value(),
            self.0.iter().filter(|other| other.value() < distance).count(),
        )
    }
}

fn excess(distance: f32, nearest: f32, rank: usize) -> f32 {
    (distance / nearest - 1.0) * (rank as f32).sqrt().sqrt()
}
