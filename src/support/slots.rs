//! Results that threads deliver a piece at a time, in any order.

use std::sync::{Mutex, PoisonError};

/// A value for each of some queries, which come in pieces of one size.
pub(crate) struct Slots<T> {
    size: usize,
    pieces: Vec<Mutex<Vec<T>>>,
}

impl<T> Slots<T> {
    pub fn new(count: usize, size: usize) -> Self {
        Self { size, pieces: (0..count.div_ceil(size)).map(|_| Mutex::default()).collect() }
    }

    /// Takes the values of the piece that starts with the query `first`.
    pub fn fill(&self, first: usize, values: Vec<T>) {
        *self.pieces[first / self.size].lock().unwrap_or_else(PoisonError::into_inner) = values;
    }

    pub fn into_values(self) -> Vec<T> {
        let mut values = Vec::with_capacity(self.size * self.pieces.len());
        for piece in self.pieces {
            values.extend(piece.into_inner().unwrap_or_else(PoisonError::into_inner));
        }
        values
    }
}

/// Moves each value to the position that `order` has for it.
pub(crate) fn placed<T: Default>(order: &[u32], values: Vec<T>) -> Vec<T> {
    let mut placed: Vec<T> = std::iter::repeat_with(T::default).take(values.len()).collect();
    order.iter().zip(values).for_each(|(&place, value)| placed[place as usize] = value);
    placed
}
