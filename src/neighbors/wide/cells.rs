//! k-means cuts the targets into cells, so that a query can visit only those with near centres.
//!
//! A cell's *detour* is how much farther its centre is than the nearest one, as a ratio, and a little more for each
//! that is nearer. A query deep in a cluster has few cells within a given detour, and one between clusters has many.

use rayon::prelude::*;

use super::code::{Code, Coder};
use super::screen::Screen;
use crate::error::Result;
use crate::progress::Monitor;
use crate::support::{Ragged, Ranked};

/// A smaller cell would waste much of its last panel.
const SMALLEST_CELL: usize = 128;
/// The centres are fitted to this many points each, in so many rounds.
const POINTS_PER_CENTER: usize = 48;
const ROUNDS: usize = 4;
/// Meeting this many targets costs less than the rest of a point's run, so no query meets fewer.
const FEWEST_TARGETS: usize = 512;
/// A query that must look beyond its group meets as many of other groups, in at least this many cells.
const FOREIGN_CELLS: usize = 4;
const BATCH: usize = 192;

pub(super) struct Cells {
    centers: Screen,
    pub screens: Vec<Screen>,
    /// The longest that a query takes.
    pub detour: f32,
    /// And it meets at least this many targets.
    fewest: usize,
}

/// A query's distance to each centre, in some unit.
pub(super) struct Outlook(Vec<f32>);

impl Cells {
    /// Takes the members in a random order, for queries that want `count` of them.
    pub fn new(
        coder: &Coder,
        shuffled: &[u32],
        groups: &[u32],
        count: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        // Finding a point's cells and searching them then cost about the same.
        let cells = shuffled.len().div_ceil(SMALLEST_CELL.max(shuffled.len().isqrt()));
        let sample = &shuffled[..shuffled.len().min(cells * POINTS_PER_CENTER)];
        monitor.count(ROUNDS * sample.len() + 2 * shuffled.len())?;
        let mut centers = centers_of(coder, &sample[..cells].iter().map(|&point| [point]).collect());
        let coded: Vec<Code> = sample.par_iter().map(|&point| coder.of_point(point as usize)).collect();
        for _ in 0..ROUNDS {
            let nearest = in_batches(&coded, monitor, |codes| nearest_centers(coder, &centers, codes))?;
            let members = by_cell(&centers, &nearest, sample);
            centers = centers_of(
                coder,
                &members.rows().filter(|it| !it.is_empty()).map(|it| it.iter().copied()).collect(),
            );
        }
        drop(coded);

        let mut all = shuffled.to_vec();
        all.sort_unstable();
        let nearest =
            in_batches(&all, monitor, |rows| nearest_centers(coder, &centers, &coder.of_points(rows)))?;
        let members = by_cell(&centers, &nearest, &all);
        let screen = |cell: usize| {
            monitor
                .advance(members[cell].len())
                .map(|()| Screen::of_points(coder, members[cell].to_vec(), groups))
        };
        let screens = (0..members.len()).into_par_iter().map(screen).collect::<Result<_>>()?;
        Ok(Self { centers, screens, detour: f32::INFINITY, fewest: FEWEST_TARGETS.max(2 * count) })
    }

    pub fn outlooks(&self, coder: &Coder, queries: &[Code]) -> Vec<Outlook> {
        let outlook = |(bounds, query): (&[f32], &Code)| {
            Outlook(
                bounds
                    .iter()
                    .map(|bound| (bound + query.footing.term as f32).max(f32::MIN_POSITIVE))
                    .collect(),
            )
        };
        self.centers.bounds(coder, queries).chunks(self.screens.len()).zip(queries).map(outlook).collect()
    }

    /// The cells that a query visits, the nearest first. It may have to look `beyond` a group.
    pub fn route(&self, outlook: &Outlook, beyond: Option<u32>) -> Vec<u32> {
        let (nearest, mut route, mut targets) = (outlook.nearest(), Vec::new(), 0);
        // The targets of other groups, and the cells with any, that are still to be met.
        let mut owed = if beyond.is_some() { [FEWEST_TARGETS, FOREIGN_CELLS] } else { [0, 0] };
        for (rank, cell) in outlook.in_order().enumerate() {
            let screen = &self.screens[cell.index()];
            let is_near = targets < self.fewest || detour(cell.value(), nearest, rank) <= self.detour;
            if !is_near && owed == [0, 0] {
                break;
            }
            let foreign = beyond.map_or(0, |group| screen.members_beyond(group));
            if is_near || foreign > 0 {
                route.push(cell.index() as u32);
                targets += screen.members.len();
                owed = [owed[0].saturating_sub(foreign), owed[1].saturating_sub(foreign.min(1))];
            }
        }
        route
    }
}

impl Outlook {
    fn nearest(&self) -> f32 {
        f32::from_bits(self.0.iter().map(|distance| distance.to_bits()).min().unwrap_or(0))
    }

    /// The cells, the nearest first. Most routes are short, so they are sorted a few at a time.
    fn in_order(&self) -> impl Iterator<Item = Ranked> {
        let mut cells: Vec<Ranked> = (0..).zip(&self.0).map(|(cell, &it)| Ranked::new(it, cell)).collect();
        let mut sorted = 0;
        (0..cells.len()).map(move |rank| {
            if rank == sorted {
                sorted = cells.len().min(4 * rank + 12);
                cells[rank..].select_nth_unstable(sorted - rank - 1).0.sort_unstable();
            }
            cells[rank]
        })
    }

    pub fn detour_to(&self, cell: u32) -> f32 {
        let distance = self.0[cell as usize];
        detour(distance, self.nearest(), self.0.iter().filter(|&&other| other < distance).count())
    }
}

fn detour(distance: f32, nearest: f32, rank: usize) -> f32 {
    (distance / nearest - 1.0) * (rank as f32).sqrt().sqrt()
}

fn in_batches<T: Sync>(
    items: &[T],
    monitor: &Monitor,
    work: impl Fn(&[T]) -> Vec<u32> + Sync,
) -> Result<Vec<u32>> {
    let serve = |items: &[T]| monitor.advance(items.len()).map(|()| work(items));
    Ok(items.par_chunks(BATCH).map(serve).collect::<Result<Vec<_>>>()?.concat())
}

fn nearest_centers(coder: &Coder, centers: &Screen, queries: &[Code]) -> Vec<u32> {
    let lowest = |bounds: &[f32]| {
        (0..)
            .zip(bounds)
            .map(|(cell, &bound)| Ranked::new(bound, cell))
            .min()
            .map_or(0, |it| it.index() as u32)
    };
    centers.bounds(coder, queries).chunks(centers.members.len()).map(lowest).collect()
}

fn by_cell(centers: &Screen, cells: &[u32], points: &[u32]) -> Ragged<u32> {
    Ragged::group(centers.members.len(), cells.iter().map(|&cell| cell as usize).zip(points.iter().copied()))
}

/// The mean of each group of points, as a target.
fn centers_of(coder: &Coder, groups: &Ragged<u32>) -> Screen {
    Screen::new(coder, (0..groups.len() as u32).collect(), |group| {
        // Offsets from the centre keep the mean within the frame, whatever the rounding.
        let (members, center) = (&groups[group], coder.points.frame().0);
        let mut sums = vec![0.0; center.len()];
        for &point in members {
            let point = coder.points.point(point as usize);
            sums.iter_mut().zip(point.iter().zip(center)).for_each(|(sum, (x, center))| *sum += x - center);
        }
        coder.of_coordinates(
            sums.iter().zip(center).map(|(sum, center)| center + sum / members.len() as f64).collect(),
        )
    })
}
