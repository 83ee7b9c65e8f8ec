//! Giving rows their next most similar entries.

use super::reserve::Candidate;
use super::row::{Row, Step};
use crate::engine::Problem;
use crate::engine::plan::FEWEST_ON_CPU;
use crate::error::Result;
use crate::neighbors::{Band, Search};
use crate::similarity::Source;
use crate::support::Random;
use crate::support::simd::{floats_mut, lines};

/// How many sampled entries should lie above a new floor. More would make the count steadier, at more cost.
const SAMPLED: usize = 6;

pub(super) struct Fetcher<'a> {
    problem: &'a Problem<'a>,
    search: Search<'a>,
}

impl<'a> Fetcher<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self { problem, search: Search::sweeping(problem.source) }
    }

    /// Lowers the floor of each row, or makes the row dense.
    pub fn supply(&self, rows: &mut [&mut Row], step: &Step) -> Result<()> {
        let units = self.problem.units;
        let entry = move |column, similarity| Candidate::new(units.convert(similarity) as f32, column);
        let (mut bands, mut sparse) = (Vec::new(), Vec::new());
        for row in rows {
            if let Some(above) = self.next_floor(row) {
                bands.push(Band { point: row.point(), above, up_to: row.floor, entry, found: Vec::new() });
                sparse.push(row);
            } else {
                let mut s = lines(self.problem.len(), 0.0);
                self.problem.write_row(row.point(), floats_mut(&mut s));
                row.make_dense(&s, step)?;
            }
        }
        self.search.run(&mut bands);
        sparse.into_iter().zip(bands).try_for_each(|(row, band)| {
            row.accept(band.found, (band.above, units.convert(band.above) as f32), step)
        })
    }

    /// A floor that about doubles what the row knows, or none if the row had better be dense.
    fn next_floor(&self, row: &Row) -> Option<f64> {
        let (source, n) = (self.problem.source, self.problem.len());
        if matches!(source, Source::Graph(_)) {
            return Some(f64::NEG_INFINITY);
        }
        let wanted = row.known() + row.known().max(FEWEST_ON_CPU.min(n / 8).max(SAMPLED));
        if wanted > n / 3 {
            return None;
        }
        let link_threshold = self.problem.levels.link_threshold;
        if row.floor > link_threshold && self.problem.shape.linked_pairs > (wanted * n) as u64 {
            return Some(link_threshold);
        }
        // Rows of like length draw the same columns, which then stay in cache.
        let mut random = Random::new(0, 0);
        let columns = (0..SAMPLED * n / wanted).map(|_| random.below(n)).filter(|&j| j != row.point());
        let mut sample: Vec<f64> = columns.map(|j| source.similarity(row.point(), j)).collect();
        sample.extend([f64::NEG_INFINITY; SAMPLED]);
        let mut floor = *sample.select_nth_unstable_by(SAMPLED - 1, |a, b| b.total_cmp(a)).1;
        if floor >= row.floor {
            floor = sample.into_iter().filter(|&s| s < row.floor).fold(f64::NEG_INFINITY, f64::max);
        }
        Some(floor.min(link_threshold))
    }
}
