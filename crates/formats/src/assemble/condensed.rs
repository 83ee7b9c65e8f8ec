//! A matrix that is given as one list of its pairs, in either of two orders.

use ndarray::Array2;

use crate::dataset::Remarks;
use crate::options::{Kind, PairOrder, Request};

/// The orders are compared on the triangles among this many points.
const SAMPLE: usize = 40;
/// An order is wrong if this share of its triangles have a side that is longer than the other two together, and the
/// other order has this many times fewer.
const BROKEN: f64 = 0.02;
const FEWER: f64 = 10.0;

impl PairOrder {
    /// Where the pair of `a` and a later point `b` stands, among those of `n` points.
    fn place(self, n: usize, a: usize, b: usize) -> usize {
        match self {
            Self::Upper => a * n - a * (a + 1) / 2 + b - a - 1,
            Self::Lower => b * (b - 1) / 2 + a,
        }
    }
}

pub(super) fn unfolded(values: &[f64], n: usize, request: &Request, remarks: &mut Remarks) -> Array2<f64> {
    let order = request.options.pair_order.unwrap_or_else(|| likely_order(values, n, request, remarks));
    let diagonal = if request.kind == Kind::Distance { 0.0 } else { f64::NAN };
    Array2::from_shape_fn(
        (n, n),
        |(a, b)| if a == b { diagonal } else { values[order.place(n, a.min(b), a.max(b))] },
    )
}

/// SciPy's order, unless only the other gives distances that are a metric.
fn likely_order(values: &[f64], n: usize, request: &Request, remarks: &mut Remarks) -> PairOrder {
    let highest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let points: Vec<usize> = (0..n).step_by(n.div_ceil(SAMPLE)).collect();
    let broken = |order: PairOrder| {
        let length = |a: usize, b: usize| {
            let value = values[order.place(n, points[a], points[b])];
            if request.kind == Kind::Distance { value } else { highest.max(1.0) - value }
        };
        let triples =
            (0..points.len()).flat_map(|c| (0..c).flat_map(move |b| (0..b).map(move |a| (a, b, c))));
        let (count, all) = triples.fold((0.0, 0.0), |(count, all), (a, b, c)| {
            let sides = [length(a, b), length(a, c), length(b, c)];
            (
                count
                    + f64::from(
                        2.0 * sides[0].max(sides[1]).max(sides[2]) > 1.02 * sides.iter().sum::<f64>(),
                    ),
                all + 1.0,
            )
        });
        count / f64::max(all, 1.0)
    };
    let [upper, lower] = [PairOrder::Upper, PairOrder::Lower].map(broken);
    if upper >= BROKEN && FEWER * lower < upper && request.options.heuristics.detects_pair_order {
        remarks.warn(
            "the list was read as the lower triangle by rows, as RDKit writes it, since in SciPy's order the pairs \
             break the triangle inequality. --pair-order says which it is",
        );
        return PairOrder::Lower;
    }
    PairOrder::Upper
}
