//! Giving rows their next most similar entries.

use std::iter::repeat_n;

use super::row::{Row, Step};
use crate::engine::Problem;
use crate::engine::plan::FEWEST_ON_CPU;
use crate::error::Result;
use crate::neighbors::{Index, Nearest, Within, targets_where};
use crate::similarity::Source;
use crate::support::simd::{floats_mut, lines};
use crate::support::{Random, Ranked};

/// How many sampled entries should lie above a new floor. More would make the count steadier, at more cost.
const SAMPLED: usize = 6;

pub(super) struct Fetcher<'a> {
    problem: &'a Problem<'a>,
    index: Index<'a>,
    /// Random columns. The more a row wants, the fewer of them it looks at.
    sample: Vec<u32>,
    /// An index of those, which every row looks at first, and how often each column was drawn.
    sample_index: Index<'a>,
    draws: Vec<u8>,
}

impl<'a> Fetcher<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let (n, mut random) = (problem.len(), Random::new(0, 0));
        let sample: Vec<u32> = (0..SAMPLED * n / fewest(n)).map(|_| random.below(n) as u32).collect();
        let mut draws = vec![0u8; n];
        sample.iter().for_each(|&j| draws[j as usize] = draws[j as usize].saturating_add(1));
        let sample_index = Index::among(problem.source, targets_where(n, |j| draws[j] > 0));
        Self { problem, index: Index::without_tree(problem.source), sample, sample_index, draws }
    }

    /// Gives new rows their first entries.
    pub fn start(&self, rows: &mut [Row], step: &Step) -> Result<()> {
        let mut nearest: Vec<Nearest> = rows.iter().map(|row| Nearest::new(row.point(), SAMPLED)).collect();
        self.sample_index.run(&mut nearest);
        let floor = |(row, nearest): (&Row, Nearest)| {
            let draws = |column: u32| usize::from(self.draws[column as usize]);
            let mut sample = nearest.found.iter().flat_map(|it| repeat_n(it.similarity, draws(it.point)));
            self.next_floor(row, |_| sample.nth(SAMPLED - 1).unwrap_or(f64::NEG_INFINITY))
        };
        let floors = rows.iter().zip(nearest).map(floor).collect();
        self.lower(rows.iter_mut(), floors, step)
    }

    /// Gives rows more.
    pub fn supply(&self, rows: &mut [&mut Row], step: &Step) -> Result<()> {
        let floors =
            rows.iter().map(|row| self.next_floor(row, |wanted| self.sampled_floor(row, wanted))).collect();
        self.lower(rows.iter_mut().map(|row| &mut **row), floors, step)
    }

    /// Lowers the floor of each row, or makes the row dense if it is to have none.
    fn lower<'r>(
        &self,
        rows: impl Iterator<Item = &'r mut Row>,
        floors: Vec<Option<f64>>,
        step: &Step,
    ) -> Result<()> {
        let (n, units) = (self.problem.len(), self.problem.units);
        let (mut queries, mut sparse) = (Vec::new(), Vec::new());
        for (row, floor) in rows.zip(floors) {
            if let Some(above) = floor {
                queries.push(Within::above(row.point(), above).up_to(row.floor).expecting(2 * fewest(n)));
                sparse.push((row, above));
            } else {
                let mut s = lines(n, 0.0);
                self.problem.write_row(row.point(), floats_mut(&mut s));
                row.make_dense(&s, step)?;
            }
        }
        self.index.run(&mut queries);
        let mut found = Vec::new();
        sparse.into_iter().zip(queries).try_for_each(|((row, floor), query)| {
            found.clear();
            found.extend(
                query.found().iter().map(|it| Ranked::new(units.convert(it.similarity) as f32, it.point)),
            );
            found.sort_unstable();
            row.accept(&mut found, (floor, units.convert(floor) as f32), step)
        })
    }

    /// A floor that about doubles what the row knows, or none if the row had better be dense.
    /// `estimate` gives a floor for a number of entries.
    fn next_floor(&self, row: &Row, estimate: impl FnOnce(usize) -> f64) -> Option<f64> {
        let (n, link_threshold) = (self.problem.len(), self.problem.levels.link_threshold);
        let wanted = row.known() + row.known().max(fewest(n));
        if matches!(self.problem.source, Source::Graph(_)) {
            Some(f64::NEG_INFINITY)
        } else if wanted > n / 3 {
            None
        } else if row.floor > link_threshold && self.problem.shape.linked_pairs > (wanted * n) as u64 {
            Some(link_threshold)
        } else {
            Some(estimate(wanted).min(link_threshold))
        }
    }

    /// A floor below the row's own, which about `wanted` entries exceed.
    fn sampled_floor(&self, row: &Row, wanted: usize) -> f64 {
        let columns = &self.sample[..SAMPLED * self.problem.len() / wanted];
        let mut sample = self.problem.source.similarities(row.point(), columns);
        sample.extend([f64::NEG_INFINITY; SAMPLED]);
        let floor = *sample.select_nth_unstable_by(SAMPLED - 1, |a, b| b.total_cmp(a)).1;
        if floor < row.floor {
            floor
        } else {
            sample.into_iter().filter(|&s| s < row.floor).fold(f64::NEG_INFINITY, f64::max)
        }
    }
}

/// The fewest entries that a row asks for at a time.
fn fewest(points: usize) -> usize {
    FEWEST_ON_CPU.min(points / 8).max(SAMPLED)
}
