//! Pruning and cutting links, and absorbing small clusters. None of these needs new messages.

use std::sync::Arc;

use super::Clustering;
use crate::decision::{Link, Numbering, pair};
use crate::error::{Error, Result};
use crate::gpu::ExecutionContext;
use crate::insight;
use crate::neighbors::KnnGraph;
use crate::params::{Params, with_threads};
use crate::progress::Monitor;

impl Clustering {
    /// Changes [`Params::min_shared`] without fitting again. Links that share fewer than this many points are
    /// *pruned*, so that they no longer hold a cluster together, and pruned links that share enough are
    /// restored.
    ///
    /// At given levels, clusters below the [minimum size](Params::min_cluster_size) are then merged into
    /// others again. See [`LinkState`](crate::LinkState) for an example.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Parameter`] if `points` is 0, or if the result comes from [`Params::within`].
    pub fn set_min_shared(&mut self, points: usize) -> Result<()> {
        Params { within: self.settings().within, ..Params::eap() }.min_shared(points).check()?;
        self.run.settings.min_shared = points;
        self.reclustering(|it| it.absorb_small_clusters(&it.context(), &Monitor::default()))
    }

    /// Calls [`set_min_shared`](Self::set_min_shared) with the value that [`Params::min_shared_auto`] would
    /// choose.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Parameter`] if the result comes from [`Params::within`].
    pub fn set_min_shared_auto(&mut self) -> Result<()> {
        self.set_min_shared(self.min_shared_from_histogram()?)
    }

    pub(super) fn min_shared_from_histogram(&self) -> Result<usize> {
        // A fresh fit reads the histogram before it absorbs anything, and so without these joins.
        let is_from_messages = |link: &&Link| link.shared > 0 || !self.run.is_absorbing(link.exemplars);
        let links: Vec<_> = self.links.iter().filter(is_from_messages).copied().collect();
        Ok(insight::min_shared_for(
            &self.with_view(|view| insight::ies_histogram(insight::View { links: &links, ..view }))?,
        ))
    }

    /// Cuts the link between the exemplars in rows `a` and `b`. No later [pruning](Self::set_min_shared)
    /// restores it.
    ///
    /// Their cluster splits if nothing else holds it together, and the smaller part then gets a new number.
    /// See [`WeakLink`](crate::WeakLink) for an example.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if the two rows are not among the [`links`](Self::links).
    pub fn cut_link(&mut self, a: usize, b: usize) -> Result<()> {
        let cut = pair(a, b);
        if self.links.binary_search_by_key(&cut, |link| link.exemplars).is_err() {
            return Err(Error::Input(format!(
                "rows {a} and {b} are not two linked exemplars, so there is no link to cut"
            )));
        }
        let cuts = &mut self.run.decision.cuts;
        if let Err(position) = cuts.binary_search(&cut) {
            cuts.insert(position, cut);
        }
        let (before, numbering) = (self.labels().to_vec(), self.numbering());
        self.relink();
        self.take_numbers(&before, Numbering { is_edited: true, ..numbering });
        Ok(())
    }

    /// Brings the clusters in line with the pruning threshold and the minimum size. Cuts come after both.
    pub(super) fn absorb_small_clusters(
        &mut self,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<()> {
        let Some(min_size) = self.run.settings.absorbs_below() else {
            self.relink();
            return Ok(());
        };
        let (input, mut run) = (&self.input, self.run.clone());
        with_threads(self.resources.threads, || {
            let graph = match run.knn_graph.take() {
                Some(graph) => graph,
                None => {
                    let neighbors = run.settings.neighbors.unwrap_or(KnnGraph::DEFAULT_NEIGHBORS);
                    Arc::new(KnnGraph::new(&input.source, neighbors, context, monitor)?)
                }
            };
            run.note_neighbors(&graph);
            monitor.begin("absorbing small clusters")?;
            let mut decision = run.decision.clone();
            decision.joins.retain(|&join| !run.is_absorbing(join));
            decision.promote_isolated_points();
            let holding = self.links.iter().filter(|link| {
                link.shared >= run.settings.min_shared
                    || decision.joins.binary_search(&link.exemplars).is_ok()
            });
            run.absorbing_joins =
                decision.absorbing_joins(holding, min_size, (input, &graph), context, monitor)?;
            decision.joins.extend(&run.absorbing_joins);
            decision.joins.sort_unstable();
            run.decision = decision;
            Ok(())
        })?;
        *self = Self::new(input.clone(), run, &context.resources, monitor)?;
        Ok(())
    }

    fn relink(&mut self) {
        for link in &mut self.links {
            *link = self.run.decision.link(link.exemplars, link.shared, self.run.settings.min_shared);
        }
        self.partition = self.run.decision.clusters(&self.links);
    }
}
