//! Approximate neighbours of wide points. k-means cuts the points into cells, and each point searches only the cells
//! with the nearest centres. How many it needs is measured on a sample, so the recall holds on any data.
//!
//! Within those cells the search is the exact one. No step depends on the order in which threads finish.

use rayon::prelude::*;

use super::bound::{Bound, Query};
use super::screen::Screen;
use super::search::{Targets, in_places};
use super::{Nearest, Neighbor, shuffled};
use crate::error::Result;
use crate::progress::Monitor;
use crate::similarity::Points;
use crate::support::{Ragged, Ranked};

/// The share of a sample's true neighbours that its cells must hold.
const RECALL: f64 = 0.98;
/// The points of that sample, and of another on which the recall is then measured.
const SAMPLE: usize = 200;
/// A smaller cell would waste much of its last panel.
const SMALLEST_CELL: usize = 128;
/// The centres are fitted to this many points each, in so many rounds.
const POINTS_PER_CENTER: usize = 48;
const ROUNDS: usize = 4;
/// Points that are served together. Those of one cell want much the same others, which then stay in cache.
const BATCH: usize = 192;

pub(super) struct Cells<'a> {
    bound: Bound<'a>,
    targets: Targets,
    centers: Screen,
    cells: Vec<Screen>,
    cell_of: Vec<u32>,
    /// A random order of the points.
    order: Vec<u32>,
}

/// How far to search.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    cells: usize,
    /// The share of all pairs that this takes.
    pub share: f64,
}

impl<'a> Cells<'a> {
    pub fn new(points: &'a Points, monitor: &Monitor) -> Result<Self> {
        let (n, bound, order) = (points.len(), Bound::new(points), shuffled(points.len()));
        // Finding a point's cells and searching them then cost about the same.
        let count = n.div_ceil(SMALLEST_CELL.max(n.isqrt() / 2));
        let sample = &order[..n.min(count * POINTS_PER_CENTER)];
        let mut centers = centers_of(&bound, &sample[..count].iter().map(|&point| [point]).collect());
        for _ in 0..ROUNDS {
            let nearest = nearest_centers(&bound, &centers, sample, monitor)?;
            centers = centers_of(&bound, &by_cell(&nearest, sample));
        }
        let all: Vec<u32> = (0..n as u32).collect();
        let cell_of = nearest_centers(&bound, &centers, &all, monitor)?;
        let members =
            Ragged::group(centers.members.len(), cell_of.iter().map(|&cell| cell as usize).zip(0..));
        let cell = |cell: usize| Screen::of_points(&bound, members[cell].to_vec());
        let cells = (0..members.len()).into_par_iter().map(cell).collect();
        Ok(Self { bound, targets: Targets { groups: vec![0; n] }, centers, cells, cell_of, order })
    }

    /// Every cell, which makes the search exact.
    pub fn everywhere(&self) -> Reach {
        Reach { cells: self.cells.len(), share: 1.0 }
    }

    /// The least reach that finds nearly all of a sample's `count` nearest.
    pub fn reach(&self, count: usize, monitor: &Monitor) -> Result<Reach> {
        let sample = &self.order[self.order.len().saturating_sub(SAMPLE)..];
        let exact = self.search(sample, count, self.everywhere(), monitor)?;
        let bounds = self.centers.bounds(&self.bound, &queries(&self.bound, sample));
        let rankings: Vec<Vec<u32>> =
            bounds.chunks(self.cells.len()).map(|it| nearest_first(it, it.len())).collect();
        let ranks = rankings.iter().zip(&exact).flat_map(|(ranking, neighbors)| {
            let rank =
                |it: &Neighbor| ranking.iter().position(|&cell| cell == self.cell_of[it.point as usize]);
            neighbors.iter().filter_map(rank)
        });
        let mut ranks: Vec<usize> = ranks.collect();
        ranks.sort_unstable();
        let cells = ranks.get((RECALL * ranks.len() as f64) as usize).map_or(1, |rank| rank + 1);
        let pairs: usize = rankings.iter().map(|ranking| self.size_of(&ranking[..cells])).sum();
        Ok(Reach { cells, share: pairs as f64 / (sample.len() * self.order.len()) as f64 })
    }

    /// For each of some rows, its `count` nearest within a reach.
    pub fn nearest(
        &self,
        rows: &[u32],
        count: usize,
        reach: Reach,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<Neighbor>>> {
        let mut order: Vec<u32> = (0..rows.len() as u32).collect();
        order.sort_by_key(|&at| self.cell_of[rows[at as usize] as usize]);
        let by_cell: Vec<u32> = order.iter().map(|&at| rows[at as usize]).collect();
        Ok(in_places(&order, self.search(&by_cell, count, reach, monitor)?))
    }

    /// The share of its true neighbours that were `found` for a sample, which had no say in the reach if there are others.
    pub fn recall(&self, found: &[Vec<Neighbor>], count: usize, monitor: &Monitor) -> Result<f64> {
        let sample =
            &self.order[self.order.len().saturating_sub(2 * SAMPLE)..][..SAMPLE.min(self.order.len())];
        let exact = self.search(sample, count, self.everywhere(), monitor)?;
        let hits = sample
            .iter()
            .zip(&exact)
            .flat_map(|(&row, exact)| exact.iter().map(move |it| found[row as usize].contains(it)));
        let (hits, all) = hits.fold((0, 0), |(hits, all), is_hit| (hits + u32::from(is_hit), all + 1));
        Ok(if all == 0 { 1.0 } else { f64::from(hits) / f64::from(all) })
    }

    fn size_of(&self, cells: &[u32]) -> usize {
        cells.iter().map(|&cell| self.cells[cell as usize].members.len()).sum()
    }

    fn search(
        &self,
        rows: &[u32],
        count: usize,
        reach: Reach,
        monitor: &Monitor,
    ) -> Result<Vec<Vec<Neighbor>>> {
        monitor.count(rows.len())?;
        let serve = |rows: &[u32]| {
            let queries = queries(&self.bound, rows);
            let mut visitors = vec![Vec::new(); self.cells.len()];
            for (at, bounds) in (0..).zip(self.centers.bounds(&self.bound, &queries).chunks(self.cells.len()))
            {
                let mut cells = nearest_first(bounds, reach.cells);
                // A point must have its full number of neighbours, even where the cells around it are tiny.
                while self.size_of(&cells) <= count && cells.len() < bounds.len() {
                    cells = nearest_first(bounds, bounds.len().min(2 * cells.len()));
                }
                cells.into_iter().for_each(|cell| visitors[cell as usize].push(at));
            }
            // The points' own cells come first and raise their floors, so that little passes in the others.
            let mut turns: Vec<usize> =
                (0..self.cells.len()).filter(|&cell| !visitors[cell].is_empty()).collect();
            let mut residents = vec![0; self.cells.len()];
            rows.iter().for_each(|&row| residents[self.cell_of[row as usize] as usize] += 1);
            turns.sort_by_key(|&cell| std::cmp::Reverse((residents[cell], visitors[cell].len())));
            let mut seekers: Vec<Nearest> =
                rows.iter().map(|&row| Nearest::new(row as usize, count)).collect();
            for cell in turns {
                self.cells[cell].run(&self.bound, &self.targets, (&mut seekers, &queries), &visitors[cell]);
            }
            monitor.advance(rows.len()).map(|()| seekers.into_iter().map(|it| it.found).collect::<Vec<_>>())
        };
        let batches: Vec<_> =
            rows.par_chunks(BATCH.min(rows.len().div_ceil(4))).map(serve).collect::<Result<_>>()?;
        Ok(batches.into_iter().flatten().collect())
    }
}

fn queries(bound: &Bound, rows: &[u32]) -> Vec<Query> {
    rows.iter().map(|&row| bound.prepare(row as usize)).collect()
}

/// The `count` cells with the lowest bounds, in order.
fn nearest_first(bounds: &[f32], count: usize) -> Vec<u32> {
    let mut ranked: Vec<_> = (0..).zip(bounds).map(|(cell, &bound)| Ranked::new(bound, cell)).collect();
    ranked.select_nth_unstable(count - 1);
    ranked[..count].sort_unstable();
    ranked[..count].iter().map(|it| it.index() as u32).collect()
}

fn nearest_centers(bound: &Bound, centers: &Screen, rows: &[u32], monitor: &Monitor) -> Result<Vec<u32>> {
    let lowest =
        |bounds: &[f32]| (0..).zip(bounds).min_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |(cell, _)| cell);
    let serve = |rows: &[u32]| {
        let nearest =
            centers.bounds(bound, &queries(bound, rows)).chunks(centers.members.len()).map(lowest).collect();
        monitor.advance(0).map(|()| nearest)
    };
    Ok(rows.par_chunks(BATCH).map(serve).collect::<Result<Vec<Vec<u32>>>>()?.concat())
}

/// The points of each cell that has any.
fn by_cell(cells: &[u32], points: &[u32]) -> Ragged<u32> {
    let count = cells.iter().max().map_or(0, |&last| last as usize + 1);
    let all = Ragged::group(count, cells.iter().map(|&cell| cell as usize).zip(points.iter().copied()));
    all.rows().filter(|members| !members.is_empty()).map(|members| members.iter().copied()).collect()
}

/// The mean of each group of points, as a target.
fn centers_of(bound: &Bound, groups: &Ragged<u32>) -> Screen {
    Screen::new(bound, (0..groups.len() as u32).collect(), |group| {
        let (members, mut mean) = (&groups[group], vec![0.0; bound.points.features()]);
        for &point in members {
            mean.iter_mut().zip(bound.target(point as usize)).for_each(|(sum, x)| *sum += x);
        }
        mean.iter_mut().for_each(|sum| *sum /= members.len() as f64);
        let term = if bound.is_manhattan() { 0.0 } else { mean.iter().map(|x| x * x).sum() };
        std::iter::once(term).chain(mean)
    })
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::neighbors::Search;
    use crate::support::Random;
    use crate::{Input, Metric};

    #[test]
    fn every_cell_gives_the_exact_neighbors_and_the_reach_nearly_all() {
        let (mut random, monitor) = (Random::new(4, 0), Monitor::default());
        // Half of the rows are copies of one, which leaves some centres without points.
        let value = |(i, _)| if i % 2 == 0 { 0.5 } else { (i % 7) as f64 + random.normal() };
        let source =
            &*Input::points(Array2::from_shape_fn((3000, 10), value), Metric::Euclidean).unwrap().source;
        let (cells, rows) = (Cells::new(source.points().unwrap(), &monitor).unwrap(), shuffled(3000));
        let start = |at: usize| Nearest::new(rows[at] as usize, 5);
        let exact = Search::all(source).map(3000, &monitor, start, |nearest| nearest.found).unwrap();
        assert!(cells.nearest(&rows, 5, cells.everywhere(), &monitor).unwrap() == exact);

        let reach = cells.reach(5, &monitor).unwrap();
        let found = cells.nearest(&rows, 5, reach, &monitor).unwrap();
        let hits =
            found.iter().zip(&exact).flat_map(|(found, exact)| found.iter().filter(|it| exact.contains(it)));
        assert!(reach.share < 0.7 && hits.count() > 3000 * 5 * 95 / 100);
    }
}
