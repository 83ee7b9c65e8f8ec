//! Seeded random numbers.
//!
//! Jitter, samples and generated data are part of our outputs, so the stream must never change.
//! General-purpose generator crates reserve the right to change theirs; SplitMix64 is five lines.

/// A SplitMix64 stream.
pub struct Random(u64);

impl Random {
    /// One of many independent streams under a seed.
    pub fn new(seed: u64, stream: u64) -> Self {
        Self(Self(Self(seed).bits() ^ stream).bits())
    }

    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// Uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform on `0..bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.bits()) * bound as u128) >> 64) as usize
    }

    /// Standard normal, by the Box–Muller transform.
    pub fn normal(&mut self) -> f64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }
}

/// A fixed random order of the points. Any prefix of it is a fair sample, however the input is sorted.
pub(crate) fn shuffled(points: usize) -> Vec<u32> {
    let (mut order, mut random): (Vec<u32>, _) = ((0..points as u32).collect(), Random::new(0, 0));
    (1..points).rev().for_each(|last| order.swap(last, random.below(last + 1)));
    order
}
