//! Numbers the nodes of an edge list in order of first appearance.
//!
//! With a million nodes nearly every look-up misses the cache. Names are therefore stored end to end, and are
//! looked up a batch at a time, in loops so short that the processor waits for several misses at once.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::error::{ReadError, Result};

/// Many short strings in one allocation.
#[derive(Default)]
pub(super) struct Names {
    text: String,
    ends: Vec<usize>,
}

impl Names {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn push(&mut self, name: &str) {
        self.text.push_str(name);
        self.ends.push(self.text.len());
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    fn range(&self, index: usize) -> std::ops::Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]
    }

    fn get(&self, index: usize) -> &str {
        &self.text[self.range(index)]
    }

    fn bytes(&self, index: usize) -> &[u8] {
        &self.text.as_bytes()[self.range(index)]
    }
}

#[derive(Default)]
pub(super) struct Nodes {
    names: Names,
    numbers: HashTable<u32>,
    hasher: RandomState,
}

impl Nodes {
    /// The number of each name in `batch`.
    pub fn number(&mut self, batch: &Names) -> Result<Vec<u32>> {
        let hashes: Vec<u64> =
            (0..batch.len()).map(|index| self.hasher.hash_one(batch.bytes(index))).collect();
        // Each pass takes one step of every look-up. The first entry with a similar hash is nearly always right.
        let guesses: Vec<_> = hashes.iter().map(|&hash| self.numbers.find(hash, |_| true).copied()).collect();
        let ranges: Vec<_> =
            guesses.iter().map(|guess| guess.map(|node| self.names.range(node as usize))).collect();
        let mut numbers = Vec::with_capacity(batch.len());
        for (index, (guess, range)) in guesses.into_iter().zip(ranges).enumerate() {
            numbers.push(match guess.zip(range) {
                Some((node, range)) if self.names.text.as_bytes()[range.clone()] == *batch.bytes(index) => {
                    node
                }
                _ => self.find_or_add(batch.get(index), hashes[index])?,
            });
        }
        Ok(numbers)
    }

    fn find_or_add(&mut self, name: &str, hash: u64) -> Result<u32> {
        let Self { names, numbers, hasher } = self;
        if let Some(&node) = numbers.find(hash, |&node| names.get(node as usize) == name) {
            return Ok(node);
        }
        let too_many = |_| ReadError::new(format!("there are more than {} nodes", u32::MAX));
        let node = u32::try_from(names.len()).map_err(too_many)?;
        numbers.insert_unique(hash, node, |&node| hasher.hash_one(names.bytes(node as usize)));
        names.push(name);
        Ok(node)
    }

    pub fn into_names(self) -> Vec<String> {
        (0..self.names.len()).map(|node| self.names.get(node).to_owned()).collect()
    }
}
