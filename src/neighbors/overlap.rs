//! The shared-neighbour similarity: two points are alike if short random walks from them end in the same places.
//!
//! It is Jarvis and Patrick's similarity (1973), with weights. `docs/algorithm.md` has the formulas.

use super::KnnGraph;
use crate::error::Result;
use crate::progress::Monitor;
use crate::similarity::Graph;
use crate::support::{Ragged, keep, parallel_map};

/// A walk's distribution is cut off at this many times k nodes. With the cut at k after one step, that keeps the cost
/// of a node bounded even beside a hub.
const REACH: usize = 4;
const ROWS_PER_TASK: usize = 4096;

/// For each node, some nodes with a value for each.
type Rows = Ragged<(u32, f32)>;

/// Each node's similarity to its own neighbours, as a share of the highest among them.
pub(crate) fn shared_neighbor_similarity(graph: &KnnGraph, monitor: &Monitor) -> Result<Graph> {
    monitor.begin("comparing neighbourhoods")?;
    monitor.count(2 * graph.len())?;
    let profiles = profiles(graph, monitor)?;
    let similarities = in_tasks(graph.len(), monitor, |node, own, row| {
        profiles[node].iter().for_each(|&(other, value)| own[other as usize] = value);
        let cosine = |other: u32| dot(&profiles[other as usize], own);
        row.extend(graph.edges[node].iter().filter(|it| it.is_own).map(|it| (it.node, cosine(it.node))));
        profiles[node].iter().for_each(|&(other, _)| own[other as usize] = 0.0);

        row.retain(|&(_, cosine)| cosine > 0.0);
        let highest = row.iter().map(|it| it.1).fold(0.0, f32::max);
        row.iter_mut().for_each(|(_, cosine)| *cosine /= highest);
    })?;
    Ok(Graph::from_rows(similarities.rows().map(|row| row.iter().map(|&(node, it)| (node, f64::from(it))))))
}

/// For each node, a unit vector of where two steps lead. Hubs count for less, since all walks pass them.
fn profiles(graph: &KnnGraph, monitor: &Monitor) -> Result<Rows> {
    let steps = steps(graph);
    let discount = |node: usize| {
        let weights = || graph.edges[node].iter().map(|edge| edge.weight);
        (weights().sum::<f32>() + weights().fold(f32::MIN_POSITIVE, f32::max)).sqrt().recip()
    };
    let discounts: Vec<f32> = parallel_map(graph.len(), discount);
    in_tasks(graph.len(), monitor, |node, chances, row| {
        for &(via, first) in &steps[node] {
            for &(end, second) in &steps[via as usize] {
                if chances[end as usize] == 0.0 {
                    row.push((end, 0.0));
                }
                chances[end as usize] += (first * second).max(f32::MIN_POSITIVE);
            }
        }
        for (end, value) in row.iter_mut() {
            *value = std::mem::take(&mut chances[*end as usize]) * discounts[*end as usize];
        }
        keep_largest(row, REACH * graph.neighbors);
        let length = row.iter().map(|it| f64::from(it.1).powi(2)).sum::<f64>().sqrt() as f32;
        row.iter_mut().for_each(|(_, value)| *value /= length);
    })
}

/// The chances of one step. Staying put is as likely as taking the heaviest edge.
fn steps(graph: &KnnGraph) -> Rows {
    Ragged::in_parallel(graph.len(), |node, row| {
        row.extend(graph.edges[node].iter().map(|edge| (edge.node, edge.weight)));
        keep_largest(row, graph.neighbors);
        row.push((node as u32, row.iter().map(|it| it.1).fold(f32::MIN_POSITIVE, f32::max)));
        let total: f32 = row.iter().map(|it| it.1).sum();
        row.iter_mut().for_each(|(_, chance)| *chance /= total);
    })
}

/// Keeps the largest values in the order that they had, so that sums do not depend on how a library selects.
/// Of those that tie for the last place, the first are kept.
fn keep_largest(row: &mut Vec<(u32, f32)>, count: usize) {
    if row.len() > count {
        // The bits of positive numbers are in their order.
        let key = |at: usize, value: f32| u64::from(!value.to_bits()) << 32 | at as u64;
        let mut keys: Vec<u64> = row.iter().enumerate().map(|(at, it)| key(at, it.1)).collect();
        let (limit, mut places) = (*keys.select_nth_unstable(count).1, 0..);
        let len = keep(row, |_, it| places.next().is_some_and(|at| key(at, it.1) < limit));
        row.truncate(len);
    }
}

/// Four sums at a time, since each addition would otherwise wait for the last.
fn dot(sparse: &[(u32, f32)], dense: &[f32]) -> f32 {
    let (quads, rest) = sparse.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for entries in quads.iter().map(|quad| &quad[..]).chain([rest]) {
        sums.iter_mut().zip(entries).for_each(|(sum, &(node, value))| *sum += value * dense[node as usize]);
    }
    sums.iter().sum()
}

/// Makes each node's row on all threads. `fill` gets a zero for each node as scratch space, and must restore them.
fn in_tasks(
    nodes: usize,
    monitor: &Monitor,
    fill: impl Fn(usize, &mut [f32], &mut Vec<(u32, f32)>) + Sync,
) -> Result<Rows> {
    // Clearing the scratch space for a fixed number of tasks keeps its cost linear.
    let size = (nodes / 256).max(ROWS_PER_TASK.min(nodes / 8)).max(1);
    Ragged::in_pieces(nodes, size, &|span, rows| {
        let (mut scratch, mut row) = (vec![0.0; nodes], Vec::new());
        for node in span {
            fill(node, &mut scratch, &mut row);
            rows.push(row.drain(..));
        }
        monitor.advance(rows.len())
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ndarray::{Array2, Axis};

    use super::*;
    use crate::gpu::ExecutionContext;
    use crate::support::Random;
    use crate::{Input, Metric};

    #[test]
    fn it_equals_the_formulas_in_dense_matrices() {
        // So few points that no row is cut off.
        const N: usize = 20;
        let (mut random, monitor) = (Random::new(0, 0), Monitor::default());
        let input =
            Input::points(Array2::from_shape_fn((N, 3), |_| random.normal()), Metric::Euclidean).unwrap();
        let graph =
            KnnGraph::new(&input.source, N - 1, &ExecutionContext::new(&Default::default()), &monitor)
                .unwrap();

        let mut weights = Array2::<f64>::zeros((N, N));
        for (i, edges) in graph.edges.rows().enumerate() {
            edges.iter().for_each(|edge| weights[[i, edge.node as usize]] = edge.weight.into());
            weights[[i, i]] = weights.row(i).fold(0.0, |most, it| it.max(most));
        }
        let degrees = weights.sum_axis(Axis(1));
        let step = &weights / &degrees.clone().insert_axis(Axis(1));
        let profiles = step.dot(&step) / degrees.sqrt();
        let products = profiles.dot(&profiles.t());
        let cosine = |i: usize, j: usize| products[[i, j]] / (products[[i, i]] * products[[j, j]]).sqrt();

        let similarity = shared_neighbor_similarity(&graph, &monitor).unwrap();
        assert_eq!(similarity.edges(), N * (N - 1));
        for i in 0..N {
            let highest = (0..N).filter(|&j| j != i).map(|j| cosine(i, j)).fold(0.0, f64::max);
            similarity
                .row(i)
                .for_each(|(j, s)| assert_relative_eq!(s, cosine(i, j) / highest, epsilon = 1e-5));
        }
    }

    #[test]
    fn a_row_keeps_its_largest_values_in_their_order() {
        let mut row = vec![(0, 0.2), (1, 0.5), (2, 0.1), (3, 0.2), (4, 0.9)];
        keep_largest(&mut row, 3);
        assert_eq!(row, [(0, 0.2), (1, 0.5), (4, 0.9)]);
    }
}
