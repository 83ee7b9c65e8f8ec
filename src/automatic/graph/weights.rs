//! The weights of the graph's edges.
//!
//! They fall exponentially with the distance beyond a point's nearest neighbour, as UMAP's do (McInnes, Healy and
//! Melville 2018). An edge is then weakened if its ends share few neighbours.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::dimension::roughness;
use super::neighbors::DistinctNeighbors;
use super::rows::Near;
use super::weighted::{Edge, WeightedGraph};
use crate::automatic::constants::{CLOSE, LOW_AND_HIGH, MASS_POWER, MEAN_WEIGHT, SMOOTHING_ROUNDS};
use crate::support::{Ragged, parallel_map, parallel_map_of, parallel_sum};

/// Even the farthest neighbour keeps an edge, so that the tree can tell which groups lie side by side.
const LEAST_WEIGHT: f32 = 1e-6;
/// Log spacings further than this from the typical one add no more mass, and take no more away.
const WIDEST_SPACING: f32 = 4.0;

pub(crate) fn weighted_graph(
    &DistinctNeighbors { ref rows, has_distances, dimension, .. }: &DistinctNeighbors,
) -> WeightedGraph {
    let roughness = if has_distances { roughness(rows, dimension) } else { 1.0 };
    let spacing = |i: usize| match rows[i].len().min(CLOSE) {
        len if len > 0 && has_distances => {
            (rows[i][..len].iter().map(|near| near.value).sum::<f32>() / len as f32).ln()
        }
        _ => 0.0,
    };
    let spacings: Vec<f32> = parallel_map(rows.len(), spacing);

    // Evenly spaced points have no chance gaps to bridge, so their weights may fall faster.
    let mut edges = both_ways(one_way(rows, has_distances.then_some(MEAN_WEIGHT * roughness.sqrt() as f32)));
    // An edge that lies in no triangle is more likely spurious, or a bridge. In many dimensions few neighbours are
    // shared, so the lack says less.
    let power = if has_distances { (LOW_AND_HIGH.0 / dimension).powi(2).min(1.0) as f32 } else { 1.0 };
    weigh_by_overlap(&mut edges, power);
    let total = parallel_sum(edges.items().len(), |at| edges.items()[at].weight.into());
    let unit = (edges.rows().filter(|row| !row.is_empty()).count() as f64 / total) as f32;
    edges
        .items_mut()
        .par_iter_mut()
        .for_each(|edge| edge.weight = (edge.weight * unit).max(f32::MIN_POSITIVE));

    let smooth_spacings = (0..SMOOTHING_ROUNDS)
        .filter(|_| has_distances)
        .fold(spacings.clone(), |values, _| smoothed(&edges, &values));
    let mass = |&spacing: &f32| (-MASS_POWER * spacing.clamp(-WIDEST_SPACING, WIDEST_SPACING)).exp();
    WeightedGraph {
        masses: parallel_map_of(&smooth_spacings, mass),
        degrees: parallel_map(edges.len(), |point| edges[point].iter().map(|edge| edge.weight).sum()),
        edges,
        spacings,
        smooth_spacings,
        dimension,
        roughness,
    }
}

/// The weight that each point gives its neighbours, in their order. Without a `mean` the values are weights already.
fn one_way(rows: &Ragged<Near>, mean: Option<f32>) -> Ragged<Edge> {
    Ragged::in_parallel(rows.len(), |i, edges| {
        let rate = mean.map(|mean| decay_rate(&rows[i], mean));
        let weight =
            |value: f32| rate.map_or(value, |rate| (rate * (rows[i][0].value - value)).exp() + LEAST_WEIGHT);
        edges.extend(rows[i].iter().map(|&Near { point, value }| Edge { point, weight: weight(value) }));
        edges.sort_unstable_by_key(|edge| edge.point);
    })
}

/// Each edge in both directions, with the sum of the weights that its two ends give it.
fn both_ways(rows: Ragged<Edge>) -> Ragged<Edge> {
    // For each edge, the position of its opposite in the other row, plus one.
    let opposites: Vec<u32> = rows.beside(
        || (),
        |(), i, opposites| {
            for (opposite, edge) in opposites.iter_mut().zip(&rows[i]) {
                let other = &rows[edge.point as usize];
                let at = other.partition_point(|edge| (edge.point as usize) < i);
                *opposite =
                    (at as u32 + 1) * u32::from(other.get(at).is_some_and(|it| it.point as usize == i));
            }
        },
    );
    let each = |i: usize| rows[i].iter().zip(&opposites[rows.span(i)]);
    let unreturned = Ragged::scatter(rows.len(), rows.len(), |i| {
        each(i)
            .filter(|it| *it.1 == 0)
            .map(move |(edge, _)| (edge.point as usize, Edge { point: i as u32, ..*edge }))
    });
    Ragged::in_parallel(rows.len(), |i, edges| {
        let mut others = &unreturned[i][..];
        for (edge, opposite) in each(i) {
            while let Some(other) = others.first().filter(|other| other.point < edge.point) {
                edges.push(*other);
                others = &others[1..];
            }
            edges.push(opposite.checked_sub(1).map_or(*edge, |at| {
                let back = rows[edge.point as usize][at as usize];
                Edge { weight: edge.weight + back.weight, ..*edge }
            }));
        }
        edges.extend(others);
    })
}

/// The rate at which weights must fall with distance to have their mean, by Newton's method.
/// Where too many neighbours tie for the nearest there is none, and the last step leaves the others light.
fn decay_rate(row: &[Near], mean: f32) -> f32 {
    let Some((nearest, others)) = row.split_first() else { return 0.0 };
    let mut rate = 0.0;
    for _ in 0..5 {
        let (mut excess, mut slope) = (-mean * others.len() as f32, 0.0);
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
fn weigh_by_overlap(edges: &mut Ragged<Edge>, power: f32) {
    let profile = |row: &[Edge]| {
        let largest = row.iter().map(|edge| f64::from(edge.weight)).fold(0.0, f64::max);
        (largest, row.iter().fold(largest.powi(2), |sum, edge| sum + f64::from(edge.weight).powi(2)).sqrt())
    };
    let profiles: Vec<(f64, f64)> = parallel_map(edges.len(), |i| profile(&edges[i]));
    // The end with the longer row measures an edge, by a pass over the shorter. A hub then costs no more than its edges.
    let measures = |i: usize, j: usize| (edges[i].len(), i) > (edges[j].len(), j);
    // Each is written once, by the end that measures it.
    let overlaps: Vec<AtomicU32> = parallel_map(edges.items().len(), |_| AtomicU32::new(0));
    let measure = |own: &mut Vec<f32>, i: usize| {
        edges[i].iter().for_each(|edge| own[edge.point as usize] = edge.weight);
        for (place, edge) in edges.span(i).zip(&edges[i]).filter(|it| measures(i, it.1.point as usize)) {
            let (j, mut common, mut before) = (edge.point as usize, 0.0, 0);
            for other in &edges[j] {
                common += other.weight * own[other.point as usize];
                before += usize::from((other.point as usize) < i);
            }
            let loops = f64::from(edge.weight) * (profiles[i].0 + profiles[j].0);
            let overlap = ((f64::from(common) + loops) / (profiles[i].1 * profiles[j].1)) as f32;
            let bits = if power < 1.0 { overlap.powf(power) } else { overlap }.to_bits();
            overlaps[place].store(bits, Relaxed);
            overlaps[edges.span(j).start + before].store(bits, Relaxed);
        }
        edges[i].iter().for_each(|edge| own[edge.point as usize] = 0.0);
    };
    let points =
        (0..edges.len()).into_par_iter().with_min_len(edges.len() / (8 * rayon::current_num_threads()) + 1);
    points.for_each_init(|| vec![0.0; edges.len()], measure);
    let weigh = |(edge, bits): (&mut Edge, &AtomicU32)| edge.weight *= f32::from_bits(bits.load(Relaxed));
    edges.items_mut().par_iter_mut().zip(&overlaps).for_each(weigh);
}

/// Moves each value halfway to the weighted mean of its neighbours'.
fn smoothed(edges: &Ragged<Edge>, values: &[f32]) -> Vec<f32> {
    let around = |i: usize| {
        let add = |(sum, total), edge: &Edge| {
            (sum + edge.weight * values[edge.point as usize], total + edge.weight)
        };
        let (sum, total) = edges[i].iter().fold((0.0, 0.0), add);
        if total > 0.0 { values[i].midpoint(sum / total) } else { values[i] }
    };
    parallel_map(edges.len(), around)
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

    fn graph_of(input: &Input) -> (WeightedGraph, Vec<u32>) {
        let neighbors = DistinctNeighbors::find(
            input,
            (15, None),
            &ExecutionContext::new(&Default::default()),
            &Monitor::default(),
        )
        .unwrap()
        .0;
        (weighted_graph(&neighbors), neighbors.distinct.points)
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
        let edge = |a: usize, b: usize| {
            *graph.edges[points[a] as usize].iter().find(|edge| edge.point == points[b]).unwrap()
        };
        assert_eq!(edge(2, 3).weight, edge(3, 2).weight);
        assert_relative_eq!(edge(0, 1).weight, 2.0 * edge(3, 2).weight);
    }
}
