//! Rows of different lengths in one allocation (compressed sparse rows).

use std::convert::Infallible;
use std::ops::{Index, Range};

use rayon::prelude::*;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::parallel_map;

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

    /// Rows of one length.
    pub fn even(items: Vec<T>, len: usize) -> Self {
        Self { starts: (0..=items.len()).step_by(len).collect(), items }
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

impl<T: Copy + Default + Send + Sync> Ragged<T> {
    /// As [`group`](Self::group) on all threads, for the pairs that each of some sources gives in turn.
    pub fn scatter<I: Iterator<Item = (usize, T)>>(
        rows: usize,
        sources: usize,
        pairs: impl Fn(usize) -> I + Sync,
    ) -> Self {
        // Each piece of the sources sorts its pairs into bands of rows, and then each band sorts its own.
        const PARTS: usize = 128;
        let (shift, size) =
            (rows.div_ceil(PARTS).next_power_of_two().ilog2(), sources.div_ceil(PARTS).max(1024));
        let bands = rows.div_ceil(1 << shift);
        let piece = |first: usize| {
            let mut listed = Vec::new();
            for source in first..sources.min(first + size) {
                pairs(source).for_each(|(row, item)| listed.push((row as u32, item)));
            }
            Ragged::group(bands, listed.iter().map(|&pair| (pair.0 as usize >> shift, pair)))
        };
        let pieces: Vec<Ragged<(u32, T)>> = parallel_map(sources.div_ceil(size), |at| piece(at * size));
        let Ok(all) = Self::in_pieces(rows, 1 << shift, &|span, band| {
            let pairs = pieces.iter().flat_map(|piece| &piece[span.start >> shift]);
            *band = Self::group(span.len(), pairs.map(|&(row, item)| (row as usize - span.start, item)));
            Ok::<_, Infallible>(())
        });
        all
    }
}

/// Pushes the rows of a span. It is a trait object, so that callers share one copy of the code that divides the work.
type Fill<'a, T, E> = dyn Fn(Range<usize>, &mut Ragged<T>) -> Result<(), E> + Sync + 'a;

/// Enough short rows to be worth a task.
const ROWS_PER_TASK: usize = 1024;

/// Calls `visit` on all threads with each row's index and its part of `values`, and with some scratch space.
fn for_each_part<U: Send, S>(
    starts: &[usize],
    mut values: &mut [U],
    scratch: impl Fn() -> S + Sync + Send,
    visit: impl Fn(&mut S, usize, &mut [U]) + Sync + Send,
) {
    let rows = starts.len() - 1;
    let piece = |first: usize| {
        let len = starts[rows.min(first + ROWS_PER_TASK)] - starts[first];
        (first, values.split_off_mut(..len).unwrap_or_default())
    };
    let pieces: Vec<_> = (0..rows).step_by(ROWS_PER_TASK).map(piece).collect();
    let fewest = pieces.len() / (8 * rayon::current_num_threads()) + 1;
    pieces.into_par_iter().with_min_len(fewest).for_each_init(scratch, |scratch, (first, mut values)| {
        for row in first..rows.min(first + ROWS_PER_TASK) {
            visit(scratch, row, values.split_off_mut(..starts[row + 1] - starts[row]).unwrap_or_default());
        }
    });
}

impl<T: Copy + Send + Sync> Ragged<T> {
    /// A value for each item. `fill` is given some scratch space, a row's index, and that row's values.
    pub fn beside<U: Clone + Default + Send, S>(
        &self,
        scratch: impl Fn() -> S + Sync + Send,
        fill: impl Fn(&mut S, usize, &mut [U]) + Sync + Send,
    ) -> Vec<U> {
        let mut values = vec![U::default(); self.items.len()];
        for_each_part(&self.starts, &mut values, scratch, fill);
        values
    }

    /// The same rows with other items, made on all threads.
    pub fn map<U: Send>(&self, item: impl Fn(T) -> U + Sync) -> Ragged<U> {
        Ragged {
            starts: self.starts.clone(),
            items: parallel_map(self.items.len(), |at| item(self.items[at])),
        }
    }

    /// Makes the rows on all threads. `fill` is given a row's index and an empty list.
    pub fn in_parallel(rows: usize, fill: impl Fn(usize, &mut Vec<T>) + Sync) -> Self {
        let Ok(all) = Self::in_pieces(rows, ROWS_PER_TASK, &|span, piece| {
            let mut row = Vec::new();
            for index in span {
                fill(index, &mut row);
                piece.push(row.drain(..));
            }
            Ok::<_, Infallible>(())
        });
        all
    }

    /// The same, where `fill` pushes the rows of a span.
    pub fn in_pieces<E: Send>(rows: usize, size: usize, fill: &Fill<'_, T, E>) -> Result<Self, E> {
        // A round of pieces at a time keeps the rows from being held twice. One is copied while the next is made.
        let round = 16 * rayon::current_num_threads() * size;
        let piece = |first: usize| {
            let mut piece = Self::new();
            fill(first..rows.min(first + size), &mut piece).map(|()| piece)
        };
        let (mut all, mut made) = (Self::new(), Vec::new());
        for first in (0..rows).step_by(round) {
            let firsts = (first..rows.min(first + round)).into_par_iter().step_by(size).with_max_len(1);
            made = rayon::join(|| all.append(made, rows), || firsts.map(piece).collect::<Result<_, E>>()).1?;
        }
        all.append(made, rows);
        all.items.shrink_to_fit();
        Ok(all)
    }

    /// The first pieces tell how much room all `rows` will need.
    fn append(&mut self, pieces: Vec<Self>, rows: usize) {
        if self.len() == 0 && !pieces.is_empty() {
            let (some, items) =
                pieces.iter().fold((0, 0), |sum, it| (sum.0 + it.len(), sum.1 + it.items.len()));
            self.starts.reserve(rows);
            _ = self.items.try_reserve((1.1 * items as f64 * rows as f64 / some as f64) as usize);
        }
        for Self { starts, items } in pieces {
            self.starts.extend(starts[1..].iter().map(|start| self.items.len() + start));
            self.items.extend(items);
        }
    }

    /// Changes the rows where they lie. `change` returns how much of a row's front to keep, or nothing to drop the row.
    pub fn shorten(&mut self, mut change: impl FnMut(usize, &mut [T]) -> Option<usize>) {
        let (mut rows, mut start) = (0, 0);
        for row in 0..self.len() {
            let (end, to) = (self.starts[row + 1], self.starts[rows]);
            if let Some(len) = change(row, &mut self.items[start..end]) {
                if to < start {
                    self.items.copy_within(start..start + len, to);
                }
                rows += 1;
                self.starts[rows] = to + len;
            }
            start = end;
        }
        self.starts.truncate(rows + 1);
        self.items.truncate(self.starts[rows]);
    }
}

/// Moves the items to keep to the front, in order, and returns how many they are.
pub(crate) fn keep<T: Copy>(items: &mut [T], mut is_kept: impl FnMut(&[T], T) -> bool) -> usize {
    let mut len = 0;
    for at in 0..items.len() {
        let item = items[at];
        items[len] = item;
        len += usize::from(is_kept(&items[..len], item));
    }
    len
}

impl Ragged<u32> {
    /// For each row index, the rows that list it, ascending.
    pub fn transpose(&self) -> Self {
        Self::scatter(self.len(), self.len(), |i| self[i].iter().map(move |&j| (j as usize, i as u32)))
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
