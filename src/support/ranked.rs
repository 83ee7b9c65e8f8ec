//! An `f32` and an index in one integer, which sorts several times faster than the pair.

/// Orders by its value, then by its index.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ranked(i64);

/// Between the bits of a float and an integer of the same order, in either direction.
#[inline(always)]
fn reorder(bits: i32) -> i32 {
    bits ^ ((bits >> 31) & i32::MAX)
}

impl Ranked {
    #[inline(always)]
    pub fn new(value: f32, index: u32) -> Self {
        Self(i64::from(reorder(value.to_bits() as i32)) << 32 | i64::from(index))
    }

    #[inline(always)]
    pub fn value(self) -> f32 {
        f32::from_bits(reorder((self.0 >> 32) as i32) as u32)
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as u32 as usize
    }
}
