//! Which gaps part the data. A far point loses its neighbours, a small tight group loses those outside it,
//! and a line that broke by chance is mended.

use super::rows::{Near, positive_median};
use crate::support::{Forest, Ragged, keep, parallel_map, parallel_sum};

/// A point this many of another's spacings away is no neighbour of it. A Gaussian's tail hardly ever has such a gap.
const FAR: f32 = 8.0;
/// One round frees a far group, a second its own far neighbours, and a third the edges back to those.
const FAR_ROUNDS: usize = 3;
/// A chance gap in a line can be wider than a neighbourhood, but it is hardly ever this many times as wide.
const CHANCE_GAP: f32 = 1.7;
/// A group is tight if each member is this many times farther from all else than from the other members,
const TIGHT: f32 = 2.0;
/// and data is made of tight groups if they hold this share of it, with at least this ratio in the middle.
/// Random points on a line, where chance makes most, reach about half of the share.
const IN_TIGHT_GROUPS: f64 = 0.8;
const TYPICALLY_TIGHT: f64 = 2.8;

/// Groups that are smaller than a neighbourhood, where the data is made of such.
pub(super) struct TightGroups {
    group_of: Vec<Option<usize>>,
    /// Whether they are many, and most are mere pairs.
    pub are_pairs: bool,
}

impl TightGroups {
    /// The rows without the neighbours in other groups.
    pub fn parted(&self, rows: &Ragged<Near>) -> Ragged<Near> {
        Ragged::in_parallel(rows.len(), |i, row| {
            row.extend(rows[i].iter().filter(|near| self.group_of[near.point as usize] == self.group_of[i]));
        })
    }
}

pub(super) fn tight_groups(rows: &Ragged<Near>) -> Option<TightGroups> {
    let ratio =
        |row: &[Near], inside: usize| row.get(inside).map_or(FAR, |next| next.value / row[inside - 1].value);
    let (mut groups, longest) = (Forest::new(rows.len()), rows.rows().map(<[Near]>::len).max().unwrap_or(0));
    let has_jump = |row: &[Near]| {
        row.len() < longest || (1..row.len()).fold(false, |any, inside| any | (ratio(row, inside) >= TIGHT))
    };
    if parallel_sum(rows.len(), |i| has_jump(&rows[i]).into()) < IN_TIGHT_GROUPS * rows.len() as f64 {
        return None;
    }
    for (i, row) in rows.rows().enumerate() {
        // A jump after more neighbours is less likely by chance.
        let merit = |inside: usize| ratio(row, inside).ln() * (inside as f32).sqrt();
        let jumps = (1..row.len()).filter(|&inside| ratio(row, inside) >= TIGHT);
        // Where a row is short, all else is known to be unrelated.
        let inside = jumps.max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(if row.len() < longest {
            row.len()
        } else {
            0
        });
        row[..inside].iter().for_each(|near| _ = groups.unite(i, near.point as usize));
    }
    let group_of: Vec<usize> = (0..rows.len()).map(|i| groups.root(i)).collect();
    let mut sizes = vec![0; rows.len()];
    group_of.iter().for_each(|&group| sizes[group] += 1);
    let mut ratios = vec![f32::INFINITY; rows.len()];
    for (row, &group) in rows.rows().zip(&group_of) {
        let inside = row.iter().take_while(|near| group_of[near.point as usize] == group).count();
        let is_closed = inside > 0 && inside + 1 == sizes[group] && sizes[group] < rows.len();
        ratios[group] = ratios[group].min(if is_closed { ratio(row, inside) } else { 0.0 });
    }

    let tight_group = |i: usize| Some(group_of[i]).filter(|&group| ratios[group] >= TIGHT);
    let members = || (0..rows.len()).filter_map(tight_group);
    let are_tight = members().count() as f64 >= IN_TIGHT_GROUPS * rows.len() as f64
        && positive_median(members().map(|group| ratios[group].into())) >= TYPICALLY_TIGHT;
    are_tight.then(|| TightGroups {
        group_of: (0..rows.len()).map(tight_group).collect(),
        are_pairs: positive_median(members().map(|group| sizes[group] as f64)) < 3.0
            && rows.len() > longest + 1,
    })
}

pub(super) fn without_far_pairs(mut rows: Ragged<Near>) -> Ragged<Near> {
    for _ in 0..FAR_ROUNDS {
        // A near neighbour's distance, unlike a mean, is not stretched by the far point itself.
        let spacings: Vec<f32> =
            parallel_map(rows.len(), |i| rows[i].get(rows[i].len() / 3).map_or(0.0, |near| near.value));
        let typical = positive_median(spacings.iter().map(|&spacing| f64::from(spacing))) as f32;
        let is_near = |near: &Near| near.value <= FAR * spacings[near.point as usize].max(typical);
        let are_whole: Vec<bool> = parallel_map(rows.len(), |i| rows[i].iter().all(is_near));
        if !are_whole.contains(&false) {
            break;
        }
        rows.shorten(|i, row| {
            Some(if are_whole[i] { row.len() } else { keep(row, |_, near| is_near(&near)) })
        });
    }
    rows
}

/// The first `count` of each row, and those of the rest that lie just beyond a gap which would part the data.
pub(super) fn mended(long_rows: &Ragged<Near>, count: usize) -> Ragged<Near> {
    let mut parts = Forest::new(long_rows.len());
    for (i, row) in long_rows.rows().enumerate() {
        row.iter().take(count).for_each(|near| _ = parts.unite(i, near.point as usize));
    }
    let parts: Vec<usize> = (0..long_rows.len()).map(|i| parts.root(i)).collect();
    Ragged::in_parallel(long_rows.len(), |i, row| {
        let (usual, further) = long_rows[i].split_at(long_rows[i].len().min(count));
        let reach = usual.last().map_or(0.0, |last| CHANCE_GAP * last.value);
        row.extend(usual);
        row.extend(
            further.iter().filter(|near| near.value <= reach && parts[near.point as usize] != parts[i]),
        );
    })
}
