//! A result as one JSON object, and back again. `docs/cli.md` lists the keys.

use std::io::{self, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize, Serializer};

use super::Clustering;
use crate::automatic::Layer;
use crate::decision::Link;
use crate::error::{Error, Result};
use crate::fit::{JSON_VERSION, Run, Settings};
use crate::insight::{Cluster, Insights, Scores, WeakLink, confidence};
use crate::params::Resources;
use crate::progress::Monitor;
use crate::similarity::Input;

/// What goes into the JSON beside the clustering.
pub struct Details<'a> {
    /// The clustering's insights.
    pub insights: &'a Insights,
    /// Its margins by nearest neighbour.
    pub neighbor_margins: &'a [Option<f64>],
    /// Its memberships.
    pub memberships: &'a [f64],
    /// Its scores, if the truth is known.
    pub scores: Option<Scores>,
}

#[derive(Serialize)]
struct Document<'a> {
    converged: bool,
    iterations: usize,
    #[serde(flatten)]
    run: &'a Run,
    warnings: Vec<String>,
    ids: Ids<'a>,
    labels: &'a [usize],
    layers: Vec<Layer>,
    layer: Option<usize>,
    margins: &'a [Option<f64>],
    #[serde(serialize_with = "as_confidences")]
    confidences: &'a [Option<f64>],
    neighbor_margins: &'a [Option<f64>],
    #[serde(serialize_with = "as_confidences")]
    neighbor_confidences: &'a [Option<f64>],
    memberships: &'a [f64],
    outliers: &'a [bool],
    clusters: &'a [Cluster],
    lec_histogram: Vec<&'a [usize]>,
    ies_histogram: &'a [usize],
    links: &'a [Link],
    weak_links: &'a [WeakLink],
    #[serde(skip_serializing_if = "Option::is_none")]
    scores: Option<Scores>,
}

/// The points' names, or else their rows as text.
struct Ids<'a>(&'a Input);

impl Serialize for Ids<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.0.len()).map(|row| self.0.name(row)))
    }
}

fn as_confidences<S: Serializer>(margins: &[Option<f64>], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(margins.iter().map(|&margin| confidence(margin)))
}

/// Writes everything that is known about a result.
pub fn write_json(mut out: impl Write, clustering: &Clustering, details: &Details) -> io::Result<()> {
    let &Details { insights, neighbor_margins, memberships, scores } = details;
    let document = Document {
        converged: clustering.converged(),
        iterations: clustering.iterations(),
        run: &clustering.run,
        warnings: clustering.warnings().iter().map(ToString::to_string).collect(),
        ids: Ids(&clustering.input),
        labels: clustering.labels(),
        layers: clustering.layers(),
        layer: clustering.layer(),
        margins: &insights.margins,
        confidences: &insights.margins,
        neighbor_margins,
        neighbor_confidences: neighbor_margins,
        memberships,
        outliers: &insights.outliers,
        clusters: &insights.clusters,
        lec_histogram: insights.clusters.iter().map(|cluster| &cluster.lec_histogram[..]).collect(),
        ies_histogram: &insights.ies_histogram,
        links: clustering.links(),
        weak_links: &insights.weak_links,
        scores,
    };
    serde_json::to_writer(&mut out, &document)?;
    writeln!(out)
}

/// The least of that JSON from which [`resume`] can rebuild the result.
pub fn checkpoint(clustering: &Clustering) -> Result<String> {
    serde_json::to_string(&clustering.run).map_err(|error| Error::Format(error.to_string()))
}

fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json).map_err(|error| Error::Format(format!("this is not a whole result: {error}")))
}

/// The settings in a result's JSON, which say how to read its input again.
pub fn saved_settings(json: &str) -> Result<Settings> {
    #[derive(Deserialize)]
    struct Head {
        version: u32,
        parameters: serde_json::Value,
    }
    match parse(json)? {
        Head { version: JSON_VERSION, parameters } => parse(&parameters.to_string()),
        Head { version, .. } => {
            Err(Error::Format(format!("the result has version {version}, which needs a newer eap-gpu")))
        }
    }
}

/// Rebuilds a result from its JSON and the input that it was fitted on, without passing messages.
pub fn resume(input: &Input, json: &str, threads: Option<usize>) -> Result<Clustering> {
    let run: Run = saved_settings(json).and_then(|_| parse(json))?;
    if run.decision.homes.len() != input.len() || !input.source.has_fingerprint(run.fingerprint) {
        return Err(Error::Format(
            "the result was fitted on other data, or with another kind, metric or scaling".to_owned(),
        ));
    }
    if run.weights_fingerprint != input.weights_fingerprint() {
        return Err(Error::Format("the result was fitted with other sample weights".to_owned()));
    }
    let is_whole = run.decision.is_consistent(input.len())
        && run.hierarchy.as_ref().is_none_or(|hierarchy| hierarchy.is_consistent(&run.decision));
    if !is_whole || run.settings.min_shared == 0 {
        return Err(Error::Format(
            "the result is damaged: its exemplars, connections, links and layers do not agree".to_owned(),
        ));
    }
    Clustering::new(input.clone(), run, &Resources { threads, ..Resources::default() }, &Monitor::default())
}
