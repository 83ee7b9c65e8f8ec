//! Placing new nodes by their edges to those of the graph that was clustered.

use std::collections::{BTreeMap, HashMap};

use super::file::{Exemplars, Nodes};
use super::{Model, ModelKind, Prediction, Predictions, Status};
use crate::error::{Error, Result};
use crate::similarity::checked;
use crate::support::Ragged;

/// Another cluster with this share of the winner's weight has about as good a claim.
const CLOSE: f64 = 0.75;

impl Model {
    /// Assigns `count` new nodes to the clusters, from their edges to the rows that were clustered.
    ///
    /// Each edge is `(new node, clustered row, value)`, with the new nodes numbered from 0. The value is a
    /// similarity or a distance, according to the model's [`kind`](Self::kind).
    ///
    /// If a graph was clustered in automatic mode or by shared neighbours, the edges vote. A node then joins
    /// the cluster to which its edges have the highest total similarity, or to which it has the most edges if
    /// not all its similarities are positive. Any other model uses only the edges to its exemplars, as
    /// [`predict`](Self::predict) does.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if this is a model of points, if an edge names a new node from `count`
    /// upwards, or if a value is one that [`Input::edges`](crate::Input::edges) would refuse. A model that
    /// votes also refuses a row that does not exist, where other models ignore it.
    pub fn predict_edges(
        &self,
        count: usize,
        edges: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Predictions> {
        if self.kind() == ModelKind::Points {
            return Err(Error::Input("only a model of a graph or a matrix takes edges".into()));
        }
        let (exemplars, nodes) = (&self.0.exemplars, self.0.nodes.as_ref());
        let sign = if self.kind() == ModelKind::Distances { -1.0 } else { 1.0 };
        let known = nodes.map_or(usize::MAX, |nodes| nodes.exemplars.len());
        let check = |(index, (new, row, weight)): (usize, (usize, usize, f64))| match checked(sign * weight) {
            Some(weight) if new < count && row < known => Ok((new, (row, weight))),
            Some(_) => Err(Error::Input(format!(
                "edge {index} joins new node {new} to row {row}, and one of them does not exist"
            ))),
            None => Err(Error::Input(format!(
                "edge {index} has weight {weight:e}; it must be a finite number or {}",
                sign * f64::NEG_INFINITY
            ))),
        };
        let edges: Vec<_> = edges.into_iter().enumerate().map(check).collect::<Result<_>>()?;
        let edges = Ragged::group(count, edges.iter().copied().filter(|it| it.1.1.is_finite()));
        let place = |edges: &[(usize, f64)]| {
            // An edge that is listed from both ends counts once.
            let mut edges = edges.to_vec();
            edges.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
            edges.dedup_by_key(|edge| edge.0);
            let to_exemplar =
                |&(row, weight): &(usize, f64)| Some((exemplars.rows.binary_search(&row).ok()?, weight));
            match nodes {
                Some(nodes) => vote(exemplars, nodes, &edges),
                None => exemplars.place(&edges.iter().filter_map(to_exemplar).collect::<Vec<_>>()),
            }
        };
        Ok(self.with_advice(edges.rows().map(place).collect()))
    }
}

/// What a new node's edges to one cluster come to.
struct Claim {
    cluster: usize,
    weight: f64,
    /// The heaviest, and the exemplar of the node that it leads to.
    best: (f64, usize),
}

fn vote(exemplars: &Exemplars, nodes: &Nodes, edges: &[(usize, f64)]) -> Prediction {
    // Similarities that are not weights, such as negated distances, count one each.
    let (are_weights, mut claims) = (edges.iter().all(|edge| edge.1 > 0.0), BTreeMap::new());
    for (k, similarity) in edges.iter().filter_map(|&(row, it)| Some((nodes.exemplars[row]? as usize, it))) {
        let cluster = exemplars.clusters[k];
        let claim = claims.entry(cluster).or_insert(Claim { cluster, weight: 0.0, best: (similarity, k) });
        claim.weight += if are_weights { similarity } else { 1.0 };
        claim.best = if similarity > claim.best.0 { (similarity, k) } else { claim.best };
    }
    let mut claims: Vec<Claim> = claims.into_values().collect();
    claims.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(b.best.0.total_cmp(&a.best.0)));
    let Some(Claim { cluster, weight, best: (similarity, k) }) = claims.first() else {
        return exemplars.place(&[]);
    };
    let is_outlier = exemplars.least_similarities[*k].is_none();
    let rival =
        claims.get(1).filter(|next| !is_outlier && next.weight >= CLOSE * weight).map(|next| next.cluster);
    let status = match rival {
        _ if is_outlier => Status::Outlier,
        Some(_) => Status::Ambiguous,
        None => Status::Assigned,
    };
    Prediction { cluster: Some(*cluster), exemplar: Some(*k), status, similarity: *similarity, rival }
}

/// The row of each node that a model knows, by its name or else by that row as text.
pub fn known_nodes(Model(contents, _): &Model) -> HashMap<String, usize> {
    let (names, rows) = match &contents.nodes {
        Some(nodes) => (&nodes.names, (0..nodes.exemplars.len()).collect()),
        None => (&contents.exemplars.names, contents.exemplars.rows.clone()),
    };
    let name =
        |at: usize, row: usize| names.as_ref().map_or_else(|| row.to_string(), |names| names[at].clone());
    rows.into_iter().enumerate().map(|(at, row)| (name(at, row), row)).collect()
}
