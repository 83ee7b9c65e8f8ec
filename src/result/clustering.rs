//! Fitting, and the result that it gives.

use std::ops::ControlFlow;

use crate::automatic::tiny_groups;
use crate::decision::{Link, Partition, has_giant};
use crate::engine::{Iteration, Stop};
use crate::error::Result;
use crate::fit::{self, Run, Settings};
use crate::gpu::ExecutionContext;
use crate::params::{Algorithm, Backend, CheckedParams, MinShared, Resources, Storage, with_threads};
use crate::progress::{Monitor, Progress, monitored};
use crate::similarity::Input;
use crate::warning::Warning;

/// "Nearly every point" in the warnings about poor parameters, which are not given for a handful of points.
const NEARLY_ALL: f64 = 0.9;
const HANDFUL: usize = 10;

impl CheckedParams {
    /// Clusters the input.
    pub fn fit(&self, input: &Input) -> Result<Clustering> {
        self.fit_with_progress(input, |_| ControlFlow::Continue(()))
    }

    /// Clusters the input, and calls `on_progress` often, from any thread but never from two at once.
    /// If it breaks, the run ends with [`Error::Cancelled`](crate::Error::Cancelled).
    pub fn fit_with_progress(
        &self,
        input: &Input,
        on_progress: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Clustering> {
        self.fit_in(&ExecutionContext::new(&self.0.resources), input, on_progress)
    }

    pub(crate) fn fit_in(
        &self,
        context: &ExecutionContext,
        input: &Input,
        on_progress: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Clustering> {
        let params = &self.0;
        monitored(on_progress, |monitor| {
            let run = with_threads(params.resources.threads, || {
                params.resources.check_room_to_start(input.len())?;
                fit::run(input, params, context, monitor)
            })?;
            let mut clustering = Clustering::new(input.clone(), run, &params.resources, monitor)?;
            let reads_histogram = params.min_shared == Some(MinShared::FromHistogram);
            if reads_histogram {
                clustering.run.settings.min_shared = clustering.min_shared_from_histogram()?;
            }
            if reads_histogram || clustering.settings().absorbs_below().is_some() {
                clustering.absorb_small_clusters(context, monitor)?;
            }
            clustering.run.note_later_searches(context);
            Ok(clustering)
        })
    }
}

/// Clusters, with the exemplars and connections that explain them. Points are named by their rows, from 0.
///
/// It shares its [`Input`], so another layer can be taken, links pruned or cut, and insights drawn, without passing messages again.
#[derive(Debug, Clone)]
pub struct Clustering {
    pub(crate) input: Input,
    pub(crate) run: Run,
    /// What later work on it may use.
    pub(crate) resources: Resources,
    pub(super) links: Vec<Link>,
    pub(super) partition: Partition,
}

impl Clustering {
    /// Its clusters count from 0, whatever numbering the run has.
    pub(crate) fn new(input: Input, run: Run, resources: &Resources, monitor: &Monitor) -> Result<Self> {
        let links = with_threads(resources.threads, || {
            run.decision.links(run.settings.min_shared, resources, monitor)
        })?;
        let partition = run.decision.clusters(&links);
        Ok(Self { input, run, resources: resources.clone(), links, partition })
    }

    /// Each point's cluster. Clusters count from 0 in the order of their first exemplars, isolated points last.
    ///
    /// After an edit, or with a [previous result](Self::set_previous), clusters keep the numbers that they had. Some
    /// numbers may then be unused, and lists that are indexed by label have an empty entry for each of those.
    pub fn labels(&self) -> &[usize] {
        &self.partition.labels
    }

    /// The labels that the same clusters would have in a fresh result.
    pub(super) fn labels_in_order(&self) -> Vec<usize> {
        self.run.decision.clusters(&self.links).labels
    }

    /// The number of clusters.
    pub fn cluster_count(&self) -> usize {
        self.partition.sizes.iter().filter(|&&size| size > 0).count()
    }

    pub(crate) fn cluster_sizes(&self) -> &[usize] {
        &self.partition.sizes
    }

    /// The rows of the local exemplars, ascending.
    pub fn exemplars(&self) -> &[usize] {
        &self.run.decision.exemplars
    }

    /// For each point, the exemplar whose cluster it is in: itself, or its most similar connected one
    /// (in automatic mode, within its cluster of the finest layer).
    /// An isolated point has none.
    pub fn exemplar_of(&self) -> impl ExactSizeIterator<Item = Option<usize>> {
        self.run.decision.homes.iter().map(|home| home.map(|home| home as usize))
    }

    /// For each point, the exemplars that it connects to, ascending.
    pub fn connections(&self) -> impl ExactSizeIterator<Item = impl ExactSizeIterator<Item = usize>> {
        self.run.decision.connections.rows().map(|row| row.iter().map(|&k| k as usize))
    }

    /// Every pair of exemplars that share a point or are joined, ascending.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// Whether the exemplars stayed the same for the whole convergence window. Automatic mode asks only that they
    /// [settle](Stop::Settled), since its clusters do not depend on the few that keep flipping.
    pub fn converged(&self) -> bool {
        self.stop() == Stop::Converged || self.stop() == Stop::Settled && self.run.settling_suffices
    }

    /// Why message passing ended.
    pub fn stop(&self) -> Stop {
        self.run.history.stop
    }

    /// The number of iterations. It is 0 where the outcome is known without messages: where all similarities are
    /// equal, and with [`within`](crate::Params::within).
    pub fn iterations(&self) -> usize {
        self.trace().len()
    }

    /// The state after each iteration.
    pub fn trace(&self) -> &[Iteration] {
        &self.run.history.trace
    }

    /// The parameter values that were used.
    pub fn settings(&self) -> &Settings {
        &self.run.settings
    }

    /// The engine that passed the messages, which is never [`Backend::Auto`].
    pub fn backend(&self) -> Backend {
        self.run.backend
    }

    /// How a GPU held the messages, if one passed them. It is never [`Storage::Auto`].
    pub fn storage(&self) -> Option<Storage> {
        self.run.storage
    }

    /// The name of the GPU, if one passed the messages or took part in a search.
    pub fn adapter(&self) -> Option<&str> {
        self.run.adapter.as_deref()
    }

    /// If the neighbours were [approximate](crate::SearchMode), the share of the true ones that a sample of points got.
    pub fn recall(&self) -> Option<f64> {
        self.run.recall
    }

    /// For AP, what it maximises: each point's similarity to its exemplar, and each exemplar's preference.
    pub fn net_similarity(&self) -> Option<f64> {
        self.run.net_similarity
    }

    /// What a user should know about this result.
    pub fn warnings(&self) -> Vec<Warning> {
        let (sizes, n) = (&self.partition.sizes, self.labels().len());
        let is_nearly_all = |points: usize| n >= HANDFUL && points as f64 >= NEARLY_ALL * n as f64;
        let settings = self.settings();
        let largest = sizes.iter().copied().max().unwrap_or(0);
        // AP's clusters cannot chain, so an unequal pair of them is no sign of a fault.
        let is_dominant = settings.algorithm == Algorithm::Eap
            && n >= HANDFUL
            && has_giant(sizes.iter().map(|&it| it as f64));
        let has_eager_exemplars = settings.shared_neighbors
            && settings.preference.is_some_and(|preference| preference > 0.0)
            && n >= HANDFUL
            && 2 * self.exemplars().len() > n;
        let about_clusters = match settings.clusters {
            Some(_) if self.run.numbering.as_ref().is_some_and(|it| it.is_edited) => None,
            Some(wanted) => (wanted != self.cluster_count()).then(|| {
                let weights = self.input.weights.as_deref();
                let tiny = if settings.automatic {
                    tiny_groups(&self.labels_in_order(), weights, wanted)
                } else {
                    0
                };
                Warning::ClustersNotReached { wanted, found: self.cluster_count(), tiny }
            }),
            None if settings.within.is_some() => is_nearly_all(largest).then_some(Warning::WithinTooWide),
            None if self.run.warnings.contains(&Warning::PreferenceTooHigh) => None,
            None if has_eager_exemplars => Some(Warning::MostlyExemplars),
            None if settings.automatic => {
                is_nearly_all(largest).then(|| self.finer_layer(is_nearly_all)).flatten()
            }
            None if is_nearly_all(largest) => Some(Warning::GiantCluster),
            None if is_dominant => Some(Warning::DominantCluster { share: largest as f64 / n as f64 }),
            None => {
                is_nearly_all(sizes.iter().filter(|&&size| size == 1).count()).then_some(Warning::MostlyAlone)
            }
        };
        self.run.warnings.iter().filter(|&it| *it != Warning::NoGpu).cloned().chain(about_clusters).collect()
    }
}

/// Marks the result of a graph whose neighbours were found approximately.
pub fn with_recall(mut clustering: Clustering, recall: f64) -> Clustering {
    clustering.run.recall = Some(recall);
    clustering
}

/// What was clustered.
pub fn input_of(clustering: &Clustering) -> &Input {
    &clustering.input
}
