//! Similarities for some pairs only. Every other pair is forbidden.

use super::matrix::checked;
use crate::error::{Error, Result};
use crate::support::Ragged;

/// Weighted edges by their first node, in order of their second.
#[derive(Debug)]
pub(crate) struct Graph {
    targets: Ragged<u32>,
    weights: Vec<f64>,
    self_loops: Vec<f64>,
    pub ceiling: f64,
    /// Whether the user gave distances.
    pub from_distances: bool,
}

/// What to do with an edge that is given again, the same way round, with another weight.
pub(super) enum Repeats<'a> {
    Refuse,
    /// Keep the most similar, and count the others.
    KeepBest(&'a mut usize),
}

/// One direction of an edge, on its way into a row.
#[derive(Clone, Copy, Default)]
struct Arc {
    target: u32,
    mirrored: bool,
    weight: f64,
}

impl Graph {
    /// Checks a user's edges. One given one way counts both ways, and one given both ways keeps each weight.
    pub(super) fn from_edges(
        nodes: usize,
        edges: impl Iterator<Item = (usize, usize, f64)>,
        from_distances: bool,
        mut repeats: Repeats,
    ) -> Result<Self> {
        let sign = if from_distances { -1.0 } else { 1.0 };
        if nodes == 0 || nodes >= i32::MAX as usize {
            return Err(Error::Input(format!("the graph has {nodes} nodes; it needs between 1 and 2³¹")));
        }
        let check = |(index, (a, b, weight)): (usize, (usize, usize, f64))| match checked(sign * weight) {
            Some(weight) if a.max(b) < nodes => Ok((a as u32, b as u32, weight)),
            Some(_) => Err(format!("edge {index} names node {}, but there are only {nodes} nodes", a.max(b))),
            None => Err(format!(
                "edge {index} has weight {weight:e}; it must be a finite number or {}",
                sign * f64::NEG_INFINITY
            )),
        };
        let edges: Vec<_> = edges.enumerate().map(check).collect::<Result<_, _>>().map_err(Error::Input)?;
        let both_ways = edges.iter().flat_map(|&(a, b, weight)| {
            [(a, b, false), (b, a, true)]
                .map(|(from, target, mirrored)| (from as usize, Arc { target, mirrored, weight }))
        });
        let arcs = Ragged::group(nodes, both_ways);
        drop(edges);

        let mut graph = Self::empty();
        let mut row = Vec::new();
        for (node, arcs) in arcs.rows().enumerate() {
            arcs.clone_into(&mut row);
            row.sort_by(|a, b| {
                (a.target, a.mirrored).cmp(&(b.target, b.mirrored)).then(b.weight.total_cmp(&a.weight))
            });
            let mut conflicts = row
                .windows(2)
                .filter(|it| it[0].target == it[1].target && !it[1].mirrored && it[0].weight != it[1].weight);
            if let Repeats::KeepBest(dropped) = &mut repeats {
                **dropped += conflicts.count();
            } else if let Some(pair) = conflicts.next() {
                return Err(Error::RepeatedEdge { from: node, to: pair[0].target as usize });
            }
            row.dedup_by_key(|arc| arc.target);
            graph.push(row.iter().map(|arc| (arc.target, arc.weight)));
        }
        let graph = graph.finished();
        Ok(Self {
            ceiling: if from_distances { graph.ceiling.max(0.0) } else { graph.ceiling },
            from_distances,
            ..graph
        })
    }

    /// Takes rows as they are. Each lists distinct targets in ascending order.
    pub fn from_rows<Row: IntoIterator<Item = (u32, f64)>>(rows: impl IntoIterator<Item = Row>) -> Self {
        let mut graph = Self::empty();
        rows.into_iter().for_each(|row| graph.push(row));
        graph.finished()
    }

    /// Takes rows that are ascending and have no loops, with a finite weight of at most 0 for each target.
    pub fn below_zero(targets: Ragged<u32>, weights: Vec<f64>) -> Self {
        Self { self_loops: vec![f64::NAN; targets.len()], targets, weights, ..Self::empty() }
    }

    fn empty() -> Self {
        Self {
            targets: Ragged::new(),
            weights: Vec::new(),
            self_loops: Vec::new(),
            ceiling: 0.0,
            from_distances: false,
        }
    }

    fn push(&mut self, row: impl IntoIterator<Item = (u32, f64)>) {
        let node = self.len();
        self.self_loops.push(f64::NAN);
        self.targets.push(row.into_iter().filter_map(|(target, weight)| {
            if target as usize == node {
                self.self_loops[node] = weight;
                return None;
            }
            weight.is_finite().then(|| {
                self.weights.push(weight);
                target
            })
        }));
    }

    fn finished(self) -> Self {
        Self { ceiling: self.weights.iter().copied().reduce(f64::max).unwrap_or(0.0), ..self }
    }

    pub fn len(&self) -> usize {
        self.targets.len()
    }

    /// The number of stored pairs, counting each direction.
    pub fn edges(&self) -> usize {
        self.weights.len()
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    pub fn self_loop(&self, i: usize) -> f64 {
        self.self_loops[i]
    }

    pub fn row(&self, i: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone {
        self.targets[i].iter().zip(&self.weights[self.targets.span(i)]).map(|(&j, &s)| (j as usize, s))
    }

    pub fn similarity(&self, i: usize, j: usize) -> f64 {
        let found = self.targets[i].binary_search(&(j as u32));
        found.map_or(f64::NEG_INFINITY, |position| self.weights[self.targets.span(i).start + position])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_way_edges_are_mirrored_and_two_way_edges_keep_each_weight() {
        let edges = [(0, 1, 0.0), (1, 2, 5.0), (2, 1, 7.0), (3, 3, -1.0), (0, 1, 0.0)];
        let graph = Graph::from_edges(4, edges.into_iter(), false, Repeats::Refuse).unwrap();
        let rows: Vec<Vec<_>> = (0..4).map(|i| graph.row(i).collect()).collect();
        assert_eq!(rows, [vec![(1, 0.0)], vec![(0, 0.0), (2, 5.0)], vec![(1, 7.0)], vec![]]);
        assert_eq!((graph.self_loop(3), graph.similarity(0, 2)), (-1.0, f64::NEG_INFINITY));
    }

    #[test]
    fn bad_edges_are_named() {
        let message = |edges: &[_]| {
            Graph::from_edges(2, edges.iter().copied(), false, Repeats::Refuse).unwrap_err().to_string()
        };
        assert!(message(&[(0, 1, 1.0), (0, 1, 2.0)]).contains("given twice"));
        assert!(message(&[(0, 2, 1.0)]).contains("edge 0 names node 2"));
        assert!(message(&[(0, 1, 1.0), (1, 0, f64::NAN)]).contains("edge 1 has weight NaN"));
    }
}
