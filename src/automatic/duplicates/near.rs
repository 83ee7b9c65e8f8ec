//! Near-duplicates: points that differ only by noise, which show once their neighbours are known.

use rayon::prelude::*;

use crate::neighbors::NeighborLists;
use crate::support::{Forest, inverse, keep, parallel_map_of};

/// Neighbours that are this much closer than the next are duplicates but for noise.
const NEAR_DUPLICATE: f64 = 1e-3;

/// The sets of near-duplicates, if there are any. All of a set must agree on it, or small steps would chain far points.
pub(crate) fn near_duplicates(NeighborLists { points, rows }: &NeighborLists) -> Option<Forest> {
    let set_of = |place: usize| {
        let last = rows[place].windows(2).position(|pair| pair[0].1 < NEAR_DUPLICATE * pair[1].1)?;
        let mut set: Vec<u32> =
            rows[place][..=last].iter().map(|&(other, _)| other).chain([place as u32]).collect();
        set.sort_unstable();
        Some(set)
    };
    let agreed = |place: usize| {
        let set = set_of(place).filter(|set| set[0] as usize == place)?;
        set.iter().all(|&other| set_of(other as usize).as_ref() == Some(&set)).then_some(set)
    };
    let sets: Vec<Vec<u32>> = (0..rows.len()).into_par_iter().filter_map(agreed).collect();
    (!sets.is_empty()).then(|| {
        let mut forest = Forest::new(rows.len());
        for pair in sets.iter().flat_map(|set| set.windows(2)) {
            forest.unite(points[pair[0] as usize] as usize, points[pair[1] as usize] as usize);
        }
        forest
    })
}

/// Keeps the row of the first point with each number, and lists each neighbour once.
pub(crate) fn renamed(NeighborLists { points, mut rows }: NeighborLists, numbers: &[u32]) -> NeighborLists {
    let mut count = 0;
    let is_next = |&number: &u32| (number == count).then(|| count += 1).is_some();
    let is_first: Vec<bool> = numbers.iter().map(is_next).collect();
    let is_kept: Vec<bool> = parallel_map_of(&points, |&point| is_first[point as usize]);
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
