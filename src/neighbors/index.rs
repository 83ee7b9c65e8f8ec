//! One index over any input, and the questions that it answers.

use std::iter::once;

use rayon::prelude::*;

use super::blocked::Blocked;
use super::collector::{ABSENT, Collector, Nearest, Neighbor, Targets, Within};
use super::gpu::{self, GpuIndex};
use super::inverted::Inverted;
use super::ivf::{Forecast, Ivf};
use super::kd_tree::{self, KdTree};
use super::lists::NeighborLists;
use crate::error::Result;
use crate::gpu::{Device, Stream};
use crate::progress::Monitor;
use crate::similarity::{Points, Source};
use crate::support::{Ragged, inverse, shuffled};

/// Among fewer targets, an IVF index saves a query little.
const WORTH_AN_IVF: usize = 3000;
/// Queries other than those for the kNN graph want about this many points.
const FEW: usize = 3;
/// How many sampled points lie above an estimated threshold. The count of all that do is then right to about a fifth.
const SAMPLED_ABOVE: usize = 32;

/// An index over some of the points of a source, which are its targets. A query is any point of the same source.
pub(crate) struct Index<'a> {
    source: &'a Source,
    targets: Targets,
    method: Method<'a>,
}

enum Method<'a> {
    KdTree(KdTree<'a>),
    Blocked(Blocked<'a>),
    Ivf(Ivf<'a>),
    Inverted(Inverted<'a>),
    Gpu(GpuIndex<'a>),
    /// A matrix or a graph has its rows at hand.
    Rows,
}

/// Building an index.
impl<'a> Index<'a> {
    /// An exact index of all points, on the CPU.
    pub fn new(source: &'a Source) -> Self {
        Self::among(source, vec![0; source.len()])
    }

    /// An exact index of the points whose group is not [`ABSENT`].
    pub fn among(source: &'a Source, groups: Vec<u32>) -> Self {
        Self::on_cpu(source, groups, Self::uses_tree(source), true)
    }

    /// The same, but approximate if the run `is_approximate` and there are enough targets for that to pay.
    pub fn among_as_in_run(source: &'a Source, groups: Vec<u32>, is_approximate: bool) -> Result<Self> {
        let are_many = groups.iter().filter(|&&group| group != ABSENT).count() >= WORTH_AN_IVF;
        match source.dense_points().filter(|_| is_approximate && are_many && !Self::uses_tree(source)) {
            Some(points) => Ok(Self::ivf((source, points), groups, FEW, |_| true, &Monitor::default())?.0),
            None => Ok(Self::on_cpu(source, groups, Self::uses_tree(source), !is_approximate)),
        }
    }

    /// An exact index of all points, for queries that each want a sizeable share of them. A tree would prune too little.
    pub fn without_tree(source: &'a Source) -> Self {
        Self::on_cpu(source, vec![0; source.len()], false, true)
    }

    /// An exact index of all points, which is on the device if the input [suits it](Self::suits_gpu).
    pub fn on_gpu(device: &'a Device, source: &'a Source) -> Result<Self> {
        let Some(points) = Self::points_for_gpu(source) else { return Ok(Self::new(source)) };
        let method = Method::Gpu(GpuIndex::new(device, points)?);
        Ok(Self { source, targets: Targets { groups: vec![0; source.len()] }, method })
    }

    /// An IVF index that finds nearly all of a point's `k` nearest, with its recall on a sample. If `is_worth_it` turns
    /// that down, it probes every list, and so is exact and has no recall.
    pub(super) fn ivf(
        (source, points): (&'a Source, &'a Points),
        groups: Vec<u32>,
        k: usize,
        is_worth_it: fn(Forecast) -> bool,
        monitor: &Monitor,
    ) -> Result<(Self, Option<f64>)> {
        let targets = Targets { groups };
        let (mut ivf, forecast) = Ivf::new(points, &targets, k, monitor)?;
        let recall = is_worth_it(forecast).then_some(forecast.recall);
        if recall.is_none() {
            ivf.probe_every_list();
        }
        Ok((Self { source, targets, method: Method::Ivf(ivf) }, recall))
    }

    fn on_cpu(source: &'a Source, groups: Vec<u32>, as_tree: bool, is_exact: bool) -> Self {
        let targets = Targets { groups };
        let method = match source.points().map(|points| (points, points.sparse())) {
            Some((points, Some(sparse))) => {
                Method::Inverted(Inverted::new(points, sparse, targets.members(), is_exact))
            }
            Some((points, None)) if as_tree => {
                Method::KdTree(KdTree::new(points, targets.members(), &targets))
            }
            Some((points, None)) => Method::Blocked(Blocked::new(points, &targets)),
            None => Method::Rows,
        };
        Self { source, targets, method }
    }

    /// Whether the points have so few features that a tree beats any pass over all pairs, even on a GPU.
    pub fn uses_tree(source: &Source) -> bool {
        source.dense_points().is_some_and(|points| points.features() <= Points::MOST_FOR_A_TREE)
    }

    pub fn suits_gpu(source: &Source) -> bool {
        Self::points_for_gpu(source).is_some()
    }

    fn points_for_gpu(source: &Source) -> Option<&Points> {
        source
            .dense_points()
            .filter(|points| !Self::uses_tree(source) && points.features() <= gpu::MOST_FEATURES)
    }
}

/// The k nearest.
impl Index<'_> {
    /// The `k` most similar targets of each row, the most similar first.
    pub fn k_nearest(&self, rows: &[usize], k: usize, monitor: &Monitor) -> Result<Vec<Vec<Neighbor>>> {
        match self.method {
            Method::Gpu(_) => self.k_nearest_in_sample(rows, k, self.source.len(), monitor),
            _ => self.collect(rows.len(), &|at| Nearest::new(rows[at], k), &|it| it.found, monitor),
        }
    }

    /// The same for k = 1. A row that is forbidden every target has none.
    pub fn nearest(&self, rows: &[usize], monitor: &Monitor) -> Result<Vec<Option<Neighbor>>> {
        self.collect(rows.len(), &|at| Nearest::new(rows[at], 1), &Nearest::best, monitor)
    }

    /// The same for every row, in an index of all points.
    pub fn nearest_to_each(source: &Source, monitor: &Monitor) -> Result<Vec<Option<Neighbor>>> {
        Index::new(source).collect(source.len(), &|row| Nearest::new(row, 1), &Nearest::best, monitor)
    }

    /// The `k` nearest of each row among a fixed random sample of all points, whose size is whole panels or all.
    /// The CPU answers for the rows that a device cannot.
    fn k_nearest_in_sample(
        &self,
        rows: &[usize],
        k: usize,
        sample_size: usize,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<Neighbor>>> {
        monitor.count(rows.len())?;
        let found = match &self.method {
            Method::Gpu(index) if k <= gpu::MOST_NEIGHBORS => {
                index.k_nearest(&mut Stream::new(index.device, monitor)?, rows, k, sample_size)?
            }
            _ => vec![None; rows.len()],
        };
        let left: Vec<usize> =
            rows.iter().zip(&found).filter(|(_, it)| it.is_none()).map(|(&row, _)| row).collect();
        let mut rest = Vec::new().into_iter();
        if !left.is_empty() {
            let mut groups = vec![ABSENT; self.source.len()];
            shuffled(groups.len())[..sample_size].iter().for_each(|&point| groups[point as usize] = 0);
            rest = Index::among(self.source, groups).k_nearest(&left, k, monitor)?.into_iter();
        }
        Ok(found.into_iter().filter_map(|found| found.or_else(|| rest.next())).collect())
    }

    /// The `k` nearest of every point, in an index of all points. The lists stay in the index's own order.
    pub(super) fn k_nearest_lists(&self, k: usize, monitor: &Monitor) -> Result<NeighborLists> {
        let n = self.source.len();
        monitor.count(n)?;
        let points = self.order().unwrap_or_else(|| (0..n as u32).collect());
        let rows = match &self.method {
            Method::KdTree(tree) if (1..n).contains(&k) && k <= kd_tree::MOST_NEAREST => {
                tree.all_nearest(k, monitor)?
            }
            Method::Gpu(_) => {
                let found = self.k_nearest(&(0..n).collect::<Vec<_>>(), k, monitor)?;
                found.into_iter().map(|row| row.into_iter().map(|it| (it.point, it.similarity))).collect()
            }
            _ => {
                let places = inverse(&points);
                Ragged::in_pieces(n, self.batch(), &|span, rows| {
                    let mut batch: Vec<_> =
                        points[span].iter().map(|&it| Nearest::new(it as usize, k)).collect();
                    self.run(&mut batch);
                    for nearest in &batch {
                        rows.push(nearest.found.iter().map(|it| (places[it.point as usize], it.similarity)));
                    }
                    monitor.advance(batch.len())
                })?
            }
        };
        Ok(NeighborLists { points, rows })
    }
}

/// All within a threshold.
impl Index<'_> {
    /// Runs `count` queries, and keeps what `finish` makes of each one's row and of its neighbours in order of row.
    /// Only a batch of queries hold their neighbours at a time.
    pub fn within<T: Send + Default>(
        &self,
        count: usize,
        query: &(dyn Fn(usize) -> Within + Sync),
        finish: &(dyn Fn(usize, Vec<Neighbor>) -> T + Sync),
        monitor: &Monitor,
    ) -> Result<Vec<T>> {
        let finish = |within: Within| finish(within.point(), within.into_neighbors());
        let Method::Gpu(index) = &self.method else { return self.collect(count, query, &finish, monitor) };
        monitor.count(count)?;
        index.within(&mut Stream::new(index.device, monitor)?, count, query, &finish)
    }

    /// For each row, a threshold that about `wanted` of all points exceed, estimated from a sample.
    pub fn thresholds_for(&self, rows: &[usize], wanted: usize, monitor: &Monitor) -> Result<Vec<f64>> {
        let n = self.source.len();
        if 2 * wanted >= n {
            return Ok(vec![f64::NEG_INFINITY; rows.len()]);
        }
        let sample_size = (SAMPLED_ABOVE * n / wanted).next_multiple_of(gpu::PANEL).min(n);
        let rank = (wanted * sample_size).div_ceil(n);
        let threshold = |found: &Vec<Neighbor>| found.get(rank).map_or(f64::NEG_INFINITY, |it| it.similarity);
        Ok(self.k_nearest_in_sample(rows, rank + 1, sample_size, monitor)?.iter().map(threshold).collect())
    }
}

/// The general form of both questions, for a caller with a [`Collector`] of its own. It always runs on the CPU.
impl Index<'_> {
    /// Queries to run together, so that each pass over the targets serves many.
    pub const BATCH: usize = 96;

    /// Runs `count` queries on all threads, and keeps what `finish` makes of each.
    pub fn collect<C: Collector, T: Send + Default>(
        &self,
        count: usize,
        query: &(dyn Fn(usize) -> C + Sync),
        finish: &(dyn Fn(C) -> T + Sync),
        monitor: &Monitor,
    ) -> Result<Vec<T>> {
        let order = self.order().filter(|order| [count, order.len()] == [self.source.len(); 2]);
        self.collect_in_order(order, count, query, finish, monitor)
    }

    /// The same with a query for each of some `homes`, which are targets that lie near it.
    /// Queries with near homes then run together.
    pub fn collect_near<C: Collector, T: Send + Default>(
        &self,
        homes: &[Option<u32>],
        query: &(dyn Fn(usize) -> C + Sync),
        finish: &(dyn Fn(C) -> T + Sync),
    ) -> Result<Vec<T>> {
        let order = self.order().map(|targets| self.order_by_homes(&targets, homes));
        self.collect_in_order(order, homes.len(), query, finish, &Monitor::default())
    }

    /// Runs a batch of queries on this thread.
    pub fn run(&self, collectors: &mut [impl Collector]) {
        let targets = &self.targets;
        match &self.method {
            Method::KdTree(tree) => tree.run(collectors),
            Method::Blocked(blocked) => blocked.run(targets, collectors),
            Method::Ivf(ivf) => ivf.run(targets, collectors),
            Method::Inverted(inverted) => inverted.run(targets, collectors),
            Method::Rows | Method::Gpu(_) => collectors.iter_mut().for_each(|collector| {
                self.source.for_each_in_row(collector.point(), |j, s| {
                    if targets.groups[j] != ABSENT {
                        targets.offer(collector, j, s);
                    }
                });
            }),
        }
    }

    fn collect_in_order<C: Collector, T: Send + Default>(
        &self,
        order: Option<Vec<u32>>,
        count: usize,
        query: &(dyn Fn(usize) -> C + Sync),
        finish: &(dyn Fn(C) -> T + Sync),
        monitor: &Monitor,
    ) -> Result<Vec<T>> {
        monitor.count(count)?;
        let blanks = || std::iter::repeat_with(T::default).take(count).collect::<Vec<T>>();
        let query_at = |place: usize| query(order.as_ref().map_or(place, |order| order[place] as usize));
        let (size, mut results) = (self.batch(), blanks());
        results.par_chunks_mut(size).enumerate().try_for_each(|(batch, results)| {
            let mut collectors: Vec<C> = (batch * size..).take(results.len()).map(query_at).collect();
            self.run(&mut collectors);
            results.iter_mut().zip(collectors).for_each(|(result, collector)| *result = finish(collector));
            monitor.advance(results.len())
        })?;
        let Some(order) = order else { return Ok(results) };
        let mut placed = blanks();
        order.iter().zip(results).for_each(|(&place, result)| placed[place as usize] = result);
        Ok(placed)
    }

    /// The targets in an order in which near ones follow each other, if the index has one.
    /// What their queries share then stays in cache.
    fn order(&self) -> Option<Vec<u32>> {
        match &self.method {
            Method::KdTree(tree) => Some(tree.members.clone()),
            Method::Ivf(ivf) => Some(ivf.order()),
            _ => None,
        }
    }

    fn order_by_homes(&self, targets: &[u32], homes: &[Option<u32>]) -> Vec<u32> {
        let mut positions = vec![0u32; self.source.len()];
        (0..).zip(targets).for_each(|(position, &target)| positions[target as usize] = position);
        let position = |at: usize| homes[at].map_or(0, |home| positions[home as usize] as usize);
        Ragged::scatter(targets.len(), homes.len(), |at| once((position(at), at as u32))).items().to_vec()
    }

    fn batch(&self) -> usize {
        if let Method::Ivf(_) = self.method { Ivf::BATCH } else { Self::BATCH }
    }
}
