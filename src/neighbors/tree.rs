//! A k-d tree for points with few features.
//!
//! Each node knows whether all of its points are in one group, so that a search for the nearest point of
//! another cluster skips its own cluster whole. General-purpose trees cannot do that.

use super::search::{Seeker, Targets};
use crate::similarity::Points;

const LEAF: usize = 16;

/// A balanced tree in an array: node k has children 2k + 1 and 2k + 2, which halve its members.
pub(super) struct Tree<'a> {
    points: &'a Points,
    members: Vec<u32>,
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

    pub fn new(points: &'a Points, targets: &Targets) -> Self {
        let nodes = 2 * targets.members.len().div_ceil(LEAF).next_power_of_two();
        let mut tree = Self {
            points,
            members: targets.members.clone(),
            sorted: points.select(&[]),
            boxes: vec![[f64::MAX, f64::MIN]; nodes * points.features()],
            groups: vec![None; nodes],
        };
        tree.build(tree.root(), targets);
        Self { sorted: points.select(&tree.members), ..tree }
    }

    fn root(&self) -> Node {
        Node { index: 0, start: 0, end: self.members.len() }
    }

    fn build(&mut self, node: Node, targets: &Targets) {
        let points = self.points;
        let members = &mut self.members[node.start..node.end];
        let bounds = &mut self.boxes[node.index * points.features()..][..points.features()];
        for &member in &*members {
            for ([low, high], &x) in bounds.iter_mut().zip(points.point(member as usize)) {
                (*low, *high) = (low.min(x), high.max(x));
            }
        }
        let mut groups = members.iter().map(|&member| targets.groups[member as usize]);
        self.groups[node.index] = groups.next().filter(|&first| groups.all(|group| group == first));

        if let Some(children) = node.children() {
            let width = |feature: &usize| bounds[*feature][1] - bounds[*feature][0];
            let widest = (0..bounds.len()).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
            let value = |member: &u32| points.point(*member as usize)[widest];
            members
                .select_nth_unstable_by(children[0].end - node.start, |a, b| value(a).total_cmp(&value(b)));
            children.into_iter().for_each(|child| self.build(child, targets));
        }
    }

    pub fn run(&self, targets: &Targets, seeker: &mut impl Seeker) {
        self.visit(self.root(), self.points.point(seeker.point()), targets, seeker);
    }

    fn visit(&self, node: Node, point: &[f64], targets: &Targets, seeker: &mut impl Seeker) {
        let Some(children) = node.children() else {
            for position in node.start..node.end {
                let similarity = self.points.metric.similarity(point, self.sorted.point(position));
                if similarity >= seeker.floor(self.groups[node.index]) {
                    targets.offer(seeker, self.members[position] as usize, similarity);
                }
            }
            return;
        };
        let mut ranked = children.map(|child| (self.best_possible(child, point), child));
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
    #[inline]
    fn best_possible(&self, node: Node, point: &[f64]) -> f64 {
        let mut nearest = [0.0; Self::MOST_FEATURES];
        for ((spot, &x), &[low, high]) in
            nearest.iter_mut().zip(point).zip(&self.boxes[node.index * point.len()..])
        {
            *spot = x.max(low).min(high);
        }
        self.points.metric.similarity(point, &nearest[..point.len()])
    }
}
