//! Merging groups across their seams, the highest priority first.

use super::evidence::Contact;
use super::network::{Group, Network, Seam};
use super::queue::Queue;
use crate::decision::Pair;
use crate::support::Forest;

/// A group's seams are all ranked afresh only when it has grown by this factor. Doing so after every merge
/// would take quadratic time where one group swallows thousands. A seam is always checked before it heals.
const REGROWTH: f64 = 1.1;

/// Groups of patches. Each is named by one of its patches.
pub(super) struct Merger<'a> {
    network: &'a Network,
    pub groups: Vec<Group>,
    /// Each is absent once it has healed or been added to another.
    seams: Vec<Option<([u32; 2], Seam)>>,
    /// For each group, its neighbours in ascending order, each with their seam.
    adjacent: Vec<Vec<(u32, u32)>>,
    /// For each group, its size when its seams were last ranked.
    ranked_at: Vec<f64>,
    is_absorbed: Vec<bool>,
    pub forest: Forest,
}

impl<'a> Merger<'a> {
    pub fn new(network: &'a Network) -> Self {
        let len = network.patches.len();
        let mut adjacent = vec![Vec::new(); len];
        for (seam, &([a, b], _)) in (0..).zip(&network.seams) {
            adjacent[a].push((b as u32, seam));
            adjacent[b].push((a as u32, seam));
        }
        Self {
            network,
            groups: network.patches.clone(),
            seams: network
                .seams
                .iter()
                .map(|&(ends, seam)| Some((ends.map(|end| end as u32), seam)))
                .collect(),
            adjacent,
            ranked_at: vec![0.0; len],
            is_absorbed: vec![false; len],
            forest: Forest::new(len),
        }
    }

    /// The names of the groups that there are now.
    pub fn remaining(&self) -> impl Iterator<Item = usize> {
        (0..self.groups.len()).filter(|&group| !self.is_absorbed[group])
    }

    /// Merges until no seam has a priority. `observe` sees each merge just before it happens, the survivor first.
    pub fn merge(&mut self, priority: impl Fn(&Contact) -> Option<f64>, mut observe: impl FnMut(&Contact)) {
        let rank = |merger: &Self, seam: u32| Some(priority(&merger.contact(seam)?)? as f32);
        loop {
            let mut queue = Queue::new((0..self.seams.len() as u32).map(|seam| rank(self, seam)));
            if queue.is_empty() {
                return;
            }
            while let Some((seam, queued_at)) = queue.pop() {
                match (rank(self, seam), self.contact(seam)) {
                    (Some(fresh), _) if fresh < queued_at => queue.raise(seam, fresh),
                    (Some(_), Some(contact)) => {
                        observe(&contact);
                        for changed in self.heal(contact.ends, seam, *contact.seam) {
                            rank(self, changed).into_iter().for_each(|fresh| queue.raise(changed, fresh));
                        }
                    }
                    _ => {}
                }
            }
        }
    }

    /// Takes the present groups as clusters, and each seam as one border between two of them.
    pub fn seal(&mut self) {
        self.groups.iter_mut().for_each(Group::seal);
        self.seams.iter_mut().flatten().for_each(|(_, seam)| seam.borders = 1);
    }

    /// Puts first the group with more neighbours, which is the cheaper one to keep.
    fn contact(&self, index: u32) -> Option<Contact<'_>> {
        let (ends, seam) = self.seams[index as usize].as_ref()?;
        let [a, b] = ends.map(|end| end as usize);
        let ends = if self.adjacent[a].len() >= self.adjacent[b].len() { [a, b] } else { [b, a] };
        let groups = ends.map(|end| &self.groups[end]);
        Some(Contact { network: self.network, ends, groups, seam })
    }

    /// Returns the seams to rank again.
    fn heal(&mut self, [kept, gone]: Pair, index: u32, seam: Seam) -> Vec<u32> {
        let absorbed = self.groups[gone];
        self.groups[kept].absorb(&absorbed, &seam);
        self.forest.unite(kept, gone);
        (self.seams[index as usize], self.is_absorbed[gone]) = (None, true);

        let mut changed = Vec::new();
        for (other, seam) in std::mem::take(&mut self.adjacent[gone]) {
            if let Ok(position) = self.position(other as usize, gone as u32) {
                self.adjacent[other as usize].remove(position);
            }
            changed.extend(self.hand_over(seam, kept, other));
        }
        if self.groups[kept].points < REGROWTH * self.ranked_at[kept] {
            return changed;
        }
        self.ranked_at[kept] = self.groups[kept].points;
        self.adjacent[kept].iter().map(|&(_, seam)| seam).collect()
    }

    /// Makes a seam lie between `kept` and `other`, as part of the one that is there if there is one.
    fn hand_over(&mut self, index: u32, kept: usize, other: u32) -> Option<u32> {
        let (_, seam) = self.seams[index as usize].take()?;
        match self.position(kept, other) {
            Ok(position) => {
                let existing = self.adjacent[kept][position].1;
                self.seams[existing as usize].as_mut()?.1.add(&seam);
                Some(existing)
            }
            Err(position) => {
                self.adjacent[kept].insert(position, (other, index));
                let (Ok(back) | Err(back)) = self.position(other as usize, kept as u32);
                self.adjacent[other as usize].insert(back, (kept as u32, index));
                self.seams[index as usize] = Some(([kept as u32, other], seam));
                Some(index)
            }
        }
    }

    fn position(&self, group: usize, neighbor: u32) -> Result<usize, usize> {
        self.adjacent[group].binary_search_by_key(&neighbor, |&(other, _)| other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parallel_seams_add_up_and_the_widest_heals_first() {
        let network = Network::sketch(4, &[([0, 1], 9.0), ([0, 2], 2.0), ([1, 2], 3.0), ([2, 3], 4.0)]);
        let (mut merger, mut widths) = (Merger::new(&network), Vec::new());
        let priority = |contact: &Contact| Some(contact.seam.width).filter(|&width| width > 4.5);
        merger.merge(priority, |contact| widths.push(contact.seam.width));
        assert_eq!(widths, [9.0, 5.0]);
        assert_eq!(merger.remaining().map(|group| merger.groups[group].rows).collect::<Vec<_>>(), [30, 10]);
    }
}
