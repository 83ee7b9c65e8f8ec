//! The rows of neighbours that the steps of this stage pass on to each other.

/// A point's neighbours with their distances or weights, the most similar first.
pub(super) type Row = Vec<(u32, f64)>;

/// One neighbour in a row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Near {
    pub point: u32,
    /// A distance or a weight. It is positive, and about 1 for a typical point's last neighbour.
    pub value: f32,
}

/// The median of the positive values, or 1 if there are none.
pub(super) fn positive_median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.filter(|&value| value > 0.0).collect();
    match values.len() {
        0 => 1.0,
        len => *values.select_nth_unstable_by((len - 1) / 2, f64::total_cmp).1,
    }
}
