//! How much memory a run may take on an adapter. wgpu does not tell, and most drivers page out rather than refuse.

use wgpu::{Backend, DeviceType};

use super::Adapter;
use crate::params::Resources;

impl Adapter {
    /// The bytes that a run may take here when no limit is given, unless that is left to the driver's refusal.
    pub fn default_memory_limit(&self) -> Option<u64> {
        let heap = || self.largest_heap().map(|bytes| bytes / 10 * 9);
        match (self.info.device_type, self.info.backend) {
            (DeviceType::DiscreteGpu | DeviceType::Other, _) => heap(),
            // Metal recommends a working set of at least this share. It makes room for that, however little is free.
            (_, Backend::Metal) => Some(total_memory() / 3 * 2),
            _ => Some(Resources::default().host_limit(0)),
        }
    }

    /// The size of the device's own memory, which only Vulkan gives.
    #[cfg(any(target_os = "linux", windows))]
    pub(super) fn largest_heap(&self) -> Option<u64> {
        const DEVICE_LOCAL: u32 = 1;
        // SAFETY: the handle is only read, and nothing is destroyed through it.
        let adapter = unsafe { self.inner.as_hal::<wgpu::hal::api::Vulkan>() }?;
        let instance = adapter.shared_instance().raw_instance();
        // SAFETY: the physical device belongs to this instance, and `adapter` keeps both alive.
        let memory = unsafe { instance.get_physical_device_memory_properties(adapter.raw_physical_device()) };
        let own =
            memory.memory_heaps_as_slice().iter().filter(|heap| heap.flags.as_raw() & DEVICE_LOCAL != 0);
        own.map(|heap| heap.size).max()
    }

    #[cfg(not(any(target_os = "linux", windows)))]
    pub(super) fn largest_heap(&self) -> Option<u64> {
        None
    }
}

fn total_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    system.total_memory()
}
