//! Groups that a wide gap in distance parts from all else. In the lists of neighbours the gap shows as a jump.

use rayon::prelude::*;

use crate::support::{Forest, Ragged, parallel_map};

/// Each point's neighbours with their distances, the nearest first.
pub(super) type Rows = Ragged<(u32, f64)>;

pub(super) struct Group {
    pub members: Vec<u32>,
    /// About how far apart its farthest members are,
    pub width: f64,
    /// and how many times farther away the nearest outsider is.
    pub gap: f64,
}

impl Group {
    /// By chance, m points in d dimensions leave a gap g about once in g^(d(m − 1)). This is the logarithm of that for d = 1.
    pub fn surprise(&self) -> f64 {
        (self.members.len() - 1) as f64 * self.gap.ln()
    }
}

/// The groups that fit in a row and have at least this gap. Where one lies within another, the more striking one is kept.
pub(super) fn groups_with_gap(rows: &Rows, least: f64) -> Vec<Group> {
    let around = |point: usize| {
        let is_jump = move |pair: &[(u32, f64)]| pair[1].1 > 0.0 && pair[1].1 >= least * pair[0].1;
        (1..).zip(rows[point].windows(2)).filter(move |(_, pair)| is_jump(pair)).filter_map(
            move |(others, _)| {
                let members = rows[point][..others].iter().map(|near| near.0).chain([point as u32]);
                closed(rows, members.collect()).filter(|group| group.gap >= least)
            },
        )
    };
    let mut groups: Vec<Group> = (0..rows.len()).into_par_iter().flat_map_iter(around).collect();
    // A jump after more neighbours is less likely by chance.
    let merit = |group: &Group| group.gap.ln() * ((group.members.len() - 1) as f64).sqrt();
    groups.par_sort_by(|a, b| merit(b).total_cmp(&merit(a)));
    let mut is_taken = vec![false; rows.len()];
    groups.retain(|Group { members, .. }| {
        let is_free = members.iter().all(|&point| !is_taken[point as usize]);
        members.iter().for_each(|&point| is_taken[point as usize] |= is_free);
        is_free
    });
    groups
}

/// The group of some points, if each has all the others as its nearest.
fn closed(rows: &Rows, members: Vec<u32>) -> Option<Group> {
    let (mut width, mut gap) = (0.0f64, f64::INFINITY);
    for &member in &members {
        let (inside, outside) = rows[member as usize].split_at_checked(members.len() - 1)?;
        inside.iter().all(|near| members.contains(&near.0)).then_some(())?;
        let last = inside.last()?.1;
        (width, gap) = (width.max(last), outside.first().map_or(gap, |next| gap.min(next.1 / last)));
    }
    Some(Group { members, width, gap })
}

/// How far the rows of the sparsest tenth of the points reach.
pub(super) fn wide_radius(rows: &Rows) -> f64 {
    let sample = (0..rows.len()).step_by(rows.len().div_ceil(1 << 15).max(1));
    let mut radii: Vec<f64> = sample.filter_map(|point| Some(rows[point].last()?.1)).collect();
    let rank = radii.len() * 9 / 10;
    if radii.is_empty() { 0.0 } else { *radii.select_nth_unstable_by(rank, f64::total_cmp).1 }
}

/// A larger group fills its members' rows, which then show no jump. These are the sets of points whose rows name only
/// each other, and which are no wider than some `reach` if they have this `dimension`. Their gaps are unknown.
pub(super) fn closed_within(rows: &Rows, reach: f64, dimension: f64) -> Vec<Group> {
    let radii = parallel_map(rows.len(), |point| rows[point].last().map_or(f64::INFINITY, |near| near.1));
    let (mut forest, mut reached) = (Forest::new(rows.len()), Vec::new());
    for point in (0..rows.len()).filter(|&point| radii[point] <= reach) {
        for other in rows[point].iter().map(|near| near.0) {
            reached.extend(
                forest.unite(point, other as usize).then_some([point as u32, other]).into_iter().flatten(),
            );
        }
    }
    let mut members: Vec<(usize, u32)> =
        reached.into_iter().map(|point| (forest.root(point as usize), point)).collect();
    members.par_sort_unstable();
    members.dedup();
    let group = |members: &[(usize, u32)]| {
        let (members, longest): (Vec<u32>, _) =
            (members.iter().map(|it| it.1).collect(), rows[members[0].1 as usize].len());
        let widest = members.iter().map(|&point| radii[point as usize]).fold(0.0, f64::max);
        let width = widest * (members.len() as f64 / (longest + 1) as f64).powf(dimension.recip());
        (width <= reach).then_some(Group { members, width, gap: f64::INFINITY })
    };
    members.chunk_by(|a, b| a.0 == b.0).filter_map(group).collect()
}
