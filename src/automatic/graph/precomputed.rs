//! How the similarities of a matrix or an edge list are read. Only the values decide, never the form that they came in.

use rayon::prelude::*;

use super::rows::Row;
use super::squared::as_lengths;
use crate::automatic::duplicates::Distinct;
use crate::error::Result;
use crate::neighbors::keep_most_similar;
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::{Ragged, parallel_map};

/// With this share of all pairs, positive similarities are a table of likeness and not a network.
const NEARLY_COMPLETE: f64 = 0.9;
/// Where no perfect match is known, it is taken to lie this far above the best pair.
const HEADROOM: f64 = 1.05;
/// What rounding leaves of a zero, relative to the other values.
const ROUNDING: f64 = 1e-5;
/// A network's row keeps neighbours that tie for the last place, up to this many times the number wanted.
const MOST_WITH_TIES: usize = 8;
const ROWS_PER_TASK: usize = 128;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// A network. What a similarity has above `background` is the weight of an edge.
    Weights { background: f64 },
    /// The shortfall from a perfect match is a distance. A pair at `background` is no pair.
    Shortfalls { perfect: f64, background: f64 },
    /// Positive similarities, which fall towards 0 with distance as a kernel does. Their logarithms are distances.
    Ratios { perfect: f64 },
}

impl Reading {
    pub fn of(source: &Source) -> Self {
        let (Extreme { value: lowest, count: at_lowest, pairs }, highest) =
            (Extreme::of(source, 1.0), source.ceiling());
        let all = source.len() as f64 * (source.len() as f64 - 1.0);
        let are_edges = |edges: u64| edges > 0 && edges as f64 <= NEARLY_COMPLETE * all;
        if lowest >= 0.0 && are_edges(if lowest == 0.0 { pairs - at_lowest } else { pairs }) {
            return Self::Weights { background: 0.0 };
        }
        // Among edges of both signs, such as log odds, those below 0 speak against a pair.
        if lowest < 0.0 && highest > ROUNDING * -lowest && are_edges(pairs) {
            return Self::Weights { background: 0.0 };
        }
        // Edges that are all equally long say only who is whose neighbour. Any lower background makes them weigh the same.
        if lowest < 0.0 && at_lowest == pairs && are_edges(pairs) {
            return Self::Weights { background: 2.0 * lowest };
        }
        // A value that most pairs have says only that they are unrelated.
        let has_background = 2.0 * at_lowest as f64 > all && at_lowest < pairs;
        if has_background && (lowest > 0.0 || at_lowest + Extreme::of(source, -1.0).count == pairs) {
            return Self::Weights { background: lowest };
        }
        let background = if has_background { lowest } else { f64::NEG_INFINITY };
        let perfect = match highest {
            _ if highest <= ROUNDING * lowest.abs().min(1.0) => highest.max(0.0),
            _ if highest <= 1.0 + ROUNDING && lowest >= -1.0 - ROUNDING => highest.max(1.0),
            _ => HEADROOM * highest,
        };
        if lowest > 0.0 { Self::Ratios { perfect } } else { Self::Shortfalls { perfect, background } }
    }

    /// For each row, the first row that matches it perfectly and is as similar to all others that both have a pair with.
    pub fn first_occurrences(self, source: &Source) -> Vec<u32> {
        let first_occurrence = |i: usize| {
            let (Self::Shortfalls { perfect, .. } | Self::Ratios { perfect }) = self else { return i };
            let mut first = i;
            source.for_each_in_row(i, |j, s| first = if s == perfect { first.min(j) } else { first });
            let mut is_duplicate = first < i;
            if is_duplicate {
                source.for_each_in_row(i, |j, s| {
                    let gap = (source.similarity(first, j) - s).abs();
                    is_duplicate &= j == first || gap.is_infinite() || gap <= ROUNDING * (perfect - s);
                });
            }
            if is_duplicate { first } else { i }
        };
        parallel_map(source.len(), |i| first_occurrence(i) as u32)
    }

    /// Each point's `count` most similar others, the most similar first, with their distances or weights.
    pub fn nearest(
        self,
        source: &Source,
        distinct: &Distinct,
        count: usize,
        monitor: &Monitor,
    ) -> Result<Ragged<(u32, f64)>> {
        monitor.begin("finding neighbours")?;
        monitor.count(distinct.len())?;
        let (firsts, has_duplicates) = (distinct.first_rows(), distinct.len() < source.len());
        let duplicates = has_duplicates.then(|| {
            Ragged::group(distinct.len(), distinct.points.iter().map(|&point| point as usize).zip(0..))
        });
        let rows = Ragged::in_pieces(firsts.len(), ROWS_PER_TASK, &|span, rows| {
            let mut row = Row::new();
            for (own, &i) in span.clone().zip(&firsts[span]) {
                source.for_each_in_row(i as usize, |j, similarity| {
                    let point = if has_duplicates { distinct.points[j] } else { j as u32 };
                    if !has_duplicates || distinct.rows[point as usize] == Some(j as u32) {
                        row.push((point, similarity));
                    }
                });
                if let Some(duplicates) = duplicates.as_ref().filter(|_| row.len() + 1 < distinct.len()) {
                    add_pairs_of_duplicates(&mut row, source, distinct, &duplicates[own]);
                }
                self.keep_best_of(&mut row, i, count);
                rows.push(row.drain(..));
            }
            monitor.advance(rows.len())
        })?;
        Ok(if let Self::Weights { .. } = self { rows } else { as_lengths(rows) })
    }

    fn keep_best_of(self, row: &mut Row, i: u32, count: usize) {
        match self {
            Self::Shortfalls { perfect, background } => {
                row.retain(|&(_, s)| s > background);
                keep_best(row, i, count, |s| perfect - s);
            }
            Self::Ratios { perfect } => keep_best(row, i, count, |s| perfect.ln() - s.ln()),
            Self::Weights { background } => {
                row.retain(|&(_, s)| s > background);
                keep_best(row, i, MOST_WITH_TIES * count, |s| s);
                // In a long row, only what an edge has above those that are left out tells it from them.
                let last = row.get(count - 1).map_or(background, |&(_, s)| s);
                let kept = row.partition_point(|&(_, s)| s >= last);
                let base = row.get(kept).map_or(background, |&(_, s)| s);
                row.truncate(kept);
                row.iter_mut().for_each(|(_, s)| *s -= base);
            }
        }
    }
}

/// A kNN list may name any duplicate of a point, so this adds the duplicates' neighbours to the point's own.
fn add_pairs_of_duplicates(row: &mut Row, source: &Source, distinct: &Distinct, duplicates: &[u32]) {
    let (own, known) = (distinct.points[duplicates[0] as usize], row.len());
    for &duplicate in duplicates {
        source.for_each_in_row(duplicate as usize, |j, s| {
            row.extend([(distinct.points[j], s)].iter().filter(|it| it.0 != own))
        });
    }
    row[known..].sort_unstable_by(|a, b| b.1.total_cmp(&a.1));
    row.sort_by_key(|it| it.0);
    row.dedup_by_key(|it| it.0);
}

fn keep_best(row: &mut Row, i: u32, count: usize, convert: impl Fn(f64) -> f64) {
    keep_most_similar(row, i, count);
    row.iter_mut().for_each(|(_, value)| *value = convert(*value));
}

/// The lowest value and how many pairs have it, among all permitted pairs.
#[derive(Clone, Copy)]
struct Extreme {
    value: f64,
    count: u64,
    pairs: u64,
}

impl Extreme {
    const NONE: Self = Self { value: f64::INFINITY, count: 0, pairs: 0 };

    /// Of the similarities times `sign`.
    fn of(source: &Source, sign: f64) -> Self {
        let in_row = |i| {
            let mut lowest = Self::NONE;
            source.for_each_in_row(i, |_, s| {
                lowest = lowest.with(Self { value: sign * s, count: 1, pairs: 1 })
            });
            lowest
        };
        (0..source.len()).into_par_iter().map(in_row).reduce(|| Self::NONE, Self::with)
    }

    fn with(self, other: Self) -> Self {
        let value = self.value.min(other.value);
        let count = |part: Self| if part.value == value { part.count } else { 0 };
        Self { value, count: count(self) + count(other), pairs: self.pairs + other.pairs }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::Input;

    fn reading(similarity: impl Fn(usize, usize) -> f64) -> Reading {
        Reading::of(
            &Input::similarities(Array2::from_shape_fn((12, 12), |(a, b)| similarity(a, b))).unwrap().source,
        )
    }

    #[test]
    fn the_values_tell_a_network_from_distances_and_from_a_kernel() {
        let background = f64::NEG_INFINITY;
        let apart = |a: usize, b: usize| a.abs_diff(b) as f64;
        assert_eq!(reading(|a, b| f64::from(a / 4 == b / 4)), Reading::Weights { background: 0.0 });
        assert_eq!(reading(|a, b| -apart(a, b).min(2.0)), Reading::Weights { background: -2.0 });
        assert_eq!(
            reading(|a, b| -apart(a, b).min(3.0)),
            Reading::Shortfalls { perfect: 0.0, background: -3.0 }
        );
        assert_eq!(reading(|a, b| -apart(a, b)), Reading::Shortfalls { perfect: 0.0, background });
        assert_eq!(
            reading(|a, b| (apart(a, b) / 4.0).cos()),
            Reading::Shortfalls { perfect: 1.0, background }
        );
        assert_eq!(reading(|a, b| (-apart(a, b)).exp()), Reading::Ratios { perfect: 1.0 });
    }

    #[test]
    fn a_perfect_match_is_a_duplicate_only_if_the_rest_of_its_row_agrees() {
        let rows = ndarray::array![[0., 0., 0., 5.], [0., 0., 0., 5.], [0., 0., 0., 7.], [5., 5., 7., 0.]];
        let (source, background) = (Input::distances(rows).unwrap().source, f64::NEG_INFINITY);
        assert_eq!(Reading::Shortfalls { perfect: 0.0, background }.first_occurrences(&source), [0, 0, 2, 3]);
    }
}
