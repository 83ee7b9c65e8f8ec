//! Seeded random numbers for made-up data.

use std::ops::Range;

use eap_gpu::ndarray::Array2;
use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

pub struct Draw(TestRng);

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)))
    }

    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    pub fn within(&mut self, range: Range<usize>) -> usize {
        self.0.random_range(range)
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    pub fn normals(&mut self, rows: usize, features: usize) -> Array2<f64> {
        Array2::from_shape_simple_fn((rows, features), || self.normal())
    }
}
