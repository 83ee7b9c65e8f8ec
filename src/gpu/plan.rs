//! Cutting a matrix into blocks that fit a device. Nothing here touches one.

use crate::error::{Error, Result};

/// The most workgroups along one dimension of a dispatch.
pub(crate) const MOST_GROUPS: u64 = 65_535;
/// No kernel moves more than 18 times the size of its block, so any one dispatch fits in a submit.
pub(crate) const LARGEST_BLOCK: u64 = 96 << 20;

/// The advice when dense matrices do not fit.
pub(crate) const USE_THE_CPU: &str =
    "use the cpu backend, which stores only the pairs that matter, or raise the memory limit";

/// How a matrix is cut into buffers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Blocks {
    /// Columns in a row, padded to whole `vec4`s.
    pub stride: u64,
    /// Rows in a block, a multiple of 4.
    pub rows: u64,
}

impl Blocks {
    /// The largest blocks that fit in a binding of `binding` bytes.
    pub fn new(points: u64, binding: u64) -> Result<Self> {
        let stride = points.next_multiple_of(4);
        let rows = (binding.min(LARGEST_BLOCK) / (4 * stride)).min(MOST_GROUPS).min(stride) / 4 * 4;
        if rows == 0 {
            return Err(Error::Gpu(format!(
                "its buffers of {binding} bytes are too small for {points} points"
            )));
        }
        Ok(Self { stride, rows })
    }

    /// The first row and the number of rows of each block.
    pub fn spans(self, points: usize) -> impl Iterator<Item = (usize, usize)> {
        let rows = self.rows as usize;
        (0..points).step_by(rows).map(move |first| (first, rows.min(points - first)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_cover_every_row_within_the_limits() {
        for points in [1, 63, 5_793, 46_341, 65_536, 700_000] {
            for binding in [128 << 20, (2 << 30) - 4] {
                let blocks = Blocks::new(points, binding).unwrap();
                assert!(4 * blocks.rows * blocks.stride <= binding && blocks.rows <= MOST_GROUPS);
                assert_eq!(blocks.spans(points as usize).map(|(_, rows)| rows as u64).sum::<u64>(), points);
            }
        }
        assert!(Blocks::new(1000, 4096).is_err());
    }
}
