//! Where a cluster divides in two. `src/report/page/script/edits.js` follows the same rule.

use std::cmp::Reverse;

use super::Clustering;
use crate::decision::{Link, Pair};
use crate::similarity::Source;
use crate::support::{Forest, parallel_map_of};

/// A smaller part than this share of the cluster is taken off only if no larger one can be.
const SIZEABLE: f64 = 0.1;
/// A second exemplar is the best of this many members, as judged by this many.
const CANDIDATES: usize = 96;
const JUDGES: usize = 256;

/// One of the two parts of a cluster.
pub(crate) struct Division {
    /// Ascending.
    pub rows: Vec<usize>,
    /// The one among them that must become an exemplar, if the cluster has no other to give them.
    pub new_exemplar: Option<usize>,
}

pub(crate) struct Divider<'a> {
    clustering: &'a Clustering,
    /// A spanning forest of the exemplars, the closest pair first.
    pub edges: Vec<Pair>,
}

impl<'a> Divider<'a> {
    pub fn new(clustering: &'a Clustering) -> Self {
        let edges = match (&clustering.run.hierarchy, &clustering.run.forest) {
            (Some(hierarchy), _) => hierarchy.merges.clone(),
            (None, Some(forest)) => forest.clone(),
            (None, None) => {
                let mut links: Vec<&Link> =
                    clustering.links().iter().filter(|link| link.shared > 0).collect();
                links.sort_by_key(|link| Reverse(link.shared));
                let all = links.iter().map(|link| &link.exemplars).chain(&clustering.run.absorbing_joins);
                let mut forest = Forest::new(clustering.input.len());
                all.copied().filter(|&[a, b]| forest.unite(a, b)).collect()
            }
        };
        Self { clustering, edges }
    }

    /// Takes the rows of a cluster, ascending. Copies of one point cannot be divided.
    pub fn divide(&self, rows: &[usize]) -> Option<Division> {
        let Clustering { input, run, .. } = self.clustering;
        let homes: Vec<usize> =
            rows.iter().map(|&row| Some(run.decision.homes[row]? as usize)).collect::<Option<_>>()?;
        if rows.iter().all(|&row| are_copies(&input.source, row, homes[0])) {
            None
        } else if homes.iter().all(|&home| home == homes[0]) {
            with_second_exemplar(&input.source, rows, homes[0])
        } else {
            Some(Division { rows: self.along_an_edge(rows, &homes), new_exemplar: None })
        }
    }

    /// Takes out the last edge that joins two sizeable parts of the cluster.
    fn along_an_edge(&self, rows: &[usize], homes: &[usize]) -> Vec<usize> {
        let n = self.clustering.input.len();
        // Parts that the forest leaves apart, as after a merge, come together last.
        let edges =
            || self.edges.iter().copied().chain(homes.iter().map(|&home| [homes[0], home])).enumerate();
        let (mut forest, mut sizes) = (Forest::new(n), vec![0; n]);
        homes.iter().for_each(|&home| sizes[home] += 1);
        let (enough, mut spanning, mut best) =
            ((SIZEABLE * rows.len() as f64).ceil() as usize, Vec::new(), (0, 0));
        for (index, ends) in edges() {
            let [a, b] = ends.map(|end| forest.root(end));
            if forest.unite(a, b) {
                best = best.max((sizes[a].min(sizes[b]).min(enough), index));
                sizes[a.min(b)] = sizes[a] + sizes[b];
                spanning.push((index, ends));
            }
        }
        let mut parts = Forest::new(n);
        spanning.into_iter().filter(|edge| edge.0 != best.1).for_each(|(_, [a, b])| _ = parts.unite(a, b));
        let first = parts.root(homes[0]);
        rows.iter().zip(homes).filter(|it| parts.root(*it.1) != first).map(|it| *it.0).collect()
    }
}

fn are_copies(source: &Source, a: usize, b: usize) -> bool {
    a == b || source.points().is_some_and(|points| points.compare(a, b).is_eq())
}

/// Adds the exemplar that raises the members' similarities most.
fn with_second_exemplar(source: &Source, rows: &[usize], first: usize) -> Option<Division> {
    let others: Vec<usize> = rows.iter().copied().filter(|&row| !are_copies(source, row, first)).collect();
    let spread = |count: usize| others.iter().copied().step_by(others.len().div_ceil(count).max(1));
    let gain = |row: usize, second: usize| {
        // A forbidden pair would make this NaN, which `max` passes over.
        (source.similarity(row, second) - source.similarity(row, first)).max(0.0)
    };
    let total =
        |&second: &usize| spread(JUDGES).filter(|&row| row != second).map(|row| gain(row, second)).sum();
    let candidates: Vec<usize> = spread(CANDIDATES).collect();
    let totals: Vec<f64> = parallel_map_of(&candidates, total);
    let (_, second) = totals.into_iter().zip(candidates).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let rows = others.iter().copied().filter(|&row| row == second || gain(row, second) > 0.0).collect();
    Some(Division { rows, new_exemplar: Some(second) })
}
