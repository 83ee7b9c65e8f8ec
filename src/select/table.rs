//! What each point would pay each candidate, for the pairs that can matter.
//!
//! Swapping one pick never sends a point further than to its second nearest. So a point needs only the candidates that
//! are nearer than its third nearest pick, and for any other it is taken to pay the distance to that pick, its *cap*.
//! The table is then exact for the present picks, and nearly so for any that are near them.

use super::demand::{Demand, positions_of};
use super::distances::{Cover, Distances};
use super::network::Entry;
use crate::error::Result;
use crate::neighbors::ABSENT;
use crate::progress::Monitor;
use crate::support::Ragged;

/// So many earlier candidates stay for each pick, which are those of about three rounds.
const KEPT: usize = 21;

/// All costs here are weighted.
pub(super) struct Table {
    /// The row of each candidate. The present picks come first.
    pub candidates: Vec<u32>,
    /// For each point, the candidates below its cap.
    pub rows: Ragged<Entry>,
    /// For each candidate, those points.
    pub columns: Ragged<Entry>,
    pub caps: Vec<f64>,
}

/// What a table is made for.
#[derive(Clone, Copy)]
pub(super) struct State<'a> {
    pub distances: &'a Distances<'a>,
    pub demand: &'a Demand,
    pub cover: &'a Cover,
}

impl Table {
    /// For the present picks and some `new` candidates, of which a point lists no more than `longest`.
    ///
    /// It also takes over the latest candidates from an `earlier` table, without a search. Where a cap has risen since, their
    /// columns lack a point, and so make them look a little worse than they are.
    pub fn new(
        state: State,
        new: &[u32],
        longest: usize,
        earlier: Option<Self>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let State { distances, demand, cover } = state;
        let limits = limits(demand, cover);
        let (old, old_rows) = earlier.map(|it| (it.candidates, it.rows)).unzip();
        let lists = distances.within(&demand.rows, new, &limits, longest, monitor)?;

        let (mut candidates, picks) =
            ([&cover.picks, new].concat(), positions_of(&cover.picks, distances.source.len()));
        let room = candidates.len() + KEPT * cover.picks.len();
        let take_over = |&row: &u32| {
            (picks[row as usize] == ABSENT && candidates.len() < room).then(|| {
                candidates.push(row);
                candidates.len() as u32 - 1
            })
        };
        let places: Vec<Option<u32>> = old.iter().flatten().map(take_over).collect();
        Self::of(state, candidates, &limits, monitor, move |point, row| {
            let weight = demand.weights[point];
            let new =
                |it: &Entry| Entry { index: it.index + cover.picks.len() as u32, cost: weight * it.cost };
            let old = |it: &Entry| Some(Entry { index: places[it.index as usize]?, cost: it.cost });
            row.extend(lists[point].iter().map(new));
            row.extend(old_rows.iter().flat_map(|rows| &rows[point]).filter_map(old));
        })
    }

    /// A table that needs no search. A point lists only the `central` points of its nearest picks.
    pub fn around_picks(state: State, central: &Ragged<u32>, monitor: &Monitor) -> Result<Self> {
        let State { distances, demand, cover } = state;
        let new: Vec<u32> = central.items().iter().map(|&point| demand.rows[point as usize]).collect();
        Self::of(state, [&cover.picks[..], &new].concat(), &limits(demand, cover), monitor, |point, row| {
            let near = cover.nearest[point].iter().flat_map(|pick| central.span(pick.index as usize));
            row.extend(near.map(|at| Entry {
                index: (cover.picks.len() + at) as u32,
                cost: demand.weights[point] * distances.between(demand.rows[point], new[at]),
            }));
        })
    }

    /// `list` gives a point's entries for all but the present picks.
    fn of(
        State { demand, cover, .. }: State,
        candidates: Vec<u32>,
        limits: &[f64],
        monitor: &Monitor,
        list: impl Fn(usize, &mut Vec<Entry>) + Sync,
    ) -> Result<Self> {
        let caps: Vec<f64> =
            limits.iter().zip(&demand.weights).map(|(limit, weight)| limit * weight).collect();
        let rows = Ragged::in_pieces(demand.len(), 1024, &|span, rows| {
            let mut row = Vec::new();
            for point in span {
                list(point, &mut row);
                row.extend(
                    cover.nearest[point]
                        .iter()
                        .map(|it| Entry { cost: demand.weights[point] * it.cost, ..*it }),
                );
                rows.push(row.drain(..).filter(|entry| entry.cost < caps[point]));
            }
            monitor.advance(0)
        })?;
        // This frees what the rows were made from.
        drop(list);
        let pairs = rows.rows().zip(0..).flat_map(|(row, index)| {
            row.iter().map(move |entry| (entry.index as usize, Entry { index, cost: entry.cost }))
        });
        Ok(Self { columns: Ragged::group(candidates.len(), pairs), candidates, rows, caps })
    }
}

/// Each point's cap, before weighting. Picks at which one point paid the whole present total would be no better, so no
/// cap need be higher. That keeps them finite where there are few picks.
pub(super) fn limits(demand: &Demand, cover: &Cover) -> Vec<f64> {
    let limit = |(near, &weight): (&[Entry], &f64)| {
        let highest = if weight > 0.0 { (2.0 * cover.total / weight).min(f64::MAX) } else { 0.0 };
        near.get(cover.depth - 1).map_or(cover.unreached, |pick| pick.cost).min(highest)
    };
    cover.nearest.rows().zip(&demand.weights).map(limit).collect()
}
