//! Average linkage (Sokal and Michener 1958) on a graph, by the nearest-neighbour chain.
//!
//! The *affinity* of two groups is the pull between them over the product of their volumes. It is also the resolution at
//! which modularity would join them, as in the method Paris (Bonald and others 2018).

use super::binary::Tree;
use super::leaves::Leaves;
use super::tally::Tally;
use crate::support::{Forest, parallel_map};

/// A tree whose merges are in order of falling affinity.
pub(crate) struct Dendrogram {
    pub tree: Tree,
    /// For each node, the logarithms of the affinities at which it forms and at which it joins another.
    pub lives: Vec<Life>,
    /// How many of the first merges lie within the clusters that it was grown for.
    pub within_clusters: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Life {
    pub birth: f32,
    /// −∞ for a root.
    pub death: f32,
}

impl Dendrogram {
    /// Leaves that have the same one of `clusters` join before any others do.
    pub fn grow(leaves: &Leaves, clusters: impl Fn(usize) -> u32) -> Self {
        let group = |leaf: usize| Group {
            node: leaf as u32,
            cluster: clusters(leaf),
            volume: leaves.volumes[leaf],
            closeness: (true, f64::INFINITY),
        };
        let mut growth = Growth {
            forest: Forest::new(leaves.len()),
            tally: Tally::new(leaves.len()),
            contacts: parallel_map(leaves.len(), |leaf| leaves.contacts(leaf).to_vec()),
            groups: (0..leaves.len()).map(group).collect(),
            merges: Vec::new(),
        };
        let (mut chain, mut is_in_chain) = (Vec::new(), vec![false; leaves.len()]);
        for start in 0..leaves.len() {
            while let Some(last) = chain.pop().or((!growth.contacts[start].is_empty()).then_some(start)) {
                is_in_chain[last] = false;
                match growth.nearest(last) {
                    // That is the last but one, unless rounding has closed the chain further back.
                    Some((next, closeness)) if is_in_chain[next] => {
                        while is_in_chain[next] {
                            chain.pop().into_iter().for_each(|group| is_in_chain[group] = false);
                        }
                        growth.merge([last, next], closeness);
                    }
                    Some((next, _)) => {
                        (is_in_chain[last], is_in_chain[next]) = (true, true);
                        chain.extend([last, next]);
                    }
                    None => {}
                }
            }
        }
        Self::sorted(leaves, &growth.merges)
    }

    fn sorted(leaves: &Leaves, merges: &[([u32; 2], Closeness)]) -> Self {
        let (count, mut order) = (leaves.len(), (0..merges.len()).collect::<Vec<_>>());
        order.sort_by(|&a, &b| {
            merges[b].1.0.cmp(&merges[a].1.0).then(merges[b].1.1.total_cmp(&merges[a].1.1))
        });
        let mut names: Vec<u32> = (0..(count + order.len()) as u32).collect();
        (count as u32..).zip(&order).for_each(|(name, &merge)| names[count + merge] = name);
        let children = order.iter().map(|&merge| merges[merge].0.map(|child| names[child as usize]));
        let tree = Tree { leaves: count, merges: children.collect() };

        let affinities =
            (0..count).map(|leaf| leaves.inner_affinity(leaf)).chain(order.iter().map(|&it| merges[it].1.1));
        let life = |affinity: f64| Life {
            birth: affinity.max(f64::MIN_POSITIVE).ln() as f32,
            death: f32::NEG_INFINITY,
        };
        let mut lives: Vec<Life> = affinities.map(life).collect();
        for (node, children) in tree.inner().rev() {
            let death = lives[node].birth;
            children
                .into_iter()
                .for_each(|child| lives[child] = Life { birth: lives[child].birth.max(death), death });
        }
        Self { tree, lives, within_clusters: merges.iter().filter(|merge| merge.1.0).count() }
    }
}

/// Whether two groups lie in one cluster, and their affinity.
type Closeness = (bool, f64);

/// A group is named by its lowest leaf.
struct Growth {
    forest: Forest,
    tally: Tally,
    /// For each group. They may name leaves that have since joined others, and one group several times.
    contacts: Vec<Vec<(u32, f32)>>,
    groups: Vec<Group>,
    merges: Vec<([u32; 2], Closeness)>,
}

#[derive(Clone, Copy)]
struct Group {
    node: u32,
    cluster: u32,
    volume: f64,
    /// That of its own two halves.
    closeness: Closeness,
}

impl Growth {
    /// Also tidies the group's contacts.
    fn nearest(&mut self, group: usize) -> Option<(usize, Closeness)> {
        let Self { forest, tally, contacts, groups, .. } = self;
        let (contacts, own, mut best) = (&mut contacts[group], groups[group], None);
        contacts
            .drain(..)
            .for_each(|(leaf, weight)| tally.add(forest.root(leaf as usize) as u32, weight.into()));
        for (other, weight) in tally.drain().filter(|it| it.0 as usize != group) {
            let Group { cluster, volume, .. } = groups[other as usize];
            let closeness = (cluster == own.cluster && own.closeness.0, weight / (own.volume * volume));
            if best.is_none_or(|(_, best)| closeness > best) {
                best = Some((other as usize, closeness));
            }
            contacts.push((other, weight as f32));
        }
        best
    }

    fn merge(&mut self, [a, b]: [usize; 2], closeness: Closeness) {
        let [first, second] = [self.groups[a], self.groups[b]];
        // No merge is closer than those within it, but for rounding.
        let closeness = [first.closeness, second.closeness]
            .into_iter()
            .fold(closeness, |least, it| if it < least { it } else { least });
        let node = (self.groups.len() + self.merges.len()) as u32;
        self.merges.push(([first.node, second.node], closeness));
        self.forest.unite(a, b);
        self.groups[a.min(b)] = Group { node, volume: first.volume + second.volume, closeness, ..first };
        let gone = std::mem::take(&mut self.contacts[a.max(b)]);
        self.contacts[a.min(b)].extend(gone);
    }
}
