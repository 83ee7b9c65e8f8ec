//! What a result can explain.

use super::Clustering;
use crate::decision::{Link, Partition};
use crate::error::Result;
use crate::fit::Run;
use crate::gpu::ExecutionContext;
use crate::insight::{self, Cluster, Insights, Surroundings, View};
use crate::params::{Algorithm, Resources, SearchMode, with_threads};
use crate::similarity::{Input, Points};

impl Clustering {
    /// Computes the [`Insights`], which include the outliers, each cluster's typical points and the weak
    /// links.
    ///
    /// # Errors
    ///
    /// Fails if the system cannot provide the threads or the memory for the work.
    pub fn insights(&self) -> Result<Insights> {
        self.with_view(|view| self.insights_in(view.context))
    }

    pub(crate) fn insights_in(&self, context: &ExecutionContext) -> Result<Insights> {
        let view = view_of(&self.input, &self.run, self.links(), &self.partition, context);
        Insights::new(view, self.surroundings(view)?.as_ref(), self.settings().min_shared)
    }

    /// Computes each point's margin over all other points, where [`Insights::margins`] looks only at the
    /// exemplars.
    ///
    /// With many features this compares every pair of points, unless the fit used an
    /// [approximate search](Self::recall).
    ///
    /// # Errors
    ///
    /// Fails if the system cannot provide the threads or the memory for the work.
    pub fn neighbor_margins(&self) -> Result<Vec<Option<f64>>> {
        self.with_view(insight::neighbor_margins)
    }

    /// Computes how surely each point belongs to its cluster, from 0 to 1.
    ///
    /// A point deep in its cluster scores nearly 1, a point on a boundary about a half, and a point that is
    /// alone 0. The values rank the points, and are not probabilities.
    ///
    /// # Errors
    ///
    /// Fails if the system cannot provide the threads or the memory for the work.
    pub fn memberships(&self) -> Result<Vec<f64>> {
        self.with_view(|View { source, context, partition, .. }| {
            Ok(insight::memberships(
                source,
                &Surroundings::new(self.run.neighbors(&self.input, context)?, partition),
            ))
        })
    }

    /// Computes two coordinates for each point, for a plot in which neighbours stay together.
    ///
    /// As with UMAP, only the nearness of points has a meaning, and the axes have none. Points that have just
    /// two numeric features are placed by those features instead.
    ///
    /// # Errors
    ///
    /// Fails if the system cannot provide the threads or the memory for the work.
    pub fn map(&self) -> Result<Vec<[f64; 2]>> {
        match self.input.source.points().and_then(Points::plane) {
            Some(places) => Ok(places),
            None => self.with_view(|view| Ok(insight::map(self.run.neighbors(&self.input, view.context)?))),
        }
    }

    /// The clusters of a layer, as [`insights`](Self::insights) would give them with these outliers.
    pub(crate) fn portraits(&self, labels: Vec<usize>, outliers: &[bool]) -> Result<Vec<Cluster>> {
        let mut sizes = vec![0; labels.iter().max().map_or(0, |last| last + 1)];
        labels.iter().for_each(|&label| sizes[label] += 1);
        let partition = &Partition { labels, sizes };
        self.with_view(|view| {
            let view = View { partition, ..view };
            Ok(insight::portraits(view, self.surroundings(view)?.as_ref(), outliers))
        })
    }

    /// Only a result with a hierarchy reads its densities and outliers from the neighbours.
    fn surroundings<'a>(&'a self, view: View<'a>) -> Result<Option<Surroundings<'a>>> {
        let neighbors = self.run.hierarchy.as_ref().map(|_| self.run.neighbors(&self.input, view.context));
        Ok(neighbors.transpose()?.map(|neighbors| Surroundings::new(neighbors, view.partition)))
    }

    /// Does some work on the result with its threads, and with its GPU if a search is worth opening that again.
    pub(crate) fn with_view<T: Send>(&self, work: impl FnOnce(View) -> Result<T> + Send) -> Result<T> {
        let context = self.context();
        let view = view_of(&self.input, &self.run, self.links(), &self.partition, &context);
        with_threads(self.resources.threads, || work(view))
    }

    /// Where later searches take place. They find the neighbours that the run had.
    pub(super) fn context(&self) -> ExecutionContext {
        let search = if self.run.recall.is_some() { SearchMode::Approximate } else { SearchMode::Exact };
        ExecutionContext::lenient(&Resources { search, ..self.resources.clone() })
    }
}

pub(crate) fn view_of<'a>(
    input: &'a Input,
    run: &'a Run,
    links: &'a [Link],
    partition: &'a Partition,
    context: &'a ExecutionContext,
) -> View<'a> {
    View {
        source: &input.source,
        decision: &run.decision,
        context,
        links,
        partition,
        is_approximate: run.recall.is_some(),
        is_classic: run.settings.algorithm == Algorithm::Ap,
        is_within: run.settings.within.is_some(),
        bottlenecks: run.bottlenecks.as_deref(),
        named_points: input.named_points(),
    }
}
