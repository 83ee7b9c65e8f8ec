//! Reading and choosing the layers of a result, which needs no new messages.

use super::Clustering;
use crate::automatic::{Hierarchy, Layer};
use crate::error::{Error, Result};
use crate::fit::{CutRequest, DEFAULT_MIN_SHARED};
use crate::params::{Params, Resources, with_threads};
use crate::progress::Monitor;
use crate::warning::Warning;

impl Clustering {
    /// The layers of automatic mode's hierarchy, from the finest to the coarsest. The list is empty in other
    /// modes. See [`Layer`] for an example.
    pub fn layers(&self) -> Vec<Layer> {
        let Some(hierarchy) = &self.run.hierarchy else { return Vec::new() };
        hierarchy.cut_levels.iter().map(|&level| hierarchy.layer(level, &self.run.decision)).collect()
    }

    /// The index of the layer that has the current clusters.
    ///
    /// It is `None` if there are no [`layers`](Self::layers), if the number of clusters falls between two
    /// layers, or if pruning or an edit has changed a cluster.
    pub fn layer(&self) -> Option<usize> {
        let (hierarchy, decision) = (self.run.hierarchy.as_ref()?, &self.run.decision);
        let merges = hierarchy.most_clusters(decision).checked_sub(self.cluster_count())?;
        let index = hierarchy.cut_levels.iter().position(|level| level.merges == merges)?;
        (hierarchy.layer(hierarchy.cut_levels[index], decision).labels == self.labels_in_order())
            .then_some(index)
    }

    /// Takes one of the [`layers`](Self::layers) as the clusters. This undoes any earlier pruning and edits.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Parameter`] if there is no such layer, as is always the case outside automatic mode.
    pub fn set_layer(&mut self, layer: usize) -> Result<()> {
        self.recut(CutRequest::Layer(layer))
    }

    /// Cuts automatic mode's hierarchy into this many clusters. This undoes any earlier pruning and edits. If
    /// the number cannot be reached, the [`warnings`](Self::warnings) say so.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Parameter`] if `count` is 0, or if the result has no hierarchy.
    pub fn set_clusters(&mut self, count: usize) -> Result<()> {
        Params::eap().clusters(count).check()?;
        self.recut(CutRequest::Clusters(count))
    }

    fn recut(&mut self, request: CutRequest) -> Result<()> {
        self.reclustering(|clustering| clustering.cut_hierarchy(request))?;
        self.run.numbering.iter_mut().for_each(|it| (it.is_edited, it.merged) = (false, Vec::new()));
        Ok(())
    }

    pub(super) fn cut_hierarchy(&mut self, request: CutRequest) -> Result<()> {
        if self.run.hierarchy.is_none() {
            let problem = if self.settings().automatic {
                "needs a hierarchy, which this result was saved without; cluster the data again"
            } else {
                "needs the hierarchy of automatic mode, but this result comes from AP or from given levels"
            };
            return Err(Error::parameter(
                if matches!(request, CutRequest::Layer(_)) { "layer" } else { "clusters" },
                problem,
            ));
        }
        let (resources, mut run) =
            (Resources { threads: self.resources.threads, ..Resources::default() }, self.run.clone());
        (run.settings.min_shared, run.numbering) = (DEFAULT_MIN_SHARED, None);
        with_threads(self.resources.threads, || {
            run.cut_hierarchy(request, self.input.weights.as_deref(), &resources, &Monitor::default())
        })?;
        *self = Self::new(self.input.clone(), run, &resources, &Monitor::default())?;
        Ok(())
    }

    /// Points to the best layer that divides a giant cluster, if the giant was not asked for and may have parts.
    pub(super) fn finer_layer(&self, is_giant: impl Fn(usize) -> bool) -> Option<Warning> {
        let is_unasked = |hierarchy: &&Hierarchy| hierarchy.has_doubt && self.settings().layer.is_none();
        let hierarchy = self.run.hierarchy.as_ref().filter(is_unasked)?;
        let mut finer: Vec<usize> = (0..hierarchy.default_layer).rev().collect();
        finer.sort_by(|&a, &b| {
            hierarchy.cut_levels[b].stability.total_cmp(&hierarchy.cut_levels[a].stability)
        });
        finer.into_iter().find_map(|index| {
            let layer = hierarchy.layer(hierarchy.cut_levels[index], &self.run.decision);
            let mut sizes = vec![0; layer.clusters];
            layer.labels.iter().for_each(|&label| sizes[label] += 1);
            let warning = Warning::FinerLayer { layer: index, clusters: layer.clusters };
            (!sizes.into_iter().any(&is_giant)).then_some(warning)
        })
    }
}

/// The number of clusters and the stability of each layer, which takes far less time than its labels.
pub fn layer_outlines(Clustering { run, .. }: &Clustering) -> Vec<(usize, f64)> {
    let Some(hierarchy) = &run.hierarchy else { return Vec::new() };
    let most = hierarchy.most_clusters(&run.decision);
    hierarchy.cut_levels.iter().map(|level| (most - level.merges, level.stability)).collect()
}
