//! The inner loops. They use no fused multiply-add, so every instruction set gives the same bits.

use pulp::{Arch, Simd};

use crate::engine::problem::{Damping, FORBIDDEN, NEARLY_ZERO};
use crate::support::simd::{LANES, Line, floats, floats_mut, lane_bits};

/// The columns of a line of entries. Padding points one past the last column.
pub(super) type Columns = [u32; LANES];

/// A line of stored entries. Padding is forbidden, so it is never a maximum and never positive.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Chunk {
    pub s: Line,
    pub r: Line,
    pub alpha: Line,
}

impl Chunk {
    pub const PADDING: Self =
        Self { s: Line::splat(FORBIDDEN), r: Line::splat(FORBIDDEN), alpha: Line::splat(0.0) };
}

impl Damping {
    #[inline(always)]
    fn apply_to<S: Simd>(self, simd: S, old: &mut S::f32s, new: S::f32s) {
        *old = simd.add_f32s(
            simd.mul_f32s(simd.splat_f32s(self.keep), *old),
            simd.mul_f32s(simd.splat_f32s(self.step), new),
        );
    }
}

/// The largest of some values and the next, which is the same if the largest comes twice.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct TopTwo {
    pub first: f32,
    pub second: f32,
}

impl TopTwo {
    pub const EMPTY: Self = Self { first: FORBIDDEN, second: FORBIDDEN };

    #[inline(always)]
    pub fn add(&mut self, value: f32) {
        if value > self.second {
            *self = if value > self.first {
                Self { first: value, second: self.first }
            } else {
                Self { second: value, ..*self }
            };
        }
    }

    /// The largest among the other values, for one that was added.
    #[inline(always)]
    pub fn rival_of(self, value: f32) -> f32 {
        if value == self.first { self.second } else { self.first }
    }
}

/// A [`TopTwo`] in each lane.
struct LaneTops<S: Simd>(S::f32s, S::f32s);

impl<S: Simd> LaneTops<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self(simd.splat_f32s(FORBIDDEN), simd.splat_f32s(FORBIDDEN))
    }

    #[inline(always)]
    fn add(&mut self, simd: S, values: S::f32s) {
        self.1 = simd.max_f32s(self.1, simd.min_f32s(self.0, values));
        self.0 = simd.max_f32s(self.0, values);
    }

    #[inline(always)]
    fn reduce(self, simd: S) -> TopTwo {
        let first = simd.reduce_max_f32s(self.0);
        let winners = simd.equal_f32s(self.0, simd.splat_f32s(first));
        let rest = simd.reduce_max_f32s(simd.select_f32s(winners, self.1, self.0));
        TopTwo { first, second: if lane_bits::<S>(winners).is_power_of_two() { rest } else { first } }
    }
}

/// Clamping the index costs less than a bounds check, and never changes it: tables have a slot for padding.
#[inline(always)]
fn gather(table: &[f32], columns: &Columns) -> Line {
    let last = table.len().checked_sub(1).expect("tables have a slot for padding");
    let mut line = Line::splat(0.0);
    for (value, &column) in line.0.iter_mut().zip(columns) {
        *value = table[(column as usize).min(last)];
    }
    line
}

#[inline(always)]
fn scatter_add(table: &mut [f32], columns: &Columns, values: &Line) {
    for (&column, value) in columns.iter().zip(values.0) {
        table[column as usize] += value;
    }
}

/// α_ij ⇐ min(0, total_j − max(0, r_ij)), and the top two of β = s + α. A row without `columns` is dense.
#[inline(always)]
pub(super) fn update_alpha<S: Simd>(
    simd: S,
    chunks: &mut [Chunk],
    columns: &[Columns],
    totals: &[Line],
    damping: Damping,
) -> TopTwo {
    let (zero, ceiling) = (simd.splat_f32s(0.0), simd.splat_f32s(NEARLY_ZERO));
    let mut tops = LaneTops::new(simd);
    for (index, chunk) in chunks.iter_mut().enumerate() {
        let totals = match columns.get(index) {
            Some(columns) => gather(floats(totals), columns),
            None => totals[index],
        };
        for (at, alpha) in chunk.alpha.vectors_mut::<S>().iter_mut().enumerate() {
            let own = simd.max_f32s(chunk.r.vectors::<S>()[at], zero);
            damping.apply_to(
                simd,
                alpha,
                simd.min_f32s(simd.sub_f32s(totals.vectors::<S>()[at], own), ceiling),
            );
            tops.add(simd, simd.add_f32s(chunk.s.vectors::<S>()[at], *alpha));
        }
    }
    tops.reduce(simd)
}

/// r_ij ⇐ s_ij + max(−max_{k≠j} β_ik, q), adding each positive r to its column's sum.
#[inline(always)]
pub(super) fn update_r<S: Simd>(
    simd: S,
    chunks: &mut [Chunk],
    columns: &[Columns],
    top: TopTwo,
    penalty: f32,
    damping: Damping,
    sums: &mut [Line],
) {
    let (zero, first) = (simd.splat_f32s(0.0), simd.splat_f32s(top.first));
    let eta_of_first = simd.splat_f32s((-top.second).max(penalty));
    let eta_of_rest = simd.splat_f32s((-top.first).max(penalty));
    for (index, chunk) in chunks.iter_mut().enumerate() {
        let (mut support, mut positive) = (Line::splat(0.0), 0);
        for (at, r) in chunk.r.vectors_mut::<S>().iter_mut().enumerate() {
            let s = chunk.s.vectors::<S>()[at];
            let is_first = simd.equal_f32s(simd.add_f32s(s, chunk.alpha.vectors::<S>()[at]), first);
            damping.apply_to(
                simd,
                r,
                simd.add_f32s(s, simd.select_f32s(is_first, eta_of_first, eta_of_rest)),
            );
            support.vectors_mut::<S>()[at] = simd.max_f32s(*r, zero);
            positive |= lane_bits::<S>(simd.greater_than_f32s(*r, zero));
        }
        match columns.get(index) {
            Some(columns) if positive != 0 => scatter_add(floats_mut(sums), columns, &support),
            Some(_) => {}
            None => {
                for (sum, &support) in sums[index].vectors_mut::<S>().iter_mut().zip(support.vectors::<S>()) {
                    *sum = simd.add_f32s(*sum, support);
                }
            }
        }
    }
}

/// ψ_ij ⇐ −max(0, max_{l≠i} φ_lj) for one neighbourhood j, with φ_lj = belief_l − ψ_lj, adding each ψ to its point's sum.
#[pulp::with_simd(update_psi = Arch::new())]
#[inline(always)]
pub(super) fn update_psi_with<'a, S: Simd>(
    simd: S,
    psi: &'a mut [Line],
    members: &'a [Columns],
    beliefs: &'a [f32],
    damping: Damping,
    phi: &'a mut Vec<Line>,
    sums: &'a mut [f32],
) {
    let mut tops = LaneTops::new(simd);
    phi.clear();
    for (psi, members) in psi.iter().zip(members) {
        let mut line = gather(beliefs, members);
        for (phi, &psi) in line.vectors_mut::<S>().iter_mut().zip(psi.vectors::<S>()) {
            *phi = simd.sub_f32s(*phi, psi);
            tops.add(simd, *phi);
        }
        phi.push(line);
    }
    let top = tops.reduce(simd);
    let to_first = simd.splat_f32s((-top.second).min(NEARLY_ZERO));
    let to_rest = simd.splat_f32s((-top.first).min(NEARLY_ZERO));
    for ((psi, members), phi) in psi.iter_mut().zip(members).zip(phi.iter()) {
        for (psi, &phi) in psi.vectors_mut::<S>().iter_mut().zip(phi.vectors::<S>()) {
            let is_first = simd.equal_f32s(phi, simd.splat_f32s(top.first));
            damping.apply_to(simd, psi, simd.select_f32s(is_first, to_first, to_rest));
        }
        scatter_add(sums, members, psi);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Random;

    fn one_pass(simd: impl Simd) -> (TopTwo, Vec<Chunk>, Vec<Line>, Vec<Line>) {
        let mut random = Random::new(1, 0);
        let mut line = || Line(std::array::from_fn(|_| random.normal() as f32));
        let mut chunks: Vec<Chunk> = (0..3).map(|_| Chunk { s: line(), r: line(), alpha: line() }).collect();
        let (totals, mut psi, mut sums) = ([line(), line(), line()], vec![line(); 3], vec![line(); 3]);
        let columns: Vec<Columns> = (0..3).map(|k| std::array::from_fn(|lane| 3 * lane as u32 + k)).collect();
        let damping = Damping::with_step(0.2);
        let top = update_alpha(simd, &mut chunks, &columns, &totals, damping);
        update_r(simd, &mut chunks, &columns, top, -0.5, damping, &mut sums);
        update_r(simd, &mut chunks, &[], top, -0.5, damping, &mut sums);
        update_psi_with(
            simd,
            &mut psi,
            &columns,
            floats(&totals),
            damping,
            &mut Vec::new(),
            floats_mut(&mut sums),
        );
        (top, chunks, psi, sums)
    }

    #[test]
    fn every_instruction_set_gives_the_same_bits() {
        struct Best;
        impl pulp::WithSimd for Best {
            type Output = (TopTwo, Vec<Chunk>, Vec<Line>, Vec<Line>);
            fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
                one_pass(simd)
            }
        }
        let scalar = one_pass(pulp::Scalar);
        assert_eq!(Arch::new().dispatch(Best), scalar);
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = pulp::x86::V3::try_new() {
            assert_eq!(one_pass(avx2), scalar);
        }
    }
}
