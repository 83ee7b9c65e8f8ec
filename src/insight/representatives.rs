//! The few points that stand for a cluster: the most typical, and then each that best serves what the others leave out.

use std::cmp::Reverse;

use super::View;
use crate::similarity::{Graph, Source};
use crate::support::{Ragged, parallel_map};

/// A cluster gets one, and one more for so many points, up to the second.
const POINTS_FOR_ANOTHER: usize = 4;
const MOST: usize = 5;
/// A large cluster is judged by a sample of its points. Its candidates are as many as cost this many similarities for
/// each of its points, within the last.
const JUDGES: usize = 128;
const EFFORT: usize = 24;
const CANDIDATES: usize = 96;

/// A row, and how well it would serve each of some judges. None is negative.
type Offer = (usize, Vec<(usize, f64)>);

/// For each cluster, given by its rows. No outlier stands for a cluster that has other points.
pub(super) fn representatives(view: View, members: &Ragged<u32>, outliers: &[bool]) -> Vec<Vec<usize>> {
    if view.is_within {
        let exemplars = |rows: &[u32]| {
            let all = || rows.iter().map(|&row| row as usize);
            let exemplars: Vec<usize> =
                all().filter(|&row| view.decision.is_exemplar(row)).take(MOST).collect();
            // A part that the report describes in advance has none yet.
            if exemplars.is_empty() { all().take(1).collect() } else { exemplars }
        };
        return members.rows().map(exemplars).collect();
    }
    let mut followers = vec![0u32; outliers.len()];
    view.decision.homes.iter().flatten().for_each(|&home| followers[home as usize] += 1);
    let choose = |cluster: usize| {
        let all = || members[cluster].iter().map(|&row| row as usize);
        let mut rows: Vec<usize> =
            all().filter(|&row| !outliers[row] || view.is_classic && followers[row] > 0).collect();
        if rows.is_empty() {
            rows.extend(all());
        }
        let offers = match view.source {
            Source::Graph(graph) => along_edges(graph, &rows),
            source => by_similarity(source, &rows, &followers),
        };
        // Under AP the exemplar is the most typical by definition.
        let first = offers.iter().position(|offer| view.is_classic && followers[offer.0] > 0);
        cover(&offers, rows.len(), first, MOST.min(1 + rows.len() / POINTS_FOR_ANOTHER))
    };
    parallel_map(members.len(), choose)
}

fn spread(rows: &[usize], count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(rows.len());
    (0..count).map(move |at| rows[at * rows.len() / count])
}

/// The busiest exemplars are candidates, and any other points make up their number.
fn by_similarity(source: &Source, rows: &[usize], followers: &[u32]) -> Vec<Offer> {
    let judges: Vec<usize> = spread(rows, JUDGES).collect();
    let wanted = CANDIDATES.min(EFFORT * rows.len() / judges.len().max(1));
    let (mut candidates, others): (Vec<usize>, Vec<usize>) =
        rows.iter().partition(|&&row| followers[row] > 0);
    candidates.sort_by_key(|&row| Reverse(followers[row]));
    candidates.truncate(wanted);
    candidates.extend(spread(&others, wanted - candidates.len()));
    let offer = |row: usize| {
        let others = judges.iter().enumerate().filter(|&(_, &judge)| judge != row);
        (
            row,
            others
                .map(|(at, &judge)| (at, source.similarity(judge, row)))
                .filter(|it| it.1.is_finite())
                .collect(),
        )
    };
    let offers: Vec<Offer> = candidates.into_iter().map(offer).collect();
    let lowest = offers.iter().flat_map(|offer| &offer.1).fold(f64::INFINITY, |lowest, it| lowest.min(it.1));
    completed(offers, lowest, &judges)
}

/// Every node is a candidate, and serves its neighbours.
fn along_edges(graph: &Graph, rows: &[usize]) -> Vec<Offer> {
    let inside = |(other, weight): (usize, f64)| Some((rows.binary_search(&other).ok()?, weight));
    let offers: Vec<Offer> =
        rows.iter().map(|&row| (row, graph.row(row).filter_map(inside).collect())).collect();
    let lowest = offers.iter().flat_map(|offer| &offer.1).fold(f64::INFINITY, |lowest, it| lowest.min(it.1));
    // Even the lightest edge is worth more than none.
    completed(offers, if lowest > 0.0 { 0.0 } else { 2.0 * lowest - 1.0 }, rows)
}

/// Measures similarities from `floor`. A candidate that is a judge serves itself as well as it does any other.
fn completed(mut offers: Vec<Offer>, floor: f64, judges: &[usize]) -> Vec<Offer> {
    for (row, services) in &mut offers {
        services.iter_mut().for_each(|(_, service)| *service -= floor);
        let best = services.iter().fold(0.0, |best, it| it.1.max(best));
        services.extend(judges.binary_search(row).map(|at| (at, best)));
    }
    offers
}

/// Takes in turn the offer that adds most, while any adds something.
fn cover(offers: &[Offer], judges: usize, mut first: Option<usize>, count: usize) -> Vec<usize> {
    let (mut served, mut chosen) = (vec![0.0; judges], Vec::new());
    while chosen.len() < count {
        let gain = |offer: &Offer| {
            offer.1.iter().map(|&(judge, service)| f64::max(service - served[judge], 0.0)).sum::<f64>()
        };
        let best = || {
            let gains = offers.iter().map(gain).enumerate().filter(|it| it.1 > 0.0 || chosen.is_empty());
            gains.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|it| it.0)
        };
        let Some((row, services)) = first.take().or_else(best).map(|at| &offers[at]) else { break };
        services.iter().for_each(|&(judge, service)| served[judge] = service.max(served[judge]));
        chosen.push(*row);
    }
    chosen
}
