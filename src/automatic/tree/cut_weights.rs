//! The cut weight between each two groups that touch, kept up to date as groups merge and points move.

use rayon::prelude::*;

use crate::support::Forest;

/// The edges between two groups, or a change to them.
#[derive(Clone, Copy)]
pub(super) struct CutWeight {
    /// The lower first.
    pub groups: [u32; 2],
    pub weight: f64,
    /// Counting them tells a cut that is gone from what rounding leaves of its weight.
    pub edges: i32,
}

impl CutWeight {
    pub fn new([a, b]: [u32; 2], weight: f64, edges: i32) -> Self {
        Self { groups: [a.min(b), a.max(b)], weight, edges }
    }

    fn key(&self) -> u64 {
        u64::from(self.groups[0]) << 32 | u64::from(self.groups[1])
    }

    fn absorb(&mut self, other: &Self) {
        (self.weight, self.edges) = (self.weight + other.weight, self.edges + other.edges);
    }
}

/// Adds changes to cut weights that are in order.
pub(super) fn update(cut_weights: &mut Vec<CutWeight>, mut changes: Vec<CutWeight>) {
    if changes.is_empty() {
        return;
    }
    // Most are in order already, which a stable sort makes use of.
    changes.par_sort_by_key(CutWeight::key);
    changes.dedup_by(|next, kept| (next.groups == kept.groups).then(|| kept.absorb(next)).is_some());
    let (mut at, mut has_empty) = (0, false);
    changes.retain(|change| {
        at += cut_weights[at..].iter().take_while(|cut| cut.key() < change.key()).count();
        let Some(cut) = cut_weights.get_mut(at).filter(|cut| cut.groups == change.groups) else {
            return change.edges > 0;
        };
        cut.absorb(change);
        has_empty |= cut.edges == 0;
        false
    });
    if has_empty {
        cut_weights.retain(|cut| cut.edges > 0);
    }
    // Those that are new are merged in from the back.
    let mut old = cut_weights.len();
    cut_weights.extend(&changes);
    for (earlier, change) in changes.into_iter().enumerate().rev() {
        while old > 0 && cut_weights[old - 1].key() > change.key() {
            cut_weights[old + earlier] = cut_weights[old - 1];
            old -= 1;
        }
        cut_weights[old + earlier] = change;
    }
}

/// Gives the cut weights of the groups that are no longer roots to those that are.
pub(super) fn contract(cut_weights: &mut Vec<CutWeight>, forest: &mut Forest, is_gone: &[bool]) {
    let mut changes = Vec::new();
    cut_weights.retain(|cut| {
        if !is_gone[cut.groups[0] as usize] && !is_gone[cut.groups[1] as usize] {
            return true;
        }
        let [a, b] = cut.groups.map(|group| forest.root(group as usize) as u32);
        if a != b {
            changes.push(CutWeight::new([a, b], cut.weight, cut.edges));
        }
        false
    });
    update(cut_weights, changes);
}

/// Positive sums for a few of many groups.
pub(super) struct Tally {
    /// With the number of their terms.
    sums: Vec<(f64, i32)>,
    /// The first `len` have sums.
    groups: Vec<u32>,
    len: usize,
}

impl Tally {
    pub fn new(groups: usize) -> Self {
        Self { sums: vec![(0.0, 0); groups], groups: vec![0; groups + 1], len: 0 }
    }

    /// Whether a group is new cannot be predicted, so this has no branch.
    #[inline]
    pub fn add(&mut self, group: u32, value: f64) {
        let (sum, terms) = &mut self.sums[group as usize];
        self.groups[self.len] = group;
        self.len += usize::from(*terms == 0);
        (*sum, *terms) = (*sum + value, *terms + 1);
    }

    pub fn sum(&self, group: u32) -> f64 {
        self.sums[group as usize].0
    }

    pub fn sort(&mut self) {
        self.groups[..self.len].sort_unstable();
    }

    /// Each group with its sum and its number of terms. All must be taken.
    pub fn drain(&mut self) -> impl Iterator<Item = (u32, (f64, i32))> {
        let groups = self.groups[..std::mem::take(&mut self.len)].iter();
        groups.map(|&group| (group, std::mem::take(&mut self.sums[group as usize])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cut_weights_stay_in_order_as_they_come_go_and_merge() {
        let list = |cut_weights: &[([u32; 2], i32)]| {
            cut_weights.iter().map(|&(groups, edges)| CutWeight::new(groups, edges.into(), edges)).collect()
        };
        let shown = |cut_weights: &[CutWeight]| {
            cut_weights.iter().map(|it| (it.groups, it.weight)).collect::<Vec<_>>()
        };
        let mut cut_weights: Vec<CutWeight> = list(&[([0, 2], 1), ([1, 2], 2), ([2, 3], 1)]);
        update(
            &mut cut_weights,
            list(&[([4, 3], 5), ([2, 1], -2), ([1, 0], 1), ([0, 4], 1), ([4, 0], -1), ([3, 0], 2)]),
        );
        assert_eq!(
            shown(&cut_weights),
            [([0, 1], 1.0), ([0, 2], 1.0), ([0, 3], 2.0), ([2, 3], 1.0), ([3, 4], 5.0)]
        );

        let mut forest = Forest::new(5);
        forest.unite(2, 3);
        contract(&mut cut_weights, &mut forest, &[false, false, false, true, false]);
        assert_eq!(shown(&cut_weights), [([0, 1], 1.0), ([0, 2], 3.0), ([2, 4], 5.0)]);
    }
}
