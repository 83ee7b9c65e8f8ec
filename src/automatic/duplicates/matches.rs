//! Which points match: near-duplicates, and tight groups such as the photos of one person. Each set becomes one point.

use super::gaps::{Group, Rows, closed_within, groups_with_gap, wide_radius};
use crate::automatic::constants::{
    CLEAR_GAP, MANY_MATCH, MOST_MATCH, NARROWEST_GAP, NO_CHANCE, NOISE_GAP, SOME_MATCH, TIGHT_GAP,
};
use crate::automatic::graph::outer_dimension;
use crate::neighbors::NeighborLists;
use crate::support::{inverse, keep, median, parallel_map_of};

/// How much of the data has a match.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Matches {
    Few,
    /// Enough to show that the other points match nothing, if those are all about equally far apart.
    Some,
    /// Enough to show it of a few points in any dimension.
    Many,
    /// The data is made of tight groups, and those are its clusters.
    Most,
}

impl Matches {
    fn of_share(share: f64) -> Self {
        match share {
            MANY_MATCH.. => Self::Many,
            SOME_MATCH.. => Self::Some,
            _ => Self::Few,
        }
    }
}

/// Sets of points that are each to become one.
pub(crate) struct Matched {
    /// The most central first.
    pub sets: Vec<Vec<u32>>,
    pub matches: Matches,
    /// A set with more points than this is a cluster whatever lies around it.
    pub largest_that_joins: usize,
}

/// The sets of points that differ only by noise.
pub(crate) fn near_duplicates(rows: &Rows) -> Matched {
    // A line of its points overstates a large set's width, so less is asked of it.
    let reach = wide_radius(rows) / (NOISE_GAP / 10.0);
    let groups = with_larger(groups_with_gap(rows, NOISE_GAP), closed_within(rows, reach, 1.0), rows);
    let matches = Matches::of_share(share_in(&groups, rows));
    Matched { sets: sets(groups, rows), matches, largest_that_joins: usize::MAX }
}

/// The tight groups, if the data has more than chance would give it.
pub(crate) fn tight_groups(rows: &Rows) -> Matched {
    let (dimension, points) = (outer_dimension(rows).max(1.0), rows.len() as f64);
    let least_surprise = (points.ln() + NO_CHANCE) / dimension;
    let mut groups = groups_with_gap(rows, least_surprise.exp().clamp(NARROWEST_GAP, TIGHT_GAP));
    let typical = |groups: &[Group], of: fn(&Group) -> f64| {
        median(groups.iter().flat_map(|group| vec![of(group); group.members.len()]).collect()).unwrap_or(0.0)
    };
    // Groups that would each be no surprise are one if they hold nearly everything.
    let are_clear = typical(&groups, |group| group.gap) >= CLEAR_GAP;
    if !are_clear || share_in(&groups, rows) < MOST_MATCH {
        groups.retain(|group| group.surprise() >= least_surprise);
    }
    // Larger groups are as tight as these. If there are hardly any of these, they must stand out from the sparsest points.
    let reach = match share_in(&groups, rows) >= SOME_MATCH {
        true => typical(&groups, |group| group.width * group.gap.sqrt()),
        false => wide_radius(rows) / CLEAR_GAP,
    };
    // Without several small groups beside them, large ones are ordinary dense clusters.
    let mut larger = if groups.len() >= 2 { closed_within(rows, reach, dimension) } else { Vec::new() };
    if larger.len() > 2 * groups.len() {
        larger.clear();
    }
    let mut groups = with_larger(groups, larger, rows);
    let matches = match share_in(&groups, rows) {
        // Mere pairs may be samples that were each measured twice.
        MOST_MATCH.. if are_clear && typical(&groups, |group| group.members.len() as f64) > 2.0 => {
            Matches::Most
        }
        share => Matches::of_share(share),
    };
    groups.retain(|_| matches > Matches::Few);
    Matched {
        sets: sets(groups, rows),
        matches,
        largest_that_joins: rows.rows().map(<[_]>::len).max().unwrap_or(0),
    }
}

/// The large groups, and those of the small ones that lie in none of them.
fn with_larger(mut small: Vec<Group>, large: Vec<Group>, rows: &Rows) -> Vec<Group> {
    let mut is_taken = vec![false; rows.len()];
    large.iter().flat_map(|group| &group.members).for_each(|&point| is_taken[point as usize] = true);
    small.retain(|group| group.members.iter().all(|&point| !is_taken[point as usize]));
    small.into_iter().chain(large).collect()
}

fn share_in(groups: &[Group], rows: &Rows) -> f64 {
    groups.iter().map(|group| group.members.len()).sum::<usize>() as f64 / rows.len() as f64
}

fn sets(groups: Vec<Group>, rows: &Rows) -> Vec<Vec<u32>> {
    let central_first = |Group { mut members, .. }| {
        let spread = |at: usize| {
            rows[members[at] as usize].iter().take(members.len() - 1).map(|near| near.1).sum::<f64>()
        };
        let central = (0..members.len()).min_by(|&a, &b| spread(a).total_cmp(&spread(b)));
        members.swap(0, central.unwrap_or(0));
        members
    };
    groups.into_iter().map(central_first).collect()
}

/// The lists without the points that are not kept, with each point under its new number and listed once.
pub(crate) fn renamed(
    NeighborLists { points, mut rows }: NeighborLists,
    numbers: &[u32],
    is_kept: &[bool],
) -> NeighborLists {
    let is_kept: Vec<bool> = parallel_map_of(&points, |&point| is_kept[point as usize]);
    let numbers: Vec<u32> = parallel_map_of(&points, |&point| numbers[point as usize]);
    let points: Vec<u32> = numbers.iter().zip(&is_kept).filter(|it| *it.1).map(|it| *it.0).collect();
    let places = inverse(&points);
    let moved: Vec<u32> = parallel_map_of(&numbers, |&number| places[number as usize]);
    rows.shorten(|place, row| {
        let is_whole = row.iter().all(|&(other, _)| is_kept[other as usize]);
        row.iter_mut().for_each(|(other, _)| *other = moved[*other as usize]);
        let is_new =
            |kept: &[(u32, f64)], (other, _)| other != moved[place] && kept.iter().all(|it| it.0 != other);
        is_kept[place].then(|| if is_whole { row.len() } else { keep(row, is_new) })
    });
    NeighborLists { points, rows }
}
