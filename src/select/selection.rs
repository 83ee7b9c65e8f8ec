//! The picks, and how they stand for the rows.

use std::cmp::Reverse;

use super::distances::Cover;
use super::search::Search;
use crate::error::Result;
use crate::neighbors::ABSENT;
use crate::params::Backend;
use crate::progress::Monitor;
use crate::similarity::Input;
use crate::support::inverse;
use crate::warning::Warning;

/// One of the rows in a [`Selection`]. It stands for the rows that have it as their nearest pick.
///
/// ```
/// # use eap_gpu::{Input, Metric, Selector, ndarray::array};
/// let input = Input::points(array![[0.0], [1.0], [2.0], [3.0], [20.0]], Metric::Euclidean)?;
/// let selection = Selector::new(2).picked([0]).select(&input)?;
///
/// let [given, new] = selection.picks() else { unreachable!() };
/// assert_eq!((given.row, given.size, given.cost, given.was_picked), (0, 4, 1.0 + 2.0 + 3.0, true));
/// assert_eq!((new.row, new.size, new.cost, new.was_picked), (4, 1, 0.0, false));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Pick {
    /// Its row in the input.
    pub row: usize,
    /// The number of rows that it stands for, including itself.
    pub size: usize,
    /// The sum of those rows' distances from it, each multiplied by the row's sample weight.
    pub cost: f64,
    /// Whether it was given to [`Selector::picked`](crate::Selector::picked), rather than found by the
    /// search.
    pub was_picked: bool,
}

/// The rows that a [`Selector`](crate::Selector) has picked, and the nearest pick of every row.
///
/// ```
/// # use eap_gpu::{Input, Metric, Selector, ndarray::array};
/// let input = Input::points(array![[0.0], [1.0], [3.0], [20.0]], Metric::Euclidean)?;
/// let selection = Selector::new(2).select(&input)?;
///
/// assert_eq!(selection.rows(), [1, 3]);
/// assert_eq!(selection.assignments(), [Some(0), Some(0), Some(0), Some(1)]);
/// assert_eq!(selection.distances(), [1.0, 0.0, 2.0, 0.0]);
/// assert_eq!(selection.mean_cost(), 0.75);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Selection {
    picks: Vec<Pick>,
    assignments: Vec<Option<usize>>,
    distances: Vec<f64>,
    /// That of the rows that have a pick in reach.
    weight: f64,
    is_cut_short: bool,
    backend: Backend,
    adapter: Option<String>,
    warnings: Vec<Warning>,
}

impl Selection {
    /// `positions` has the point of the cover that stands for each row, if any does.
    pub(super) fn new(
        input: &Input,
        positions: &[u32],
        cover: &Cover,
        search: &Search,
        monitor: &Monitor,
    ) -> Result<Self> {
        let weightless: Vec<u32> = (0..).zip(positions).filter(|it| *it.1 == ABSENT).map(|it| it.0).collect();
        let extra =
            (!weightless.is_empty()).then(|| search.exact.nearest(&weightless, &cover.picks, 1, monitor));
        let extra = extra.transpose()?;
        let mut extra = extra.iter().flat_map(|lists| lists.rows());
        let list = |&position: &u32| {
            if position == ABSENT { extra.next() } else { Some(&cover.nearest[position as usize]) }
        };
        let nearest: Vec<_> = positions.iter().map(list).map(|list| list?.first().copied()).collect();

        let pick = |(at, &row): (usize, &u32)| Pick {
            row: row as usize,
            size: 0,
            cost: 0.0,
            was_picked: at < search.rounds.fixed,
        };
        let (mut picks, mut total_weight): (Vec<Pick>, _) =
            (cover.picks.iter().enumerate().map(pick).collect(), 0.0);
        for (row, entry) in nearest.iter().enumerate().filter_map(|(row, entry)| Some((row, (*entry)?))) {
            let (pick, weight) =
                (&mut picks[entry.index as usize], input.weights.as_ref().map_or(1.0, |it| it[row]));
            (pick.size, pick.cost, total_weight) =
                (pick.size + 1, pick.cost + weight * entry.cost, total_weight + weight);
        }
        let mut order: Vec<u32> = (0..picks.len() as u32).collect();
        order.sort_by_key(|&at| (Reverse(picks[at as usize].size), picks[at as usize].row));
        let places = inverse(&order);

        let context = search.exact.context;
        let (searches, messages) = (context.provenance_of_searches()?, search.rounds.provenance.clone());
        let adapter = messages.as_ref().and_then(|it| it.adapter.clone()).or(searches.adapter);
        let failure =
            context.warning().or(messages.as_ref().and_then(|it| it.warning.clone())).or(searches.warning);
        let rows = nearest.iter().filter(|it| it.is_none()).count();
        let unreached = (rows > 0).then_some(Warning::Unreached { rows });
        let components = search.exact.network.as_ref().map_or(1, |network| network.components);
        let is_scattered = (picks.len() / 2 + 2..=picks.len()).contains(&components);
        let scattered = is_scattered.then_some(Warning::ManyComponents { components });
        Ok(Self {
            picks: order.iter().map(|&at| picks[at as usize]).collect(),
            assignments: nearest
                .iter()
                .map(|entry| entry.map(|it| places[it.index as usize] as usize))
                .collect(),
            distances: nearest.iter().map(|entry| entry.map_or(f64::INFINITY, |it| it.cost)).collect(),
            weight: total_weight,
            is_cut_short: search.is_cut_short,
            backend: messages.map_or(Backend::Cpu, |it| it.backend),
            adapter,
            warnings: [unreached, scattered, failure].into_iter().flatten().collect(),
        })
    }

    /// The picks, in descending order of the number of rows that they stand for.
    pub fn picks(&self) -> &[Pick] {
        &self.picks
    }

    /// The row of each pick, in the order of [`picks`](Self::picks).
    pub fn rows(&self) -> Vec<usize> {
        self.picks.iter().map(|pick| pick.row).collect()
    }

    /// For each row, the position of its nearest pick in [`picks`](Self::picks). It is `None` if the row
    /// cannot reach any pick, because a graph has no path to one or a matrix forbids all those pairs.
    pub fn assignments(&self) -> &[Option<usize>] {
        &self.assignments
    }

    /// For each row, the distance to its nearest pick, which is infinite if it cannot reach any.
    pub fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// The sum of the picks' [costs](Pick::cost), which is what the search minimises.
    pub fn total_cost(&self) -> f64 {
        self.picks.iter().map(|pick| pick.cost).sum()
    }

    /// The mean distance from a row to its nearest pick, weighted by any sample weights. Rows that cannot
    /// reach a pick are left out.
    pub fn mean_cost(&self) -> f64 {
        if self.weight > 0.0 { self.total_cost() / self.weight } else { 0.0 }
    }

    /// Whether the [time limit](crate::Selector::time_limit) ended the search.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// The engine that passed the search's Affinity Propagation messages, or [`Backend::Cpu`] if none were
    /// needed.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The name of the GPU, if one took part.
    pub fn adapter(&self) -> Option<&str> {
        self.adapter.as_deref()
    }

    /// Any reasons to doubt this selection, such as rows that cannot reach a pick.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
