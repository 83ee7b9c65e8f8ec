//! Searches for similar pairs: by a tree, a blocked product, an inverted index or a GPU. Each gives exact similarities.

mod all;
mod finder;
mod found;
mod gauge;
mod gpu;
mod hunt;
mod inverted;
mod knn_graph;
mod overlap;
mod search;
mod seekers;
mod tree;
mod wide;

pub(crate) use all::{all_within, nearest_neighbors};
pub(crate) use finder::Finder;
pub(crate) use found::{AHEAD, Found};
pub(crate) use knn_graph::{KnnGraph, keep_most_similar};
pub(crate) use overlap::shared_neighbor_similarity;
pub(crate) use search::{ABSENT, Search, Seeker};
pub(crate) use seekers::{Band, Nearest, Neighbor, neighborhoods};
pub use wide::shards;

use crate::support::Random;

/// Any first points of this order are a fair sample, however the input is sorted.
pub(crate) fn shuffled(points: usize) -> Vec<u32> {
    let (mut order, mut random): (Vec<u32>, _) = ((0..points as u32).collect(), Random::new(0, 0));
    (1..points).rev().for_each(|last| order.swap(last, random.below(last + 1)));
    order
}
