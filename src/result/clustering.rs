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
    ///
    /// A run that does not converge still gives a result, so look at its [`warnings`](Clustering::warnings).
    ///
    /// # Errors
    ///
    /// - [`Error::Parameter`](crate::Error::Parameter) if a parameter does not suit this input, such as a
    ///   layer that does not exist.
    /// - [`Error::Input`](crate::Error::Input) if the input has sample weights that this mode cannot use.
    /// - [`Error::NoExemplar`](crate::Error::NoExemplar) if no point is an exemplar when the messages stop.
    /// - [`Error::Memory`](crate::Error::Memory) or [`Error::Threads`](crate::Error::Threads) if the run
    ///   cannot get the memory or the threads that it needs.
    /// - [`Error::Gpu`](crate::Error::Gpu) if the backend is [`Backend::Gpu`], and the GPU is missing or
    ///   fails.
    pub fn fit(&self, input: &Input) -> Result<Clustering> {
        self.fit_with_progress(input, |_| ControlFlow::Continue(()))
    }

    /// Like [`fit`](Self::fit), but calls `on_progress` often. The calls can come from any thread, but never
    /// from two at once. See [`Progress`] for an example.
    ///
    /// # Errors
    ///
    /// Fails as [`fit`](Self::fit) does, and with [`Error::Cancelled`](crate::Error::Cancelled) if the
    /// callback returns [`ControlFlow::Break`].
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

/// The result of a fit: the clusters, with the exemplars and links that explain them.
///
/// A point is identified by its row in the input, counted from 0, and a cluster by its *label*, which is its
/// number. A result keeps a shared handle to its [`Input`], so you can inspect and change it without fitting
/// again.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let mut clustering = Params::ap().preference(-10.0).check()?.fit(&input)?;
///
/// assert!(clustering.converged());
/// assert_eq!(clustering.labels(), [0, 0, 0, 1, 1, 1]);
/// assert_eq!(clustering.exemplars(), [1, 4]);
///
/// clustering.merge_clusters(0, 1)?;
/// assert_eq!(clustering.cluster_count(), 1);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
///
/// | To do this | Call |
/// |---|---|
/// | Read the clusters | [`labels`](Self::labels), [`exemplars`](Self::exemplars) |
/// | Check the run | [`warnings`](Self::warnings), [`converged`](Self::converged) |
/// | Describe the clusters | [`insights`](Self::insights), [`report`](Self::report) |
/// | Get finer or coarser clusters | [`layers`](Self::layers), [`set_clusters`](Self::set_clusters) |
/// | Edit clusters | [`split_cluster`](Self::split_cluster), [`merge_clusters`](Self::merge_clusters) |
/// | Edit links | [`set_min_shared`](Self::set_min_shared), [`cut_link`](Self::cut_link) |
/// | Use what you already know | [`set_known`](Self::set_known), [`set_previous`](Self::set_previous) |
/// | Keep the result | [`to_json`](Self::to_json), [`model`](Self::model) |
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

    /// The cluster of each point.
    ///
    /// Clusters are numbered from 0 in the order of their first exemplars. An *isolated* point, which
    /// connects to no exemplar, is a cluster by itself, and such clusters come last.
    ///
    /// After an edit, or with a [previous result](Self::set_previous), clusters keep the numbers that they
    /// had. Some numbers may then be unused, and lists that are indexed by label have an empty entry for each
    /// of those.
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

    /// The rows of the exemplars, in ascending order. An exemplar is a point that stands for the points
    /// around it. Under EAP a cluster can have many.
    pub fn exemplars(&self) -> &[usize] {
        &self.run.decision.exemplars
    }

    /// For each point, the row of the exemplar that decides its cluster, or `None` if the point is isolated.
    ///
    /// That is the point itself if it is an exemplar, and otherwise the most similar exemplar that it
    /// connects to. In automatic mode it always lies in the point's own cluster of the finest layer.
    pub fn exemplar_of(&self) -> impl ExactSizeIterator<Item = Option<usize>> {
        self.run.decision.homes.iter().map(|home| home.map(|home| home as usize))
    }

    /// For each point, the rows of the exemplars that it connects to, in ascending order. A point with
    /// several connections lies between those exemplars.
    pub fn connections(&self) -> impl ExactSizeIterator<Item = impl ExactSizeIterator<Item = usize>> {
        self.run.decision.connections.rows().map(|row| row.iter().map(|&k| k as usize))
    }

    /// A [`Link`] for every pair of exemplars that share a point or have been joined, in ascending order of
    /// their rows. The list includes the links that are pruned or cut.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// Whether the exemplars stayed the same for [`convergence_iter`](crate::Params::convergence_iter)
    /// iterations.
    ///
    /// In automatic mode a run that has [settled](Stop::Settled) also counts as converged, since its clusters
    /// do not depend on the few exemplars that keep changing.
    pub fn converged(&self) -> bool {
        self.stop() == Stop::Converged || self.stop() == Stop::Settled && self.run.settling_suffices
    }

    /// Why message passing ended.
    pub fn stop(&self) -> Stop {
        self.run.history.stop
    }

    /// The number of iterations that ran.
    ///
    /// It is 0 if the outcome is known without passing messages, as it is with
    /// [`within`](crate::Params::within) or when all similarities are equal. That can also happen in
    /// automatic mode, when the rows form a few tight groups.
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

    /// How the GPU stored the messages, or `None` if no GPU passed them. It is never [`Storage::Auto`].
    pub fn storage(&self) -> Option<Storage> {
        self.run.storage
    }

    /// The name of the GPU, if one passed the messages or took part in a search.
    pub fn adapter(&self) -> Option<&str> {
        self.run.adapter.as_deref()
    }

    /// The share of the true nearest neighbours that an [approximate search](crate::SearchMode) found,
    /// measured on a sample of the points. It is `None` if no search was approximate.
    pub fn recall(&self) -> Option<f64> {
        self.run.recall
    }

    /// The objective that AP maximises, or `None` for EAP. It is the sum of the exemplars' preferences and of
    /// every other point's similarity to its exemplar.
    pub fn net_similarity(&self) -> Option<f64> {
        self.run.net_similarity
    }

    /// Any reasons to doubt this result, such as a run that did not converge or a cluster that holds nearly
    /// every point.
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
