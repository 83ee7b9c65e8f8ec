//! Rows of different lengths in one allocation (compressed sparse rows).

use std::ops::{Index, Range};

use rayon::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A list of lists.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Ragged<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Ragged<T> {
    pub fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = T>) {
        self.items.extend(row);
        self.starts.push(self.items.len());
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        (0..self.len()).map(|row| &self[row])
    }

    /// Every row, end to end.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    /// Where a row lies in [`items`](Self::items).
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }
}

impl<T: Copy + Default> Ragged<T> {
    /// Sorts `(row, item)` pairs into their rows, keeping their order within each.
    pub fn group(rows: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; rows + 1];
        pairs.clone().for_each(|(row, _)| starts[row + 1] += 1);
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        let mut items = vec![T::default(); starts[rows]];
        let mut next = starts.clone();
        pairs.for_each(|(row, item)| {
            items[next[row]] = item;
            next[row] += 1;
        });
        Self { starts, items }
    }
}

impl<T: Send> Ragged<T> {
    /// The rows in pieces of `size`, for threads to change.
    pub fn pieces_mut(
        &mut self,
        size: usize,
    ) -> impl IndexedParallelIterator<Item = impl Iterator<Item = &mut [T]> + Send> {
        let (rows, starts, mut rest) = (self.len(), &self.starts, &mut self.items[..]);
        let piece = |first: usize| {
            let starts = &starts[first..=rows.min(first + size)];
            let mut items = rest.split_off_mut(..starts[starts.len() - 1] - starts[0]).unwrap_or_default();
            starts.windows(2).map(move |ends| items.split_off_mut(..ends[1] - ends[0]).unwrap_or_default())
        };
        (0..rows).step_by(size).map(piece).collect::<Vec<_>>().into_par_iter()
    }

    /// Makes the rows on all threads. `fill` is given a row's index and an empty list.
    pub fn in_parallel(rows: usize, fill: impl Fn(usize, &mut Vec<T>) + Sync) -> Self {
        const PIECE: usize = 1024;
        // A batch of pieces at a time keeps the rows from being held twice.
        const BATCH: usize = 64 * PIECE;
        let piece = |first: usize| {
            let (mut piece, mut row) = (Self::new(), Vec::new());
            for index in first..rows.min(first + PIECE) {
                fill(index, &mut row);
                piece.push(row.drain(..));
            }
            piece
        };
        let mut all = Self::new();
        for first in (0..rows).step_by(BATCH) {
            let firsts = (first..rows.min(first + BATCH)).into_par_iter().step_by(PIECE);
            for Self { starts, items } in firsts.map(piece).collect::<Vec<_>>() {
                all.starts.extend(starts[1..].iter().map(|start| all.items.len() + start));
                all.items.extend(items);
            }
        }
        all.items.shrink_to_fit();
        all
    }
}

impl Ragged<u32> {
    /// For each row index, the rows that list it, ascending.
    pub fn transpose(&self) -> Self {
        let pairs = (0..self.len()).flat_map(|i| self[i].iter().map(move |&j| (j as usize, i as u32)));
        Self::group(self.len(), pairs)
    }
}

impl<T> Index<usize> for Ragged<T> {
    type Output = [T];

    fn index(&self, row: usize) -> &[T] {
        &self.items[self.span(row)]
    }
}

impl<T, Row: IntoIterator<Item = T>> FromIterator<Row> for Ragged<T> {
    fn from_iter<I: IntoIterator<Item = Row>>(rows: I) -> Self {
        let mut ragged = Self::new();
        rows.into_iter().for_each(|row| ragged.push(row));
        ragged.items.shrink_to_fit();
        ragged
    }
}

impl<T: Serialize> Serialize for Ragged<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.rows())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Ragged<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<Vec<T>>::deserialize(deserializer).map(Self::from_iter)
    }
}
