//! Moving the preferences during a run, so that it ends with about a given number of exemplars.

/// The number of exemplars falls about in proportion to their price, but lags behind it, so a step goes part of the way.
const GAIN: f64 = 0.8;

pub(crate) struct Steering {
    /// How many are wanted.
    pub exemplars: usize,
    /// For each point, the part of its preference that is the price of being an exemplar. All are scaled together.
    pub prices: Vec<f64>,
}

impl Steering {
    /// The factor on the prices after a checkpoint that had so many exemplars.
    pub(super) fn next_factor(&self, factor: f64, exemplars: usize) -> f64 {
        factor * (exemplars as f64 / self.exemplars as f64).powf(GAIN).clamp(0.5, 2.0)
    }

    /// The preferences at that factor, given the first ones and the scale of the engine's units.
    pub(super) fn diagonal(&self, first: &[f64], scale: f64, factor: f64) -> Vec<f64> {
        let step = (factor - 1.0) * scale;
        first.iter().zip(&self.prices).map(|(s, price)| s - step * price).collect()
    }
}
