//! What a result can explain.

use super::Clustering;
use crate::decision::{Link, Partition};
use crate::error::Result;
use crate::fit::Run;
use crate::insight::{self, Cluster, Insights, Surroundings, View};
use crate::params::{Algorithm, with_threads};
use crate::similarity::{Input, Points};

impl Clustering {
    /// Computes the margins, outliers, representatives, histograms and weak links.
    pub fn insights(&self) -> Result<Insights> {
        with_threads(self.threads, || {
            Insights::new(
                self.view(),
                self.surroundings(&self.partition)?.as_ref(),
                self.settings().min_shared,
            )
        })
    }

    /// Computes margins like those of [`insights`](Self::insights), but over all other points and not just exemplars.
    /// With many features this compares every pair, unless the neighbours were [approximate](Self::recall).
    pub fn neighbor_margins(&self) -> Result<Vec<Option<f64>>> {
        with_threads(self.threads, || insight::neighbor_margins(self.view()))
    }

    /// Computes how surely each point belongs to its cluster, from 0 to 1. A point on a boundary has about a half,
    /// and one that is alone has 0.
    pub fn memberships(&self) -> Result<Vec<f64>> {
        let source = &self.input.source;
        with_threads(self.threads, || {
            Ok(insight::memberships(
                source,
                &Surroundings::new(self.run.neighbors(&self.input)?, &self.partition),
            ))
        })
    }

    /// Computes a place in the plane for each point, such that neighbours stay together. Only nearness has a meaning,
    /// unless the points have two features, which are then their places.
    pub fn map(&self) -> Result<Vec<[f64; 2]>> {
        match self.input.source.points().and_then(Points::plane) {
            Some(places) => Ok(places),
            None => with_threads(self.threads, || Ok(insight::map(self.run.neighbors(&self.input)?))),
        }
    }

    /// The clusters of a layer, as [`insights`](Self::insights) would give them with these outliers.
    pub(crate) fn portraits(&self, labels: Vec<usize>, outliers: &[bool]) -> Result<Vec<Cluster>> {
        let mut sizes = vec![0; labels.iter().max().map_or(0, |last| last + 1)];
        labels.iter().for_each(|&label| sizes[label] += 1);
        let partition = &Partition { labels, sizes };
        with_threads(self.threads, || {
            Ok(insight::portraits(
                View { partition, ..self.view() },
                self.surroundings(partition)?.as_ref(),
                outliers,
            ))
        })
    }

    /// Only a result with a hierarchy reads its densities and outliers from the neighbours.
    fn surroundings<'a>(&'a self, partition: &'a Partition) -> Result<Option<Surroundings<'a>>> {
        let neighbors = self.run.hierarchy.as_ref().map(|_| self.run.neighbors(&self.input));
        Ok(neighbors.transpose()?.map(|neighbors| Surroundings::new(neighbors, partition)))
    }

    pub(crate) fn view(&self) -> View<'_> {
        view_of(&self.input, &self.run, self.links(), &self.partition)
    }
}

pub(crate) fn view_of<'a>(
    input: &'a Input,
    run: &'a Run,
    links: &'a [Link],
    partition: &'a Partition,
) -> View<'a> {
    View {
        source: &input.source,
        decision: &run.decision,
        links,
        partition,
        is_approximate: run.recall.is_some(),
        is_classic: run.settings.algorithm == Algorithm::Ap,
        is_within: run.settings.within.is_some(),
        bottlenecks: run.bottlenecks.as_deref(),
        feature_names: input.feature_names.as_deref(),
    }
}
