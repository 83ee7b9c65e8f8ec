//! The record of a finished run: all that a result needs beside its input.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::Changes;
use crate::automatic::{
    DEFAULT_MIN_CLUSTER_SIZE, DEFAULT_NEIGHBORS, DistinctNeighbors, Hierarchy, impose_with_bottlenecks,
};
use crate::decision::{Decision, Numbering, Pair};
use crate::engine::{History, Levels, Schedule, Stop};
use crate::error::{Error, Result};
use crate::gpu::{ExecutionContext, Provenance};
use crate::neighbors::KnnGraph;
use crate::params::{Algorithm, Backend, MinShared, Params, Resources, Storage};
use crate::progress::Monitor;
use crate::similarity::{Input, Metric, Source};
use crate::warning::Warning;

/// Goes up when an older release could no longer resume from a result.
pub(crate) const JSON_VERSION: u32 = 1;
/// The paper's n_t.
pub(crate) const DEFAULT_MIN_SHARED: usize = 3;

/// The parameter values that a run used, with defaults filled in and quantiles turned into similarities.
///
/// In automatic mode the preference, the link threshold and the separation are on an internal scale, so they
/// cannot be passed back to [`Params`]. To repeat such a result, leave them unset and pass `neighbors`,
/// `min_cluster_size`, `clusters` and `layer`.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let clustering = Params::ap().check()?.fit(&input)?;
///
/// let settings = clustering.settings();
/// assert_eq!(settings.preference, Some(-81.0)); // The median squared distance, negated.
/// assert_eq!(settings.damping, 0.9);
/// assert_eq!(settings.link_threshold, None);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// Whether the run was EAP or AP.
    pub algorithm: Algorithm,
    /// Whether EAP ran in [automatic mode](Params#levels-and-modes).
    pub automatic: bool,
    /// Whether the run used [`Params::shared_neighbors`]. The preference, the link threshold and the
    /// separation are then on the scale of that similarity.
    #[serde(default)]
    pub shared_neighbors: bool,
    /// The limit that was given to [`Params::within`], if any.
    pub within: Option<f64>,
    /// The metric, if the input was points.
    pub metric: Option<Metric>,
    /// Whether the features were standardised.
    pub standardize: bool,
    /// The [preference](Params::preference) before jitter, or `None` if it differs between points.
    pub preference: Option<f64>,
    /// The [link threshold](Params::link_threshold). It is `None` for AP, and where automatic mode passes
    /// plain AP's messages, as it does on very small inputs.
    pub link_threshold: Option<f64>,
    /// The [separation](Params::separation), or `None` if it is off.
    pub separation: Option<f64>,
    /// See [`Params::min_shared`].
    pub min_shared: usize,
    /// The [number of clusters](Params::clusters) that was asked for, if any.
    pub clusters: Option<usize>,
    /// The [layer](Params::layer) that was asked for, if any.
    pub layer: Option<usize>,
    /// The number of [nearest neighbours](Params::neighbors), or `None` if the run used none.
    pub neighbors: Option<usize>,
    /// See [`Params::min_cluster_size`].
    pub min_cluster_size: Option<usize>,
    /// See [`Params::damping`].
    pub damping: f64,
    /// See [`Params::max_iter`].
    pub max_iter: usize,
    /// See [`Params::convergence_iter`].
    pub convergence_iter: usize,
    /// See [`Params::settle`].
    pub settle: bool,
    /// See [`Params::jitter`].
    pub jitter: f64,
    /// See [`Params::seed`].
    pub seed: u64,
}

impl Settings {
    pub(crate) fn new(source: &Source, params: &Params, levels: &Levels, schedule: Schedule) -> Self {
        let finite = |level: f64| level.is_finite().then_some(level);
        Self {
            algorithm: params.algorithm,
            automatic: params.is_automatic(),
            shared_neighbors: params.shared_neighbors,
            within: params.within,
            metric: source.points().map(|points| points.metric),
            standardize: source.points().is_some_and(|points| points.standardization.is_some()),
            preference: levels.uniform_preference(),
            link_threshold: finite(levels.link_threshold),
            separation: finite(levels.separation),
            min_shared: if let Some(MinShared::Count(count)) = params.min_shared {
                count
            } else {
                DEFAULT_MIN_SHARED
            },
            clusters: params.clusters,
            layer: params.layer,
            neighbors: params.neighbors,
            min_cluster_size: params.min_cluster_size,
            damping: schedule.damping,
            max_iter: schedule.rule.max_iter,
            convergence_iter: schedule.rule.window,
            settle: params.settle,
            jitter: schedule.jitter,
            seed: schedule.seed,
        }
    }

    /// The size below which the components of the links are absorbed. Automatic mode has its own way to that end.
    pub(crate) fn absorbs_below(&self) -> Option<usize> {
        self.min_cluster_size.filter(|&size| size > 1 && !self.automatic)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Run {
    /// Of the JSON that holds a run.
    pub version: u32,
    pub backend: Backend,
    pub adapter: Option<String>,
    /// The part that a GPU did of the searches that it shared with the host. That is a race, so it is never saved.
    #[serde(skip)]
    pub gpu_share: Option<f64>,
    pub storage: Option<Storage>,
    /// The oldest results have none.
    pub stages: Option<Stages>,
    /// Of approximate neighbours, on a sample.
    pub recall: Option<f64>,
    /// Of the input.
    pub fingerprint: u32,
    /// Of its sample weights, if it has any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weights_fingerprint: Option<u32>,
    #[serde(rename = "parameters")]
    pub settings: Settings,
    /// Only AP has one.
    pub net_similarity: Option<f64>,
    /// Those that no later pruning can change.
    #[serde(rename = "run_warnings")]
    pub warnings: Vec<Warning>,
    #[serde(flatten)]
    pub history: History,
    #[serde(flatten)]
    pub decision: Decision,
    /// Only automatic mode has one, and results that were saved before it did have none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hierarchy: Option<Hierarchy>,
    /// The links at which a cluster nearly splits, the clearest first.
    #[serde(skip_serializing_if = "Option::is_none", rename = "necks")] // The key in stored results.
    pub bottlenecks: Option<Vec<Pair>>,
    /// Those of the decision's joins that the minimum cluster size made, ascending.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub absorbing_joins: Vec<Pair>,
    /// For a result without a hierarchy, the forest along which clusters are split. It is kept from the first edit that
    /// adds an exemplar, since it could no longer be found from the links.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub forest: Option<Vec<Pair>>,
    /// The clusters' numbers, unless they count from 0 in the order of their first exemplars.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub numbering: Option<Numbering>,
    /// The rows whose class the user has given, ascending.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub known: Vec<(usize, String)>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub changes: Option<Changes>,
    /// What the absorbing joins are chosen by, unless the run was saved in between.
    #[serde(skip)]
    pub knn_graph: Option<Arc<KnnGraph>>,
    /// Whether a run that has settled counts as converged.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub settling_suffices: bool,
    /// Automatic mode leaves them here. Other runs, and those that were saved, find them on first use.
    #[serde(skip)]
    pub neighbors: Arc<OnceLock<DistinctNeighbors>>,
}

/// Where each stage ran.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Stages {
    pub neighbors: Option<Backend>,
    pub messages: Backend,
    pub decision: Backend,
}

/// Where to cut a hierarchy.
#[derive(Clone, Copy)]
pub(crate) enum CutRequest<'a> {
    Default,
    Layer(usize),
    Clusters(usize),
    /// For each merge, whether it is made.
    Merges(&'a [bool]),
}

impl Run {
    pub fn new(
        fingerprint: u32,
        settings: Settings,
        provenance: Provenance,
        history: History,
        decision: Decision,
    ) -> Self {
        let (iterations, flipping) = (history.trace.len(), history.flipping);
        let unconverged = match history.stop {
            Stop::Converged => None,
            Stop::Settled => Some(Warning::Settled { flipping }),
            Stop::IterationCap => Some(Warning::Unconverged { iterations, flipping }),
        };
        let warnings = provenance.warning.into_iter().chain(unconverged).collect();
        Self {
            version: JSON_VERSION,
            backend: provenance.backend,
            adapter: provenance.adapter,
            gpu_share: None,
            storage: provenance.storage,
            recall: provenance.recall,
            stages: Some(Stages {
                neighbors: provenance.neighbors,
                messages: provenance.backend,
                decision: Backend::Cpu,
            }),
            fingerprint,
            weights_fingerprint: None,
            settings,
            net_similarity: None,
            warnings,
            history,
            decision,
            hierarchy: None,
            bottlenecks: None,
            absorbing_joins: Vec::new(),
            forest: None,
            numbering: None,
            known: Vec::new(),
            changes: None,
            knn_graph: None,
            settling_suffices: false,
            neighbors: Arc::default(),
        }
    }

    /// Marks a run on a stand-in, whose decision is already in the right rows, as one of this source.
    pub fn of_source(mut self, source: &Source) -> Self {
        self.settings.metric = source.points().map(|points| points.metric);
        self.settings.standardize = source.points().is_some_and(|points| points.standardization.is_some());
        Self { fingerprint: source.fingerprint(), neighbors: Arc::default(), ..self }
    }

    /// Records that the run rests on this graph, and how its neighbours were found.
    pub fn note_neighbors(&mut self, graph: &Arc<KnnGraph>) {
        let Provenance { neighbors, recall, adapter, warning, .. } = graph.provenance.clone();
        self.stages.iter_mut().for_each(|stages| stages.neighbors = neighbors);
        self.warnings.extend(warning.filter(|warning| !self.warnings.contains(warning)));
        (self.recall, self.adapter) = (recall, self.adapter.take().or(adapter));
        self.settings.neighbors = Some(graph.neighbors);
        self.knn_graph = self.settings.absorbs_below().map(|_| Arc::clone(graph));
    }

    pub fn is_absorbing(&self, join: Pair) -> bool {
        self.absorbing_joins.binary_search(&join).is_ok()
    }

    /// Records what the searches after the one for neighbours have added to the context's record.
    pub fn note_later_searches(&mut self, context: &ExecutionContext) {
        let has_failed = self.warnings.iter().any(|warning| matches!(warning, Warning::GpuFailed { .. }));
        self.warnings.extend(context.warning().filter(|_| !has_failed));
        if let Some((adapter, share)) = context.help() {
            (self.adapter, self.gpu_share) = (Some(adapter), Some(share));
            self.stages.iter_mut().for_each(|stages| stages.neighbors = Some(Backend::Gpu));
        }
    }

    /// The backend for work on a saved run. One that was kept from a GPU stays away from it.
    pub fn later_backend(&self) -> Backend {
        if self.adapter.is_some() { Backend::Auto } else { Backend::Cpu }
    }

    pub fn neighbors(&self, input: &Input, context: &ExecutionContext) -> Result<&DistinctNeighbors> {
        if let Some(known) = self.neighbors.get() {
            return Ok(known);
        }
        let count = self.settings.neighbors.unwrap_or(DEFAULT_NEIGHBORS).clamp(1, u32::MAX as usize);
        let found = DistinctNeighbors::find(
            input,
            (count, self.settings.clusters.filter(|_| self.settings.automatic)),
            context,
            &Monitor::default(),
        )?
        .0;
        Ok(self.neighbors.get_or_init(|| found))
    }

    /// Makes the decision's clusters a cut of the hierarchy, if there is one.
    pub fn cut_hierarchy(
        &mut self,
        request: CutRequest,
        weights: Option<&[f64]>,
        resources: &Resources,
        monitor: &Monitor,
    ) -> Result<()> {
        let Some(hierarchy) = &self.hierarchy else { return Ok(()) };
        // The default size gives way to a number of clusters, which the user did ask for.
        let min_size =
            self.settings.min_cluster_size.filter(|&size| size > DEFAULT_MIN_CLUSTER_SIZE).unwrap_or(0);
        let first = |count: usize| (0..hierarchy.merges.len()).map(|merge| merge < count).collect();
        let (is_made, clusters, layer): (Vec<bool>, _, _) = match request {
            CutRequest::Default => (first(hierarchy.cut_levels[hierarchy.default_layer].merges), None, None),
            CutRequest::Clusters(count) => {
                (hierarchy.merges_for(count, min_size, &self.decision, weights), Some(count), None)
            }
            CutRequest::Merges(is_made) => (is_made.to_vec(), None, None),
            CutRequest::Layer(layer) => {
                let level = hierarchy.cut_levels.get(layer).ok_or_else(|| {
                    let coarsest = hierarchy.cut_levels.len() - 1;
                    Error::parameter(
                        "layer",
                        format!(
                            "must be at most {coarsest}, the coarsest layer of this data, but is {layer}; for another cut, give a number of clusters"
                        ),
                    )
                })?;
                (first(level.merges), None, Some(layer))
            }
        };
        let (mut decision, joined) = hierarchy.after(|merge| is_made[merge], &self.decision);
        let links = decision.links(DEFAULT_MIN_SHARED, resources, monitor)?;
        self.bottlenecks = Some(impose_with_bottlenecks(&mut decision, &joined, &hierarchy.doubts, &links));
        (self.decision, self.settings.clusters, self.settings.layer) = (decision, clusters, layer);
        Ok(())
    }
}
