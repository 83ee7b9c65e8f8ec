//! A place in the plane for each point, such that neighbours stay together.
//!
//! Edges pull and random others push, with the forces of UMAP (McInnes, Healy and Melville). In each round a point moves
//! alone, against where the others were after the last, so threads change nothing.

use rayon::prelude::*;

use crate::automatic::{DistinctNeighbors, WeightedGraph, weighted_graph};
use crate::support::{Ragged, Random, parallel_map};

/// Attraction fades beyond about one over the root of this.
const STIFFNESS: f32 = 1.2;
/// An edge pushes where its squared length is less than this, so that points do not hide each other.
/// The cliques of a network would collapse most, and have the second.
const ROOM: [f32; 2] = [0.03, 0.2];
/// Each pull comes with this many pushes, or just one while the large structure forms.
const PUSHES: usize = 4;
const EARLY_SHARE: f32 = 0.2;
const LONGEST_STEP: f32 = 4.0;
/// A slight pull to the middle keeps parts that no edge connects from drifting apart.
const GRAVITY: f32 = 2e-3;
/// Rounds times points, within the range that follows.
const EFFORT: usize = 4_000_000;
const ROUNDS: [usize; 2] = [150, 400];
/// The first places are random ones, averaged along the edges so many times, in a square of this side.
const SMOOTHINGS: usize = 60;
const SIDE: f32 = 20.0;

type Place = [f32; 2];

/// For each row. Duplicates share their place.
pub(crate) fn map(neighbors: &DistinctNeighbors) -> Vec<[f64; 2]> {
    let pulls = pulls(&weighted_graph(neighbors));
    let rounds = (EFFORT / pulls.len()).clamp(ROUNDS[0], ROUNDS[1]);
    let (mut places, room) = (first_places(&pulls), ROOM[usize::from(!neighbors.has_distances)]);
    for round in 0..rounds {
        let progress = round as f32 / rounds as f32;
        let pushes = if progress < EARLY_SHARE { 1 } else { PUSHES };
        let moved = |point: usize| {
            step(
                point,
                &pulls[point],
                &places,
                (1.0 - progress, pushes, room),
                &mut Random::new(round as u64, point as u64),
            )
        };
        places = parallel_map(places.len(), moved);
    }
    neighbors.distinct.points.iter().map(|&point| places[point as usize].map(f64::from)).collect()
}

/// Each point's edges, with the chance that each pulls in a round.
fn pulls(graph: &WeightedGraph) -> Ragged<(u32, f32)> {
    let heaviest: Vec<f32> = graph
        .edges
        .rows()
        .map(|edges| edges.iter().fold(0.0, |most, edge| edge.weight.max(most)).sqrt())
        .collect();
    Ragged::in_parallel(graph.len(), |point, pulls| {
        let edges = graph.edges[point].iter();
        pulls.extend(
            edges.map(|edge| (edge.point, edge.weight / heaviest[point] / heaviest[edge.point as usize])),
        );
    })
}

/// Averaging leaves the smoothest ways in which the graph varies. Ranking now and then keeps them spread out.
fn first_places(pulls: &Ragged<(u32, f32)>) -> Vec<Place> {
    let (n, mut random) = (pulls.len(), Random::new(0, 0));
    let mut places: Vec<Place> = (0..n).map(|_| [(); 2].map(|()| random.uniform() as f32)).collect();
    for round in 1..=SMOOTHINGS {
        let averaged = |point: usize| {
            let add = |(sum, total): (Place, f32), &(other, chance): &(u32, f32)| {
                ([0, 1].map(|axis| sum[axis] + chance * places[other as usize][axis]), total + chance)
            };
            let (sum, total) = pulls[point].iter().fold((places[point], 1.0), add);
            sum.map(|sum| sum / total)
        };
        places = parallel_map(n, averaged);
        if round % 20 == 0 {
            spread_evenly(&mut places, 0);
            // Both axes tend to the same one, so the second gives up what it shares with the first.
            let product =
                |axis: usize| places.iter().map(|place| f64::from(place[0] * place[axis])).sum::<f64>();
            let shared = (product(1) / product(0).max(f64::MIN_POSITIVE)) as f32;
            places.iter_mut().for_each(|place| place[1] -= shared * place[0]);
            spread_evenly(&mut places, 1);
        }
    }
    places
}

fn spread_evenly(places: &mut [Place], axis: usize) {
    let mut order: Vec<usize> = (0..places.len()).collect();
    order.par_sort_by(|&a, &b| places[a][axis].total_cmp(&places[b][axis]));
    for (rank, &point) in order.iter().enumerate() {
        places[point][axis] = SIDE * ((rank as f32 + 0.5) / order.len() as f32 - 0.5);
    }
}

fn step(
    point: usize,
    pulls: &[(u32, f32)],
    places: &[Place],
    (rate, pushes, room): (f32, usize, f32),
    random: &mut Random,
) -> Place {
    let mut place = places[point];
    let attraction =
        |square: f32| -2.0 * STIFFNESS * (square - room) / ((square + room) * (1.0 + STIFFNESS * square));
    let repulsion = |square: f32| 2.0 / ((1e-3 + square) * (1.0 + STIFFNESS * square));
    let mut shift = |other: usize, is_edge: bool| {
        let gap = [0, 1].map(|axis| place[axis] - places[other][axis]);
        let square = gap[0] * gap[0] + gap[1] * gap[1];
        let force = if is_edge { attraction(square) } else { repulsion(square) };
        place =
            [0, 1].map(|axis| place[axis] + rate * (force * gap[axis]).clamp(-LONGEST_STEP, LONGEST_STEP));
    };
    let mut pulled = 0;
    // One draw decides which edges pull, each as often as its chance.
    let mut due = random.uniform() as f32;
    for &(other, chance) in pulls {
        due += chance;
        if due >= 1.0 {
            (due, pulled) = (due - 1.0, pulled + 1);
            shift(other as usize, true);
        }
    }
    for other in
        (0..pushes * pulled.max(1)).map(|_| random.below(places.len())).filter(|&other| other != point)
    {
        shift(other, false);
    }
    place.map(|x| x * (1.0 - rate * GRAVITY))
}
