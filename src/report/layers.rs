//! The layers as the page takes them.

use serde::Serialize;

use super::portraits::Portraits;
use crate::error::Result;
use crate::insight::{Scores, scores_where_known};
use crate::result::{Clustering, layer_outlines};

#[derive(Serialize)]
pub(super) struct Layers {
    /// The rows that are alone in some layer. Every other point goes with its exemplar.
    isolated: Vec<usize>,
    /// The finest first. The result is among them even if it is no layer, or there are none.
    steps: Vec<Step>,
    written: usize,
}

#[derive(Serialize)]
struct Step {
    /// What `--layer` calls it.
    layer: Option<usize>,
    stability: Option<f64>,
    scores: Option<Scores>,
    /// Of each exemplar, and then of each isolated point.
    labels: Vec<usize>,
    /// The row of the exemplar that has taken in each isolated point, if any has.
    takers: Vec<Option<u32>>,
    /// The number that a new cluster would get.
    next: usize,
    /// Those from a previous result.
    names: Vec<(usize, String)>,
    #[serde(skip)]
    clusters: usize,
}

impl Layers {
    /// Adds the clusters of the other layers to `portraits`.
    pub fn new(
        clustering: &Clustering,
        (truth, scores): (Option<&[String]>, Option<Scores>),
        portraits: &mut Portraits,
    ) -> Result<Self> {
        let decision = &clustering.run.decision;
        let merges = clustering.run.hierarchy.iter().flat_map(|hierarchy| &hierarchy.merges);
        let mut isolated: Vec<usize> =
            merges.map(|merge| merge[0]).filter(|&row| !decision.is_exemplar(row)).collect();
        isolated.extend((0..decision.homes.len()).filter(|&row| decision.homes[row].is_none()));
        isolated.sort_unstable();
        isolated.dedup();

        let (outlines, taken) = (layer_outlines(clustering), clustering.layer());
        let step = |result: &Clustering, layer: Option<usize>, scores: Option<Scores>| {
            let numbering = result.numbering();
            Step {
                layer,
                stability: layer.map(|index| outlines[index].1),
                scores,
                labels: decision.exemplars.iter().chain(&isolated).map(|&row| result.labels()[row]).collect(),
                takers: isolated.iter().map(|&row| result.run.decision.homes[row]).collect(),
                next: numbering.next,
                names: numbering.names,
                clusters: result.cluster_count(),
            }
        };
        let mut steps = Vec::new();
        for index in (0..outlines.len()).filter(|&index| Some(index) != taken) {
            let mut layer = clustering.clone();
            layer.set_layer(index)?;
            portraits.add(layer.labels().to_vec())?;
            steps.push(step(
                &layer,
                Some(index),
                truth.and_then(|truth| scores_where_known(truth, layer.labels())),
            ));
        }
        let written = steps.partition_point(|step| step.clusters > clustering.cluster_count());
        steps.insert(written, step(clustering, taken, scores));
        Ok(Self { isolated, steps, written })
    }
}
