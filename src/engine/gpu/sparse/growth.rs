//! Which rows grow when one is starved, and by how much.
//!
//! Each growth stops the device, so rows grow well before they starve and well beyond their need.

use crate::gpu::shader::NOWHERE;

/// A row that has used this share of its entries grows along with the starved ones,
const CLOSE: f64 = 0.6;
/// to this many times what it has used.
const HEADROOM: f64 = 2.5;
const STARVED_GROWTH: f64 = 4.0;
/// For starved rows where memory is short.
const LEAST_GROWTH: f64 = 1.25;

/// The entries that each row is to have, given those that it `held` and its `usage` as `usage.wgsl` reports it.
/// Rows grow amply if there is `room` for so many more entries, and otherwise only the starved ones grow a little.
pub(super) fn wanted(held: &[u32], usage: &[u32], room: u64) -> Vec<u32> {
    let sizes = |starved_growth: f64, close: f64| {
        let size = |(&held, &used): (&u32, &u32)| {
            let wanted = match used {
                NOWHERE => starved_growth * f64::from(held.max(1)),
                _ if f64::from(used) > close * f64::from(held) => HEADROOM * f64::from(used),
                _ => 0.0,
            };
            held.max(wanted.ceil() as u32)
        };
        held.iter().zip(usage).map(size).collect::<Vec<u32>>()
    };
    let total = |sizes: &[u32]| sizes.iter().map(|&size| u64::from(size).min(held.len() as u64)).sum::<u64>();
    let ample = Some(sizes(STARVED_GROWTH, CLOSE)).filter(|sizes| total(sizes) - total(held) <= room);
    ample.unwrap_or_else(|| sizes(LEAST_GROWTH, f64::INFINITY))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn close_rows_grow_with_the_starved_ones_where_there_is_room() {
        let (mut held, mut usage) = (vec![20; 100], vec![0; 100]);
        held[3] = 90;
        usage[..4].copy_from_slice(&[NOWHERE, 18, 5, NOWHERE]);
        assert_eq!(wanted(&held, &usage, 1000)[..5], [80, 45, 20, 360, 20]);
        assert_eq!(wanted(&held, &usage, 10)[..5], [25, 20, 20, 113, 20]);
    }
}
