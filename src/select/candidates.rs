//! The rows that are worth trying as picks.

use super::demand::{Demand, draw};
use super::distances::Distances;
use super::table::{State, limits};
use crate::similarity::{Matrix, Points, Source};
use crate::support::{Ragged, Random, parallel_map};

/// Among sparse points, a member is judged by its distances from so many others.
const JUDGES: usize = 32;
/// A small cluster has few members that could be its best.
const MEMBERS_PER_CANDIDATE: usize = 8;

/// For each point, whether it is one of some rows.
pub(super) fn marks<'a>(demand: &Demand, rows: impl Iterator<Item = &'a u32>) -> Vec<bool> {
    let mut marks = vec![false; demand.len()];
    rows.for_each(|&row| marks[demand.position(row)] = true);
    marks
}

/// For each pick, the `count` most central of the points that it serves and that are not taken, by their positions.
pub(super) fn central(state: State, is_taken: &[bool], count: usize, seed: u64) -> Ragged<u32> {
    let State { distances, demand, cover } = state;
    let served =
        cover.nearest.rows().zip(0..).filter_map(|(near, point)| Some((near.first()?.index as usize, point)));
    let clusters = Ragged::group(cover.picks.len(), served);
    let merits = match (&distances.network, distances.source) {
        (Some(network), _) => Some(network.traffic(&cover.nearest)),
        (_, Source::Matrix(matrix)) => Some(savings(state, matrix)),
        _ => None,
    };
    let most_central = |pick: usize| {
        let members: &[u32] = &clusters[pick];
        let scores = match (&merits, distances.source.dense_points()) {
            (Some(merits), _) => members.iter().map(|&point| -merits[point as usize]).collect(),
            (None, Some(points)) => from_mean(points, demand, members),
            (None, None) => from_judges(distances, demand, members, &mut Random::new(seed, pick as u64)),
        };
        let mut ranked: Vec<(f64, u32)> = scores.into_iter().zip(members.iter().copied()).collect();
        ranked.retain(|&(_, point)| !is_taken[point as usize]);
        let count = count.min(members.len().div_ceil(MEMBERS_PER_CANDIDATE)).min(ranked.len());
        if count < ranked.len() {
            ranked.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        }
        let mut points: Vec<u32> = ranked[..count].iter().map(|&(_, point)| point).collect();
        points.sort_unstable();
        points
    };
    parallel_map(clusters.len(), most_central).into_iter().collect()
}

/// What each point would save if it replaced its own pick, but for a constant in each cluster. A matrix need not be a
/// metric, so nothing less than a pass over it tells.
fn savings(State { distances, demand, cover }: State, matrix: &Matrix) -> Vec<f64> {
    const COLUMNS: usize = 1024;
    let picks: Vec<u32> =
        cover.nearest.rows().map(|near| near.first().map_or(u32::MAX, |it| it.index)).collect();
    let caps = limits(demand, cover);
    let part = |part: usize| {
        let span = part * COLUMNS..demand.len().min((part + 1) * COLUMNS);
        let mut sums = vec![0.0; span.len()];
        for (point, near) in cover.nearest.rows().enumerate() {
            let (row, weight) = (matrix.row(demand.rows[point] as usize), demand.weights[point]);
            let [first, second] = [0, 1].map(|rank| near.get(rank).map_or(caps[point], |it| it.cost));
            for ((sum, &column), &pick) in
                sums.iter_mut().zip(&demand.rows[span.clone()]).zip(&picks[span.clone()])
            {
                let distance = if column == demand.rows[point] {
                    0.0
                } else {
                    distances.perfect_match - row[column as usize]
                };
                *sum += weight * (if pick == picks[point] { second } else { first } - distance).max(0.0);
            }
        }
        sums
    };
    parallel_map(demand.len().div_ceil(COLUMNS), part).concat()
}

/// Each member's distance from their weighted mean.
fn from_mean(points: &Points, demand: &Demand, members: &[u32]) -> Vec<f64> {
    let row = |at: usize| {
        members.get(at + 2).inspect(|&&next| points.prefetch(demand.rows[next as usize] as usize));
        points.point(demand.rows[members[at] as usize] as usize)
    };
    let total: f64 = members.iter().map(|&point| demand.weights[point as usize]).sum();
    let mut mean = vec![0.0; points.features()];
    for (at, &point) in members.iter().enumerate().filter(|_| total > 0.0) {
        let share = demand.weights[point as usize] / total;
        mean.iter_mut().zip(&*row(at)).for_each(|(mean, x)| *mean += share * x);
    }
    (0..members.len()).map(|at| -points.metric.similarity(&row(at), &mean)).collect()
}

/// Each member's summed distance from a sample of them. For a small cluster, that is its exact cost as the pick.
fn from_judges(distances: &Distances, demand: &Demand, members: &[u32], random: &mut Random) -> Vec<f64> {
    let weighted = members.iter().map(|&point| (point, demand.weights[point as usize]));
    let mut sums = vec![0.0; members.len()];
    for judge in draw(weighted.filter(|&(_, weight)| weight > 0.0), JUDGES, random) {
        let weight = if members.len() <= JUDGES { demand.weights[judge as usize] } else { 1.0 };
        for (sum, &point) in sums.iter_mut().zip(members) {
            *sum += weight * distances.between(demand.rows[judge as usize], demand.rows[point as usize]);
        }
    }
    sums
}

/// The rows of the `central` points, and of `count` more that are drawn by what they pay, as in k-means++.
/// In a graph, the hubs come too.
pub(super) fn with_drawn(
    State { distances, demand, cover }: State,
    mut is_taken: Vec<bool>,
    central: &[u32],
    count: usize,
    random: &mut Random,
) -> Vec<u32> {
    central.iter().for_each(|&point| is_taken[point as usize] = true);
    let hubs = distances.network.as_ref().map_or(Vec::new(), |network| network.hubs(&is_taken, count / 2));
    hubs.iter().for_each(|&node| is_taken[node as usize] = true);
    let others = (0..demand.len()).filter(|&point| !is_taken[point]);
    let drawn =
        draw(others.map(|point| (point as u32, demand.weights[point] * cover.cost(point))), count, random);
    central.iter().chain(&hubs).chain(&drawn).map(|&point| demand.rows[point as usize]).collect()
}
