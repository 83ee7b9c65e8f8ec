//! The graph of the micro-clusters, which are the leaves of the tree.

use std::convert::Infallible;

use super::tally::Tally;
use crate::automatic::graph::WeightedGraph;
use crate::decision::Decision;
use crate::support::{Ragged, parallel_map, parallel_map_of};

/// There is a leaf for each exemplar, in their order.
pub(crate) struct Leaves {
    pub of_point: Vec<u32>,
    pub members: Ragged<u32>,
    /// For each leaf, those that it touches with the pull of the edges between them. It comes first itself.
    contacts: Ragged<(u32, f32)>,
    pub volumes: Vec<f64>,
}

impl Leaves {
    /// Every point of the decision must have a home.
    pub fn new(graph: &WeightedGraph, decision: &Decision) -> Self {
        let (count, mut of_exemplar) = (decision.exemplars.len(), vec![0; graph.len()]);
        (0..).zip(&decision.exemplars).for_each(|(leaf, &exemplar)| of_exemplar[exemplar] = leaf);
        let of_point: Vec<u32> =
            parallel_map_of(&decision.homes, |home| home.map_or(0, |it| of_exemplar[it as usize]));
        let members = Ragged::group(count, of_point.iter().map(|&leaf| leaf as usize).zip(0u32..));
        let Ok(contacts) = Ragged::in_pieces(count, Tally::task_size(count), &|leaves, contacts| {
            let mut tally = Tally::new(count);
            for leaf in leaves {
                tally.add(leaf as u32, 0.0);
                for &point in &members[leaf] {
                    graph.pulls(point as usize).for_each(|(other, pull)| tally.add(of_point[other], pull));
                }
                contacts.push(tally.drain().map(|(other, pull)| (other, pull as f32)));
            }
            Ok::<_, Infallible>(())
        });
        let volumes =
            parallel_map(count, |leaf| members[leaf].iter().map(|&point| graph.volume(point as usize)).sum());
        Self { of_point, members, contacts, volumes }
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    /// The other leaves that one touches, with the pull between them.
    pub fn contacts(&self, leaf: usize) -> &[(u32, f32)] {
        &self.contacts[leaf][1..]
    }

    /// About the affinity that the two halves of a leaf would have. A quarter of its edges would run between them.
    pub fn inner_affinity(&self, leaf: usize) -> f64 {
        f64::from(self.contacts[leaf][0].1) / 2.0 / self.volumes[leaf].powi(2)
    }
}
