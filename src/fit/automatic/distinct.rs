//! Exact copies of a point count once while clustering, and are put back afterwards.

use crate::decision::{Decision, Pair};
use crate::similarity::{Source, first_copies};

/// An input without its repeated rows. Its points are numbered in order of first appearance.
pub(super) struct Distinct<'a> {
    whole: &'a Source,
    /// Absent when no row repeats.
    reduced: Option<Source>,
    /// For each point, its first row.
    rows: Vec<u32>,
    /// For each row, its point.
    points: Vec<u32>,
    /// For each point, how many rows it stands for.
    pub copies: Vec<u32>,
}

impl<'a> Distinct<'a> {
    pub fn new(whole: &'a Source) -> Self {
        let (mut rows, mut copies, mut points) = (Vec::new(), Vec::new(), first_copies(whole));
        for row in 0..whole.len() {
            let first = points[row] as usize;
            if first == row {
                points[row] = rows.len() as u32;
                rows.push(row as u32);
                copies.push(1);
            } else {
                points[row] = points[first];
                copies[points[row] as usize] += 1;
            }
        }
        let reduced = match whole {
            Source::Points(all) if rows.len() < all.len() => Some(Source::Points(all.select(&rows))),
            _ => None,
        };
        Self { whole, reduced, rows, points, copies }
    }

    pub fn source(&self) -> &Source {
        self.reduced.as_ref().unwrap_or(self.whole)
    }

    pub fn row(&self, point: usize) -> usize {
        self.rows[point] as usize
    }

    /// The number of rows, copies included.
    pub fn total(&self) -> usize {
        self.whole.len()
    }

    /// The decision for every row. A stray that has no copy and takes part in no merge is left without an exemplar.
    pub fn expand(&self, decision: &Decision, merges: &[Pair], strays: &[bool]) -> Decision {
        let mut is_alone: Vec<bool> =
            strays.iter().zip(&self.copies).map(|(&stray, &copies)| stray && copies == 1).collect();
        merges.iter().flatten().for_each(|&point| is_alone[point] = false);
        // A result needs an exemplar.
        is_alone[0] &= is_alone.contains(&false);

        let kept = |point: &u32| Some(*point as usize).filter(|&point| !is_alone[point]);
        let row = |point: &u32| self.rows[*point as usize];
        let connections =
            |point| kept(point).into_iter().flat_map(|i| decision.connections[i].iter().map(row));
        Decision {
            exemplars: decision.exemplars.iter().filter(|&&k| !is_alone[k]).map(|&k| self.row(k)).collect(),
            connections: self.points.iter().map(connections).collect(),
            homes: self.points.iter().map(|point| decision.homes[kept(point)?].as_ref().map(row)).collect(),
            joins: Vec::new(),
            cuts: Vec::new(),
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;
    use crate::{Input, Metric};

    #[test]
    fn copies_follow_their_first_row_and_a_stray_is_left_alone() {
        let input =
            Input::points(array![[5.0], [5.0], [6.0], [99.0], [6.0], [5.0]], Metric::Euclidean).unwrap();
        let distinct = Distinct::new(&input.source);
        assert_eq!((distinct.source().len(), &distinct.copies[..]), (3, &[3, 2, 1][..]));

        let decision = Decision::extended(distinct.source(), &[1, 2], [[1], [1], [2]].into_iter().collect());
        let whole = distinct.expand(&decision, &[], &[false, false, true]);
        assert_eq!(whole.homes, [Some(2), Some(2), Some(2), None, Some(2), Some(2)]);
        assert!(whole.is_consistent(6));
    }
}
