//! Sums in a fixed order that the compiler can put in vectors, so that every instruction set gives the same bits.

/// Position k of the whole groups goes to lane k mod `WIDTH`. What is left over follows the lanes' total, in turn.
pub(crate) const WIDTH: usize = 8;

#[inline(always)]
pub(crate) fn square(x: f64) -> f64 {
    x * x
}

/// Σ term(a, b)
#[inline(always)]
pub(crate) fn sum<A: Copy, B: Copy>(a: &[A], b: &[B], term: impl Fn(A, B) -> f64) -> f64 {
    if let (&[a0, a1], &[b0, b1]) = (a, b) {
        return term(a0, b0) + term(a1, b1);
    }
    let ((a_wide, a_rest), (b_wide, b_rest)) = (a.as_chunks::<WIDTH>(), b.as_chunks::<WIDTH>());
    let mut sum = 0.0;
    if !a_wide.is_empty() {
        let mut lanes = [0.0; WIDTH];
        for (a, b) in a_wide.iter().zip(b_wide) {
            for lane in 0..WIDTH {
                lanes[lane] += term(a[lane], b[lane]);
            }
        }
        // Seeing how the lanes are added up would lead the compiler to narrow vectors.
        sum = total(std::hint::black_box(lanes));
    }
    for (&a, &b) in a_rest.iter().zip(b_rest) {
        sum += term(a, b);
    }
    sum
}

#[inline(always)]
pub(crate) fn total(lanes: [f64; WIDTH]) -> f64 {
    let half = [lanes[0] + lanes[4], lanes[1] + lanes[5], lanes[2] + lanes[6], lanes[3] + lanes[7]];
    (half[0] + half[2]) + (half[1] + half[3])
}

/// The largest term(a, b), none of which may be negative or NaN.
#[inline(always)]
pub(crate) fn largest<T: Copy>(a: &[T], b: &[T], term: impl Fn(T, T) -> f64) -> f64 {
    // Such numbers have the order of their bits, and a maximum of integers needs no care for NaN.
    let mut largest = 0;
    for (&a, &b) in a.iter().zip(b) {
        largest = term(a, b).to_bits().cast_signed().max(largest);
    }
    f64::from_bits(largest.cast_unsigned())
}
