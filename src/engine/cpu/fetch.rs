//! Giving rows their next most similar entries.

use super::reserve::Candidate;
use super::row::{Row, Step};
use crate::engine::Problem;
use crate::engine::plan::FEWEST_ON_CPU;
use crate::error::Result;
use crate::neighbors::{Index, Neighbor, Within};
use crate::similarity::Source;
use crate::support::Random;
use crate::support::simd::{floats_mut, lines};

/// How many sampled entries should lie above a new floor. More would make the count steadier, at more cost.
const SAMPLED: usize = 6;

pub(super) struct Fetcher<'a> {
    problem: &'a Problem<'a>,
    index: Index<'a>,
}

impl<'a> Fetcher<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self { problem, index: Index::without_tree(problem.source) }
    }

    /// Lowers the floor of each row, or makes the row dense.
    pub fn supply(&self, rows: &mut [&mut Row], step: &Step) -> Result<()> {
        let units = self.problem.units;
        let candidate = |it: &Neighbor| Candidate::new(units.convert(it.similarity) as f32, it.point);
        let (mut queries, mut sparse) = (Vec::new(), Vec::new());
        for row in rows {
            if let Some(above) = self.next_floor(row) {
                queries.push(Within::above(row.point(), above).up_to(row.floor));
                sparse.push((row, above));
            } else {
                let mut s = lines(self.problem.len(), 0.0);
                self.problem.write_row(row.point(), floats_mut(&mut s));
                row.make_dense(&s, step)?;
            }
        }
        self.index.run(&mut queries);
        sparse.into_iter().zip(queries).try_for_each(|((row, floor), query)| {
            let candidates = query.into_neighbors().iter().map(candidate).collect();
            row.accept(candidates, (floor, units.convert(floor) as f32), step)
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
