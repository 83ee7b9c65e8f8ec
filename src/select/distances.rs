//! Distances from points to picks and candidates, for any kind of input.

use std::sync::{Arc, OnceLock};

use super::demand::{Demand, positions_of};
use super::network::{Entry, Network};
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::neighbors::{ABSENT, Collector, Estimator, Index, Nearest, Neighbor, Request, targets_where};
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::{Ragged, parallel_map, parallel_sum};

/// So many points are searched for at a time, which bounds what their lists take before they are packed.
const AT_A_TIME: usize = 1 << 16;

/// Among more targets, the product is most of the work, and a GPU can help with it only in an exact search.
const MOST_TO_ESTIMATE: usize = 8192;

#[derive(Clone)]
pub(super) struct Distances<'a> {
    pub source: &'a Source,
    pub context: &'a ExecutionContext,
    /// The paths of a graph.
    pub network: Option<Arc<Network<'a>>>,
    estimator: Option<Arc<Estimator<'a>>>,
    pub perfect_match: f64,
    /// How many times the longest distance a point pays for having no pick in reach.
    penalty: f64,
    longest: OnceLock<f64>,
}

/// Some picks, and how they serve the demand.
pub(super) struct Cover {
    pub picks: Vec<u32>,
    /// For each point, its nearest few picks by their positions, the nearest first.
    pub nearest: Ragged<Entry>,
    /// How many those are, where so many are in reach.
    pub depth: usize,
    /// What a point pays if that list is empty.
    pub unreached: f64,
    /// The weighted sum of all that is paid.
    pub total: f64,
}

impl Cover {
    /// What a point pays, before weighting.
    pub fn cost(&self, point: usize) -> f64 {
        self.nearest[point].first().map_or(self.unreached, |it| it.cost)
    }
}

impl<'a> Distances<'a> {
    pub fn new(source: &'a Source, demand: &Demand, picks: usize, context: &'a ExecutionContext) -> Self {
        let network =
            if let Source::Graph(graph) = source { Some(Arc::new(Network::new(graph))) } else { None };
        // Reaching one more point is worth any distance. But where there are too few picks to reach all, that would
        // scatter them over the smallest components of a graph.
        let lightest = demand.weights.iter().copied().filter(|&it| it > 0.0).fold(f64::INFINITY, f64::min);
        let is_hopeless = network.as_ref().is_some_and(|it| it.components > picks);
        let penalty =
            if is_hopeless { 1.0 } else { (demand.weights.iter().sum::<f64>() / lightest).min(1e12) };
        Self {
            source,
            context,
            network,
            estimator: None,
            perfect_match: source.perfect_match(),
            penalty,
            longest: OnceLock::new(),
        }
    }

    /// Quicker distances among some of the points, which are right to about a thousandth, if the input has such.
    pub fn estimated(&self, demand: &Demand) -> Option<Self> {
        let points = self.source.dense_points().filter(|_| !Index::uses_tree(self.source))?;
        let positions = positions_of(&demand.rows, points.len());
        let estimator = Estimator::new(points, |row| positions[row] != ABSENT);
        Some(Self { estimator: Some(Arc::new(estimator)), ..self.clone() })
    }

    /// From one row to another that would stand for it. This does not follow paths.
    pub fn between(&self, row: u32, pick: u32) -> f64 {
        if row == pick {
            0.0
        } else {
            self.perfect_match - self.source.similarity(row as usize, pick as usize)
        }
    }

    /// Finds the `count` nearest picks of each point.
    pub fn cover(&self, demand: &Demand, picks: Vec<u32>, count: usize, monitor: &Monitor) -> Result<Cover> {
        let nearest = self.nearest(&demand.rows, &picks, count, monitor)?;
        let unreached = if nearest.rows().any(<[_]>::is_empty) { self.unreached() } else { f64::INFINITY };
        let mut cover = Cover { picks, nearest, depth: count, unreached, total: 0.0 };
        cover.total = parallel_sum(demand.len(), |point| demand.weights[point] * cover.cost(point));
        Ok(cover)
    }

    /// For each row, the `count` nearest targets by their positions. A target is its own nearest, and other ties go to
    /// the lower row. For a graph, the rows are all nodes.
    pub fn nearest(
        &self,
        rows: &[u32],
        targets: &[u32],
        count: usize,
        monitor: &Monitor,
    ) -> Result<Ragged<Entry>> {
        if let Some(network) = &self.network {
            return network.nearest(targets, count, monitor);
        }
        self.search(
            rows,
            targets,
            count,
            &|at| Nearest::new(rows[at] as usize, count),
            |it| it.found,
            monitor,
        )
    }

    /// For each row, the targets that are nearer than its limit. Where those are more than about `most`, it has the
    /// nearest of them.
    pub fn within(
        &self,
        rows: &[u32],
        targets: &[u32],
        limits: &[f64],
        most: usize,
        monitor: &Monitor,
    ) -> Result<Ragged<Entry>> {
        if let Some(network) = &self.network {
            return network.within(targets, limits, most, monitor);
        }
        let query = |at: usize| Closest {
            point: rows[at] as usize,
            floor: self.perfect_match - limits[at],
            most,
            found: Vec::with_capacity(32),
        };
        self.search(rows, targets, most + 1, &query, Closest::into_neighbors, monitor)
    }

    fn search<C: Collector>(
        &self,
        rows: &[u32],
        targets: &[u32],
        most: usize,
        query: &(dyn Fn(usize) -> C + Sync),
        neighbors: fn(C) -> Vec<Neighbor>,
        monitor: &Monitor,
    ) -> Result<Ragged<Entry>> {
        let positions = positions_of(targets, self.source.len());
        let entries = |collector: C| {
            let own = Some(Entry { index: positions[collector.point()], cost: 0.0 });
            let entry = |it: Neighbor| Entry {
                index: positions[it.point as usize],
                cost: self.perfect_match - it.similarity,
            };
            let others = neighbors(collector).into_iter().map(entry);
            own.filter(|it| it.index != ABSENT).into_iter().chain(others).take(most)
        };
        monitor.count(rows.len())?;
        if let Some(estimator) = self.estimator.as_ref().filter(|_| targets.len() <= MOST_TO_ESTIMATE) {
            let estimates = estimator.among(targets);
            return Ragged::in_pieces(rows.len(), Index::BATCH / 2, &|span, lists| {
                let mut collectors: Vec<C> = span.clone().map(query).collect();
                estimates.run(&mut collectors);
                collectors.into_iter().for_each(|collector| lists.push(entries(collector)));
                monitor.advance(span.len())
            });
        }
        let groups = targets_where(positions.len(), |row| positions[row] != ABSENT);
        let (index, mut lists) = (Index::exact(self.source, groups, self.context), Ragged::new());
        let finish = |collector: C| entries(collector).collect::<Box<[_]>>();
        for first in (0..rows.len()).step_by(AT_A_TIME) {
            let count = AT_A_TIME.min(rows.len() - first);
            let found =
                monitor.counting_on(|it| index.collect(count, &|at| query(first + at), &finish, it))?;
            found.into_iter().for_each(|list| lists.push(list));
        }
        Ok(lists)
    }

    /// What a point pays for having no pick in reach, which only matrices and graphs allow.
    fn unreached(&self) -> f64 {
        let longest_in_row = |row: usize| {
            let mut longest = 0f64;
            self.source.for_each_in_row(row, |_, s| longest = longest.max(self.perfect_match - s));
            longest
        };
        let longest = *self.longest.get_or_init(|| match &self.network {
            Some(network) => network.radius,
            None => parallel_map(self.source.len(), longest_in_row).into_iter().fold(0.0, f64::max),
        });
        2.0 * self.penalty * if longest > 0.0 { longest } else { 1.0 }
    }
}

/// Collects the points above a floor, and raises the floor whenever they become too many.
struct Closest {
    point: usize,
    floor: f64,
    most: usize,
    found: Vec<Neighbor>,
}

impl Closest {
    /// Ties go to the lower row, so the answer does not depend on the order of the offers.
    fn trim(&mut self) {
        if self.found.len() > self.most {
            let order = |a: &Neighbor, b: &Neighbor| {
                b.similarity.total_cmp(&a.similarity).then(a.point.cmp(&b.point))
            };
            self.floor = self.found.select_nth_unstable_by(self.most, order).1.similarity;
            self.found.truncate(self.most);
        }
    }

    /// In order of row.
    fn into_neighbors(mut self) -> Vec<Neighbor> {
        self.trim();
        self.found.sort_unstable_by_key(|it| it.point);
        self.found
    }
}

impl Collector for Closest {
    fn point(&self) -> usize {
        self.point
    }

    #[inline(always)]
    fn floor(&self, _: Option<u32>) -> f64 {
        self.floor
    }

    #[inline(always)]
    fn offer(&mut self, point: u32, _: u32, similarity: f64) {
        self.found.push(Neighbor { point, similarity });
        if self.found.len() == 2 * self.most {
            self.trim();
        }
    }

    fn request(&self) -> Request {
        Request::default()
    }
}
