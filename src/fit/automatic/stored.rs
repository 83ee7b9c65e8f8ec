//! Neighbours and distances for a matrix or an edge list, whose similarities are often tied.
//!
//! A distance is the shortfall from a perfect match. As far as those are tied, and in an unweighted graph
//! they all are, it grows with the share of their neighbours that two points do not have in common.

use rayon::prelude::*;

use crate::error::Result;
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::Random;

/// Common neighbours are sought among this many times the number wanted, which bounds the cost at a hub.
const CANDIDATES: usize = 3;

type Row = Vec<(u32, f64)>;

/// Each point's `count` nearest others with their distances, the nearest first.
pub(super) fn nearest(source: &Source, count: usize, monitor: &Monitor) -> Result<Vec<Row>> {
    let perfect = source.perfect_match();
    monitor.count(source.len())?;
    let find = |i| monitor.advance(1).map(|()| candidates(source, i, perfect, CANDIDATES * count));
    let mut rows: Vec<Row> = (0..source.len()).into_par_iter().map(find).collect::<Result<_>>()?;
    let reach = tie_reach(&rows, count);
    if reach > 0.0 {
        add_dissimilarity(&mut rows, reach);
    }
    rows.iter_mut().for_each(|row| row.truncate(count));
    Ok(rows)
}

/// The nearest of a row. Ties fall in a random order, since the order of rows often follows the clusters.
fn candidates(source: &Source, i: usize, perfect: f64, count: usize) -> Row {
    let mut row = Row::new();
    source.for_each_in_row(i, |j, similarity| row.push((j as u32, perfect - similarity)));
    if matches!(source, Source::Matrix(_)) {
        drop_background(&mut row);
    }
    let lot = |j: u32| Random::new(i as u64, j.into()).uniform();
    let order =
        |a: &(u32, f64), b: &(u32, f64)| a.1.total_cmp(&b.1).then_with(|| lot(a.0).total_cmp(&lot(b.0)));
    if row.len() > count {
        row.select_nth_unstable_by(count, order);
        row.truncate(count);
        row.shrink_to_fit();
    }
    row.sort_unstable_by(order);
    row
}

/// Where most of a row has the lowest similarity, as the zeros of an adjacency matrix do, that value means "no edge".
fn drop_background(row: &mut Row) {
    let farthest = row.iter().fold(0.0, |farthest, &(_, distance)| distance.max(farthest));
    let tied = row.iter().filter(|&&(_, distance)| distance == farthest).count();
    if farthest > 0.0 && tied > 1 && 2 * tied > row.len() {
        row.retain(|&(_, distance)| distance < farthest);
    }
}

/// What having no neighbour in common adds to a distance: the mean distance times the share of ties.
fn tie_reach(rows: &[Row], count: usize) -> f64 {
    let steps = || rows.iter().flat_map(|row| row.windows(2).take(count));
    let (total, tied) =
        (steps().count().max(1) as f64, steps().filter(|step| step[0].1 == step[1].1).count());
    let mean = steps().map(|step| step[1].1).sum::<f64>() / total;
    tied as f64 / total * if mean > 0.0 { mean } else { 1.0 }
}

fn add_dissimilarity(rows: &mut [Row], reach: f64) {
    let circle = |(i, row): (usize, &Row)| {
        let mut circle: Vec<u32> = row.iter().map(|&(j, _)| j).chain([i as u32]).collect();
        circle.sort_unstable();
        circle
    };
    let circles: Vec<Vec<u32>> = rows.par_iter().enumerate().map(circle).collect();
    rows.par_iter_mut().zip(&circles).for_each(|(row, own)| {
        for (j, distance) in row.iter_mut() {
            let other = &circles[*j as usize];
            let common = own.iter().filter(|point| other.binary_search(point).is_ok()).count();
            // The 1 keeps the members of a clique a little apart.
            *distance += reach * (1.0 - common as f64 / (own.len() + other.len() - common + 1) as f64);
        }
        row.sort_by(|a, b| a.1.total_cmp(&b.1));
    });
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;
    use crate::Input;

    #[test]
    fn the_bridge_between_two_cliques_is_the_longest_edge_and_zeros_are_no_edges() {
        let is_edge = |a: usize, b: usize| a != b && (a / 4 == b / 4 || (a.min(b), a.max(b)) == (0, 4));
        let pairs = (0..12).flat_map(|a| (0..12).map(move |b| (a, b, 1.0)));
        let edges = Input::edges(12, pairs.filter(|&(a, b, _)| is_edge(a, b))).unwrap();
        let matrix = Input::similarities(Array2::from_shape_fn((12, 12), |(a, b)| f64::from(is_edge(a, b))));
        let [rows, from_matrix] =
            [edges, matrix.unwrap()].map(|input| nearest(&input.source, 6, &Monitor::default()).unwrap());
        assert_eq!((rows[0].len(), rows[0][3].0), (4, 4));
        assert!(rows[0][3].1 > 2.0 * rows[0][2].1);
        assert_eq!(rows, from_matrix);
    }
}
