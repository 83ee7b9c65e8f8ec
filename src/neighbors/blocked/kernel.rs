//! One tile of the product, held in registers. The products are of integers, so every processor gives the same.

use pulp::Simd;

use crate::support::simd::{LANES, Line, floats, floats_mut};

pub(super) const ROWS: usize = 6;
pub(super) const COLUMNS: usize = 2 * LANES;

/// One word for each column of a tile.
pub(super) type Strip = [Line; 2];
pub(super) type Tile = [Strip; ROWS];
/// The words of each row's query.
pub(super) type Queries<'a> = [&'a [i32]; ROWS];

/// Each strip with its word of each query. Zipping leaves a loop without a check of any index.
#[inline(always)]
fn steps<'a>(
    strips: &'a [Strip],
    [a, b, c, d, e, f]: Queries<'a>,
) -> impl Iterator<Item = (&'a Strip, [i32; ROWS])> {
    let zipped = strips.iter().zip(a).zip(b).zip(c).zip(d).zip(e).zip(f);
    zipped.map(|((((((strip, a), b), c), d), e), f)| (strip, [*a, *b, *c, *d, *e, *f]))
}

/// Σ |a − b| over words that are `f32`.
#[inline(always)]
pub(super) fn differences<S: Simd>(simd: S, strips: &[Strip], queries: Queries, sums: &mut Tile) {
    for first in (0..COLUMNS / S::F32_LANES).step_by(2) {
        let mut tile = [[simd.splat_f32s(0.0); 2]; ROWS];
        for (strip, words) in steps(strips, queries) {
            let columns = &S::as_simd_f32s(floats(strip)).0[first..first + 2];
            for row in 0..ROWS {
                let x = simd.splat_f32s(bytemuck::cast(words[row]));
                for half in 0..2 {
                    tile[row][half] =
                        simd.add_f32s(tile[row][half], simd.abs_f32s(simd.sub_f32s(x, columns[half])));
                }
            }
        }
        for (sums, tile) in sums.iter_mut().zip(tile) {
            S::as_mut_simd_f32s(floats_mut(sums)).0[first..first + 2].copy_from_slice(&tile);
        }
    }
}

/// Σ a·b over words that are pairs of 16-bit integers.
#[inline(always)]
pub(super) fn products(strips: &[Strip], queries: Queries, sums: &mut Tile) {
    #[cfg(target_arch = "x86_64")]
    if x86::products(strips, queries, sums) {
        return;
    }
    portable_products(strips, queries, sums);
}

fn portable_products(strips: &[Strip], queries: Queries, sums: &mut Tile) {
    const PART: usize = 8;
    for part in 0..COLUMNS / PART {
        let mut tile = [[0i32; PART]; ROWS];
        for (strip, words) in steps(strips, queries) {
            let columns = &bytemuck::cast_ref::<_, [[[i16; 2]; PART]; COLUMNS / PART]>(strip)[part];
            for (sums, word) in tile.iter_mut().zip(words) {
                let [x, y] = bytemuck::cast::<_, [i16; 2]>(word).map(i32::from);
                for (sum, &[a, b]) in sums.iter_mut().zip(columns) {
                    *sum += x * i32::from(a) + y * i32::from(b);
                }
            }
        }
        for (sums, tile) in sums.iter_mut().zip(tile) {
            floats_mut(sums)[part * PART..][..PART].copy_from_slice(&tile.map(|sum| sum as f32));
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use super::{Queries, ROWS, Strip, Tile, steps};

    /// Returns whether this processor has the instructions.
    #[inline(always)]
    pub fn products(strips: &[Strip], queries: Queries, sums: &mut Tile) -> bool {
        if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vnni") {
            // SAFETY: the features that the function enables were just detected.
            unsafe { with_vnni(strips, queries, sums) };
            return true;
        }
        without_vnni(strips, queries, sums)
    }

    pub fn without_vnni(strips: &[Strip], queries: Queries, sums: &mut Tile) -> bool {
        // SAFETY: the call is made only where the feature that the function enables is detected.
        is_x86_feature_detected!("avx2").then(|| unsafe { with_avx2(strips, queries, sums) }).is_some()
    }

    #[target_feature(enable = "avx512f,avx512vnni")]
    fn with_vnni(strips: &[Strip], queries: Queries, sums: &mut Tile) {
        let mut tile = [[_mm512_setzero_si512(); 2]; ROWS];
        for (strip, words) in steps(strips, queries) {
            let columns: [__m512i; 2] = cast(*strip);
            for row in 0..ROWS {
                let word = _mm512_set1_epi32(words[row]);
                for half in 0..2 {
                    tile[row][half] = _mm512_dpwssd_epi32(tile[row][half], word, columns[half]);
                }
            }
        }
        for (sums, [left, right]) in sums.iter_mut().zip(tile) {
            *sums = cast([_mm512_cvtepi32_ps(left), _mm512_cvtepi32_ps(right)]);
        }
    }

    #[target_feature(enable = "avx2")]
    fn with_avx2(strips: &[Strip], queries: Queries, sums: &mut Tile) {
        for line in 0..2 {
            let mut tile = [[_mm256_setzero_si256(); 2]; ROWS];
            for (strip, words) in steps(strips, queries) {
                let columns: [__m256i; 2] = cast(strip[line]);
                for row in 0..ROWS {
                    let word = _mm256_set1_epi32(words[row]);
                    for half in 0..2 {
                        tile[row][half] =
                            _mm256_add_epi32(tile[row][half], _mm256_madd_epi16(word, columns[half]));
                    }
                }
            }
            for (sums, [left, right]) in sums.iter_mut().zip(tile) {
                sums[line] = cast([_mm256_cvtepi32_ps(left), _mm256_cvtepi32_ps(right)]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Random;

    #[test]
    fn every_kernel_gives_the_products() {
        let mut random = Random::new(0, 0);
        let mut draw = |len: usize| (0..len).map(|_| random.below(8000) as i16 - 4000).collect::<Vec<_>>();
        let (targets, queries) = (draw(9 * 2 * COLUMNS), draw(ROWS * 9 * 2));
        let product = |row: usize, column: usize| {
            let term = |k: usize| {
                i32::from(queries[18 * row + k])
                    * i32::from(targets[k / 2 * 2 * COLUMNS + 2 * column + k % 2])
            };
            (0..18).map(term).sum::<i32>() as f32
        };
        let expected: Vec<f32> = (0..ROWS * COLUMNS).map(|at| product(at / COLUMNS, at % COLUMNS)).collect();
        let (mut strips, mut words) = ([[Line::splat(0.0); 2]; 9], [[0i32; 9]; ROWS]);
        bytemuck::cast_slice_mut(&mut strips).copy_from_slice(&targets);
        bytemuck::cast_slice_mut(&mut words).copy_from_slice(&queries);
        let kernels: &[fn(&[Strip], Queries, &mut Tile)] = &[
            products,
            portable_products,
            #[cfg(target_arch = "x86_64")]
            |strips, queries, sums| {
                if !x86::without_vnni(strips, queries, sums) {
                    portable_products(strips, queries, sums);
                }
            },
        ];
        for kernel in kernels {
            let mut sums = [[Line::splat(0.0); 2]; ROWS];
            kernel(&strips, words.each_ref().map(|row| &row[..]), &mut sums);
            assert_eq!(floats(sums.as_flattened()), expected);
        }
    }
}
