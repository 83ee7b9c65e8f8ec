//! One index over any input, and the questions that it answers.

use std::iter::once;

use rayon::prelude::*;

use super::blocked::{Blocked, PIECE};
use super::collector::{ABSENT, Collector, Nearest, Neighbor, Targets};
use super::gpu::host_seconds;
use super::inverted::Inverted;
use super::ivf::Ivf;
use super::kd_tree::{self, KdTree};
use super::lists::NeighborLists;
use super::mixed::MixedScan;
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::progress::Monitor;
use crate::similarity::{Points, Source};
use crate::support::{Ragged, inverse, placed, shuffled};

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
    /// If it is an approximate IVF index, the share of a sample's true neighbours that it finds.
    pub recall: Option<f64>,
}

enum Method<'a> {
    KdTree(KdTree<'a>),
    Blocked(Blocked<'a>),
    Inverted(Inverted<'a>),
    Mixed(MixedScan<'a>),
    /// A matrix in which only these columns are targets.
    Columns(Vec<u32>),
    /// A matrix or a graph has its rows at hand.
    Rows,
}

/// Building an index.
impl<'a> Index<'a> {
    /// An exact index of all points, which only the host searches.
    pub fn new(source: &'a Source) -> Self {
        Self::among(source, vec![0; source.len()])
    }

    /// The same for the points whose group is not [`ABSENT`].
    pub fn among(source: &'a Source, groups: Vec<u32>) -> Self {
        Self::build(source, groups, Self::uses_tree(source), true, None)
    }

    /// The same again, but the context's device may take part in its searches.
    pub fn exact(source: &'a Source, groups: Vec<u32>, context: &'a ExecutionContext) -> Self {
        Self::build(source, groups, Self::uses_tree(source), true, Some(context))
    }

    /// Like [`exact`](Self::exact), unless the run `is_approximate` and there are enough targets for that to pay.
    pub fn as_in_run(
        source: &'a Source,
        groups: Vec<u32>,
        is_approximate: bool,
        context: &'a ExecutionContext,
    ) -> Result<Self> {
        let are_many = groups.iter().filter(|&&group| group != ABSENT).count() >= WORTH_AN_IVF;
        match source.dense_points().filter(|_| is_approximate && are_many && !Self::uses_tree(source)) {
            Some(points) => {
                let targets = Targets { groups };
                let ivf = Ivf::new(points, &targets, FEW, context, &Monitor::default())?;
                Ok(Self {
                    source,
                    targets,
                    recall: Some(ivf.forecast.recall),
                    method: Method::Blocked(ivf.approximate()),
                })
            }
            None => Ok(Self::build(source, groups, Self::uses_tree(source), !is_approximate, Some(context))),
        }
    }

    /// An exact index of all points, for queries that each want a sizeable share of them. A tree would prune too little.
    pub fn without_tree(source: &'a Source) -> Self {
        Self::build(source, vec![0; source.len()], false, true, None)
    }

    /// An IVF index that finds nearly all of each point's `k` nearest. If that would compare more than the
    /// `largest_share` of the pairs, it probes every list, and so is exact and has no recall.
    pub(super) fn ivf_of_all(
        (source, points): (&'a Source, &'a Points),
        k: usize,
        largest_share: f64,
        context: &'a ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Self> {
        let targets = Targets { groups: vec![0; source.len()] };
        let ivf = Ivf::new(points, &targets, k, context, monitor)?;
        let recall = (ivf.forecast.share <= largest_share).then_some(ivf.forecast.recall);
        let blocked =
            if recall.is_some() { ivf.approximate_for_all(monitor)? } else { ivf.probing_every_list() };
        Ok(Self { source, targets, method: Method::Blocked(blocked), recall })
    }

    fn build(
        source: &'a Source,
        groups: Vec<u32>,
        as_tree: bool,
        is_exact: bool,
        context: Option<&'a ExecutionContext>,
    ) -> Self {
        let targets = Targets { groups };
        let method = match source.points().map(|points| (points, points.sparse())) {
            Some((points, Some(sparse))) => {
                Method::Inverted(Inverted::new(points, sparse, targets.members(), is_exact))
            }
            Some((points, None)) if points.metric.is_mixed() => {
                Method::Mixed(MixedScan::new(points, targets.members()))
            }
            Some((points, None)) if as_tree => {
                Method::KdTree(KdTree::new(points, targets.members(), &targets))
            }
            Some((points, None)) => Method::Blocked(Blocked::exact(points, &targets, context)),
            None if matches!(source, Source::Matrix(_)) && targets.groups.contains(&ABSENT) => {
                Method::Columns(targets.members())
            }
            None => Method::Rows,
        };
        Self { source, targets, method, recall: None }
    }

    /// Starts opening the context's device if exact searches for these queries among so many targets will be worth it.
    pub fn expect(queries: &Points, targets: usize, context: &ExecutionContext) {
        let suits_device = queries.sparse().is_none()
            && !queries.metric.is_mixed()
            && queries.features() > Points::MOST_FOR_A_TREE;
        if suits_device && context.role(host_seconds((queries.len() * targets) as f64, queries)).is_some() {
            context.start_opening(&[]);
        }
    }

    /// Whether the points have so few features that a tree beats any pass over all pairs, even on a GPU.
    pub fn uses_tree(source: &Source) -> bool {
        source.dense_points().is_some_and(|points| points.features() <= Points::MOST_FOR_A_TREE)
    }
}

/// The k nearest.
impl Index<'_> {
    /// The `k` most similar targets of each row, the most similar first.
    pub fn k_nearest(&self, rows: &[usize], k: usize, monitor: &Monitor) -> Result<Vec<Vec<Neighbor>>> {
        self.collect(rows.len(), &|at| Nearest::new(rows[at], k), &|it| it.found, monitor)
    }

    /// The same for k = 1. A row that is forbidden every target has none.
    pub fn nearest(&self, rows: &[usize], monitor: &Monitor) -> Result<Vec<Option<Neighbor>>> {
        self.collect(rows.len(), &|at| Nearest::new(rows[at], 1), &Nearest::best, monitor)
    }

    /// The same for every row, in an index of all points.
    pub fn nearest_to_each(
        source: &Source,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Vec<Option<Neighbor>>> {
        let index = Index::exact(source, vec![0; source.len()], context);
        index.collect(source.len(), &|row| Nearest::new(row, 1), &Nearest::best, monitor)
    }

    /// For each row, a threshold that about `wanted` of all points exceed, estimated from a fixed random sample.
    pub fn thresholds_for(
        source: &Source,
        rows: &[usize],
        wanted: usize,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let n = source.len();
        if 2 * wanted >= n {
            return Ok(vec![f64::NEG_INFINITY; rows.len()]);
        }
        let (sample_size, mut groups) = ((SAMPLED_ABOVE * n / wanted).min(n), vec![ABSENT; n]);
        shuffled(n)[..sample_size].iter().for_each(|&point| groups[point as usize] = 0);
        let rank = (wanted * sample_size).div_ceil(n);
        let threshold = |it: Nearest| it.found.get(rank).map_or(f64::NEG_INFINITY, |it| it.similarity);
        Index::among(source, groups).collect(
            rows.len(),
            &|at| Nearest::new(rows[at], rank + 1),
            &threshold,
            monitor,
        )
    }

    /// The `k` nearest of every point, in an index of all points. The lists stay in the index's own order.
    pub(super) fn k_nearest_lists(&self, k: usize, monitor: &Monitor) -> Result<NeighborLists> {
        let n = self.source.len();
        monitor.count(n)?;
        let points = self.order().unwrap_or_else(|| (0..n as u32).collect());
        let (places, query) = (inverse(&points), |place: usize| Nearest::new(points[place] as usize, k));
        let by_place = |it: &Neighbor| (places[it.point as usize], it.similarity);
        let rows = match &self.method {
            Method::KdTree(tree) if (1..n).contains(&k) && k <= kd_tree::MOST_NEAREST => {
                tree.all_nearest(k, monitor)?
            }
            Method::Blocked(blocked) if blocked.context.is_some() => {
                let row = |nearest: Nearest| nearest.found.iter().map(by_place).collect::<Box<[_]>>();
                blocked.collect(&self.targets, n, &query, &row, monitor)?.into_iter().collect()
            }
            // This holds no list twice.
            _ => Ragged::in_pieces(n, self.batch(), &|span, rows| {
                let mut batch: Vec<_> = span.map(query).collect();
                self.run(&mut batch);
                batch.iter().for_each(|nearest| rows.push(nearest.found.iter().map(by_place)));
                monitor.advance(batch.len())
            })?,
        };
        Ok(NeighborLists { points, rows })
    }
}

/// The general form of a search, with any [`Collector`].
impl Index<'_> {
    /// Queries to run together, so that each pass over the targets serves many.
    pub const BATCH: usize = PIECE;

    /// Runs `count` queries on all threads, and keeps what `finish` makes of each.
    pub fn collect<C: Collector, T: Send + Default>(
        &self,
        count: usize,
        query: &(dyn Fn(usize) -> C + Sync),
        finish: &(dyn Fn(C) -> T + Sync),
        monitor: &Monitor,
    ) -> Result<Vec<T>> {
        let order = self.order().filter(|order| order.len() == count);
        // As many queries as targets are usually those targets, ascending. Any order gives the same answers.
        let order = order.map(|order| if count == self.source.len() { order } else { ranks(&order) });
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
            Method::Inverted(inverted) => inverted.run(targets, collectors),
            Method::Mixed(scan) => scan.run(targets, collectors),
            Method::Columns(columns) => collectors.iter_mut().for_each(|collector| {
                for &j in columns {
                    let s = self.source.similarity(collector.point(), j as usize);
                    if s > f64::NEG_INFINITY {
                        targets.offer(collector, j as usize, s);
                    }
                }
            }),
            Method::Rows => collectors.iter_mut().for_each(|collector| {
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
        let query = |place: usize| query(order.as_ref().map_or(place, |order| order[place] as usize));
        let results = if let Method::Blocked(blocked) = &self.method {
            blocked.collect(&self.targets, count, &query, finish, monitor)?
        } else {
            let mut results: Vec<T> = std::iter::repeat_with(T::default).take(count).collect();
            results.par_chunks_mut(PIECE).enumerate().try_for_each(|(piece, results)| {
                let mut collectors: Vec<C> = (piece * PIECE..).take(results.len()).map(query).collect();
                self.run(&mut collectors);
                results
                    .iter_mut()
                    .zip(collectors)
                    .for_each(|(result, collector)| *result = finish(collector));
                monitor.advance(results.len())
            })?;
            results
        };
        Ok(if let Some(order) = order { placed(&order, results) } else { results })
    }

    /// The targets in an order in which near ones follow each other, if the index has one.
    /// What their queries share then stays in cache.
    fn order(&self) -> Option<Vec<u32>> {
        match &self.method {
            Method::KdTree(tree) => Some(tree.members.clone()),
            Method::Blocked(Blocked { lists, router: Some(_), .. }) => {
                Some(lists.iter().flat_map(|list| &list.members).copied().collect())
            }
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
        if let Method::Blocked(blocked) = &self.method {
            blocked.piece_size(self.source.len())
        } else {
            PIECE
        }
    }
}

/// For each of some distinct rows, how many of the others are lower.
fn ranks(rows: &[u32]) -> Vec<u32> {
    let mut ascending: Vec<u32> = (0..rows.len() as u32).collect();
    ascending.par_sort_unstable_by_key(|&at| rows[at as usize]);
    inverse(&ascending)
}
