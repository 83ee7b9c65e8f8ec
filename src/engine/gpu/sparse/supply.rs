//! Deciding which rows grow and by how much, and finding their next most similar entries.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::engine::Problem;
use crate::error::Result;
use crate::gpu::layout::Row;
use crate::neighbors::{Index, Neighbor, Within};
use crate::progress::Monitor;

/// A row that has used this share of its entries grows along with the starved ones, so that stops are rare.
const CLOSE: f64 = 0.7;
const CLOSE_GROWTH: f64 = 1.5;
const STARVED_GROWTH: f64 = 2.5;
/// For starved rows where memory is short.
const LEAST_GROWTH: f64 = 1.25;

/// A column and its similarity in engine units.
pub(super) type Entry = (u32, f32);

pub(super) struct Supply<'a> {
    problem: &'a Problem<'a>,
    pub index: Index<'a>,
    stocks: Vec<Stock>,
}

/// What the host knows of a row.
#[derive(Clone, Copy)]
struct Stock {
    /// The row has every entry above this, in the input's units.
    floor: f64,
    /// And is to have every one above this.
    next_floor: f64,
    entries: u32,
    /// What `next_floor` was chosen to give.
    wanted: u32,
    /// A row that needs a floor below this is close to starving. It is in engine units.
    mark: f32,
}

impl<'a> Supply<'a> {
    pub fn new(problem: &'a Problem, index: Index<'a>) -> Self {
        let floor = f64::INFINITY;
        let empty = Stock { floor, next_floor: floor, entries: 0, wanted: 0, mark: f32::MAX };
        Self { problem, index, stocks: vec![empty; problem.len()] }
    }

    /// The row's floor in engine units.
    pub fn floor(&self, row: usize) -> f32 {
        self.problem.units.convert(self.stocks[row].floor) as f32
    }

    /// About how many entries some rows are yet to be given. It is 0 only if none of them is due.
    pub fn due(&self, rows: Range<usize>) -> u32 {
        let added = |row: usize| self.shortfall(row, self.stocks[row].wanted).max(1);
        rows.filter(|&row| self.is_due(row)).map(added).fold(0, u32::saturating_add)
    }

    /// How many entries a row lacks of those that are `wanted`, as far as there are so many.
    fn shortfall(&self, row: usize, wanted: u32) -> u32 {
        wanted.min(self.stocks.len() as u32).saturating_sub(self.stocks[row].entries)
    }

    fn is_due(&self, row: usize) -> bool {
        self.stocks[row].next_floor < self.stocks[row].floor
    }

    /// Sets the first floors. A graph's rows are complete.
    pub fn plan_first(&mut self, entries: usize, monitor: &Monitor) -> Result<()> {
        let n = self.problem.len();
        let wanted = if self.problem.shape.edges.is_some() { n } else { entries };
        self.lower((0..n as u32).map(|row| (row, wanted as u32)).collect(), monitor)
    }

    /// Sets lower floors for the starved rows, and for those that are close if there is `room` for so many entries.
    pub fn plan_growth(&mut self, rows: &[Row], room: u64, monitor: &Monitor) -> Result<()> {
        let link_threshold = -self.problem.penalty() as f32;
        let requests = |starved_factor: f64, looks_ahead: bool| {
            let request = |(at, (row, stock)): (u32, (&Row, &Stock))| {
                let is_starved = row.stage % 2 == 1;
                let is_close = looks_ahead && row.needed < stock.mark.min(link_threshold);
                let factor = if is_starved { starved_factor } else { CLOSE_GROWTH };
                let is_growing = (is_starved || is_close) && stock.floor > f64::NEG_INFINITY;
                is_growing.then(|| (at, stock.next_step(factor)))
            };
            (0..).zip(rows.iter().zip(&self.stocks)).filter_map(request).collect::<Vec<_>>()
        };
        let added = |&(row, wanted): &(u32, u32)| u64::from(self.shortfall(row as usize, wanted));
        let ample = Some(requests(STARVED_GROWTH, true))
            .filter(|requests| requests.iter().map(added).sum::<u64>() <= room);
        let requests = ample.unwrap_or_else(|| requests(LEAST_GROWTH, false));
        self.lower(requests, monitor)
    }

    /// Finds floors that give rows about so many entries. A row that ties or chance leave where it was tries for more.
    fn lower(&mut self, requests: Vec<(u32, u32)>, monitor: &Monitor) -> Result<()> {
        let mut by_size = BTreeMap::<u32, Vec<usize>>::new();
        requests.into_iter().for_each(|(row, wanted)| by_size.entry(wanted).or_default().push(row as usize));
        while let Some((wanted, rows)) = by_size.pop_first() {
            for (floor, &row) in
                self.index.thresholds_for(&rows, wanted as usize, monitor)?.into_iter().zip(&rows)
            {
                let stock = &mut self.stocks[row];
                (stock.next_floor, stock.wanted) = (floor.min(self.problem.levels.link_threshold), wanted);
                if stock.next_floor >= stock.floor {
                    by_size.entry(wanted.saturating_mul(2)).or_default().push(row);
                }
            }
        }
        Ok(())
    }

    /// For each of some rows, the entries down to its next floor, by column.
    pub fn fetch(&mut self, rows: Range<usize>, monitor: &Monitor) -> Result<Vec<Vec<Entry>>> {
        let (units, due): (_, Vec<usize>) =
            (self.problem.units, rows.clone().filter(|&row| self.is_due(row)).collect());
        let entry = |it: &Neighbor| (it.point, units.convert(it.similarity) as f32);
        let query = |at: usize| {
            let Stock { floor, next_floor, .. } = self.stocks[due[at]];
            Within::above(due[at], next_floor).up_to(floor)
        };
        let finish = |point: usize, mut neighbors: Vec<Neighbor>| {
            let found: Vec<Entry> = neighbors.iter().map(entry).collect();
            let mark =
                self.stocks[point].mark_with(&mut neighbors).map_or(self.floor(point), |it| entry(&it).1);
            (found, mark)
        };
        let mut fresh = vec![Vec::new(); rows.len()];
        for ((found, mark), &row) in
            self.index.within(due.len(), &query, &finish, monitor)?.into_iter().zip(&due)
        {
            let stock = &mut self.stocks[row];
            *stock = Stock {
                floor: stock.next_floor,
                entries: stock.entries + found.len() as u32,
                mark,
                ..*stock
            };
            fresh[row - rows.start] = found;
        }
        Ok(fresh)
    }
}

impl Stock {
    /// The first size of a geometric series that is `factor` times what the row has. Few sizes mean few searches.
    fn next_step(&self, factor: f64) -> u32 {
        let steps = std::iter::successors(Some(self.wanted), |wanted| wanted.checked_add(wanted / 3 + 1));
        steps
            .skip(1)
            .find(|&wanted| f64::from(wanted) >= factor * f64::from(self.entries))
            .unwrap_or(u32::MAX)
    }

    /// The entry down to which a row can be used before it is close to starving, if that is among its `fresh` ones.
    fn mark_with(&self, fresh: &mut [Neighbor]) -> Option<Neighbor> {
        let used = (CLOSE * (self.entries as usize + fresh.len()) as f64) as usize;
        let rank = used.checked_sub(self.entries as usize).filter(|&rank| rank < fresh.len())?;
        Some(*fresh.select_nth_unstable_by(rank, |a, b| b.similarity.total_cmp(&a.similarity)).1)
    }
}
