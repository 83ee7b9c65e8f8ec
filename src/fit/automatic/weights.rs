//! From each point's neighbours to one weighted graph.

use rayon::prelude::*;

use super::neighbors::{Near, Neighborhoods};
use super::texture::roughness;
use crate::hierarchy::{NeighborGraph, Tie, position};
use crate::support::{Ragged, parallel_sum};

/// The nearest neighbour weighs 1, and the others this much on average.
const MEAN_WEIGHT: f32 = 0.32;
/// Even the farthest neighbour keeps a tie, so that the tree can tell which groups lie side by side.
const LEAST_WEIGHT: f32 = 1e-6;
/// Up to this dimension true neighbours share most of their neighbours. In wide data few do, so the lack says less.
const OVERLAPPING: f64 = 2.5;
/// A point's spacing is its mean distance to this many neighbours, few enough to see a narrow valley.
const CLOSE: usize = 8;
/// Rounds of averaging that take the noise out of the spacings and leave the valleys.
const SMOOTHING_ROUNDS: usize = 3;

pub(super) fn graph(
    &Neighborhoods { ref rows, has_distances, dimension, .. }: &Neighborhoods,
) -> NeighborGraph {
    let roughness = if has_distances { roughness(rows, dimension) } else { 1.0 };
    let spacing = |i: usize| match rows[i].len().min(CLOSE) {
        len if len > 0 && has_distances => {
            (rows[i][..len].iter().map(|near| near.value).sum::<f32>() / len as f32).ln()
        }
        _ => 0.0,
    };
    let spacings: Vec<f32> = (0..rows.len()).into_par_iter().map(spacing).collect();

    let mut ties = both_ways(one_way(rows, has_distances));
    // An edge that lies in no triangle is more likely a stray or a bridge.
    let power = if has_distances { (OVERLAPPING / dimension).powi(2).min(1.0) as f32 } else { 1.0 };
    weigh_by_overlap(&mut ties, power);
    let total = parallel_sum(ties.items().len(), |at| ties.items()[at].weight.into());
    let unit = (ties.rows().filter(|row| !row.is_empty()).count() as f64 / total) as f32;
    ties.items_mut().par_iter_mut().for_each(|tie| tie.weight = (tie.weight * unit).max(f32::MIN_POSITIVE));

    let smooth_spacings = (0..SMOOTHING_ROUNDS)
        .filter(|_| has_distances)
        .fold(spacings.clone(), |values, _| smoothed(&ties, &values));
    NeighborGraph {
        are_connections: vec![false; ties.items().len()],
        ties,
        spacings,
        smooth_spacings,
        dimension,
        roughness,
    }
}

/// The weight that each point gives its neighbours, in their order.
fn one_way(rows: &Ragged<Near>, has_distances: bool) -> Ragged<Tie> {
    Ragged::in_parallel(rows.len(), |i, ties| {
        let rate = if has_distances { decay_rate(&rows[i]) } else { 0.0 };
        ties.extend(rows[i].iter().map(|&Near { point, value }| match has_distances {
            true => Tie {
                point,
                weight: (rate * (rows[i][0].value - value)).exp() + LEAST_WEIGHT,
                length: value.ln(),
            },
            false => Tie { point, weight: value, length: 0.0 },
        }));
        ties.sort_unstable_by_key(|tie| tie.point);
    })
}

/// Each edge in both directions, with the sum of the weights that its two ends give it.
fn both_ways(rows: Ragged<Tie>) -> Ragged<Tie> {
    // For each tie, the position of its opposite in the other row, plus one.
    let opposites: Vec<u32> = rows.beside(
        || (),
        |(), i, opposites| {
            for (opposite, tie) in opposites.iter_mut().zip(&rows[i]) {
                let other = &rows[tie.point as usize];
                let at = position(other, i);
                *opposite =
                    (at as u32 + 1) * u32::from(other.get(at).is_some_and(|it| it.point as usize == i));
            }
        },
    );
    let each = |i: usize| rows[i].iter().zip(&opposites[rows.span(i)]);
    let unreturned = Ragged::scatter(rows.len(), rows.len(), |i| {
        each(i)
            .filter(|it| *it.1 == 0)
            .map(move |(tie, _)| (tie.point as usize, Tie { point: i as u32, ..*tie }))
    });
    Ragged::in_parallel(rows.len(), |i, ties| {
        let mut others = &unreturned[i][..];
        for (tie, opposite) in each(i) {
            while let Some(other) = others.first().filter(|other| other.point < tie.point) {
                ties.push(*other);
                others = &others[1..];
            }
            ties.push(opposite.checked_sub(1).map_or(*tie, |at| {
                let back = rows[tie.point as usize][at as usize];
                Tie { weight: tie.weight + back.weight, length: tie.length.midpoint(back.length), ..*tie }
            }));
        }
        ties.extend(others);
    })
}

/// The rate at which weights must fall with distance to have their mean, by Newton's method.
/// Where too many neighbours tie for the nearest there is none, and the last step leaves the others light.
fn decay_rate(row: &[Near]) -> f32 {
    let Some((nearest, others)) = row.split_first() else { return 0.0 };
    let mut rate = 0.0;
    for _ in 0..5 {
        let (mut excess, mut slope) = (-MEAN_WEIGHT * others.len() as f32, 0.0);
        for beyond in others.iter().map(|near| near.value - nearest.value) {
            let weight = if rate == 0.0 { 1.0 } else { (-rate * beyond).exp() };
            (excess, slope) = (excess + weight, slope + beyond * weight);
        }
        // Distances that differ only by rounding are ties.
        if slope <= 1e-5 * nearest.value {
            break;
        }
        rate += excess / slope;
    }
    rate
}

/// Multiplies each weight by a power of the edge's overlap: the cosine between its ends' rows of weights,
/// each with a loop of its largest weight.
fn weigh_by_overlap(ties: &mut Ragged<Tie>, power: f32) {
    let profile = |row: &[Tie]| {
        let largest = row.iter().map(|tie| f64::from(tie.weight)).fold(0.0, f64::max);
        (largest, row.iter().fold(largest.powi(2), |sum, tie| sum + f64::from(tie.weight).powi(2)).sqrt())
    };
    let profiles: Vec<(f64, f64)> = (0..ties.len()).into_par_iter().map(|i| profile(&ties[i])).collect();
    // The end with the longer row measures an edge, by a pass over the shorter. A hub then costs no more than its edges.
    let measures = |i: usize, j: usize| (ties[i].len(), i) > (ties[j].len(), j);
    let overlaps: Vec<f32> = ties.beside(
        || vec![0.0f32; ties.len()],
        |own, i, overlaps| {
            ties[i].iter().for_each(|tie| own[tie.point as usize] = tie.weight);
            for (overlap, tie) in
                overlaps.iter_mut().zip(&ties[i]).filter(|it| measures(i, it.1.point as usize))
            {
                let j = tie.point as usize;
                let common: f32 = ties[j].iter().map(|other| other.weight * own[other.point as usize]).sum();
                let loops = f64::from(tie.weight) * (profiles[i].0 + profiles[j].0);
                *overlap = ((f64::from(common) + loops) / (profiles[i].1 * profiles[j].1)) as f32;
                if power < 1.0 {
                    *overlap = overlap.powf(power);
                }
            }
            ties[i].iter().for_each(|tie| own[tie.point as usize] = 0.0);
        },
    );

    // Rows are in order, so the ties that lead to a point come up in the order of its own.
    let mut mirrors: Vec<usize> = (0..ties.len()).map(|i| ties.span(i).start).collect();
    for (tie, overlap) in ties.items_mut().iter_mut().zip(&overlaps) {
        let mirror = &mut mirrors[tie.point as usize];
        tie.weight *= overlap + overlaps[*mirror];
        *mirror += 1;
    }
}

/// Moves each value halfway to the weighted mean of its neighbours'.
fn smoothed(ties: &Ragged<Tie>, values: &[f32]) -> Vec<f32> {
    let around = |i: usize| {
        let add =
            |(sum, total), tie: &Tie| (sum + tie.weight * values[tie.point as usize], total + tie.weight);
        let (sum, total) = ties[i].iter().fold((0.0, 0.0), add);
        if total > 0.0 { values[i].midpoint(sum / total) } else { values[i] }
    };
    (0..ties.len()).into_par_iter().map(around).collect()
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use ndarray::Array2;

    use super::*;
    use crate::gpu::ExecutionContext;
    use crate::progress::Monitor;
    use crate::support::Random;
    use crate::{Input, Metric};

    fn graph_of(input: &Input) -> (NeighborGraph, Vec<u32>) {
        let neighbors = Neighborhoods::find(
            input,
            15,
            false,
            &ExecutionContext::new(&Default::default()),
            &Monitor::default(),
        )
        .unwrap()
        .0;
        (graph(&neighbors), neighbors.distinct.points)
    }

    #[test]
    fn the_dimension_is_that_of_the_data_and_not_of_its_space() {
        for free in [1, 2, 4] {
            let mut random = Random::new(0, 0);
            let points =
                Array2::from_shape_fn((1000, 9), |(_, f)| if f < free { random.normal() } else { 0.0 });
            let found = graph_of(&Input::points(points, Metric::Euclidean).unwrap()).0.dimension;
            assert_relative_eq!(found, free as f64, max_relative = 0.1);
        }
    }

    #[test]
    fn the_bridge_between_two_triangles_is_the_lightest_edge_from_either_end() {
        let edges = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 5), (3, 5)].map(|(a, b)| (a, b, 7.0));
        let (graph, points) = graph_of(&Input::edges(6, edges).unwrap());
        let tie = |a: usize, b: usize| {
            *graph.ties[points[a] as usize].iter().find(|tie| tie.point == points[b]).unwrap()
        };
        assert_eq!(tie(2, 3).weight, tie(3, 2).weight);
        assert_relative_eq!(tie(0, 1).weight, 2.0 * tie(3, 2).weight);
    }
}
