//! Pairs that are listed as neighbours only for want of better ones. They join nothing.

use super::dimension::intrinsic_dimension;
use super::rows::{Near, positive_median};
use crate::automatic::constants::{CLEAR_GAP, FAR, NARROWEST_GAP, NEGLIGIBLE, TIGHT_GAP};
use crate::support::{Ragged, keep, parallel_map};

/// Drops each neighbour that is far away by its own standard. `counts` has the rows that each point stands for.
pub(super) fn without_far_pairs(mut rows: Ragged<Near>, counts: &[u32]) -> Ragged<Near> {
    let (dimension, tight) = (intrinsic_dimension(&rows) as f32, TIGHT_GAP as f32);
    // In many dimensions distances vary little, so a smaller ratio is as telling. It is never less than a tight gap
    // beyond the end of a row, which has three times the neighbours that a spacing counts.
    let far = FAR.powf((4.0 / dimension).min(1.0)).max(CLEAR_GAP as f32);
    let least_far = tight * 3f32.powf(dimension.recip());
    // One round frees a far group, a second its own far neighbours, and a third the edges back to those.
    for _ in 0..3 {
        // A near neighbour's distance, unlike a mean, is not stretched by the far point itself.
        let spacings: Vec<f32> =
            parallel_map(rows.len(), |i| rows[i].get(rows[i].len() / 3).map_or(0.0, |near| near.value));
        let typical = positive_median(spacings.iter().map(|&spacing| spacing.into())) as f32;
        let mark = |point: usize, flags: &mut [bool]| {
            let row = &rows[point];
            for (flag, near) in flags.iter_mut().zip(row) {
                let ratio = near.value / spacings[near.point as usize].max(typical);
                // A gap that several points share is surer than one point's.
                let group = || {
                    counts[point].max(1) as f32
                        + row.partition_point(|it| tight * it.value <= near.value) as f32
                };
                *flag = ratio > least_far && ratio > far.powf(group().sqrt().recip());
            }
            // Where most neighbours are unrelated, so are those that are hardly nearer.
            if 4 * flags.iter().filter(|&&flag| flag).count() > 3 * row.len() {
                let horizon =
                    row[flags.iter().take_while(|&&flag| !flag).count()].value / NARROWEST_GAP as f32;
                flags.iter_mut().zip(row).for_each(|(flag, near)| *flag = near.value > horizon);
            }
        };
        let flags = rows.beside(|| (), |(), point, flags| mark(point, flags));
        if !drop_where(&mut rows, &flags) {
            break;
        }
    }
    rows
}

/// Drops each edge of a network that is negligible beside the best ones at both of its ends.
pub(super) fn without_negligible_edges(mut rows: Ragged<Near>, could_be_probabilities: bool) -> Ragged<Near> {
    let bests: Vec<f32> =
        parallel_map(rows.len(), |point| rows[point].first().map_or(0.0, |near| near.value));
    // If the nodes' best probabilities fall into two classes that are far apart, the nodes of the lower one match nothing.
    // Counts, on the other hand, can be light throughout a real community.
    let mut sorted: Vec<f32> = bests.iter().copied().filter(|&best| best > 0.0).collect();
    sorted.sort_unstable_by(f32::total_cmp);
    let gap = sorted[..sorted.len() * 9 / 10].windows(2).rfind(|pair| pair[1] >= NEGLIGIBLE * pair[0]);
    let least_best = gap.filter(|_| could_be_probabilities).map_or(0.0, |pair| pair[1]);
    let is_negligible = |point: usize, near: &Near| {
        NEGLIGIBLE * near.value <= bests[point].min(bests[near.point as usize]).max(least_best)
    };
    let flags = rows.beside(
        || (),
        |(), point, flags| {
            flags.iter_mut().zip(&rows[point]).for_each(|(flag, near)| *flag = is_negligible(point, near))
        },
    );
    drop_where(&mut rows, &flags);
    rows
}

/// Drops every pair that one of some points is in.
pub(super) fn without_points(
    mut rows: Ragged<Near>,
    points: impl ExactSizeIterator<Item = u32>,
) -> Ragged<Near> {
    if points.len() > 0 {
        let mut is_apart = vec![false; rows.len()];
        points.for_each(|point| is_apart[point as usize] = true);
        rows.shorten(|point, row| {
            Some(keep(row, |_, near| !is_apart[point] && !is_apart[near.point as usize]))
        });
    }
    rows
}

/// Takes a flag for each neighbour of each row, and returns whether any was set.
fn drop_where(rows: &mut Ragged<Near>, flags: &[bool]) -> bool {
    let (has_any, mut first) = (flags.contains(&true), 0);
    if has_any {
        rows.shorten(|_, row| {
            let mut flags = flags[first..][..row.len()].iter();
            first += row.len();
            Some(if flags.as_slice().contains(&true) {
                keep(row, |_, _| flags.next() == Some(&false))
            } else {
                row.len()
            })
        });
    }
    has_any
}
