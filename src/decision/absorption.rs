//! The minimum cluster size: the smallest cluster joins the one to which it has the most weight, again and again.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Decision, Link, Pair, pair};
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::neighbors::{ABSENT, Index, KnnGraph};
use crate::progress::Monitor;
use crate::similarity::Input;
use crate::support::{Forest, Ragged};

/// The edges between the members of two exemplars, summed.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Contact {
    pub exemplar: u32,
    pub weight: f32,
    pub mutual_weight: f32,
}

/// The kNN graph with each exemplar's members contracted to one node. Exemplars are known by their positions.
pub(crate) struct ExemplarGraph {
    /// An exemplar's contact with itself holds the edges among its members.
    pub contacts: Ragged<Contact>,
    /// The number of each exemplar's members, or the sum of their sample weights.
    pub sizes: Vec<f64>,
    /// For each row, the position of its exemplar.
    pub positions: Vec<u32>,
}

impl ExemplarGraph {
    /// Every point of the decision must have an exemplar.
    pub fn new(graph: &KnnGraph, decision: &Decision, weights: Option<&[f64]>) -> Self {
        let count = decision.exemplars.len();
        let mut of_exemplars = vec![0; decision.homes.len()];
        (0..).zip(&decision.exemplars).for_each(|(position, &row)| of_exemplars[row] = position);
        let positions: Vec<u32> =
            decision.homes.iter().flatten().map(|&k| of_exemplars[k as usize]).collect();

        let (mut sizes, mut of_nodes) = (vec![0.0; count], vec![None; graph.len()]);
        for (row, &position) in positions.iter().enumerate() {
            let weight = weights.map_or(1.0, |weights| weights[row]);
            sizes[position as usize] += weight;
            // A row of weight 0 shapes no cluster.
            if weight > 0.0 {
                of_nodes[graph.nodes[row] as usize].get_or_insert(position);
            }
        }
        let members = of_nodes.iter().zip(0u32..).filter_map(|(&at, node)| Some((at? as usize, node)));
        let members = Ragged::group(count, members);
        let contacts = Ragged::in_parallel(count, |position, contacts: &mut Vec<Contact>| {
            let edges = members[position].iter().flat_map(|&node| &graph.edges[node as usize]);
            contacts.extend(edges.filter_map(|edge| {
                let exemplar = of_nodes[edge.node as usize]?;
                Some(Contact { exemplar, weight: edge.weight, mutual_weight: edge.mutual_weight })
            }));
            contacts.sort_by_key(|contact| contact.exemplar);
            contacts.dedup_by(|next, sum| {
                if next.exemplar == sum.exemplar {
                    sum.weight += next.weight;
                    sum.mutual_weight += next.mutual_weight;
                }
                next.exemplar == sum.exemplar
            });
        });
        Self { contacts, sizes, positions }
    }

    /// The components of some links.
    pub fn components<'a>(&self, links: impl Iterator<Item = &'a Link>) -> Forest {
        let mut forest = Forest::new(self.sizes.len());
        for [a, b] in links.map(|link| link.exemplars.map(|row| self.positions[row] as usize)) {
            forest.unite(a, b);
        }
        forest
    }
}

/// Clusters that are absorbing the smaller ones. The joins for one size are the first joins for any larger size.
pub(crate) struct Absorption<'a> {
    graph: &'a ExemplarGraph,
    /// Over the exemplars' positions.
    pub clusters: Forest,
    /// By root, as are `members` and `pulls`. Any other position has none.
    pub sizes: Vec<f64>,
    members: Vec<Vec<u32>>,
    /// Scratch space for one cluster's weight to each other.
    pulls: Vec<f64>,
    /// The bits of each size, which are in the order of the sizes, and its root. Entries go stale as clusters grow.
    queue: BinaryHeap<Reverse<(u64, usize)>>,
    /// The heaviest contact between each cluster and the one that it joined.
    joins: Vec<Pair>,
    /// The roots of clusters that are too small, but have no edge to any other.
    pub unconnected: Vec<usize>,
}

impl<'a> Absorption<'a> {
    pub fn new(graph: &'a ExemplarGraph, mut clusters: Forest) -> Self {
        let count = graph.sizes.len();
        let (mut sizes, mut members) = (vec![0.0; count], vec![Vec::new(); count]);
        for (position, size) in graph.sizes.iter().enumerate() {
            let root = clusters.root(position);
            sizes[root] += size;
            members[root].push(position as u32);
        }
        let roots = (0..count).filter(|&root| !members[root].is_empty());
        let queue = roots.map(|root| Reverse((f64::to_bits(sizes[root]), root))).collect();
        let (pulls, joins, unconnected) = (vec![0.0; count], Vec::new(), Vec::new());
        Self { graph, clusters, sizes, members, pulls, queue, joins, unconnected }
    }

    /// Absorbs the clusters that are smaller than this, and says whether there were any that could be.
    pub fn raise_to(&mut self, min_size: usize) -> bool {
        let before = self.joins.len();
        while let Some(&Reverse((bits, root))) = self.queue.peek() {
            if f64::from_bits(bits) >= min_size as f64 {
                break;
            }
            self.queue.pop();
            if self.sizes[root].to_bits() == bits {
                match self.strongest_contact(root) {
                    Some(contact) => self.join(contact),
                    None => self.unconnected.push(root),
                }
            }
        }
        self.joins.len() > before
    }

    /// The heaviest contact with the cluster to which this one has the most weight.
    fn strongest_contact(&mut self, root: usize) -> Option<Pair> {
        let mut outward = Vec::new();
        for &member in &self.members[root] {
            for contact in &self.graph.contacts[member as usize] {
                let other = self.clusters.root(contact.exemplar as usize);
                if other != root {
                    self.pulls[other] += f64::from(contact.weight);
                    outward.push((other, member, contact));
                }
            }
        }
        let merit = |&(other, _, contact): &(usize, u32, &Contact)| (self.pulls[other], contact.weight);
        let best = outward.iter().reduce(|best, next| if merit(next) > merit(best) { next } else { best });
        let best = best.map(|&(_, member, contact)| [member as usize, contact.exemplar as usize]);
        outward.iter().for_each(|&(other, ..)| self.pulls[other] = 0.0);
        best
    }

    fn join(&mut self, [from, to]: Pair) {
        let [small, large] = [from, to].map(|position| self.clusters.root(position));
        let size = std::mem::take(&mut self.sizes[small]) + std::mem::take(&mut self.sizes[large]);
        let mut members = std::mem::take(&mut self.members[large]);
        members.append(&mut self.members[small]);
        self.clusters.unite(small, large);
        let root = self.clusters.root(small);
        (self.sizes[root], self.members[root]) = (size, members);
        self.queue.push(Reverse((size.to_bits(), root)));
        self.joins.push([from, to]);
    }
}

impl Decision {
    /// The joins, ascending, that leave no cluster of these links smaller than `min_size`, where that can be done.
    /// Every point must have an exemplar.
    pub fn absorbing_joins<'a>(
        &self,
        links: impl Iterator<Item = &'a Link>,
        min_size: usize,
        (input, graph): (&Input, &KnnGraph),
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Vec<Pair>> {
        let exemplars = ExemplarGraph::new(graph, self, input.weights.as_deref());
        let mut absorption = Absorption::new(&exemplars, exemplars.components(links));
        absorption.raise_to(min_size);
        let to_rows = |&[a, b]: &Pair| pair(self.exemplars[a], self.exemplars[b]);
        let mut joins: Vec<Pair> = absorption.joins.iter().map(to_rows).collect();
        if !graph.has_unrelated_pairs && !absorption.unconnected.is_empty() {
            joins.extend(self.joins_by_similarity(&absorption, min_size, input, context, monitor)?);
        }
        joins.sort_unstable();
        Ok(joins)
    }

    /// A small cluster with no edge to any other joins the nearest of those that are large enough, or else the largest.
    fn joins_by_similarity(
        &self,
        Absorption { clusters, sizes, members, unconnected, .. }: &Absorption,
        min_size: usize,
        Input { source, .. }: &Input,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Vec<Pair>> {
        let largest = (0..sizes.len()).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]));
        let is_target = |root: usize| sizes[root] >= min_size as f64 || Some(root) == largest;
        let mut groups = vec![ABSENT; source.len()];
        for (position, &row) in self.exemplars.iter().enumerate() {
            groups[row] = if is_target(clusters.root_of(position)) { 0 } else { ABSENT };
        }
        let small = || unconnected.iter().filter(|&&root| !is_target(root)).map(|&root| &members[root]);
        let rows: Vec<usize> = small().flatten().map(|&position| self.exemplars[position as usize]).collect();
        let nearest = Index::exact(source, groups, context).nearest(&rows, monitor)?;
        let mut found = rows.iter().zip(nearest);
        let closest_pair = |members: &Vec<u32>| {
            let pairs = found.by_ref().take(members.len()).filter_map(|(&row, it)| Some((row, it?)));
            let (row, nearest) = pairs.max_by(|a, b| a.1.similarity.total_cmp(&b.1.similarity))?;
            Some(pair(row, nearest.point as usize))
        };
        Ok(small().filter_map(closest_pair).collect())
    }
}
