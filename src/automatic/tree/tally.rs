//! Sums for a few of many groups, without a hash table.

pub(crate) struct Tally {
    sums: Vec<f64>,
    /// The first `len` have sums.
    groups: Vec<u32>,
    len: usize,
}

impl Tally {
    pub fn new(groups: usize) -> Self {
        Self { sums: vec![0.0; groups], groups: vec![0; groups + 1], len: 0 }
    }

    /// Each task has a tally of its own, so there are few.
    pub fn task_size(items: usize) -> usize {
        (items / (8 * rayon::current_num_threads())).max(1024)
    }

    /// Whether a group is new cannot be predicted, so this has no branch.
    #[inline]
    pub fn add(&mut self, group: u32, value: f64) {
        let sum = &mut self.sums[group as usize];
        self.groups[self.len] = group;
        self.len += usize::from(*sum == 0.0);
        *sum += value.max(f64::MIN_POSITIVE);
    }

    /// Each group with its sum, in the order in which they first came. All must be taken.
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, f64)> {
        let groups = self.groups[..std::mem::take(&mut self.len)].iter();
        groups.map(|&group| (group, std::mem::take(&mut self.sums[group as usize])))
    }
}
