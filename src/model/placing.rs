//! Which exemplars claim a new point. Many points go through an index, which gives the very same answers.

use super::file::{Exemplars, Space};
use super::{Prediction, Status};
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::neighbors::{Collector, Index, Request, targets_where};
use crate::params::{SearchMode, in_pieces, with_threads};
use crate::progress::Monitor;
use crate::similarity::{Points, Source};
use crate::support::Ragged;

/// An index costs about as much to build as comparing this many points with every exemplar.
const WORTH_AN_INDEX: usize = 64;
/// New points are searched for this many at a time, or as many as there are exemplars.
const BATCH: usize = 16_384;

impl Exemplars {
    /// `similarity` takes a new point and an exemplar's position, and costs about `cost` operations.
    pub(super) fn place_all(
        &self,
        count: usize,
        cost: usize,
        similarity: impl Fn(usize, usize) -> f64 + Sync,
    ) -> Result<Vec<Prediction>> {
        in_pieces(0..count, self.rows.len() * cost, |i| {
            Ok(self.place(&(0..self.rows.len()).map(|k| (k, similarity(i, k))).collect::<Vec<_>>()))
        })
    }

    /// Also returns the lowest recall of any search that was approximate.
    pub(super) fn place_points(
        &self,
        space: &Space,
        new: &Points,
        context: &ExecutionContext,
    ) -> Result<(Vec<Prediction>, Option<f64>)> {
        let known = self.rows.len();
        if new.len() < WORTH_AN_INDEX && space.sparse.is_none() {
            let new: Vec<_> = new.rows().collect();
            let similarity = |i: usize, k: usize| space.metric.similarity(&new[i], &space.coordinates[k]);
            return Ok((self.place_all(new.len(), space.features(), similarity)?, None));
        }
        let is_approximate = context.resources.search == SearchMode::Approximate && space.sparse.is_none();
        with_threads(context.resources.threads, || {
            // No one batch might be worth opening a GPU for.
            if new.len() > BATCH && !is_approximate {
                Index::expect(new, known, context);
            }
            let (size, mut placed, mut recalls) =
                (BATCH.max(known), Vec::with_capacity(new.len()), Vec::new());
            for first in (0..new.len()).step_by(size) {
                let source = Source::Points(space.followed_by(new, first..new.len().min(first + size))?);
                let index = Index::as_in_run(
                    &source,
                    targets_where(source.len(), |row| row < known),
                    is_approximate,
                    context,
                )?;
                placed.extend(self.place_the_rest(&index, source.len() - known)?);
                recalls.extend(index.recall);
            }
            Ok((placed, recalls.into_iter().reduce(f64::min)))
        })
    }

    /// Places the `count` points that follow the exemplars in the source of an index.
    fn place_the_rest(&self, index: &Index, count: usize) -> Result<Vec<Prediction>> {
        let known = self.rows.len();
        let margin = self.least_margins.iter().copied().fold(0.0, f64::max);
        let run = |count: usize, query: &(dyn Fn(usize) -> Claimants + Sync)| {
            let finish = |Claimants { mut found, .. }| {
                found.sort_unstable_by_key(|&(k, _)| k);
                Some(self.place(&found))
            };
            Ok(index.collect(count, query, &finish, &Monitor::default())?.into_iter().flatten())
        };
        let claimants =
            |i: usize, margin, floor| Claimants { point: known + i, margin, floor, found: Vec::new() };
        // A point that its nearest exemplar reaches can have no rival but one that is about as near.
        let mut placed: Vec<Prediction> =
            run(count, &|i| claimants(i, Some(margin), f64::NEG_INFINITY))?.collect();
        let is_settled = |it: &Prediction| it.exemplar.is_some_and(|k| self.reaches(k, it.similarity));
        let left: Vec<usize> = (0..count).filter(|&i| !is_settled(&placed[i])).collect();
        let lowest = self.least_similarities.iter().flatten().copied().fold(f64::INFINITY, f64::min);
        let query =
            |at: usize| claimants(left[at], None, lowest.min(below(placed[left[at]].similarity, margin)));
        left.iter().zip(run(left.len(), &query)?).for_each(|(&i, it)| placed[i] = it);
        Ok(placed)
    }

    fn reaches(&self, k: usize, similarity: f64) -> bool {
        self.least_similarities[k].is_some_and(|least| similarity >= least)
    }

    /// Places one point by the positions, ascending, and the similarities of all exemplars that could matter.
    pub(super) fn place(&self, similarities: &[(usize, f64)]) -> Prediction {
        let (exemplar, similarity) = most_similar(similarities.iter().copied());
        let cluster = exemplar.map(|k| self.clusters[k]);
        let reaching = similarities.iter().copied().filter(|&(k, s)| self.reaches(k, s));
        let mut is_reached = false;
        let (rival, rivals_similarity) = most_similar(reaching.filter(|&(k, _)| {
            let is_own = Some(self.clusters[k]) == cluster;
            is_reached |= is_own;
            !is_own
        }));
        let is_close = exemplar.is_some_and(|k| similarity - rivals_similarity <= self.least_margins[k]);
        let rival = rival.filter(|_| is_close || !is_reached).map(|k| self.clusters[k]);
        let status = match rival {
            Some(_) => Status::Ambiguous,
            None if is_reached => Status::Assigned,
            None => Status::Outlier,
        };
        Prediction { cluster, exemplar, status, similarity, rival }
    }
}

/// The first of the most similar exemplars that are permitted.
fn most_similar(exemplars: impl Iterator<Item = (usize, f64)>) -> (Option<usize>, f64) {
    exemplars.fold((None, f64::NEG_INFINITY), |best, (k, s)| if s > best.1 { (Some(k), s) } else { best })
}

impl Space {
    /// The exemplars and then some new points, in the form that the exemplars have.
    fn followed_by(&self, new: &Points, rows: std::ops::Range<usize>) -> Result<Points> {
        let Some(sparse) = &self.sparse else {
            let mut coordinates = self.coordinates.concat();
            rows.for_each(|row| coordinates.extend(&*new.point(row)));
            return Points::of_coordinates(coordinates, self.features(), self.metric);
        };
        let known = sparse.columns.iter().zip(&self.coordinates);
        let mut entries: Ragged<_> =
            known.map(|(columns, values)| columns.iter().copied().zip(values.iter().copied())).collect();
        rows.for_each(|row| entries.push(new.entries(row).iter().copied()));
        Points::of_entries(entries, self.features(), self.metric)
    }
}

/// Similarities of points are never positive, so the factor allows for rounding.
fn below(similarity: f64, margin: f64) -> f64 {
    (similarity - margin) * (1.0 + 1e-12)
}

/// Collects the exemplars down to a floor. If there is a `margin`, the floor rises to that far below the most similar one.
#[derive(Clone)]
struct Claimants {
    point: usize,
    margin: Option<f64>,
    floor: f64,
    found: Vec<(usize, f64)>,
}

impl Collector for Claimants {
    fn point(&self) -> usize {
        self.point
    }

    fn floor(&self, _: Option<u32>) -> f64 {
        self.floor
    }

    fn offer(&mut self, other: u32, _: u32, similarity: f64) {
        self.floor = self.margin.map_or(self.floor, |margin| self.floor.max(below(similarity, margin)));
        self.found.push((other as usize, similarity));
    }

    fn for_lower_bounds(&self) -> Option<Self> {
        self.margin.map(|_| self.clone())
    }

    fn request(&self) -> Request {
        Request { count: self.margin.map(|_| 1), margin: self.margin.unwrap_or(0.0), group: None }
    }
}
