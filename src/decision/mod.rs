//! From beliefs to clusters: connections give links between exemplars, and clusters are what the links hold together.

mod absorption;
mod classic;
mod link;
mod linking;
mod numbering;
mod regrouping;

use serde::{Deserialize, Serialize};

pub(crate) use absorption::{Absorption, ExemplarGraph};
pub use link::{Link, LinkState};
pub(crate) use link::{Pair, pair};
pub(crate) use numbering::{Numbering, Overlap, overlaps};

use crate::similarity::{Source, first_occurrences};
use crate::support::{Forest, Ragged, parallel_map};

/// What message passing decided. The clusters follow from this for any pruning threshold.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Decision {
    /// Rows, ascending.
    pub exemplars: Vec<usize>,
    /// For each point, the rows of the exemplars that it connects to, ascending.
    pub connections: Ragged<u32>,
    /// For each point, the exemplar whose cluster it is in. A point without one is a cluster of its own.
    #[serde(rename = "exemplar_of")]
    pub homes: Vec<Option<u32>>,
    /// Links that hold however few points they share, ascending.
    #[serde(rename = "joined_links")]
    pub joins: Vec<Pair>,
    /// Links that never hold, ascending.
    #[serde(rename = "cut_links")]
    pub cuts: Vec<Pair>,
}

/// The clusters at one pruning threshold.
#[derive(Debug, Clone, Default)]
pub(crate) struct Partition {
    pub labels: Vec<usize>,
    /// By label. A [`Numbering`] can leave labels unused, which have 0 here.
    pub sizes: Vec<usize>,
}

impl Partition {
    pub fn has_several_clusters(&self) -> bool {
        self.sizes[self.labels[0]] < self.labels.len()
    }
}

/// Whether the largest of some clusters is a giant: it holds most points, and three times as many as the next.
/// Two real classes are seldom that unequal, and links that reach too far usually leave only tiny clusters beside it.
pub(crate) fn has_giant(sizes: impl Iterator<Item = f64>) -> bool {
    let (mut total, mut largest, mut second) = (0.0, 0.0, 0.0);
    for size in sizes {
        (total, second, largest) = (total + size, size.min(largest).max(second), size.max(largest));
    }
    largest > 0.5 * total && largest >= 3.0 * second
}

impl Decision {
    /// EAP's decision: each point is at home with the most similar exemplar that it connects to.
    pub fn extended(source: &Source, exemplars: &[u32], connections: Ragged<u32>) -> Self {
        let home = |i: usize| {
            let similarity =
                |&k: &u32| if k as usize == i { f64::INFINITY } else { source.similarity(i, k as usize) };
            let ranked = connections[i].iter().map(|k| (similarity(k), *k));
            ranked.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|(_, k)| k)
        };
        let homes = parallel_map(source.len(), home);
        let exemplars = exemplars.iter().map(|&k| k as usize).collect();
        let mut decision = Self { exemplars, connections, homes, joins: Vec::new(), cuts: Vec::new() };
        decision.unite_duplicates(&first_occurrences(source));
        decision
    }

    /// The decision in which each point connects to its own exemplar and no other.
    pub fn of_homes(homes: Vec<u32>) -> Self {
        Self {
            exemplars: (0..homes.len()).filter(|&i| homes[i] as usize == i).collect(),
            connections: homes.iter().map(|&home| [home]).collect(),
            homes: homes.into_iter().map(Some).collect(),
            joins: Vec::new(),
            cuts: Vec::new(),
        }
    }

    /// Duplicates of a point differ only by their jitter, which must not put them in different clusters.
    fn unite_duplicates(&mut self, first_occurrences: &[u32]) {
        let n = self.homes.len();
        let duplicates =
            Ragged::group(n, first_occurrences.iter().enumerate().map(|(i, &first)| (first as usize, i)));
        let mut promoted = false;
        for duplicates in duplicates.rows().filter(|duplicates| duplicates.len() > 1) {
            let exemplar = duplicates.iter().copied().find(|&i| self.is_exemplar(i));
            let connected = || duplicates.iter().find_map(|&i| self.homes[i]).map(|k| k as usize);
            let home = exemplar.or_else(connected).unwrap_or_else(|| {
                promoted = true;
                duplicates[0]
            });
            for &i in duplicates {
                if !self.is_exemplar(i) {
                    self.homes[i] = Some(home as u32);
                } else if i != home {
                    self.joins.push(pair(home, i));
                }
            }
        }
        self.joins.sort_unstable();
        if promoted {
            self.exemplars = (0..n).filter(|&i| self.is_exemplar(i)).collect();
        }
        self.connect_to_homes();
    }

    /// Makes an exemplar of each point that connects to none.
    pub fn promote_isolated_points(&mut self) {
        for (point, home) in (0..).zip(&mut self.homes) {
            home.get_or_insert(point);
        }
        self.exemplars = (0..self.homes.len()).filter(|&i| self.is_exemplar(i)).collect();
        self.connect_to_homes();
    }

    /// Makes sure that each point connects to its home.
    pub fn connect_to_homes(&mut self) {
        let missing = |i: usize| self.homes[i].filter(|home| !self.connections[i].contains(home));
        if (0..self.homes.len()).any(|i| missing(i).is_some()) {
            self.connections = Ragged::in_parallel(self.homes.len(), |i, row| {
                row.extend(self.connections[i].iter().copied().chain(missing(i)));
                row.sort_unstable();
            });
        }
    }

    pub fn is_exemplar(&self, point: usize) -> bool {
        self.homes[point] == Some(point as u32)
    }

    /// Sets the joins and cuts that make the clusters of these `links` exactly the components of `merges`.
    /// Where links do not hold such a cluster together, its earliest merges do.
    pub fn impose(&mut self, merges: &[Pair], links: &[Link]) {
        let (mut wanted, mut held) = (Forest::new(self.homes.len()), Forest::new(self.homes.len()));
        merges.iter().for_each(|&[a, b]| _ = wanted.unite(a, b));
        for &Link { exemplars: [a, b], state, .. } in links {
            if wanted.root(a) != wanted.root(b) {
                self.cuts.push([a, b]);
            } else if state.holds() {
                held.unite(a, b);
            }
        }
        self.joins = merges.iter().filter(|&&[a, b]| held.unite(a, b)).map(|&[a, b]| pair(a, b)).collect();
        self.joins.sort_unstable();
    }

    /// The clusters that the links which hold make.
    pub fn clusters(&self, links: &[Link]) -> Partition {
        self.partition(links.iter().filter(|link| link.state.holds()).map(|link| link.exemplars))
    }

    /// The clusters that some links make. They count from 0 in the order of their first exemplars, isolated points last.
    pub fn partition(&self, links: impl Iterator<Item = Pair>) -> Partition {
        let n = self.homes.len();
        let mut forest = Forest::new(n);
        links.for_each(|[a, b]| _ = forest.unite(a, b));
        let (mut labels, mut count) = (vec![0; n], 0);
        for point in self.exemplars.iter().copied().chain((0..n).filter(|&i| self.homes[i].is_none())) {
            let first = forest.root(point);
            labels[point] = if first == point { count } else { labels[first] };
            count += usize::from(first == point);
        }
        let mut sizes = vec![0; count];
        for (point, home) in self.homes.iter().enumerate() {
            labels[point] = labels[home.map_or(point, |home| home as usize)];
            sizes[labels[point]] += 1;
        }
        Partition { labels, sizes }
    }

    /// Whether a decision that was read from a file is one that could have been made for `n` points.
    pub fn is_consistent(&self, n: usize) -> bool {
        let is_exemplar = |k: usize| k < n && self.is_exemplar(k);
        let are_pairs = |pairs: &[Pair]| {
            pairs.is_sorted() && pairs.iter().all(|&[a, b]| a < b && is_exemplar(a) && is_exemplar(b))
        };
        (self.homes.len(), self.connections.len()) == (n, n)
            && !self.exemplars.is_empty()
            && (0..n).filter(|&i| is_exemplar(i)).eq(self.exemplars.iter().copied())
            && self
                .connections
                .items()
                .iter()
                .chain(self.homes.iter().flatten())
                .all(|&k| is_exemplar(k as usize))
            && self.connections.rows().all(|row| row.is_sorted_by(|a, b| a < b))
            && are_pairs(&self.joins)
            && are_pairs(&self.cuts)
    }
}
