//! Duplicates of a row count as one point while clustering, and are put back afterwards.

use std::sync::Arc;

use crate::similarity::distinct_rows;
use crate::support::{inverse, parallel_map_of};

/// Which rows each point of the neighbour graph stands for.
#[derive(Debug)]
pub(crate) struct Distinct {
    /// For each point, the row that stands for it. A point that was added by spreading rounded values has none.
    pub rows: Vec<Option<u32>>,
    /// For each row, its point.
    pub points: Vec<u32>,
    /// For each row, its sample weight, if any is not 1.
    pub weights: Option<Arc<[f64]>>,
}

impl Distinct {
    /// Takes for each row the first row that equals it. Points are numbered in order of first appearance.
    pub fn new(first_occurrences: Vec<u32>) -> Self {
        let (rows, points) = distinct_rows(first_occurrences);
        Self { rows: rows.into_iter().map(Some).collect(), points, weights: None }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The first row of each point that has one.
    pub fn first_rows(&self) -> Vec<u32> {
        self.rows.iter().flatten().copied().collect()
    }

    /// For each point, how many rows it stands for. Weights are rounded, but never to nothing.
    pub fn counts(&self) -> Vec<u32> {
        if let Some(weights) = &self.weights {
            let mut sums = vec![0.0; self.len()];
            self.points.iter().zip(&**weights).for_each(|(&point, weight)| sums[point as usize] += weight);
            return sums
                .iter()
                .zip(&self.rows)
                .map(|(sum, row)| (sum.round() as u32).max(row.is_some().into()))
                .collect();
        }
        let mut counts = vec![0; self.len()];
        self.points.iter().for_each(|&point| counts[point as usize] += 1);
        counts
    }

    /// For each point, the rows that it brings to a cluster. Rounded rows are spread evenly over all points.
    pub fn sizes(&self) -> Vec<f64> {
        let counts: Vec<f64> = self.counts().into_iter().map(f64::from).collect();
        if self.rows.contains(&None) {
            vec![counts.iter().sum::<f64>() / counts.len() as f64; counts.len()]
        } else {
            counts
        }
    }

    /// Makes one point of those that have the same leader, which stands for them. Also returns each old point's new number.
    pub fn united(&self, leaders: &[u32]) -> (Self, Vec<u32>) {
        let (mut rows, mut numbers) = (Vec::new(), vec![0; self.len()]);
        for point in (0..self.len()).filter(|&point| leaders[point] as usize == point) {
            numbers[point] = rows.len() as u32;
            rows.push(self.rows[point]);
        }
        let numbers: Vec<u32> = leaders.iter().map(|&leader| numbers[leader as usize]).collect();
        let points = self.points.iter().map(|&point| numbers[point as usize]).collect();
        (Self { rows, points, weights: self.weights.clone() }, numbers)
    }

    /// Numbers the points in this order.
    pub fn renumber(&mut self, order: &[u32]) {
        let places = inverse(order);
        self.rows = parallel_map_of(order, |&point| self.rows[point as usize]);
        self.points = parallel_map_of(&self.points, |&point| places[point as usize]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn duplicates_follow_their_first_row_through_uniting_and_renumbering() {
        let distinct = Distinct::new(vec![0, 0, 2, 3, 2, 5]);
        assert_eq!((distinct.first_rows(), distinct.counts()), (vec![0, 2, 3, 5], vec![2, 2, 1, 1]));

        let (mut united, numbers) = distinct.united(&[0, 1, 2, 1]);
        united.renumber(&[1, 2, 0]);
        assert_eq!(numbers, [0, 1, 2, 1]);
        assert_eq!((united.first_rows(), united.points), (vec![2, 3, 0], vec![2, 2, 0, 1, 0, 0]));
    }
}
