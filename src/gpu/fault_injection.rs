//! Fault injection for the tests: small limits, counted loops, and the failures of real drivers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use wgpu::ShaderRuntimeChecks;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fault {
    RefusedAllocation,
    DestroyedDevice,
    SkippedDispatch,
    SkippedSubmit,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct FaultInjection {
    pub binding: Option<u64>,
    pub workgroup: Option<u32>,
    /// Leaves out the later blocks, so that shaders can run at a size whose matrices would not fit.
    pub most_blocks: Option<usize>,
    /// How many entries a sparse row starts with, so that it must grow.
    pub first_entries: Option<usize>,
    /// Keeps naga's checks of indices and loops, which a release leaves out.
    pub checks_shaders: bool,
    pub counts_loops: bool,
    pub software_counts_as_hardware: bool,
    /// While this is set the device does not open.
    pub is_late: Arc<AtomicBool>,
    /// Its results never arrive.
    pub stalls: bool,
    /// Gives the device every so manyth piece of a shared search, and the host the others.
    pub lends_every: Option<usize>,
    /// A fault, and at which of its chances it strikes.
    pub fault: Option<(Fault, usize)>,
    /// The chances that the fault has had.
    pub chances: Arc<AtomicUsize>,
}

impl FaultInjection {
    fn strikes(&self, fault: Fault) -> bool {
        self.fault.is_some_and(|(planned, at)| {
            planned == fault && self.chances.fetch_add(1, Ordering::Relaxed) == at
        })
    }

    pub fn wait_until_due(&self) {
        while self.is_late.load(Ordering::Relaxed) {
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    pub fn wait_for_results(&self, monitor: &crate::progress::Monitor) -> crate::Result<()> {
        if self.stalls {
            loop {
                monitor.advance(0)?;
                std::thread::sleep(Duration::from_millis(1));
            }
        }
        Ok(())
    }

    pub fn allocation_size(&self, bytes: u64) -> u64 {
        if self.strikes(Fault::RefusedAllocation) { 1 << 50 } else { bytes }
    }

    pub fn drops_dispatch(&self, device: &wgpu::Device) -> bool {
        if self.strikes(Fault::DestroyedDevice) {
            device.destroy();
        }
        self.strikes(Fault::SkippedDispatch)
    }

    pub fn drops_submit(&self) -> bool {
        self.strikes(Fault::SkippedSubmit)
    }

    /// Can make every loop of a shader count its iterations into `control.longest_loop`.
    pub fn instrument(&self, source: String, checks: ShaderRuntimeChecks) -> (String, ShaderRuntimeChecks) {
        let checks = if self.checks_shaders { ShaderRuntimeChecks::checked() } else { checks };
        if !self.counts_loops {
            return (source, checks);
        }
        let is_other_loop =
            |line: &str| ["loop {", "while "].iter().any(|it| line.trim_start().starts_with(it));
        assert!(!source.lines().any(is_other_loop), "only `for` loops are counted");
        let count = " spins += 1u; if spins % 64u == 0u { atomicMax(&control.longest_loop, spins); }";
        let lines = source.lines().map(|line| {
            format!("{line}{}\n", if line.trim_start().starts_with("for (") { count } else { "" })
        });
        (lines.chain(["var<private> spins: u32;".to_owned()]).collect(), checks)
    }
}
