//! A k-d tree for points with few features.
//!
//! Each node knows whether all of its points are in one group, so that a search for the nearest point of
//! another cluster skips its own cluster whole. General-purpose trees cannot do that.

use rayon::prelude::*;

use super::search::{Seeker, Targets};
use crate::similarity::Points;

const LEAF: usize = 16;

/// A balanced tree in an array: node k has children 2k + 1 and 2k + 2, which halve its members.
pub(super) struct Tree<'a> {
    points: &'a Points,
    /// In an order in which near points follow each other.
    pub members: Vec<u32>,
    /// The members' coordinates in the tree's order.
    sorted: Points,
    /// For each node, the lowest and highest value of each feature.
    boxes: Vec<[f64; 2]>,
    groups: Vec<Option<u32>>,
}

/// A node, and the part of `members` that it covers.
#[derive(Clone, Copy)]
struct Node {
    index: usize,
    start: usize,
    end: usize,
}

impl Node {
    fn children(self) -> Option<[Self; 2]> {
        let middle = self.start.midpoint(self.end);
        (self.end - self.start > LEAF).then_some([
            Self { index: 2 * self.index + 1, end: middle, ..self },
            Self { index: 2 * self.index + 2, start: middle, ..self },
        ])
    }
}

impl<'a> Tree<'a> {
    /// Beyond this, boxes prune too little to beat the blocked product.
    pub const MOST_FEATURES: usize = 6;

    pub fn new(points: &'a Points, members: Vec<u32>, targets: &Targets) -> Self {
        let nodes = 2 * members.len().div_ceil(LEAF).next_power_of_two();
        let mut tree = Self {
            points,
            members,
            sorted: points.select(&[]),
            boxes: vec![[f64::MAX, f64::MIN]; nodes * points.features()],
            groups: vec![None; nodes],
        };
        tree.build(targets);
        Self { sorted: points.select(&tree.members), ..tree }
    }

    fn root(&self) -> Node {
        Node { index: 0, start: 0, end: self.members.len() }
    }

    /// Fills in the nodes a level at a time. Each then has its own part of every array.
    fn build(&mut self, targets: &Targets) {
        let (points, features) = (self.points, self.points.features());
        let mut level = vec![(self.root(), &mut self.members[..])];
        while !level.is_empty() {
            let describe = |(node, members): &mut (Node, &mut [u32])| {
                let mut groups = members.iter().map(|&member| targets.groups[member as usize]);
                let group = groups.next().filter(|&first| groups.all(|group| group == first));
                (halve(points, *node, members), group)
            };
            let described: Vec<_> = level.par_iter_mut().map(describe).collect();
            let mut next = Vec::with_capacity(2 * level.len());
            for ((node, members), (bounds, group)) in level.into_iter().zip(described) {
                self.boxes[node.index * features..][..features].copy_from_slice(&bounds[..features]);
                self.groups[node.index] = group;
                if let Some([left, right]) = node.children() {
                    let halves = members.split_at_mut(left.end - left.start);
                    next.extend([(left, halves.0), (right, halves.1)]);
                }
            }
            level = next;
        }
    }

    pub fn run(&self, targets: &Targets, seeker: &mut impl Seeker) {
        let point = self.points.point(seeker.point());
        // Planes and spaces are common enough for their loops to be unrolled.
        match *point {
            [x, y] => self.visit(self.root(), &[x, y], targets, seeker),
            [x, y, z] => self.visit(self.root(), &[x, y, z], targets, seeker),
            _ => self.visit(self.root(), point, targets, seeker),
        }
    }

    fn visit<P: AsRef<[f64]> + ?Sized>(
        &self,
        node: Node,
        point: &P,
        targets: &Targets,
        seeker: &mut impl Seeker,
    ) {
        let Some(children) = node.children() else {
            let (point, group) = (point.as_ref(), self.groups[node.index]);
            for position in node.start..node.end {
                let similarity =
                    self.points.metric.similarity(point, &self.sorted.point(position)[..point.len()]);
                if similarity >= seeker.floor(group) {
                    let other = self.members[position];
                    targets.offer_in(
                        seeker,
                        other,
                        group.unwrap_or_else(|| targets.groups[other as usize]),
                        similarity,
                    );
                }
            }
            return;
        };
        let [left, right] = children;
        let mut ranked = [
            (self.best_possible(left, point.as_ref()), left),
            (self.best_possible(right, point.as_ref()), right),
        ];
        if ranked[0].0 < ranked[1].0 {
            ranked.swap(0, 1);
        }
        for (best, child) in ranked {
            if best >= seeker.floor(self.groups[child.index]) {
                self.visit(child, point, targets, seeker);
            }
        }
    }

    /// The similarity to the nearest spot in a node's box. It is rounded as every similarity is, so it is a true bound.
    #[inline(always)]
    fn best_possible(&self, node: Node, point: &[f64]) -> f64 {
        let mut nearest = [0.0; Self::MOST_FEATURES];
        let bounds = &self.boxes[node.index * point.len()..][..point.len()];
        for ((spot, &x), &[low, high]) in nearest.iter_mut().zip(point).zip(bounds) {
            let above = if x > low { x } else { low };
            *spot = if above < high { above } else { high };
        }
        self.points.metric.similarity(point, &nearest[..point.len()])
    }
}

/// Returns the box around a node's members. If it has children, each one's members are moved to its half.
fn halve(points: &Points, node: Node, members: &mut [u32]) -> [[f64; 2]; Tree::MOST_FEATURES] {
    let mut bounds = [[f64::MAX, f64::MIN]; Tree::MOST_FEATURES];
    for &member in &*members {
        for ([low, high], &x) in bounds.iter_mut().zip(points.point(member as usize)) {
            (*low, *high) = (low.min(x), high.max(x));
        }
    }
    if let Some([left, _]) = node.children() {
        let width = |feature: &usize| bounds[*feature][1] - bounds[*feature][0];
        let widest = (0..points.features()).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
        // Looking each value up once spares the selection its trips to memory.
        let mut keyed: Vec<(f64, u32)> =
            members.iter().map(|&it| (points.point(it as usize)[widest], it)).collect();
        keyed.select_nth_unstable_by(left.end - left.start, |a, b| a.0.total_cmp(&b.0));
        members.iter_mut().zip(keyed).for_each(|(member, (_, moved))| *member = moved);
    }
    bounds
}
