//! A k-d tree for points with few features.
//!
//! Each node knows whether all of its points are in one group, so that a search for the nearest point of
//! another cluster skips its own cluster whole. General-purpose trees cannot do that.

mod all_nearest;

pub(super) use self::all_nearest::MOST_NEAREST;
use super::collector::{Collector, Targets};
use crate::similarity::{Metric, Points};
use crate::support::lanes::square;

const LEAF: usize = 16;
/// Fewer members are not worth a task of their own.
const WORTH_A_TASK: usize = 4096;
/// Two sums that give one similarity are well within this ratio.
const ROUNDING: f64 = 1.0 + 8.0 * f64::EPSILON;

/// A balanced tree in an array: node k has children 2k + 1 and 2k + 2, which halve its members.
pub(super) struct KdTree<'a> {
    points: &'a Points,
    /// In an order in which near points follow each other.
    pub members: Vec<u32>,
    /// Their coordinates and groups, in that order.
    sorted: Vec<f64>,
    member_groups: Vec<u32>,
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
    #[inline(always)]
    fn children(self) -> Option<[Self; 2]> {
        let middle = self.start.midpoint(self.end);
        (self.end - self.start > LEAF).then_some([
            Self { index: 2 * self.index + 1, end: middle, ..self },
            Self { index: 2 * self.index + 2, start: middle, ..self },
        ])
    }
}

/// Calls a function whose first constant is the number of features, so that its loops are unrolled.
macro_rules! with_features {
    ($features:expr, $($function:ident)::+ $(, $generic:tt)*; $($argument:expr),*) => {
        match $features {
            1 => $($function)::+::<1 $(, $generic)*>($($argument),*),
            2 => $($function)::+::<2 $(, $generic)*>($($argument),*),
            3 => $($function)::+::<3 $(, $generic)*>($($argument),*),
            4 => $($function)::+::<4 $(, $generic)*>($($argument),*),
            5 => $($function)::+::<5 $(, $generic)*>($($argument),*),
            _ => $($function)::+::<{ Points::MOST_FOR_A_TREE } $(, $generic)*>($($argument),*),
        }
    };
}
use crate::support::parallel_map_of;
use with_features;

impl<'a> KdTree<'a> {
    pub fn new(points: &'a Points, members: Vec<u32>, targets: &Targets) -> Self {
        with_features!(points.features(), Self::build; points, members, targets)
    }

    fn build<const D: usize>(points: &'a Points, members: Vec<u32>, targets: &Targets) -> Self {
        let nodes = 2 * members.len().div_ceil(LEAF).next_power_of_two();
        let mut records: Vec<([f64; D], u32)> =
            parallel_map_of(&members, |&it| (coordinates(points, it as usize), it));
        halve(&mut records);
        let (sorted, members) = (parallel_map_of(&records, |it| it.0), parallel_map_of(&records, |it| it.1));
        let mut tree = Self {
            points,
            member_groups: parallel_map_of(&members, |&member| targets.groups[member as usize]),
            members,
            sorted: sorted.into_flattened(),
            boxes: vec![[0.0; 2]; nodes * D],
            groups: vec![None; nodes],
        };
        tree.describe::<D>(tree.root());
        tree
    }

    /// Fills in the boxes and groups of a node and of all below it.
    fn describe<const D: usize>(&mut self, node: Node) -> ([[f64; 2]; D], Option<u32>) {
        let (bounds, group) = match node.children() {
            Some(children) => {
                let [(a, group), (b, other)] = children.map(|child| self.describe::<D>(child));
                (
                    std::array::from_fn(|f| [a[f][0].min(b[f][0]), a[f][1].max(b[f][1])]),
                    group.filter(|_| group == other),
                )
            }
            None => {
                let groups = &self.member_groups[node.start..node.end];
                let group = groups.first().copied().filter(|first| groups.iter().all(|group| group == first));
                (box_around(self.coordinates::<D>()[node.start..node.end].iter()), group)
            }
        };
        self.boxes[node.index * D..][..D].copy_from_slice(&bounds);
        self.groups[node.index] = group;
        (bounds, group)
    }

    fn root(&self) -> Node {
        Node { index: 0, start: 0, end: self.members.len() }
    }

    #[inline(always)]
    fn coordinates<const D: usize>(&self) -> &[[f64; D]] {
        self.sorted.as_chunks().0
    }

    pub fn run(&self, collectors: &mut [impl Collector]) {
        fn from_root<const D: usize, C: Collector>(tree: &KdTree, collectors: &mut [C]) {
            // Looking all of them up first lets the processor wait for many at once.
            let points: Vec<[f64; D]> =
                collectors.iter().map(|it| coordinates(tree.points, it.point())).collect();
            collectors
                .iter_mut()
                .zip(&points)
                .for_each(|(collector, point)| tree.visit(tree.root(), point, collector));
        }
        with_features!(self.points.features(), from_root, _; self, collectors);
    }

    fn visit<const D: usize>(&self, node: Node, point: &[f64; D], collector: &mut impl Collector) {
        let metric = self.points.metric;
        let Some([left, right]) = node.children() else {
            let limit = limit_for(metric, collector.floor(self.groups[node.index]));
            for (place, other) in (node.start..).zip(&self.coordinates()[node.start..node.end]) {
                let sum = self.sum(point, other);
                if sum <= limit {
                    Targets::offer_in(
                        collector,
                        self.members[place],
                        self.member_groups[place],
                        metric.similarity_for(sum),
                    );
                }
            }
            return;
        };
        let mut ranked = [left, right].map(|child| (self.least_sum(child, point), child));
        if ranked[1].0 < ranked[0].0 {
            ranked.swap(0, 1);
        }
        for (least, child) in ranked {
            if least <= limit_for(metric, collector.floor(self.groups[child.index])) {
                self.visit(child, point, collector);
            }
        }
    }

    /// What [`Metric::similarity_for`] takes.
    #[inline(always)]
    fn sum<const D: usize>(&self, a: &[f64; D], b: &[f64; D]) -> f64 {
        let is_manhattan = self.points.metric == Metric::Manhattan;
        let term = |f: usize| if is_manhattan { (a[f] - b[f]).abs() } else { square(a[f] - b[f]) };
        (1..D).fold(term(0), |sum, f| sum + term(f))
    }

    /// The sum to the nearest spot in a node's box. It is rounded as every sum is, so it is a true bound.
    #[inline(always)]
    fn least_sum<const D: usize>(&self, node: Node, point: &[f64; D]) -> f64 {
        let (mut nearest, bounds) = (*point, &self.boxes.as_chunks::<D>().0[node.index]);
        for (spot, &[low, high]) in nearest.iter_mut().zip(bounds) {
            let above = if *spot > low { *spot } else { low };
            *spot = if above < high { above } else { high };
        }
        self.sum(point, &nearest)
    }
}

/// No larger sum gives a similarity of at least `floor`.
#[inline(always)]
fn limit_for(metric: Metric, floor: f64) -> f64 {
    metric.sum_for(floor) * ROUNDING + f64::MIN_POSITIVE
}

#[inline(always)]
fn coordinates<const D: usize>(points: &Points, i: usize) -> [f64; D] {
    let point = points.point(i);
    std::array::from_fn(|feature| point[feature])
}

fn box_around<'a, const D: usize>(points: impl Iterator<Item = &'a [f64; D]>) -> [[f64; 2]; D] {
    let mut bounds = [[f64::MAX, f64::MIN]; D];
    for point in points {
        for ([low, high], &x) in bounds.iter_mut().zip(point) {
            (*low, *high) = (if x < *low { x } else { *low }, if x > *high { x } else { *high });
        }
    }
    bounds
}

/// Parts some members at the median of their widest feature, and each half again.
fn halve<const D: usize>(records: &mut [([f64; D], u32)]) {
    if records.len() <= LEAF {
        return;
    }
    let (bounds, middle) = (box_around(records.iter().map(|(point, _)| point)), records.len() / 2);
    let width = |feature: &usize| bounds[*feature][1] - bounds[*feature][0];
    let widest = (0..D).max_by(|a, b| width(a).total_cmp(&width(b))).unwrap_or(0);
    records.select_nth_unstable_by(middle, |a, b| a.0[widest].total_cmp(&b.0[widest]));
    let (left, right) = records.split_at_mut(middle);
    if middle < WORTH_A_TASK {
        [left, right].into_iter().for_each(halve);
    } else {
        rayon::join(|| halve(left), || halve(right));
    }
}
