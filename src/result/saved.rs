//! Saving a result, and resuming from it without passing messages again.

use std::collections::HashSet;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Clustering;
use crate::decision::Numbering;
use crate::error::{Error, Result};
use crate::fit::{JSON_VERSION, Run, Settings};
use crate::params::{Params, Resources};
use crate::progress::Monitor;
use crate::similarity::Input;

const BAD_NUMBERS: &str = "the result is damaged: its ids, labels and cluster numbers do not agree";

impl Clustering {
    /// Writes the result as JSON. [`SavedClustering`] and `eap-gpu cluster --resume` can read it, in this
    /// release and every later one.
    ///
    /// The JSON holds the labels and everything that they are derived from, such as the exemplars, the
    /// connections and the hierarchy. It holds neither the input nor the insights.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Document<'a> {
            #[serde(flatten)]
            run: &'a Run,
            #[serde(skip_serializing_if = "Option::is_none")]
            ids: Option<&'a [String]>,
            labels: &'a [usize],
            #[serde(flatten)]
            names: Names<'a>,
        }
        let ids = self.input.names.as_deref();
        let document = Document { run: &self.run, ids, labels: self.labels(), names: Names::of(self) };
        serde_json::to_string(&document).expect("plain structs with text keys always serialise")
    }
}

/// The keys of a result that has named clusters.
#[derive(Serialize)]
pub(super) struct Names<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    cluster_names: Option<Vec<Option<&'a str>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conflicts: Option<Vec<usize>>,
}

impl<'a> Names<'a> {
    pub fn of(clustering: &'a Clustering) -> Self {
        Self {
            cluster_names: Some(clustering.cluster_names()).filter(|names| names.iter().any(Option::is_some)),
            conflicts: (!clustering.run.known.is_empty()).then(|| clustering.conflicts()),
        }
    }
}

/// What every version starts with.
#[derive(Deserialize)]
struct Header {
    version: u32,
    /// A model has a version too, and is told from a result by lacking these.
    #[serde(rename = "parameters")]
    _parameters: serde::de::IgnoredAny,
}

/// What a later result is matched with.
#[derive(Debug, Clone, Deserialize)]
struct Labelling {
    ids: Option<Vec<String>>,
    #[serde(default)]
    labels: Vec<usize>,
    #[serde(default)]
    cluster_names: Vec<Option<String>>,
}

/// A result that was saved by [`Clustering::to_json`] or by `eap-gpu cluster --json`.
///
/// Give its original input to [`resume`](Self::resume) to get the full [`Clustering`] back without fitting
/// again. You can also pass it to [`Clustering::set_previous`], so that a new result keeps its cluster
/// numbers. To assign new points without the original input, save a [`Model`](crate::Model) instead.
///
/// ```
/// use eap_gpu::ndarray::array;
/// use eap_gpu::{Input, Metric, Params, SavedClustering};
///
/// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let json = Params::ap().preference(-10.0).check()?.fit(&input)?.to_json();
///
/// let saved = SavedClustering::from_json(&json)?;
/// assert_eq!(saved.settings().metric, Some(Metric::SqEuclidean));
/// assert_eq!(saved.resume(&input)?.labels(), [0, 0, 0, 1, 1, 1]);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SavedClustering {
    run: Run,
    labelling: Labelling,
    threads: Option<usize>,
}

impl SavedClustering {
    /// Reads a saved result.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Format`] if the text is not a saved result, is damaged, or needs a newer release.
    pub fn from_json(json: &str) -> Result<Self> {
        let json = json.trim_start_matches('\u{feff}');
        match parse::<Header>(json)?.version {
            JSON_VERSION => Ok(Self { run: parse(json)?, labelling: parse(json)?, threads: None }),
            version => {
                Err(Error::Format(format!("the result has version {version}, which needs a newer eap-gpu")))
            }
        }
    }

    /// The parameter values that were used. They include the metric and the scaling that the input must have.
    pub fn settings(&self) -> &Settings {
        &self.run.settings
    }

    /// Limits the CPU threads of the resumed result, as [`Params::threads`] does for a fit.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Rebuilds the result from the input that it was fitted on.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Format`] if the input differs in its data, metric, scaling or sample weights, or if
    /// the saved result is inconsistent. Returns [`Error::Parameter`] if the number of
    /// [`threads`](Self::threads) is out of range.
    pub fn resume(&self, input: &Input) -> Result<Clustering> {
        let (Self { run, threads, .. }, refuse) =
            (self, |problem: &str| Err(Error::Format(problem.to_owned())));
        let resources = Resources { threads: *threads, backend: run.later_backend(), ..Resources::default() };
        Params { resources: resources.clone(), ..Params::eap() }.check()?;
        if run.decision.homes.len() == input.len() && run.weights_fingerprint != input.weights_fingerprint() {
            return refuse("the result was fitted with other sample weights");
        }
        if run.decision.homes.len() != input.len() || !input.source.has_fingerprint(run.fingerprint) {
            return refuse("the result was fitted on other data, or with another kind, metric or scaling");
        }
        let is_whole = run.decision.is_consistent(input.len())
            && run.hierarchy.as_ref().is_none_or(|hierarchy| hierarchy.is_consistent(&run.decision))
            && run.forest.iter().flatten().flatten().all(|&row| row < input.len())
            && run.known.iter().all(|&(row, _)| row < input.len());
        if !is_whole || run.settings.min_shared == 0 {
            return refuse(
                "the result is damaged: its exemplars, connections, links and layers do not agree",
            );
        }
        // Each input gets neighbours of its own, which a clone of the run would share.
        let run = Run { neighbors: Default::default(), ..run.clone() };
        let mut clustering = Clustering::new(input.clone(), run, &resources, &Monitor::default())?;
        if let Some(numbering) = clustering.run.numbering.take() {
            if !numbering.is_consistent(clustering.cluster_count(), input.len()) {
                return refuse(BAD_NUMBERS);
            }
            clustering.use_numbering(numbering);
        }
        Ok(clustering)
    }

    pub(super) fn ids(&self) -> Option<&[String]> {
        self.labelling.ids.as_deref()
    }

    /// Each row's cluster, and the clusters' numbers with the names that they were shown under.
    pub(super) fn labels_and_numbering(&self) -> Result<(&[usize], Numbering)> {
        let Labelling { ids, labels, cluster_names } = &self.labelling;
        let used: HashSet<usize> = labels.iter().copied().collect();
        let names =
            cluster_names.iter().enumerate().filter_map(|(number, name)| Some((number, name.clone()?)));
        let numbering = self.run.numbering.clone().unwrap_or_else(|| Numbering::in_order(used.len()));
        let numbering = Numbering { names: names.collect(), ..numbering };
        let is_whole = !labels.is_empty()
            && ids.as_ref().is_none_or(|ids| ids.len() == labels.len())
            && numbering.is_consistent(used.len(), labels.len())
            && numbering.numbers.iter().all(|number| used.contains(number));
        if is_whole { Ok((labels, numbering)) } else { Err(Error::Format(BAD_NUMBERS.to_owned())) }
    }
}

fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|error| Error::Format(format!("this is not a whole result: {error}")))
}
