//! Counts of what a device has been asked to do, which `bench` reports and tests hold to limits.

use std::collections::BTreeMap;
use std::time::Duration;

/// What a device has been asked to do.
#[derive(Debug, Clone, Default)]
pub struct Tally {
    /// How often the host waited for results.
    pub readbacks: usize,
    /// How long it waited for them, and for room in the queue.
    pub waited: Duration,
    /// The bytes that the host has sent to the device.
    pub sent: u64,
    /// The bytes that it has read back.
    pub received: u64,
    /// The memory traffic of all dispatches.
    pub bytes: u64,
    /// The largest submit, as the traffic that would take as long.
    pub largest_submit: u64,
    /// The pairs that searches have left for the host to compute, and the queries that they have left to it whole.
    pub candidates: usize,
    pub overflows: usize,
    /// The most iterations that an invocation made in all its loops, if they were counted.
    #[cfg(test)]
    pub longest_loop: u32,
    /// How many kernels were compiled.
    pub compilations: usize,
    /// For each kernel and number of workgroups, how many such dispatches there were.
    pub dispatches: BTreeMap<&'static str, BTreeMap<u32, usize>>,
    /// Empty unless the run is timed and the device has timestamps.
    pub kernel_seconds: BTreeMap<&'static str, f64>,
}

impl Tally {
    /// For each kernel that ran, the workgroups in its median dispatch.
    pub fn median_workgroups(&self) -> BTreeMap<&'static str, u32> {
        let median = |sizes: &BTreeMap<u32, usize>| {
            let mut all = sizes.iter().flat_map(|(&groups, &count)| std::iter::repeat_n(groups, count));
            all.nth(sizes.values().sum::<usize>() / 2).unwrap_or(0)
        };
        self.dispatches.iter().map(|(&kernel, sizes)| (kernel, median(sizes))).collect()
    }
}
