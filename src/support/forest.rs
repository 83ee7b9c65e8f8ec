//! Disjoint sets.

/// A union–find forest in which each set's root is its lowest member.
#[derive(Clone)]
pub(crate) struct Forest(Vec<u32>);

impl Forest {
    pub fn new(len: usize) -> Self {
        Self((0..len as u32).collect())
    }

    pub fn root(&mut self, mut item: usize) -> usize {
        while self.0[item] as usize != item {
            self.0[item] = self.0[self.0[item] as usize];
            item = self.0[item] as usize;
        }
        item
    }

    /// The same, without shortening the way for the next time.
    pub fn root_of(&self, mut item: usize) -> usize {
        while self.0[item] as usize != item {
            item = self.0[item] as usize;
        }
        item
    }

    /// Returns whether the two were apart.
    pub fn unite(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b) as u32;
        a != b
    }
}
