//! A result with all its insights, as the one JSON object of `--json`. `docs/cli.md` lists the keys.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::Clustering;
use super::saved::Names;
use crate::automatic::Layer;
use crate::decision::Link;
use crate::fit::Run;
use crate::insight::{Cluster, Insights, Scores, WeakLink, confidence};
use crate::similarity::Input;

/// What goes into the JSON beside the clustering.
pub struct Details<'a> {
    /// The clustering's insights.
    pub insights: &'a Insights,
    /// Its margins by nearest neighbour.
    pub neighbor_margins: &'a [Option<f64>],
    /// Its memberships.
    pub memberships: &'a [f64],
    /// Each cluster's keywords, if the points have texts.
    pub keywords: Option<&'a [Vec<String>]>,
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
    #[serde(flatten)]
    names: Names<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    keywords: Option<&'a [Vec<String>]>,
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
    let &Details { insights, neighbor_margins, memberships, keywords, scores } = details;
    let document = Document {
        converged: clustering.converged(),
        iterations: clustering.iterations(),
        run: &clustering.run,
        warnings: clustering.warnings().iter().map(ToString::to_string).collect(),
        ids: Ids(&clustering.input),
        labels: clustering.labels(),
        names: Names::of(clustering),
        keywords,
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
