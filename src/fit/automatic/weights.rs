//! From each point's neighbours to one weighted graph.

use rayon::prelude::*;

use super::neighbors::{Near, Neighborhoods};
use super::texture::{dimension, roughness};
use crate::hierarchy::{NeighborGraph, Tie};
use crate::support::Ragged;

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

pub(super) fn graph(neighbors: &Neighborhoods) -> NeighborGraph {
    let Neighborhoods { rows, has_distances, .. } = neighbors;
    let mut ties = both_ways(rows, *has_distances);
    // An edge that lies in no triangle is more likely a stray or a bridge.
    let dimension = if *has_distances { dimension(rows) } else { f64::INFINITY };
    let power = if *has_distances { (OVERLAPPING / dimension).powi(2).min(1.0) as f32 } else { 1.0 };
    weigh_by_overlap(&mut ties, power);
    let total: f64 = ties.items().iter().map(|tie| f64::from(tie.weight)).sum();
    let unit = (ties.rows().filter(|row| !row.is_empty()).count() as f64 / total) as f32;
    ties.items_mut().iter_mut().for_each(|tie| tie.weight = (tie.weight * unit).max(f32::MIN_POSITIVE));

    let spacing = |row: &[Near]| match row.len() {
        len if len > 0 && *has_distances => {
            (row.iter().map(|near| near.value).sum::<f32>() / len as f32).ln()
        }
        _ => 0.0,
    };
    let spacings: Vec<f32> = rows.rows().map(|row| &row[..row.len().min(CLOSE)]).map(spacing).collect();
    let smooth_spacings = (0..SMOOTHING_ROUNDS).fold(spacings.clone(), |values, _| smoothed(&ties, &values));
    NeighborGraph {
        ties,
        spacings,
        smooth_spacings,
        dimension,
        roughness: if *has_distances { roughness(rows, dimension) } else { 1.0 },
    }
}

/// Each edge in both directions, with the sum of the weights that its two ends give it.
fn both_ways(rows: &Ragged<Near>, has_distances: bool) -> Ragged<Tie> {
    let rates: Vec<f32> = (0..rows.len())
        .into_par_iter()
        .map(|i| if has_distances { decay_rate(&rows[i]) } else { 0.0 })
        .collect();
    let tie = |i: usize, point: u32, value: f32| match has_distances {
        true => {
            let weight = (rates[i] * (rows[i][0].value - value)).exp() + LEAST_WEIGHT;
            Tie { point, weight, length: value.ln(), is_connection: false }
        }
        false => Tie { point, weight: value, ..Tie::default() },
    };
    let incoming = (0..rows.len())
        .flat_map(|i| rows[i].iter().map(move |near| (near.point as usize, (i as u32, near.value))));
    let incoming = Ragged::group(rows.len(), incoming);
    Ragged::in_parallel(rows.len(), |i, ties| {
        ties.extend(rows[i].iter().map(|near| tie(i, near.point, near.value)));
        ties.extend(incoming[i].iter().map(|&(j, value)| tie(j as usize, j, value)));
        ties.sort_unstable_by_key(|tie| tie.point);
        ties.dedup_by(|next, kept| {
            let is_same = next.point == kept.point;
            if is_same {
                (kept.weight, kept.length) = (kept.weight + next.weight, kept.length.midpoint(next.length));
            }
            is_same
        });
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
            let weight = (-rate * beyond).exp();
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
    let measure_row = |own: &mut Vec<f32>, i: usize| {
        ties[i].iter().for_each(|tie| own[tie.point as usize] = tie.weight);
        let overlap = |tie: &Tie| {
            let j = tie.point as usize;
            let common: f32 = ties[j].iter().map(|other| other.weight * own[other.point as usize]).sum();
            let loops = f64::from(tie.weight) * (profiles[i].0 + profiles[j].0);
            (((f64::from(common) + loops) / (profiles[i].1 * profiles[j].1)) as f32).powf(power)
        };
        let row: Vec<f32> = ties[i]
            .iter()
            .map(|tie| if measures(i, tie.point as usize) { overlap(tie) } else { 0.0 })
            .collect();
        ties[i].iter().for_each(|tie| own[tie.point as usize] = 0.0);
        row
    };
    let rows = (0..ties.len()).into_par_iter().with_min_len(ties.len() / 64 + 1);
    let overlaps: Vec<f32> = rows.map_init(|| vec![0.0; ties.len()], measure_row).flatten_iter().collect();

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
    use crate::gpu::Site;
    use crate::progress::Monitor;
    use crate::support::Random;
    use crate::{Input, Metric};

    fn graph_of(input: &Input) -> (NeighborGraph, Vec<u32>) {
        let neighbors = Neighborhoods::find(
            &input.source,
            15,
            false,
            &Site::new(&Default::default()),
            &Monitor::default(),
        )
        .unwrap();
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
