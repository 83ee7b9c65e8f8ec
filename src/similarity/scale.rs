//! What an input's similarities say beyond their order.

use super::{Metric, Sample, Source};

/// The lowest similarity means "unrelated" if this share of all pairs has it,
const UNRELATED_SHARE: f64 = 0.1;
/// give or take this share of the range of similarities.
const ROUNDING: f64 = 1e-6;

pub(crate) struct Scale {
    /// The similarity of a pair with nothing in common, such as 0 in an adjacency matrix.
    unrelated: Option<f64>,
    /// Whether the input leaves many pairs out.
    is_sparse: bool,
    ceiling: f64,
    metric: Option<Metric>,
}

impl Scale {
    pub fn of(source: &Source) -> Self {
        let (mut sample, ceiling) = (Sample::new(source, Sample::ROUGH, 0), source.ceiling());
        let all = source.len() as f64 * (source.len() as f64 - 1.0);
        let is_sparse = (sample.pairs_above(f64::NEG_INFINITY) as f64) < (1.0 - UNRELATED_SHARE) * all;
        let unrelated = if is_sparse {
            (ceiling > 0.0).then_some(0.0)
        } else {
            let lowest = sample.quantile(0.0);
            let limit = lowest + ROUNDING * (ceiling - lowest);
            (limit < ceiling && sample.quantile(UNRELATED_SHARE) <= limit).then_some(limit)
        };
        Self { unrelated, is_sparse, ceiling, metric: source.points().map(|points| points.metric) }
    }

    /// Whether the input says that some pairs have nothing in common, as a network does of those that it leaves out.
    pub fn has_unrelated_pairs(&self) -> bool {
        self.is_sparse || self.unrelated.is_some()
    }

    /// How far a similarity is on the way from an unrelated pair to the best match. Without such pairs it is 1.
    pub fn strength(&self, similarity: f64) -> f64 {
        self.unrelated.map_or(1.0, |unrelated| (similarity - unrelated) / (self.ceiling - unrelated))
    }

    /// A similarity as a distance. It is 0 for the weight of a network's edge, which stands for none.
    pub fn distance(&self, similarity: f64) -> f64 {
        match self.metric {
            Some(metric) => metric.length_for(similarity),
            None if self.ceiling > 0.0 && self.unrelated.is_some() => 0.0,
            None => self.ceiling - similarity,
        }
    }
}
