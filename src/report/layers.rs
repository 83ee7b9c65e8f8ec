//! The layers as the page takes them, each with what it says of its clusters.

use serde::Serialize;

use crate::error::Result;
use crate::insight::{Cluster, DistinctiveFeature, Scores, scores_where_known};
use crate::result::{Clustering, Details};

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
    clusters: Vec<Portrait>,
}

#[derive(Serialize)]
struct Portrait {
    size: usize,
    representatives: Vec<usize>,
    features: Vec<DistinctiveFeature>,
    density: f32,
}

impl Layers {
    pub fn new(clustering: &Clustering, details: &Details, truth: Option<&[String]>) -> Result<Self> {
        let decision = &clustering.run.decision;
        let merges = clustering.run.hierarchy.iter().flat_map(|hierarchy| &hierarchy.merges);
        let mut isolated: Vec<usize> =
            merges.map(|merge| merge[0]).filter(|&row| !decision.is_exemplar(row)).collect();
        isolated.extend((0..decision.homes.len()).filter(|&row| decision.homes[row].is_none()));
        isolated.sort_unstable();
        isolated.dedup();
        let of_units =
            |labels: &[usize]| decision.exemplars.iter().chain(&isolated).map(|&row| labels[row]).collect();
        let portrait = |cluster: Cluster| Portrait {
            size: cluster.size,
            representatives: cluster.representatives,
            features: cluster.distinctive_features,
            density: cluster.relative_density.min(1e38) as f32,
        };

        let (layers, taken) = (clustering.layers(), clustering.layer());
        let own = Step {
            layer: taken,
            stability: taken.map(|index| layers[index].stability),
            scores: details.scores,
            labels: of_units(clustering.labels()),
            clusters: details.insights.clusters.iter().cloned().map(portrait).collect(),
        };
        let mut steps = Vec::new();
        for (index, layer) in layers.into_iter().enumerate().filter(|it| Some(it.0) != taken) {
            steps.push(Step {
                layer: Some(index),
                stability: Some(layer.stability),
                scores: truth.and_then(|truth| scores_where_known(truth, &layer.labels)),
                labels: of_units(&layer.labels),
                clusters: clustering
                    .portraits(layer.labels, &details.insights.outliers)?
                    .into_iter()
                    .map(portrait)
                    .collect(),
            });
        }
        let written = steps.partition_point(|step| step.clusters.len() > own.clusters.len());
        steps.insert(written, own);
        Ok(Self { isolated, steps, written })
    }
}
