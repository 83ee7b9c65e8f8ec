//! A lower bound on each distance that `f32` sums can give safely.
//!
//! |a − b|² = |a|² + |b|² − 2a·b is fast, but cancellation makes it wrong for close pairs. So it serves only as a
//! bound, with its worst rounding error taken off, and each pair that passes is then computed exactly.
//! A query a gives a target b the bound `term(b)` − 2a·b, or `term(b)` + Σ|a − b| for the Manhattan metric.

use crate::neighbors::error_bound::UNDERFLOW;
use crate::similarity::{Metric, Points};

pub(super) struct Bound<'a> {
    pub points: &'a Points,
    center: &'a [f64],
    scale: f64,
    /// The relative error that rounding the coordinates and summing in `f32` can reach.
    slack: f64,
}

impl<'a> Bound<'a> {
    pub fn new(points: &'a Points) -> Self {
        let (center, scale) = points.frame();
        Self { points, center, scale, slack: (points.features() + 8) as f64 * f64::from(f32::EPSILON) }
    }

    pub fn is_manhattan(&self) -> bool {
        self.points.metric == Metric::Manhattan
    }

    /// A point's coordinates as a target.
    pub fn target(&self, point: usize) -> impl Iterator<Item = f64> {
        let point = self.points.point(point);
        self.center.iter().enumerate().map(move |(feature, center)| (point[feature] - center) * self.scale)
    }

    /// And as a query.
    pub fn query(&self, point: usize) -> impl Iterator<Item = f64> {
        let factor = if self.is_manhattan() { 1.0 } else { -2.0 };
        self.target(point).map(move |x| factor * x)
    }

    /// The error of a pair's bound is at most `slack` times the sum of their norms.
    fn norm(&self, point: usize) -> f64 {
        let is_manhattan = self.is_manhattan();
        self.target(point).map(|x| if is_manhattan { x.abs() } else { x * x }).sum()
    }

    /// A point's own part of the distance, less its part of the error.
    pub fn term(&self, point: usize) -> f64 {
        (if self.is_manhattan() { -self.slack } else { 1.0 - self.slack }) * self.norm(point)
    }

    /// The highest bound that a query with this `term` can give a pair whose similarity is at least `floor`.
    #[inline]
    pub fn limit(&self, floor: f64, term: f64) -> f32 {
        let scale = if self.is_manhattan() { self.scale } else { self.scale * self.scale };
        (self.points.metric.sum_for(floor) * scale * (1.0 + self.slack) + UNDERFLOW - term) as f32
    }

    /// A target's bound plus the margins of both points is at least the bound of any target that is as near.
    /// That takes twice the slack, and the third covers the rounding of this sum.
    pub fn margin(&self, point: usize) -> f32 {
        (3.0 * self.slack * self.norm(point) + UNDERFLOW) as f32
    }
}
