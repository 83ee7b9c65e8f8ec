//! The k-nearest-neighbour graph, with edges weighted by rank.
//!
//! A rank means the same in a dense region as in a sparse one, and the same for every kind of input. Shared neighbours,
//! the minimum cluster size and `tune` all rest on this graph. `docs/algorithm.md` defines it.

use super::all_points::k_nearest_for_all;
use super::lists::NeighborLists;
use crate::error::{Result, within};
use crate::gpu::{ExecutionContext, Provenance};
use crate::params::{Resources, SearchMode};
use crate::progress::Monitor;
use crate::similarity::{Scale, Source, distinct_points, distinct_rows, first_occurrences};
use crate::support::{Ragged, Random, inverse};

/// Weights fall by a factor of e over this share of a list, so that its end has almost none.
const DECAY: f64 = 0.16;
/// Up to this many products of two features, an exact search takes a few seconds at most.
const EXACT_PRODUCTS: f64 = 5e11;
/// The same for sparse points, which are counted.
const EXACT_SPARSE_POINTS: usize = 5000;
/// Ranks cannot see that a small group stands apart. So `tune` discounts an edge if, at both of its ends, the distances
/// jump by more than this factor from one neighbour to the next before they reach it. A jump after the nearest is ignored.
const GAP: f64 = 1.6;
/// The peak for each neighbour of each point, up to the end of the messages on shared neighbours.
const BYTES_PER_NEIGHBOR: u64 = 96;
const ROWS_PER_TASK: usize = 128;

/// One end's view of an edge.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Edge {
    pub node: u32,
    /// Whether this end lists the other among its neighbours.
    pub is_own: bool,
    /// The sum of the weights that the two ends give it.
    pub weight: f32,
    /// The weight by which `tune` judges a cut: the lower of the two, and less across a gap.
    /// It is 0 for an edge from an outlier, or into a hub.
    pub mutual_weight: f32,
}

/// Duplicate points are one node, since they would fill each other's lists. Nodes are numbered so that neighbours lie
/// close in memory.
#[derive(Debug)]
pub(crate) struct KnnGraph {
    /// Each node's edges, in order of their other nodes.
    pub edges: Ragged<Edge>,
    /// The first row of each node.
    pub rows: Vec<u32>,
    /// The node of each row.
    pub nodes: Vec<u32>,
    /// The k that was asked for.
    pub neighbors: usize,
    /// Whether the input says that some pairs have nothing in common, as a network does of those that it leaves out.
    pub has_unrelated_pairs: bool,
    /// Where and how the neighbours were found.
    pub provenance: Provenance,
}

impl KnnGraph {
    /// The k that is used unless another is given.
    pub const DEFAULT_NEIGHBORS: usize = 30;

    pub fn new(
        source: &Source,
        neighbors: usize,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Self> {
        check_room_for_graph(
            source,
            neighbors.saturating_mul(source.len()),
            BYTES_PER_NEIGHBOR,
            &context.resources,
        )?;
        let (rows, nodes) = distinct_rows(first_occurrences(source));
        let distinct = distinct_points(source, &rows);
        let source = distinct.as_ref().unwrap_or(source);
        let count = neighbors.min(source.len() - 1).max(1);
        let (found, provenance) = match source {
            Source::Points(_) => {
                k_nearest_for_all(source, count, search_mode(source, context), context, monitor)?
            }
            _ => (nearest_in_rows(source, count, monitor)?, Provenance::HOST),
        };
        monitor.begin("weighing neighbours")?;
        let scale = Scale::of(source);
        let order = found.breadth_first_order();
        let points: Vec<u32> = order.iter().map(|&place| found.points[place as usize]).collect();
        let (node_of_point, rows) = (inverse(&points), points.iter().map(|&it| rows[it as usize]).collect());
        let nodes = nodes.into_iter().map(|point| node_of_point[point as usize]).collect();
        let lists = weighted_lists(found, &order, DECAY * count as f64, &scale);
        let has_unrelated_pairs = scale.has_unrelated_pairs();
        Ok(Self { edges: symmetrized(&lists), rows, nodes, neighbors, has_unrelated_pairs, provenance })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }
}

/// Refuses a graph that would not fit in memory, if it has so many neighbours in all and each takes so many bytes.
pub(crate) fn check_room_for_graph(
    source: &Source,
    neighbors: usize,
    bytes: u64,
    resources: &Resources,
) -> Result<()> {
    let needed = source.bytes().saturating_add(bytes.saturating_mul(source.pairs().min(neighbors as u64)));
    let advice = "raise the memory limit, or use fewer neighbours or fewer points";
    within(needed, resources.host_limit(source.bytes()), advice).map(drop)
}

/// `auto` goes by size alone, so that every backend gets the same graph.
fn search_mode(source: &Source, context: &ExecutionContext) -> SearchMode {
    let is_large = source.points().is_some_and(|points| match points.sparse() {
        Some(_) => points.len() > EXACT_SPARSE_POINTS,
        None => (points.len() as f64).powi(2) * points.features() as f64 > EXACT_PRODUCTS,
    });
    match context.resources.search {
        SearchMode::Auto if is_large => SearchMode::Approximate,
        SearchMode::Auto => SearchMode::Exact,
        given => given,
    }
}

fn nearest_in_rows(source: &Source, count: usize, monitor: &Monitor) -> Result<NeighborLists> {
    monitor.begin("finding neighbours")?;
    monitor.count(source.len())?;
    let lists = Ragged::in_pieces(source.len(), ROWS_PER_TASK, &|span, lists| {
        let mut row = Vec::new();
        for i in span {
            source.for_each_in_row(i, |j, similarity| row.push((j as u32, similarity)));
            keep_most_similar(&mut row, i as u32, count);
            lists.push(row.drain(..));
        }
        monitor.advance(lists.len())
    });
    lists.map(NeighborLists::in_order)
}

/// Keeps the `count` most similar entries of row `i`, the most similar first.
/// Ties fall in a random order, since the order of rows often follows the clusters.
pub(crate) fn keep_most_similar(row: &mut Vec<(u32, f64)>, i: u32, count: usize) {
    let lot = |j: u32| Random::new(i.into(), j.into()).uniform();
    let order =
        |a: &(u32, f64), b: &(u32, f64)| b.1.total_cmp(&a.1).then_with(|| lot(a.0).total_cmp(&lot(b.0)));
    if row.len() > count {
        row.select_nth_unstable_by(count, order);
        row.truncate(count);
    }
    row.sort_unstable_by(order);
}

/// The edges to each node's own neighbours, in order of node, as that end alone sees them. `order` has the place of each
/// node. Neighbours that tie share their ranks' weights.
fn weighted_lists(
    NeighborLists { rows, .. }: NeighborLists,
    order: &[u32],
    decay: f64,
    scale: &Scale,
) -> Ragged<Edge> {
    let longest = rows.rows().map(<[_]>::len).max().unwrap_or(0);
    let by_rank: Vec<f64> = (0..longest).map(|rank| (-(rank as f64) / decay).exp()).collect();
    let nodes = inverse(order);
    Ragged::in_parallel(order.len(), |node, list| {
        let row = &rows[order[node] as usize];
        let (mut discount, mut last_distance) = (1.0, 0.0);
        for tied in row.chunk_by(|a, b| a.1 == b.1) {
            let (similarity, ranks) = (tied[0].1, &by_rank[list.len()..][..tied.len()]);
            let weight = (ranks.iter().sum::<f64>() / ranks.len() as f64 * scale.strength(similarity)) as f32;
            let distance = scale.distance(similarity);
            if list.len() >= 2 && last_distance > 0.0 {
                discount *= (GAP * last_distance / distance).min(1.0).powi(8);
            }
            last_distance = distance;
            let mutual_weight = weight * discount as f32;
            list.extend(tied.iter().map(|it| Edge {
                node: nodes[it.0 as usize],
                is_own: true,
                weight,
                mutual_weight,
            }));
        }
        list.retain(|edge| edge.weight >= f32::MIN_POSITIVE);
        list.sort_unstable_by_key(|edge| edge.node);
    })
}

fn symmetrized(lists: &Ragged<Edge>) -> Ragged<Edge> {
    let incoming = Ragged::scatter(lists.len(), lists.len(), |node| {
        lists[node].iter().map(move |&edge| (edge.node as usize, Edge { node: node as u32, ..edge }))
    });
    Ragged::in_parallel(lists.len(), |node, edges| {
        let own = &lists[node];
        edges.extend(own.iter().map(|&edge| Edge { mutual_weight: 0.0, ..edge }));
        for &back in &incoming[node] {
            match own.binary_search_by_key(&back.node, |edge| edge.node) {
                Ok(at) => {
                    edges[at].weight += back.weight;
                    let [here, there] = [own[at], back].map(|end| end.mutual_weight / end.weight);
                    edges[at].mutual_weight = own[at].weight.min(back.weight) * here.max(there);
                }
                Err(_) => edges.push(Edge { is_own: false, mutual_weight: 0.0, ..back }),
            }
        }
        edges.sort_by_key(|edge| edge.node);
    })
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ndarray::{Array2, array};

    use super::*;
    use crate::{Input, Metric};

    fn graph(input: Result<Input>, neighbors: usize) -> KnnGraph {
        KnnGraph::new(
            &input.unwrap().source,
            neighbors,
            &ExecutionContext::new(&Default::default()),
            &Monitor::default(),
        )
        .unwrap()
    }

    #[test]
    fn weights_fall_with_rank_and_ties_share_theirs() {
        let line = array![[0.0], [1.0], [1.0], [2.0], [4.0], [9.0], [20.0]];
        let graph = graph(Input::points(line, Metric::Euclidean), 3);
        assert_eq!((graph.len(), graph.nodes[1]), (6, graph.nodes[2]));

        let edge_to = |row: usize| {
            *graph.edges[graph.nodes[1] as usize].iter().find(|it| it.node == graph.nodes[row]).unwrap()
        };
        let [second, third] = [1.0, 2.0].map(|rank: f32| (-rank / 0.48).exp());
        let tied = f32::midpoint(1.0, second);
        for (row, outgoing, incoming) in [(0, tied, 1.0), (3, tied, 1.0), (4, third, second), (5, 0.0, third)]
        {
            assert_eq!(edge_to(row).is_own, outgoing > 0.0);
            assert_relative_eq!(edge_to(row).weight, outgoing + incoming, max_relative = 1e-5);
            assert_relative_eq!(edge_to(row).mutual_weight, outgoing.min(incoming), max_relative = 1e-5);
        }
    }

    #[test]
    fn unrelated_pairs_are_no_neighbors_in_any_form() {
        let in_triple = |(a, b): (usize, usize)| f64::from(a / 3 == b / 3);
        let edges = (0..144).map(|at| (at / 12, at % 12, in_triple((at / 12, at % 12))));
        let words =
            Array2::from_shape_fn((12, 12), |(a, b)| in_triple((a, b)) * f64::from(1 + u8::from(a == b)));
        for input in [
            Input::similarities(Array2::from_shape_fn((12, 12), in_triple)),
            Input::edges(12, edges.filter(|&(a, b, weight)| weight > 0.0 || a + b == 11)),
            Input::points(words, Metric::Cosine),
        ] {
            let graph = graph(input, 8);
            assert!(graph.has_unrelated_pairs);
            for (node, edges) in graph.edges.rows().enumerate() {
                let is_in_triple = |edge: &Edge| graph.rows[edge.node as usize] / 3 == graph.rows[node] / 3;
                assert!(edges.len() == 2 && edges.iter().all(is_in_triple));
            }
        }
    }
}
