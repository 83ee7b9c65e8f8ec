//! Growing the tree: patches merge by average linkage, and border points change sides as the groups grow.
//!
//! A point has a mass m, larger where the data is dense. Two groups have the affinity
//! Σ w_ij m_i m_j / (vol A · vol B), where vol sums m times a point's weights. Dense cores therefore join first,
//! and borders come to lie in the valleys.

use rayon::prelude::*;

use super::far::without_far_groups;
use super::graph::NeighborGraph;
use super::tree::Tree;
use crate::error::Result;
use crate::progress::Monitor;
use crate::support::{Forest, Ragged};

/// Mass is the spacing to this negative power, which in a plane is a little more than the root of the density.
const MASS_POWER: f32 = 1.25;
/// Log spacings further than this from the typical one add no more mass, and take no more away.
const WIDEST_SPACING: f32 = 4.0;
/// The least affinity of a merge falls by this factor at a time. Borders move after every second step.
const STEP: f64 = std::f64::consts::SQRT_2;
/// Groups of this many are worth a task of their own.
const GROUPS_PER_TASK: usize = 2048;

/// Two groups, the lower first, and the weight between them.
type Seam = (u32, u32, f64);

/// The tree over some patches, which count from 0. Unless `are_fixed`, points can end in another patch.
pub(crate) fn grow(
    graph: &NeighborGraph,
    patch_of: Vec<u32>,
    are_fixed: bool,
    monitor: &Monitor,
) -> Result<Tree> {
    let mut growth = Growth::new(graph, patch_of);
    let (mut seams, mut least) = (growth.seams(), f64::INFINITY);
    while !seams.is_empty() {
        monitor.advance(0)?;
        for _ in 0..2 {
            least = seams.iter().map(|&seam| growth.affinity(seam)).fold(0.0, f64::max).min(least) / STEP;
            while growth.merge(&seams, least) {
                seams = growth.contracted(&seams);
            }
        }
        growth.regroup();
        if !are_fixed && growth.move_borders(least) {
            growth.move_borders(least);
            seams = growth.seams();
        }
    }
    Ok(without_far_groups(graph, growth.tree.pruned(|_| false)))
}

/// A group is named by its lowest leaf.
struct Growth<'a> {
    graph: &'a NeighborGraph,
    tree: Tree,
    forest: Forest,
    groups: Vec<Group>,
    members: Vec<Member>,
    /// For each point, the sum of its ties' weights.
    weights: Vec<f64>,
    /// For each point, whether it may have a neighbour in another group.
    on_border: Vec<bool>,
}

#[derive(Clone, Copy)]
struct Group {
    node: u32,
    points: u32,
    volume: f64,
}

/// What is looked up for each neighbour, side by side.
#[derive(Clone, Copy)]
struct Member {
    group: u32,
    mass: f32,
}

impl<'a> Growth<'a> {
    fn new(graph: &'a NeighborGraph, patch_of: Vec<u32>) -> Self {
        let leaves = patch_of.iter().max().map_or(0, |&last| last as usize + 1);
        let mass = |spacing: f32| (-MASS_POWER * spacing.clamp(-WIDEST_SPACING, WIDEST_SPACING)).exp();
        let member = |(&group, &spacing): (&u32, &f32)| Member { group, mass: mass(spacing) };
        let members: Vec<Member> = patch_of.iter().zip(&graph.smooth_spacings).map(member).collect();
        let mut groups: Vec<Group> =
            (0..leaves as u32).map(|node| Group { node, points: 0, volume: 0.0 }).collect();
        let weights: Vec<f64> = (0..graph.len()).into_par_iter().map(|point| graph.volume(point)).collect();
        for (member, weights) in members.iter().zip(&weights) {
            groups[member.group as usize].points += 1;
            groups[member.group as usize].volume += f64::from(member.mass) * weights;
        }
        Self {
            graph,
            tree: Tree { leaf_of: patch_of, leaves, merges: Vec::new() },
            forest: Forest::new(leaves),
            groups,
            members,
            weights,
            on_border: vec![true; graph.len()],
        }
    }

    fn affinity(&self, (a, b, weight): Seam) -> f64 {
        // Taking a heavy point out of a group can leave rounding error in place of its volume.
        weight / (self.groups[a as usize].volume * self.groups[b as usize].volume).max(f64::MIN_POSITIVE)
    }

    /// Merges across the seams with at least this affinity, the highest first. Returns whether there were any.
    ///
    /// Once a group has grown, a seam's weight is only a part of what ties it to the other. The next call sees the whole.
    fn merge(&mut self, seams: &[Seam], least: f64) -> bool {
        let ranked = seams.par_iter().map(|&seam| (self.affinity(seam), seam));
        let mut ranked: Vec<_> = ranked.filter(|&(affinity, _)| affinity >= least).collect();
        ranked.par_sort_by(|a, b| b.0.total_cmp(&a.0));
        for &(_, (a, b, weight)) in &ranked {
            let [a, b] = [a, b].map(|group| self.forest.root(group as usize));
            if self.affinity((a as u32, b as u32, weight)) >= least && self.forest.unite(a, b) {
                let (node, [first, second]) = (self.tree.nodes() as u32, [self.groups[a], self.groups[b]]);
                self.tree.merges.push([first.node, second.node]);
                self.groups[a.min(b)] = Group {
                    node,
                    points: first.points + second.points,
                    volume: first.volume + second.volume,
                };
            }
        }
        !ranked.is_empty()
    }

    /// The seams between what the groups have become.
    fn contracted(&mut self, seams: &[Seam]) -> Vec<Seam> {
        let mut renamed = Vec::with_capacity(seams.len());
        for &(a, b, weight) in seams {
            let [a, b] = [a, b].map(|group| self.forest.root(group as usize) as u32);
            if a != b {
                renamed.push((a.min(b), a.max(b), weight));
            }
        }
        // Most are in order already, which a stable sort makes use of.
        renamed.par_sort_by_key(|&(a, b, _)| (a, b));
        renamed.dedup_by(|next, kept| {
            ((next.0, next.1) == (kept.0, kept.1)).then(|| kept.2 += next.2).is_some()
        });
        renamed
    }

    fn regroup(&mut self) {
        for member in &mut self.members {
            member.group = self.forest.root(member.group as usize) as u32;
        }
    }

    /// The seams, in order, summed afresh from the points on the borders.
    fn seams(&self) -> Vec<Seam> {
        let border = (0..self.graph.len()).filter(|&point| self.on_border[point]);
        let borders = Ragged::group(
            self.groups.len(),
            border.map(|point| (self.members[point].group as usize, point as u32)),
        );
        let seams_of = |tally: &mut Tally, group: usize| {
            for &point in &borders[group] {
                let mass = f64::from(self.members[point as usize].mass);
                for (other, pull) in self.pulls(point as usize).filter(|&(other, _)| other as usize > group) {
                    tally.add(other, mass * pull);
                }
            }
            tally.groups().sort_unstable();
            tally.drain().map(|(other, weight)| (group as u32, other, weight)).collect::<Vec<_>>()
        };
        let groups =
            (0..self.groups.len()).into_par_iter().with_min_len(GROUPS_PER_TASK.max(self.groups.len() / 64));
        groups.map_init(|| Tally::new(self.groups.len()), seams_of).flatten_iter().collect()
    }

    /// The group of each of a point's neighbours, and the weight of the tie times the neighbour's mass.
    fn pulls(&self, point: usize) -> impl Iterator<Item = (u32, f64)> {
        self.graph.ties[point].iter().map(|tie| {
            let Member { group, mass } = self.members[tie.point as usize];
            (group, f64::from(tie.weight) * f64::from(mass))
        })
    }

    /// Moves each border point to the group that pulls it most, beyond what a group of that volume would at the
    /// affinity `least`. Returns whether any moved.
    fn move_borders(&mut self, least: f64) -> bool {
        let (mut tally, mut has_moved) = (Tally::new(self.groups.len()), false);
        for point in 0..self.graph.len() {
            if !self.on_border[point] {
                continue;
            }
            let Member { group: home, mass } = self.members[point];
            self.pulls(point).for_each(|(group, pull)| tally.add(group, pull));
            self.on_border[point] = tally.groups().iter().any(|&group| group != home);
            let weights = self.weights[point];
            let volume = f64::from(mass) * weights;
            let gain = |group: u32, pull: f64| {
                let others = self.groups[group as usize].volume - if group == home { volume } else { 0.0 };
                pull - least * weights * others
            };
            let staying = (home, gain(home, tally.sums[home as usize]));
            let offers = tally.drain().map(|(group, pull)| (group, gain(group, pull)));
            let (best, _) = offers.fold(staying, |best, offer| if offer.1 > best.1 { offer } else { best });
            if best != home && self.groups[home as usize].points > 1 {
                self.transfer(point, volume, best);
                has_moved = true;
            }
        }
        has_moved
    }

    /// Puts a point in the leaf of its closest neighbour in another group.
    fn transfer(&mut self, point: usize, volume: f64, to: u32) {
        let ties = &self.graph.ties[point];
        let inside = ties.iter().filter(|tie| self.members[tie.point as usize].group == to);
        let Some(closest) = inside.max_by(|a, b| a.weight.total_cmp(&b.weight)) else { return };
        self.tree.leaf_of[point] = self.tree.leaf_of[closest.point as usize];
        let from = std::mem::replace(&mut self.members[point].group, to);
        self.groups[from as usize].points -= 1;
        self.groups[from as usize].volume -= volume;
        self.groups[to as usize].points += 1;
        self.groups[to as usize].volume += volume;
        ties.iter().for_each(|tie| self.on_border[tie.point as usize] = true);
    }
}

/// Positive sums for a few of many groups.
struct Tally {
    sums: Vec<f64>,
    /// The first `len` have sums.
    groups: Vec<u32>,
    len: usize,
}

impl Tally {
    fn new(groups: usize) -> Self {
        Self { sums: vec![0.0; groups], groups: vec![0; groups + 1], len: 0 }
    }

    /// Whether a group is new cannot be predicted, so this has no branch.
    #[inline]
    fn add(&mut self, group: u32, value: f64) {
        let sum = &mut self.sums[group as usize];
        self.groups[self.len] = group;
        self.len += usize::from(*sum == 0.0);
        *sum += value;
    }

    fn groups(&mut self) -> &mut [u32] {
        &mut self.groups[..self.len]
    }

    fn drain(&mut self) -> impl Iterator<Item = (u32, f64)> {
        let groups = self.groups[..std::mem::take(&mut self.len)].iter();
        groups.map(|&group| (group, std::mem::take(&mut self.sums[group as usize])))
    }
}
