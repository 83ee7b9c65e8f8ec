//! The points that the picks have to stand for.

use crate::neighbors::ABSENT;
use crate::support::Random;

/// Distinct rows, ascending, each with the weight of all that it stands for.
pub(super) struct Demand {
    pub rows: Vec<u32>,
    pub weights: Vec<f64>,
}

impl Demand {
    /// Merges duplicates, given the first occurrence of each row, and leaves out what has no weight. The rows that are
    /// `picked` stay whatever they are. Also returns the position that stands for each row, or [`ABSENT`].
    pub fn new(firsts: &[u32], weights: Option<&[f64]>, picked: &[u32]) -> (Self, Vec<u32>) {
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[row]);
        // For each first occurrence, the row that stands for its duplicates.
        let mut leaders = vec![ABSENT; firsts.len()];
        let weighted = (0..firsts.len() as u32).filter(|&row| weight(row as usize) > 0.0);
        for row in picked.iter().copied().chain(weighted) {
            let leader = &mut leaders[firsts[row as usize] as usize];
            *leader = if *leader == ABSENT { row } else { *leader };
        }
        let mut leaders: Vec<u32> = firsts.iter().map(|&first| leaders[first as usize]).collect();
        picked.iter().for_each(|&row| leaders[row as usize] = row);

        let rows: Vec<u32> = (0..firsts.len() as u32).filter(|&row| leaders[row as usize] == row).collect();
        let by_row = positions_of(&rows, firsts.len());
        let positions: Vec<u32> =
            leaders.iter().map(|&leader| by_row.get(leader as usize).copied().unwrap_or(ABSENT)).collect();
        // Only their ratios matter, and weights of at most 1 cannot overflow a sum.
        let heaviest = (0..firsts.len()).map(weight).fold(0.0, f64::max);
        let mut weights = vec![0.0; rows.len()];
        for (row, &position) in positions.iter().enumerate().filter(|&(_, &position)| position != ABSENT) {
            weights[position as usize] += weight(row) / heaviest;
        }
        (Self { rows, weights }, positions)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Where one of the rows is.
    pub fn position(&self, row: u32) -> usize {
        self.rows.partition_point(|&other| other < row)
    }

    /// About `size` points whose weighted cost estimates that of all, for any picks. It includes the `picks`.
    ///
    /// Half of the sample is drawn by weight and half by weight times `cost`, so that a few far points are not missed. This is the
    /// lightweight coreset of Bachem, Lucic and Krause (2018).
    pub fn sample(
        &self,
        size: usize,
        picks: &[u32],
        cost: impl Fn(usize) -> f64,
        random: &mut Random,
    ) -> Self {
        let costs: Vec<f64> = (0..self.len()).map(|at| self.weights[at] * cost(at)).collect();
        let [by_weight, by_cost] = [&self.weights, &costs].map(|values| threshold(values, size / 2));
        let chance = |(weight, cost): (&f64, &f64)| (weight / by_weight + cost / by_cost).min(1.0);
        let mut chances: Vec<f64> = self.weights.iter().zip(&costs).map(chance).collect();
        picks.iter().for_each(|&pick| chances[self.position(pick)] = 1.0);
        let drawn = (0..self.len()).filter(|&at| random.uniform() < chances[at]);
        let (rows, weights) = drawn.map(|at| (self.rows[at], self.weights[at] / chances[at])).unzip();
        Self { rows, weights }
    }
}

/// The t at which drawing each item with a chance of value / t, or for certain if that is above 1, gives about `count`.
/// One huge value then takes one place, and not most of them.
fn threshold(values: &[f64], count: usize) -> f64 {
    let mut values = values.to_vec();
    let (largest, &mut next, rest) = values.select_nth_unstable_by(count, |a, b| b.total_cmp(a));
    largest.sort_unstable_by(f64::total_cmp);
    // Values join the uncertain ones from the smallest up, for as long as they are below the threshold.
    let (mut sum, mut places) = (next + rest.iter().sum::<f64>(), 0.0);
    for &value in &*largest {
        if places > 0.0 && value * places > sum {
            break;
        }
        (sum, places) = (sum + value, places + 1.0);
    }
    (sum / places).max(f64::MIN_POSITIVE)
}

/// For each of `len` rows, its position among some of them, or [`ABSENT`].
pub(super) fn positions_of(rows: &[u32], len: usize) -> Vec<u32> {
    let mut positions = vec![ABSENT; len];
    (0..).zip(rows).for_each(|(position, &row)| positions[row as usize] = position);
    positions
}

/// Draws `count` of some items without replacement, with chances in proportion to their weights.
pub(super) fn draw(items: impl Iterator<Item = (u32, f64)>, count: usize, random: &mut Random) -> Vec<u32> {
    // Each item waits for an exponential time, and the first to arrive are drawn.
    let mut times: Vec<(f64, u32)> =
        items.map(|(item, weight)| ((1.0 - random.uniform()).ln().abs() / weight, item)).collect();
    if count < times.len() {
        times.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }
    let mut drawn: Vec<u32> = times.iter().take(count).map(|&(_, item)| item).collect();
    drawn.sort_unstable();
    drawn
}
