//! Points under a metric.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::convert::identity;
use std::sync::Arc;

use super::single::Single;
use super::sparse::{Entry, entries};
use super::{ColumnWeights, Encoding, Metric, Sparse, Standardization, sphere};
use crate::error::Result;
use crate::params::in_pieces;
use crate::support::Ragged;
use crate::support::lanes::{largest, square, sum};
use crate::support::simd::{prefetch, vectorized};

/// With more features, choosing the instruction set for each pair is worth its cost.
const WORTH_VECTORS: usize = 32;

/// Checked points, standardised if asked and prepared for their metric. How they are stored changes no similarity.
#[derive(Debug)]
pub(crate) struct Points {
    store: Store,
    features: usize,
    /// The median of each feature, so that one far point does not cost the others their precision.
    /// Sparse points have none, and are measured from the origin.
    center: Vec<f64>,
    /// How far any coordinate lies from there.
    reach: f64,
    pub metric: Metric,
    pub standardization: Option<Standardization>,
    /// Of each feature of a mixed table.
    pub encodings: Option<Arc<[Encoding]>>,
    /// Automatic mode builds its graph of a mixed table with these.
    pub column_weights: Option<ColumnWeights>,
}

#[derive(Debug)]
pub(super) enum Store {
    Double(Vec<f64>),
    Single(Single),
    Sparse(Sparse),
}

impl Points {
    /// Points with at most this many features are always held as `f64`, and searched by a tree.
    /// Beyond it, boxes prune too little to beat a blocked product.
    pub const MOST_FOR_A_TREE: usize = 6;

    pub(super) fn new(
        store: Store,
        features: usize,
        metric: Metric,
        standardization: Option<Standardization>,
    ) -> Result<Self> {
        let points = Self {
            store,
            features,
            center: Vec::new(),
            reach: 0.0,
            metric,
            standardization,
            encodings: None,
            column_weights: None,
        };
        if metric.is_mixed() {
            return Ok(points);
        }
        if let Some(sparse) = points.sparse() {
            let entries = sparse.rows.items();
            return Ok(Self { reach: largest(entries, entries, |(_, x), _| x.abs()), ..points });
        }
        let sample: Vec<_> =
            (0..points.len()).step_by(points.len().div_ceil(255)).map(|i| points.point(i)).collect();
        let median = |feature: usize| {
            let mut values: Vec<f64> = sample.iter().map(|point| point[feature]).collect();
            *values.select_nth_unstable_by(sample.len() / 2, f64::total_cmp).1
        };
        let center: Vec<f64> = (0..features).map(median).collect();
        let reaches = in_pieces(0..points.len(), features, |i| Ok(widest_gap(&points.point(i), &center)))?;
        Ok(Self { center, reach: reaches.into_iter().fold(0.0, f64::max), ..points })
    }

    /// Points that are prepared already, with their coordinates end to end.
    pub fn of_coordinates(coordinates: Vec<f64>, features: usize, metric: Metric) -> Result<Self> {
        Self::new(Store::Double(coordinates), features, metric, None)
    }

    /// The same for sparse ones.
    pub fn of_entries(rows: Ragged<Entry>, features: usize, metric: Metric) -> Result<Self> {
        Self::new(Store::Sparse(Sparse { rows, features }), features, metric, None)
    }

    /// Some of the points, in the order given.
    pub fn select(&self, rows: &[u32]) -> Self {
        let each = rows.iter().map(|&row| row as usize);
        let store = match &self.store {
            Store::Double(values) => Store::Double(
                each.flat_map(|row| &values[row * self.features..][..self.features]).copied().collect(),
            ),
            Store::Single(single) => Store::Single(single.select(rows)),
            Store::Sparse(sparse) => Store::Sparse(Sparse {
                rows: each.map(|row| sparse.rows[row].iter().copied()).collect(),
                ..*sparse
            }),
        };
        let (center, standardization) = (self.center.clone(), self.standardization.clone());
        let (encodings, column_weights) = (self.encodings.clone(), self.column_weights.clone());
        Self { store, center, standardization, encodings, column_weights, ..*self }
    }

    pub fn len(&self) -> usize {
        match &self.store {
            Store::Double(values) => values.len() / self.features,
            Store::Single(single) => single.len(),
            Store::Sparse(sparse) => sparse.rows.len(),
        }
    }

    pub fn features(&self) -> usize {
        self.features
    }

    /// Whether they were given as two features.
    pub fn is_plane(&self) -> bool {
        self.metric.given_features(self.features) == 2 && !self.metric.is_mixed()
    }

    /// If so, where each lies. A place is its longitude and then its latitude.
    pub fn plane(&self) -> Option<Vec<[f64; 2]>> {
        self.is_plane().then(|| match self.metric {
            Metric::Haversine => sphere::chart(self.rows()),
            _ => self.rows().map(|point| [point[0], point[1]]).collect(),
        })
    }

    /// The memory that they take, with that of a search among them.
    pub fn bytes(&self) -> u64 {
        (match &self.store {
            Store::Double(values) => 12 * values.len(),
            Store::Single(single) => 6 * single.values.len() + 32 * single.len(),
            Store::Sparse(sparse) => 24 * sparse.rows.items().len() + 8 * sparse.rows.len(),
        }) as u64
    }

    pub fn sparse(&self) -> Option<&Sparse> {
        if let Store::Sparse(sparse) = &self.store { Some(sparse) } else { None }
    }

    /// The values as they were given, if they are held as `f32`.
    pub fn singles(&self) -> Option<&[f32]> {
        if let Store::Single(single) = &self.store { Some(&single.values) } else { None }
    }

    #[inline(always)]
    pub fn point(&self, i: usize) -> Cow<'_, [f64]> {
        match &self.store {
            Store::Double(values) => values[i * self.features..][..self.features].into(),
            Store::Single(single) => single.point(i).into(),
            Store::Sparse(sparse) => sparse.point(i).into(),
        }
    }

    #[inline]
    pub fn coordinate(&self, i: usize, feature: usize) -> f64 {
        match &self.store {
            Store::Single(single) => single.coordinate(i, feature),
            _ => self.point(i)[feature],
        }
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Cow<'_, [f64]>> {
        (0..self.len()).map(|i| self.point(i))
    }

    /// A point's coordinates that are not zero.
    pub fn entries(&self, i: usize) -> Cow<'_, [Entry]> {
        self.sparse().map_or_else(|| entries(&self.point(i)).collect(), |sparse| sparse.rows[i].into())
    }

    /// An order in which duplicates are equal. A missing value equals only another.
    pub fn compare(&self, a: usize, b: usize) -> Ordering {
        match self.sparse() {
            Some(sparse) => sparse.rows[a].partial_cmp(&sparse.rows[b]).unwrap_or(Ordering::Equal),
            // Adding 0 turns −0 into 0.
            None => self
                .point(a)
                .iter()
                .map(|x| (x + 0.0).to_bits())
                .cmp(self.point(b).iter().map(|x| (x + 0.0).to_bits())),
        }
    }

    /// Starts loading a point that will be needed soon.
    #[inline]
    pub fn prefetch(&self, i: usize) {
        match &self.store {
            Store::Double(values) => prefetch(&values[i * self.features..][..self.features]),
            Store::Single(single) => prefetch(single.given(i)),
            Store::Sparse(sparse) => prefetch(&sparse.rows[i]),
        }
    }

    #[inline(always)]
    pub fn similarity(&self, i: usize, j: usize) -> f64 {
        let (metric, features) = (self.metric, self.features);
        match &self.store {
            Store::Double(values) => {
                let (a, b) = (&values[i * features..][..features], &values[j * features..][..features]);
                match &self.column_weights {
                    Some(weights) => 0.0 - weights.distance(a, b),
                    None if features > WORTH_VECTORS => in_vectors(metric, a, b),
                    None => metric.similarity(a, b),
                }
            }
            Store::Single(single) => single.similarity(metric, i, j),
            Store::Sparse(sparse) => sparse.similarity(metric, i, j),
        }
    }

    /// Visits one point's similarity to each of some others, with the position of that among them.
    ///
    /// With few features, choosing the storage and the metric for each pair would cost as much as the pair itself.
    #[inline(always)]
    pub fn for_each_similarity(
        &self,
        i: usize,
        others: impl Iterator<Item = usize>,
        mut visit: impl FnMut(usize, f64),
    ) {
        let (features, others) = (self.features, others.enumerate());
        match &self.store {
            Store::Double(values) if self.metric != Metric::Manhattan && !self.metric.is_mixed() => {
                let point = &values[i * features..][..features];
                for (at, j) in others {
                    let sum = sum(
                        point,
                        &values[j * features..][..features],
                        #[inline(always)]
                        |a, b| square(a - b),
                    );
                    visit(
                        at,
                        if self.metric == Metric::SqEuclidean {
                            0.0 - sum
                        } else {
                            self.metric.similarity_for(sum)
                        },
                    );
                }
            }
            _ => {
                let similarity = self.similarities_of(i, others.size_hint().0);
                others.for_each(|(at, j)| visit(at, similarity(j)));
            }
        }
    }

    /// The similarity of one point to any other, which is quicker where there are about `others` of them.
    pub fn similarities_of(&self, i: usize, others: usize) -> impl Fn(usize) -> f64 {
        let prepared = match &self.store {
            Store::Single(single) if others > 3 && self.metric.is_angular() => {
                Some((single, single.point(i)))
            }
            _ => None,
        };
        move |j| match &prepared {
            Some((single, point)) => single.similarity_to(self.metric, (point, identity), j),
            None => self.similarity(i, j),
        }
    }

    /// A centre and a power of two that bring the points into the range where `f32` is safe.
    ///
    /// The farthest coordinate lands near 2⁴⁰, which leaves room for sums of squares above and for close pairs below.
    pub fn frame(&self) -> (&[f64], f64) {
        let scale = if self.reach > 0.0 { (40.0 - self.reach.log2().ceil()).min(500.0).exp2() } else { 1.0 };
        (&self.center, scale)
    }

    /// How far the coordinates lie apart, to within a factor of two.
    pub fn spread(&self) -> f64 {
        self.reach
    }
}

fn in_vectors(metric: Metric, a: &[f64], b: &[f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || metric.similarity(a, b),
    )
}

fn widest_gap(a: &[f64], b: &[f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || largest(a, b, |a, b| (a - b).abs()),
    )
}
