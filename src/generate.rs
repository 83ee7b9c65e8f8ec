//! Labelled test data in two dimensions.

use std::f64::consts::{PI, TAU};

use ndarray::Array2;

use crate::support::Random;

/// A pattern of clusters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Shape {
    /// Two interleaved half circles
    Moons,
    /// One ring inside another
    Circles,
    /// Three arms wound around each other
    Spirals,
    /// Five Gaussian blobs on a ring
    Blobs,
}

impl Shape {
    /// An endless stream of points with their labels, which take turns.
    pub fn stream(self, seed: u64) -> impl Iterator<Item = ([f64; 2], usize)> {
        let (clusters, noise) = match self {
            Self::Moons => (2, 0.05),
            Self::Circles => (2, 0.04),
            Self::Spirals => (3, 0.015),
            Self::Blobs => (5, 0.1),
        };
        let mut random = Random::new(seed, 1);
        (0..clusters).cycle().map(move |label| {
            let spot = self.spot(label, random.uniform());
            (spot.map(|x| x + noise * random.normal()), label)
        })
    }

    /// The first `n` of the stream.
    pub fn points(self, n: usize, seed: u64) -> (Array2<f64>, Vec<usize>) {
        let (points, labels): (Vec<_>, _) = self.stream(seed).take(n).unzip();
        (Array2::from(points), labels)
    }

    /// The spot that lies a share `along` of the way through a cluster.
    fn spot(self, label: usize, along: f64) -> [f64; 2] {
        let polar = |radius: f64, angle: f64| [radius * angle.cos(), radius * angle.sin()];
        match (self, label as f64) {
            (Self::Moons, 0.0) => polar(1.0, PI * along),
            (Self::Moons, _) => [1.0 - (PI * along).cos(), 0.5 - (PI * along).sin()],
            (Self::Circles, ring) => polar(1.0 - 0.5 * ring, TAU * along),
            (Self::Spirals, arm) => {
                // The square root spreads points evenly along an arm that widens.
                let radius = (0.04 + 0.96 * along).sqrt();
                polar(radius, TAU * (radius + arm / 3.0))
            }
            (Self::Blobs, blob) => polar(1.0, TAU * blob / 5.0),
        }
    }
}
