//! Average linkage (Sokal and Michener 1958) over the micro-clusters, in which points on a boundary change sides as the
//! groups grow.
//!
//! A point has a mass m, larger where the data is dense. Two groups have the affinity
//! Σ w_ij m_i m_j / (vol A · vol B), where vol sums m times a point's weights. Dense cores therefore join first,
//! and boundaries come to lie in the valleys.

use rayon::prelude::*;

use super::binary::Tree;
use super::cut_weights::{CutWeight, Tally, contract, update};
use super::far_groups::without_far_groups;
use super::statistics::NodeStatistics;
use crate::automatic::graph::WeightedGraph;
use crate::error::Result;
use crate::progress::Monitor;
use crate::support::{Forest, Ragged, parallel_map};

/// Mass is the spacing to this negative power, which in a plane is a little more than the root of the density.
const MASS_POWER: f32 = 1.25;
/// Log spacings further than this from the typical one add no more mass, and take no more away.
const WIDEST_SPACING: f32 = 4.0;
/// The least affinity of a merge falls by this factor at a time. Boundaries move after every second step.
const STEP: f64 = std::f64::consts::SQRT_2;
/// Points or groups of this many are worth a task of their own.
const PER_TASK: usize = 2048;

/// The tree over some micro-clusters, which count from 0, and the statistics of its nodes.
/// Unless `are_fixed`, points can end in another micro-cluster.
pub(crate) fn grow(
    graph: &WeightedGraph,
    leaf_of: Vec<u32>,
    are_fixed: bool,
    monitor: &Monitor,
) -> Result<(Tree, Vec<NodeStatistics>)> {
    let mut growth = Growth::new(graph, leaf_of);
    monitor.count(growth.tree.leaves)?;
    let (mut cut_weights, mut least) = (growth.cut_weights(), f64::INFINITY);
    while !cut_weights.is_empty() {
        let earlier = growth.tree.merges.len();
        for _ in 0..2 {
            let affinities = cut_weights
                .par_iter()
                .with_min_len(PER_TASK)
                .map(|cut| growth.affinity(cut.groups, cut.weight));
            least = affinities.reduce(|| 0.0, f64::max).min(least) / STEP;
            while growth.merge(&cut_weights, least) {
                contract(&mut cut_weights, &mut growth.forest, &growth.is_gone);
            }
        }
        monitor.advance(growth.tree.merges.len() - earlier)?;
        if !are_fixed {
            growth.regroup();
            update(&mut cut_weights, growth.move_boundaries(least));
        }
    }
    drop(cut_weights);
    let tree = growth.into_tree();
    monitor.begin("scoring the tree")?;
    Ok(without_far_groups(graph, tree))
}

/// A group is named by its lowest leaf.
struct Growth<'a> {
    graph: &'a WeightedGraph,
    tree: Tree,
    forest: Forest,
    groups: Vec<Group>,
    /// For each group, whether it has become part of a lower one.
    is_gone: Vec<bool>,
    members: Vec<Member>,
    /// For each point, the sum of its edges' weights.
    weights: Vec<f64>,
    /// For each point, at least how much more its own group pulls it than all others do. Merges only add to that.
    holds: Vec<f64>,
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

struct Standing {
    /// The other group that pulls a point most, and how much more its own does.
    rival: u32,
    lead: f64,
    /// See [`Growth::holds`].
    hold: f64,
}

impl<'a> Growth<'a> {
    fn new(graph: &'a WeightedGraph, leaf_of: Vec<u32>) -> Self {
        let leaves = leaf_of.iter().max().map_or(0, |&last| last as usize + 1);
        let mass = |spacing: f32| (-MASS_POWER * spacing.clamp(-WIDEST_SPACING, WIDEST_SPACING)).exp();
        let member = |(&group, &spacing): (&u32, &f32)| Member { group, mass: mass(spacing) };
        let members: Vec<Member> = leaf_of.iter().zip(&graph.smooth_spacings).map(member).collect();
        let mut groups: Vec<Group> =
            (0..leaves as u32).map(|node| Group { node, points: 0, volume: 0.0 }).collect();
        let weights: Vec<f64> = parallel_map(graph.len(), |point| graph.volume(point));
        for (member, weights) in members.iter().zip(&weights) {
            groups[member.group as usize].points += 1;
            groups[member.group as usize].volume += f64::from(member.mass) * weights;
        }
        Self {
            graph,
            tree: Tree { leaf_of, leaves, merges: Vec::new() },
            forest: Forest::new(leaves),
            groups,
            members,
            weights,
            is_gone: vec![false; leaves],
            holds: vec![f64::NEG_INFINITY; graph.len()],
        }
    }

    fn into_tree(self) -> Tree {
        self.tree.pruned(|_| false)
    }

    fn affinity(&self, [a, b]: [u32; 2], weight: f64) -> f64 {
        // Taking a heavy point out of a group can leave rounding error in place of its volume, or of a weight.
        weight.max(f64::MIN_POSITIVE)
            / (self.groups[a as usize].volume * self.groups[b as usize].volume).max(f64::MIN_POSITIVE)
    }

    /// Merges the groups that have at least this affinity, the highest first. Returns whether there were any.
    ///
    /// Once a group has grown, one cut weight is only a part of what joins it to the other. The next call sees the whole.
    fn merge(&mut self, cut_weights: &[CutWeight], least: f64) -> bool {
        let ranked = cut_weights
            .par_iter()
            .with_min_len(PER_TASK)
            .map(|cut| (self.affinity(cut.groups, cut.weight), cut));
        let mut ranked: Vec<_> = ranked.filter(|&(affinity, _)| affinity >= least).collect();
        ranked.par_sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, cut) in &ranked {
            let [a, b] = cut.groups.map(|group| self.forest.root(group as usize));
            if self.affinity([a as u32, b as u32], cut.weight) >= least && self.forest.unite(a, b) {
                let (node, [first, second]) = (self.tree.nodes() as u32, [self.groups[a], self.groups[b]]);
                self.tree.merges.push([first.node, second.node]);
                self.is_gone[a.max(b)] = true;
                self.groups[a.min(b)] = Group {
                    node,
                    points: first.points + second.points,
                    volume: first.volume + second.volume,
                };
            }
        }
        !ranked.is_empty()
    }

    fn regroup(&mut self) {
        self.members.par_iter_mut().with_min_len(PER_TASK).for_each(|member| {
            if self.is_gone[member.group as usize] {
                member.group = self.forest.root_of(member.group as usize) as u32;
            }
        });
    }

    /// The cut weights, in order.
    fn cut_weights(&self) -> Vec<CutWeight> {
        let points =
            Ragged::group(self.groups.len(), self.members.iter().map(|it| it.group as usize).zip(0u32..));
        let cut_weights_of = |tally: &mut Tally, group: usize| {
            for &point in &points[group] {
                let mass = f64::from(self.members[point as usize].mass);
                for (other, pull) in self.pulls(point as usize).filter(|&(other, _)| other as usize > group) {
                    tally.add(other, mass * pull);
                }
            }
            tally.sort();
            tally
                .drain()
                .map(|(other, (weight, edges))| CutWeight::new([group as u32, other], weight, edges))
                .collect::<Vec<_>>()
        };
        let groups = (0..self.groups.len()).into_par_iter().with_min_len(task_size(self.groups.len()));
        groups.map_init(|| Tally::new(self.groups.len()), cut_weights_of).flatten_iter().collect()
    }

    /// The group of each of a point's neighbours, and the weight of the edge times the neighbour's mass.
    fn pulls(&self, point: usize) -> impl Iterator<Item = (u32, f64)> {
        self.graph.edges[point].iter().map(|edge| {
            let Member { group, mass } = self.members[edge.point as usize];
            (group, f64::from(edge.weight) * f64::from(mass))
        })
    }

    /// The pull on a point that a group would have by chance, at the affinity `least`.
    #[inline]
    fn chance_pull(&self, point: usize, group: u32, least: f64) -> f64 {
        let (Member { group: home, mass }, weights) = (self.members[point], self.weights[point]);
        let own = if group == home { f64::from(mass) * weights } else { 0.0 };
        least * weights * (self.groups[group as usize].volume - own)
    }

    /// How the groups around a point pull it, beyond chance.
    fn standing(&self, point: usize, least: f64, tally: &mut Tally) -> Standing {
        let home = self.members[point].group;
        self.pulls(point).for_each(|(group, pull)| tally.add(group, pull));
        let (mut hold, mut rival) = (tally.sum(home), (home, f64::NEG_INFINITY));
        let staying = hold - self.chance_pull(point, home, least);
        for (group, (pull, _)) in tally.drain().filter(|it| it.0 != home) {
            let gain = pull - self.chance_pull(point, group, least);
            (hold, rival) = (hold - pull, if gain > rival.1 { (group, gain) } else { rival });
        }
        Standing { rival: rival.0, lead: staying - rival.1, hold }
    }

    /// For each point, at least its [lead](Standing::lead). Most are held too firmly to need a look.
    fn leads(&mut self, least: f64) -> Vec<f32> {
        let mut holds = std::mem::take(&mut self.holds);
        let lead = |tally: &mut Option<Tally>, (point, hold): (usize, &mut f64)| {
            let lead = *hold - self.chance_pull(point, self.members[point].group, least);
            if lead >= 0.0 {
                return lead as f32;
            }
            let standing =
                self.standing(point, least, tally.get_or_insert_with(|| Tally::new(self.groups.len())));
            *hold = standing.hold;
            standing.lead as f32
        };
        let points = holds.par_iter_mut().enumerate().with_min_len(task_size(self.members.len()));
        let leads = points.map_init(|| None, lead).collect();
        self.holds = holds;
        leads
    }

    /// Moves each point that another group pulls more, and then those whose neighbours' moves have tipped them.
    /// Returns the changes to the cut weights.
    fn move_boundaries(&mut self, least: f64) -> Vec<CutWeight> {
        let (mut leads, mut tally, mut changes) =
            (self.leads(least), Tally::new(self.groups.len()), Vec::new());
        for point in (0..self.graph.len()).chain(0..self.graph.len()) {
            if leads[point].is_sign_positive() {
                continue;
            }
            let (Member { group: home, mass }, Standing { rival, lead, .. }) =
                (self.members[point], self.standing(point, least, &mut tally));
            leads[point] = lead.abs() as f32;
            if lead >= 0.0 || self.groups[home as usize].points == 1 {
                continue;
            }
            self.pulls(point).for_each(|(group, pull)| tally.add(group, f64::from(mass) * pull));
            for (other, (weight, edges)) in tally.drain() {
                changes.extend((other != home).then(|| CutWeight::new([home, other], -weight, -edges)));
                changes.extend((other != rival).then(|| CutWeight::new([rival, other], weight, edges)));
            }
            self.transfer(point, rival);
            self.holds[point] = f64::NEG_INFINITY;
            for edge in &self.graph.edges[point] {
                let (other, pull) = (edge.point as usize, edge.weight * mass);
                let group = self.members[other].group;
                leads[other] -= pull * f32::from(u8::from(group != rival) + u8::from(group == home));
                self.holds[other] -= f64::from(pull) * f64::from(2 * u8::from(group == home));
            }
        }
        changes
    }

    /// Puts a point in the leaf of its closest neighbour in another group.
    fn transfer(&mut self, point: usize, to: u32) {
        let inside =
            self.graph.edges[point].iter().filter(|edge| self.members[edge.point as usize].group == to);
        let Some(closest) = inside.max_by(|a, b| a.weight.total_cmp(&b.weight)) else { return };
        self.tree.leaf_of[point] = self.tree.leaf_of[closest.point as usize];
        let volume = f64::from(self.members[point].mass) * self.weights[point];
        let from = std::mem::replace(&mut self.members[point].group, to);
        self.groups[from as usize].points -= 1;
        self.groups[from as usize].volume -= volume;
        self.groups[to as usize].points += 1;
        self.groups[to as usize].volume += volume;
    }
}

/// Each task has a tally over all groups, so there are few.
fn task_size(items: usize) -> usize {
    PER_TASK.max(items / (8 * rayon::current_num_threads()))
}
