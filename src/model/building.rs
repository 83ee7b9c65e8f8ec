//! From a result to its model.

use super::file::{Contents, Exemplars, FORMAT, Nodes, Space, Sparsity};
use super::thresholds::allowances;
use super::{Model, ModelKind};
use crate::automatic::low_dimensionality;
use crate::decision::{Decision, Partition};
use crate::error::{Error, Result};
use crate::insight::View;
use crate::result::Clustering;
use crate::similarity::{Input, Points, Source};
use crate::support::Ragged;

/// With more features nobody reads the coordinates in a file, and a quarter of the size matters more.
const LEGIBLE_FEATURES: usize = 32;

impl Clustering {
    /// Builds a [`Model`] that assigns new points to the current clusters, including any edits.
    ///
    /// # Errors
    ///
    /// Fails if the system cannot provide the threads or the memory for the work.
    pub fn model(&self) -> Result<Model> {
        match self.settings().link_threshold.filter(|_| self.settings().within.is_some()) {
            Some(threshold) => Ok(self.model_within(threshold)),
            None => self.with_view(|view| self.model_by(&self.input, view)),
        }
    }

    /// A new item belongs to a group if it matches any member, so every row counts as an exemplar.
    fn model_within(&self, threshold: f64) -> Model {
        let (input, n) = (&self.input, self.input.len());
        let exemplars = Exemplars {
            rows: (0..n).collect(),
            names: input.names.as_deref().map(<[String]>::to_vec),
            clusters: self.labels().to_vec(),
            least_similarities: vec![Some(threshold); n],
            // Any second group that matches is a rival, since the new item would join the two.
            least_margins: vec![(input.source.perfect_match() - threshold).max(0.0); n],
        };
        let alone = self.cluster_sizes().iter().filter(|&&size| size == 1).count();
        let (kind, space) = kind_and_space(input, &exemplars.rows);
        self.model_of(kind, alone as f64 / n as f64, exemplars, space, None)
    }

    /// `known` has all the exemplars and any of the other points, and `view` is the result among those.
    fn model_by(&self, known: &Input, view: View) -> Result<Model> {
        let (input, rows, source) = (&self.input, self.exemplars(), &*known.source);
        let outliers = self.insights_in(view.context)?.outliers;
        let allowances = allowances(view, self.is_high_dimensional(view)?)?;
        let (kind, space) = kind_and_space(known, &view.decision.exemplars);
        let reaching = rows.iter().zip(&allowances);
        let exemplars = Exemplars {
            rows: rows.to_vec(),
            names: input.names.as_ref().map(|names| rows.iter().map(|&k| names[k].clone()).collect()),
            clusters: rows.iter().map(|&k| self.labels()[k]).collect(),
            least_similarities: reaching.map(|(&k, it)| (!outliers[k]).then_some(it.similarity)).collect(),
            least_margins: allowances.iter().map(|allowance| allowance.margin).collect(),
        };
        let outlier_share = outliers.iter().filter(|&&outlier| outlier).count() as f64 / input.len() as f64;
        let has_nodes = matches!(source, Source::Graph(_))
            && (self.run.hierarchy.is_some() || self.settings().shared_neighbors);
        let nodes = has_nodes.then(|| Nodes {
            names: input.names.as_deref().map(<[String]>::to_vec),
            exemplars: self.exemplar_of().map(|home| Some(rows.binary_search(&home?).ok()? as u32)).collect(),
        });
        Ok(self.model_of(kind, outlier_share, exemplars, space, nodes))
    }

    /// Whether the points vary in many directions.
    fn is_high_dimensional(&self, View { source, context, .. }: View) -> Result<bool> {
        if matches!(source, Source::Graph(_))
            || source.points().is_some_and(|it| it.features() <= Points::MOST_FOR_A_TREE)
        {
            return Ok(false);
        }
        let neighbors = self.run.neighbors(&self.input, context)?;
        Ok(neighbors.has_distances && low_dimensionality(neighbors.dimension) < 0.5)
    }

    fn model_of(
        &self,
        kind: ModelKind,
        outlier_share: f64,
        exemplars: Exemplars,
        space: Option<Space>,
        nodes: Option<Nodes>,
    ) -> Model {
        let named = self.cluster_names().into_iter().enumerate();
        let cluster_names = named.filter_map(|(cluster, name)| Some((cluster, name?.to_owned()))).collect();
        let format = FORMAT.to_owned();
        let contents =
            Contents { format, version: 0, kind, outlier_share, exemplars, space, nodes, cluster_names };
        Model::of(Contents { version: contents.least_version(), ..contents })
    }
}

fn kind_and_space(input: &Input, exemplars: &[usize]) -> (ModelKind, Option<Space>) {
    match &*input.source {
        Source::Points(points) => {
            let names = input.feature_names.as_deref().map(<[String]>::to_vec);
            (ModelKind::Points, Some(space(points, exemplars, names)))
        }
        source if source.is_from_distances() => (ModelKind::Distances, None),
        _ => (ModelKind::Similarities, None),
    }
}

/// A model of points, for the result of their neighbour graph.
///
/// `points` are these ascending `rows`: all the exemplars, and a sample from which to learn how far they reach.
pub fn model_of_points(clustering: &Clustering, rows: &[usize], points: &Input) -> Result<Model> {
    clustering.with_view(|whole| model_of_sample(clustering, whole, rows, points))
}

fn model_of_sample(clustering: &Clustering, whole: View, rows: &[usize], points: &Input) -> Result<Model> {
    let place = |row: usize| rows.binary_search(&row).ok();
    let exemplars: Option<Vec<usize>> = clustering.exemplars().iter().map(|&row| place(row)).collect();
    let are_rows = rows.len() == points.len()
        && rows.is_sorted_by(|a, b| a < b)
        && rows.last().is_some_and(|&last| last < clustering.input.len());
    let Some(exemplars) = exemplars.filter(|_| are_rows) else {
        return Err(Error::Input("a model needs the point of each exemplar".into()));
    };
    let home = |&row: &usize| Some(place(whole.decision.homes[row]? as usize)? as u32);
    let homes = rows.iter().map(home).collect();
    let decision =
        Decision { exemplars, homes, connections: Ragged::new(), joins: Vec::new(), cuts: Vec::new() };
    let labels = rows.iter().map(|&row| whole.partition.labels[row]).collect();
    let partition = Partition { labels, sizes: whole.partition.sizes.clone() };
    let view = View {
        source: &points.source,
        decision: &decision,
        partition: &partition,
        links: &[],
        bottlenecks: None,
        ..whole
    };
    clustering.model_by(points, view)
}

/// The points in these rows, as a file holds them.
fn space(points: &Points, rows: &[usize], feature_names: Option<Vec<String>>) -> Space {
    let values = |&k: &usize| match points.sparse() {
        Some(sparse) => sparse.rows[k].iter().map(|&(_, x)| x).collect(),
        None => points.point(k).into_owned(),
    };
    let sparse = points.sparse().map(|sparse| Sparsity {
        features: sparse.features as u32,
        columns: rows.iter().map(|&k| sparse.rows[k].iter().map(|&(feature, _)| feature).collect()).collect(),
    });
    let features = points.features();
    let given = points.singles().filter(|_| features > LEGIBLE_FEATURES);
    let singles = given.map(|all| Space::pack(rows.iter().flat_map(|&k| &all[k * features..][..features])));
    Space {
        singles,
        metric: points.metric,
        feature_names,
        standardization: points.standardization.clone(),
        coordinates: rows.iter().map(values).collect(),
        sparse,
        encodings: points.encodings.as_deref().map(<[_]>::to_vec),
    }
}
