//! The exact median of a whole matrix, diagonal included, without holding the matrix.

use rayon::prelude::*;

use super::{Sample, Source};
use crate::error::Result;
use crate::progress::Monitor;

/// scikit-learn's default preference. Forbidden pairs and absent diagonal entries do not count.
///
/// A sample brackets the median, and one pass counts what lies outside the bracket and keeps what lies inside.
pub(crate) fn median_with_diagonal(source: &Source, monitor: &Monitor) -> Result<f64> {
    let mut sample = Sample::new(source, Sample::FINE / 8, 0);
    let mut half_width = 0.005 + 1.0 / source.len() as f64;
    loop {
        let bracket = if half_width < 0.5 {
            [sample.quantile(0.5 - half_width), sample.quantile(0.5 + half_width)]
        } else {
            [f64::MIN, f64::MAX]
        };
        monitor.count(source.len())?;
        let rows = (0..source.len()).into_par_iter().try_fold(Tally::default, |mut tally, i| {
            tally.add_row(source, i, bracket);
            monitor.advance(1).map(|()| tally)
        });
        if let Some(median) = rows.try_reduce(Tally::default, |a, b| Ok(a.merge(b)))?.median(bracket) {
            return Ok(median);
        }
        half_width *= 8.0;
    }
}

/// Values sorted against a bracket. Its ends are only counted, since ties there can be most of the matrix.
#[derive(Default)]
struct Tally {
    total: usize,
    below: usize,
    at_ends: [usize; 2],
    inside: Vec<f64>,
}

impl Tally {
    fn add_row(&mut self, source: &Source, i: usize, bracket: [f64; 2]) {
        if source.diagonal(i).is_finite() {
            self.add(source.diagonal(i), 1, bracket);
        }
        match source {
            Source::Points(points) => (0..i).for_each(|j| self.add(points.similarity(i, j), 2, bracket)),
            _ => source.for_each_in_row(i, |_, s| self.add(s, 1, bracket)),
        }
    }

    #[inline(always)]
    fn add(&mut self, value: f64, times: usize, [low, high]: [f64; 2]) {
        self.total += times;
        self.below += times * usize::from(value < low);
        // Half of all values are below, so testing the ends in turn would be a branch that cannot be predicted.
        if (value - low).min(high - value) >= 0.0 {
            match [low, high].iter().position(|&end| end == value) {
                Some(end) => self.at_ends[end] += times,
                None => self.inside.extend(std::iter::repeat_n(value, times)),
            }
        }
    }

    fn merge(mut self, mut other: Self) -> Self {
        self.inside.append(&mut other.inside);
        let at_ends = [0, 1].map(|end| self.at_ends[end] + other.at_ends[end]);
        Self { total: self.total + other.total, below: self.below + other.below, at_ends, ..self }
    }

    /// The median, unless it lies outside the bracket.
    fn median(mut self, [low, high]: [f64; 2]) -> Option<f64> {
        let Some(last) = self.total.checked_sub(1) else { return Some(0.0) };
        let mut at = |rank: usize| match rank.checked_sub(self.below)?.checked_sub(self.at_ends[0]) {
            None => Some(low),
            Some(rank) if rank < self.inside.len() => {
                Some(*self.inside.select_nth_unstable_by(rank, f64::total_cmp).1)
            }
            Some(rank) => (rank < self.inside.len() + self.at_ends[1]).then_some(high),
        };
        Some((at(last / 2)? + at(last.div_ceil(2))?) / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::support::Random;
    use crate::{Input, Metric};

    #[test]
    fn equals_the_median_of_the_sorted_matrix() {
        for (n, grid) in [(1, 1e6), (2, 1e6), (7, 1e6), (900, 1e6), (901, 3.0)] {
            let mut random = Random::new(n as u64, 0);
            let points = Array2::from_shape_simple_fn((n, 2), || (random.uniform() * grid).floor());
            let source = Input::points(points, Metric::SqEuclidean).unwrap().source;
            let mut all: Vec<f64> = (0..n * n).map(|at| source.similarity(at / n, at % n)).collect();
            all.sort_by(f64::total_cmp);
            let expected = (all[(n * n - 1) / 2] + all[n * n / 2]) / 2.0;
            assert_eq!(median_with_diagonal(&source, &Monitor::default()), Ok(expected), "n = {n}");
        }
    }
}
