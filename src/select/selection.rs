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

/// One representative.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Pick {
    /// Its row in the input.
    pub row: usize,
    /// The number of rows that it stands for, its own included.
    pub size: usize,
    /// The sum of their distances from it, each times its sample weight.
    pub cost: f64,
    /// Whether it was [picked](crate::Selector::picked) before.
    pub was_picked: bool,
}

/// What a [`Selector`](crate::Selector) has picked.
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

    /// The K picks, with the one that stands for the most rows first.
    pub fn picks(&self) -> &[Pick] {
        &self.picks
    }

    /// Their rows, in the same order.
    pub fn rows(&self) -> Vec<usize> {
        self.picks.iter().map(|pick| pick.row).collect()
    }

    /// For each row, the position of its nearest pick in [`picks`](Self::picks). A row has none if no path or permitted
    /// pair leads from it to a pick.
    pub fn assignments(&self) -> &[Option<usize>] {
        &self.assignments
    }

    /// For each row, the distance to that pick, which is infinite if it has none.
    pub fn distances(&self) -> &[f64] {
        &self.distances
    }

    /// The sum of the picks' costs.
    pub fn total_cost(&self) -> f64 {
        self.picks.iter().map(|pick| pick.cost).sum()
    }

    /// The weighted mean distance to the nearest pick, over the rows that have one.
    pub fn mean_cost(&self) -> f64 {
        if self.weight > 0.0 { self.total_cost() / self.weight } else { 0.0 }
    }

    /// Whether the [time limit](crate::Selector::time_limit) ended the search.
    pub fn is_cut_short(&self) -> bool {
        self.is_cut_short
    }

    /// The engine that passed the messages.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The name of the GPU, if one took part.
    pub fn adapter(&self) -> Option<&str> {
        self.adapter.as_deref()
    }

    /// What the user should know, such as that some rows have no pick in reach.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
