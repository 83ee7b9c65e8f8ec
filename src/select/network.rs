//! Distances in a graph, which are the lengths of shortest paths.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use crate::error::Result;
use crate::progress::Monitor;
use crate::similarity::{Graph, LARGEST};
use crate::support::{Forest, Ragged};

/// A point, a pick or a candidate by its position, with what is paid between it and the owner of the list.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(super) struct Entry {
    pub index: u32,
    pub cost: f64,
}

pub(super) struct Network<'a> {
    graph: &'a Graph,
    /// For each node, the edges that lead to it.
    incoming: Ragged<Entry>,
    pub components: usize,
    /// How far any node is from the first of its component. No two nodes are more than about twice as far apart.
    pub radius: f64,
}

/// Nodes in order of distance. The bits of floats that are not negative sort as the floats do.
type Queue<T> = BinaryHeap<Reverse<(u64, T)>>;

impl<'a> Network<'a> {
    /// Distances are lengths as they are, and so are similarities below zero, negated. Positive similarities are
    /// strengths, so an edge half as strong as the strongest has a length of 2.
    pub fn new(graph: &'a Graph) -> Self {
        let are_strengths = !graph.from_distances
            && graph.ceiling > 0.0
            && graph.weights().iter().all(|&weight| weight >= 0.0);
        let length = |s: f64| if are_strengths { graph.ceiling / s } else { graph.ceiling.max(0.0) - s };
        let edges = (0..graph.len()).flat_map(|from| {
            graph.row(from).map(move |(to, s)| (to, Entry { index: from as u32, cost: length(s).abs() }))
        });
        // An edge of no strength is no edge.
        let edges = edges.filter(|(_, edge)| edge.cost <= LARGEST);
        let mut forest = Forest::new(graph.len());
        edges.clone().for_each(|(to, edge)| _ = forest.unite(to, edge.index as usize));
        let roots: Vec<u32> =
            (0..graph.len()).filter(|&node| forest.root(node) == node).map(|node| node as u32).collect();
        let mut network =
            Self { graph, incoming: Ragged::group(graph.len(), edges), components: roots.len(), radius: 0.0 };
        // A default monitor never cancels.
        let nearest = network.nearest(&roots, 1, &Monitor::default()).unwrap_or_else(|_| Ragged::new());
        network.radius = nearest.items().iter().map(|it| it.cost).fold(0.0, f64::max);
        network
    }

    /// For each node, its `count` nearest targets: Dijkstra's algorithm from all at once, settling a node so often.
    pub fn nearest(&self, targets: &[u32], count: usize, monitor: &Monitor) -> Result<Ragged<Entry>> {
        let mut lists = vec![Vec::new(); self.graph.len()];
        let is_wanted =
            |list: &Vec<Entry>, target: u32| list.len() < count && list.iter().all(|it| it.index != target);
        let mut queue = Queue::<(u32, u32, u32)>::new();
        let spread = |node: u32, from: Entry, lists: &[Vec<Entry>], queue: &mut Queue<_>| {
            for edge in &self.incoming[node as usize] {
                if is_wanted(&lists[edge.index as usize], from.index) {
                    let label = (targets[from.index as usize], from.index, edge.index);
                    queue.push(Reverse(((from.cost + edge.cost).to_bits(), label)));
                }
            }
        };
        let starts = (0..).zip(targets).map(|(index, &node)| (node, Entry { index, cost: 0.0 }));
        starts.clone().for_each(|(node, own)| lists[node as usize].push(own));
        starts.for_each(|(node, own)| spread(node, own, &lists, &mut queue));
        monitor.count(lists.len())?;
        let mut reached = 0;
        while let Some(Reverse((bits, (_, index, node)))) = queue.pop() {
            let (list, entry) = (&mut lists[node as usize], Entry { index, cost: f64::from_bits(bits) });
            if is_wanted(list, index) {
                list.push(entry);
                reached += usize::from(list.len() == count);
                spread(node, entry, &lists, &mut queue);
            }
            if reached == 1024 {
                monitor.advance(std::mem::take(&mut reached))?;
            }
        }
        Ok(lists.into_iter().collect())
    }

    /// For each node, the targets that are nearer than its limit, with at most `most` to a node on average.
    ///
    /// A limit is the distance to a pick, so no path through a node that is beyond its limit can end within another's.
    pub fn within(
        &self,
        targets: &[u32],
        limits: &[f64],
        most: usize,
        monitor: &Monitor,
    ) -> Result<Ragged<Entry>> {
        let (nodes, most) = (self.graph.len(), most.saturating_mul(self.graph.len()) / targets.len().max(1));
        let ball = |best: &mut Vec<f64>, &target: &u32| {
            let (mut queue, mut found) = (Queue::from([Reverse((0, target))]), Vec::new());
            let mut seen = vec![target];
            best[target as usize] = 0.0;
            while let Some(Reverse((bits, node))) = queue.pop().filter(|_| found.len() <= most) {
                let cost = f64::from_bits(bits);
                if cost > best[node as usize] {
                    continue;
                }
                found.push(Entry { index: node, cost });
                for edge in &self.incoming[node as usize] {
                    if cost + edge.cost < best[edge.index as usize] {
                        best[edge.index as usize] = cost + edge.cost;
                        queue.push(Reverse(((cost + edge.cost).to_bits(), edge.index)));
                        seen.push(edge.index);
                    }
                }
            }
            seen.into_iter().for_each(|node| best[node as usize] = limits[node as usize]);
            monitor.advance(1).map(|()| found)
        };
        monitor.count(targets.len())?;
        let fewest = targets.len() / (8 * rayon::current_num_threads()) + 1;
        let balls: Vec<Vec<Entry>> = targets
            .par_iter()
            .with_min_len(fewest)
            .map_init(|| limits.to_vec(), ball)
            .collect::<Result<_>>()?;
        let pairs = (0..).zip(&balls).flat_map(|(index, ball)| {
            ball.iter().map(move |it| (it.index as usize, Entry { index, cost: it.cost }))
        });
        Ok(Ragged::group(nodes, pairs))
    }

    /// The `count` nodes with the most edges, among those that are not taken.
    pub fn hubs(&self, is_taken: &[bool], count: usize) -> Vec<u32> {
        let mut nodes: Vec<u32> =
            (0..self.graph.len() as u32).filter(|&node| !is_taken[node as usize]).collect();
        nodes.sort_by_key(|&node| Reverse(self.incoming[node as usize].len()));
        nodes.truncate(count);
        nodes
    }

    /// For each node, how many nodes pass through it on the way to their `nearest` pick.
    pub fn traffic(&self, nearest: &Ragged<Entry>) -> Vec<f64> {
        let distance = |node: u32| nearest[node as usize].first().map_or(f64::INFINITY, |it| it.cost);
        let mut order: Vec<u32> = (0..self.graph.len() as u32).collect();
        order.sort_by(|&a, &b| distance(b).total_cmp(&distance(a)));
        let (mut traffic, mut shares) = (vec![1.0; order.len()], vec![0u32; order.len()]);
        let behind = |node: u32| {
            let edges = self.incoming[node as usize].iter();
            edges
                .filter(move |edge| distance(node) + edge.cost == distance(edge.index))
                .map(|it| it.index as usize)
        };
        // A node with several shortest paths divides its traffic among them.
        order.iter().for_each(|&node| behind(node).for_each(|other| shares[other] += 1));
        for node in order.into_iter().filter(|&node| distance(node).is_finite()) {
            traffic[node as usize] +=
                behind(node).map(|other| traffic[other] / f64::from(shares[other])).sum::<f64>();
        }
        traffic
    }
}
