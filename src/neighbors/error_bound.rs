//! Error bounds for quick estimates of distances.
//!
//! |a − b|² = |a|² + |b|² − 2a·b is fast, but rounding makes it wrong for close pairs. So each point has a *term*,
//! its own part of the sum less its part of the worst error. A target's term and the product give a *bound*, and only
//! the pairs that a bound cannot rule out are computed exactly.

use crate::similarity::{Metric, Points};

/// More than all that can vanish from a sum below the smallest `f32`.
pub(super) const UNDERFLOW: f64 = 1e-30;

#[derive(Clone, Copy)]
pub(super) struct ErrorBound {
    metric: Metric,
    /// What the points' frame multiplies a sum by.
    factor: f64,
    /// The error of an estimate is at most this times the sum of the two norms.
    pub slack: f64,
    /// Where coordinates are rounded to whole numbers, that moves a point by at most this share of its length.
    quantization: f64,
    /// What turns the square of a displaced estimate into the largest sum that it can stand for.
    stretch: f64,
}

/// What a query adds to the bounds that it gives.
#[derive(Clone, Copy)]
pub(super) struct QueryTerms {
    pub term: f64,
    /// The most by which an estimate can fall short for a target that is as long as the query.
    pub max_error: f64,
    /// How far rounding to whole numbers can move it and a target beside it, in all.
    displacement: f64,
}

impl ErrorBound {
    /// For estimates that are rounded `roundings` times in `f32`.
    pub fn new(points: &Points, roundings: usize, quantization: f64) -> Self {
        let (metric, scale) = (points.metric, points.frame().1);
        let factor = if metric.is_linear() { scale } else { scale * scale };
        let slack = (roundings + 8) as f64 * f64::from(f32::EPSILON);
        let stretch = ((1.0 - 5.0 * slack).max(0.0) * (1.0 - quantization).powi(2) * factor).recip();
        Self { metric, factor, slack, quantization, stretch }
    }

    /// `norm` is a point's sum of squares, or of absolute values, and `own` is what it adds to an estimate by itself.
    pub fn query_terms(&self, norm: f64, own: f64) -> QueryTerms {
        QueryTerms {
            term: own - self.slack * norm,
            max_error: 8.0 * self.slack * norm + UNDERFLOW,
            displacement: 2.0 * self.quantization * norm.sqrt() + UNDERFLOW.sqrt(),
        }
    }

    /// The highest bound that a pair whose similarity is at least `floor` can have.
    #[inline]
    pub fn limit(&self, floor: f64, query: &QueryTerms) -> f32 {
        let mut sum = self.metric.sum_for(floor) * self.factor;
        if self.quantization > 0.0 && sum >= 0.0 {
            sum = (sum.sqrt() * (1.0 + self.quantization) + query.displacement).powi(2);
        }
        (sum * (1.0 + self.slack) + UNDERFLOW - query.term) as f32
    }

    /// With [`falling_limit`](Self::falling_limit), what `search/prune.wgsl` takes.
    pub fn length_stretch(&self) -> f32 {
        ((self.stretch * self.factor).sqrt() * (1.0 + self.quantization) * (1.0 + self.slack)) as f32
    }

    /// The limit for a floor that lies `margin` below the [lowest similarity](Self::lowest_similarity) of a bound b is
    /// at most (`length_stretch`·√(b + offset) + reach)² + rest. These are the offset, the reach and the rest.
    pub fn falling_limit(&self, margin: f64, query: &QueryTerms) -> [f32; 3] {
        let (stretch, margin) =
            (f64::from(self.length_stretch()), -self.metric.sum_for(margin) * self.factor);
        let widened = stretch * query.displacement + 2.0 * (f64::MIN_POSITIVE * self.factor).sqrt();
        // A margin adds to the length if the metric is one, and otherwise to the sum. Displacements add to the length,
        // so that part of the rest is multiplied by them.
        let (to_length, to_sum) =
            if self.metric == Metric::Euclidean { (margin.sqrt(), 0.0) } else { (0.0, margin) };
        let reach = widened + stretch * to_length + query.displacement;
        let rest = stretch * (stretch * to_sum + 2.0 * query.displacement * to_sum.sqrt()) + query.max_error
            - query.term;
        [query.term + query.max_error, reach, rest].map(|value| value as f32)
    }

    /// The likeliest similarity of a pair with this bound, given the query's `norm`. There is none for a pair so close
    /// that rounding may have changed it by more than about a thousandth.
    #[inline]
    pub fn estimate(&self, bound: f32, query: &QueryTerms, norm: f64) -> Option<f64> {
        let sum = f64::from(bound) + query.term + 2.0 * self.slack * norm;
        (sum > 1e-3 * norm + 1e6 * UNDERFLOW).then(|| self.metric.similarity_for(sum / self.factor))
    }

    /// The lowest similarity that a pair with this bound can have.
    #[inline]
    pub fn lowest_similarity(&self, bound: f32, query: &QueryTerms) -> f64 {
        let mut sum = (f64::from(bound) + query.term + query.max_error).max(UNDERFLOW);
        if self.quantization > 0.0 {
            sum = (sum.sqrt() + query.displacement).powi(2);
        }
        // A similarity of very close points can itself have lost digits below the smallest `f64`.
        self.metric.similarity_for(sum * self.stretch + f64::MIN_POSITIVE)
    }
}
