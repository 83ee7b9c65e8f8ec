//! Which rows grow when one is starved, and by how much.
//!
//! Each growth stops the device, and a row's need can leap when its second choice moves across a gap in the data.
//! So rows grow well before they starve, and well beyond their need.

use crate::gpu::shader::NOWHERE;

/// How freely rows grow.
struct Policy {
    /// A starved row grows by this factor.
    starved: f64,
    /// A row that has used this share of its entries grows along with it,
    close: f64,
    /// to this many times what it has used.
    headroom: f64,
}

/// The first for which there is room is taken.
const POLICIES: [Policy; 2] =
    [Policy { starved: 4.0, close: 0.4, headroom: 3.0 }, Policy { starved: 2.0, close: 0.7, headroom: 2.0 }];
const LAST_RESORT: Policy = Policy { starved: 1.25, close: f64::INFINITY, headroom: 1.0 };

/// The entries that each row is to have, given those that it `held`, its `usage` as `usage.wgsl` reports it, and `room`
/// for so many more in all.
pub(super) fn wanted(held: &[u32], usage: &[u32], room: u64) -> Vec<u32> {
    let n = held.len() as u64;
    // A row that has used little so far is as likely to leap as any other.
    let mean = held.iter().zip(usage).map(|(held, used)| f64::from(*held.min(used))).sum::<f64>() / n as f64;
    let sizes = |policy: &Policy| {
        let size = |(&held, &used): (&u32, &u32)| {
            let wanted = match mean.max(used.into()) {
                _ if used == NOWHERE => policy.starved * f64::from(held.max(1)),
                used if used > policy.close * f64::from(held) => policy.headroom * used,
                _ => 0.0,
            };
            held.max(wanted.ceil() as u32)
        };
        held.iter().zip(usage).map(size).collect::<Vec<u32>>()
    };
    let total = |sizes: &[u32]| sizes.iter().map(|&size| n.min(size.into())).sum::<u64>();
    let fitting = POLICIES.iter().map(sizes).find(|sizes| total(sizes) - total(held) <= room);
    fitting.unwrap_or_else(|| sizes(&LAST_RESORT))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn close_rows_grow_with_the_starved_ones_as_far_as_there_is_room() {
        let (held, mut usage) = (vec![20; 100], vec![0; 100]);
        usage[..3].copy_from_slice(&[NOWHERE, 18, 10]);
        assert_eq!(wanted(&held, &usage, 1000)[..4], [80, 54, 30, 20]);
        assert_eq!(wanted(&held, &usage, 50)[..4], [40, 36, 20, 20]);
        assert_eq!(wanted(&held, &usage, 10)[..4], [25, 20, 20, 20]);
    }

    #[test]
    fn a_row_that_has_used_little_grows_with_the_others() {
        let mut usage = vec![10; 100];
        usage[..2].copy_from_slice(&[NOWHERE, 0]);
        assert_eq!(wanted(&[20; 100], &usage, u64::MAX)[..3], [80, 30, 30]);
    }
}
