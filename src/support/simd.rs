//! The little that our kernels need beyond `pulp`.

use pulp::{Arch, Simd, WithSimd};

/// The width of the widest vector, in `f32`s: one cache line.
pub(crate) const LANES: usize = 16;

/// One aligned cache line of `f32`s, which is a whole number of vectors on every processor.
#[derive(Debug, Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Line(pub [f32; LANES]);

impl Line {
    pub const fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn vectors<S: Simd>(&self) -> &[S::f32s] {
        S::as_simd_f32s(&self.0).0
    }

    #[inline(always)]
    pub fn vectors_mut<S: Simd>(&mut self) -> &mut [S::f32s] {
        S::as_mut_simd_f32s(&mut self.0).0
    }
}

/// Compiles a closure for each instruction set, and runs the widest that this processor has.
/// It and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnMut() -> T) -> T {
    // `pulp` takes closures too, but calls them through a shim that is compiled without the instructions.
    struct Work<F>(F);
    impl<T, F: FnMut() -> T> WithSimd for Work<F> {
        type Output = T;

        #[inline(always)]
        fn with_simd<S: Simd>(mut self, _: S) -> T {
            (self.0)()
        }
    }
    Arch::new().dispatch(Work(work))
}

/// Enough lines for `len` values.
pub(crate) fn lines(len: usize, value: f32) -> Vec<Line> {
    vec![Line::splat(value); len.div_ceil(LANES)]
}

#[inline(always)]
pub(crate) fn floats(lines: &[Line]) -> &[f32] {
    bytemuck::cast_slice(lines)
}

#[inline(always)]
pub(crate) fn floats_mut(lines: &mut [Line]) -> &mut [f32] {
    bytemuck::cast_slice_mut(lines)
}

/// A comparison's result with one bit for each lane, the first lane lowest.
#[inline(always)]
pub(crate) fn lane_bits<S: Simd>(mask: S::m32s) -> u32 {
    // Scalar and AVX-512 masks are bits already; the other instruction sets fill each lane.
    if const { size_of::<S::m32s>() == size_of::<u8>() } {
        return u32::from(bytemuck::cast::<_, u8>(mask));
    }
    if const { size_of::<S::m32s>() == size_of::<u16>() } {
        return u32::from(bytemuck::cast::<_, u16>(mask));
    }
    #[cfg(target_arch = "x86_64")]
    if const { size_of::<S::m32s>() == size_of::<std::arch::x86_64::__m256>() } {
        // SAFETY: only AVX2 has masks of this size, and a mask cannot be made without that instruction set.
        return unsafe { std::arch::x86_64::_mm256_movemask_ps(bytemuck::cast(mask)) }.cast_unsigned();
    }
    let lanes: &[u32] = bytemuck::cast_slice(std::slice::from_ref(&mask));
    lanes.iter().enumerate().fold(0, |bits, (lane, &set)| bits | (set >> 31) << lane)
}

/// The positions of the set bits, ascending.
#[inline(always)]
pub(crate) fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        position
    })
}

/// Writes the positions of the set bits of some words, and returns how many they are. `positions` needs two to spare.
///
/// Writing two for every word, whether or not it has them, saves a branch that sparse words would make unpredictable.
#[inline(always)]
pub(crate) fn list_set_bits(words: &[u32], positions: &mut [u32]) -> usize {
    let mut count = 0;
    for (first, &word) in (0..).step_by(u32::BITS as usize).zip(words) {
        let (mut bits, mut at) = (word, count);
        count += word.count_ones() as usize;
        loop {
            for position in &mut positions[at..at + 2] {
                *position = first + bits.trailing_zeros();
                bits &= bits.wrapping_sub(1);
            }
            at += 2;
            if bits == 0 {
                break;
            }
        }
    }
    count
}

/// Starts loading the front of some items into the cache. Rows are short and scattered, so the processor finds the
/// pattern too late by itself; past `MOST_LINES` it has found it.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T]) {
    const MOST_LINES: usize = 64;
    for line in 0..size_of_val(items).div_ceil(size_of::<Line>()).min(MOST_LINES) {
        let address = items.as_ptr().cast::<Line>().wrapping_add(line);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch only hints, never faults and changes nothing, and every x86-64 processor has it.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = address;
    }
}
