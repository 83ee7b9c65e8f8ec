//! How much memory a run may take on an adapter. wgpu does not tell, and most drivers page out rather than refuse.

use wgpu::{Backend, DeviceType};

use super::Adapter;
use crate::params::Resources;

impl Adapter {
    /// The bytes that a run may take here when no limit is given, unless that is left to the driver's refusal.
    pub fn default_memory_limit(&self) -> Option<u64> {
        let heap = || self.free_memory().map(|bytes| bytes / 10 * 9);
        match (self.info.device_type, self.info.backend) {
            (DeviceType::DiscreteGpu | DeviceType::Other, _) => heap(),
            // Metal recommends a working set of at least this share. It makes room for that, however little is free.
            (_, Backend::Metal) => Some(total_memory() / 3 * 2),
            _ => Some(Resources::default().host_limit(0)),
        }
    }

    /// What is free of the device's own memory, which only Vulkan tells. A driver without `VK_EXT_memory_budget` tells
    /// just its size.
    #[cfg(any(target_os = "linux", windows))]
    pub(super) fn free_memory(&self) -> Option<u64> {
        use ash::vk;

        // SAFETY: the handle is only read, and nothing is destroyed through it.
        let adapter = unsafe { self.inner.as_hal::<wgpu::hal::api::Vulkan>() }?;
        let (instance, device) = (adapter.shared_instance(), adapter.raw_physical_device());
        let has_budget = instance.instance_api_version() >= vk::API_VERSION_1_1
            && adapter.physical_device_capabilities().supports_extension(ash::ext::memory_budget::NAME);
        let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
        let mut memory = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
        // SAFETY: the physical device belongs to this instance, and `adapter` keeps both alive. The newer call is made
        // only where its version of Vulkan and the extension are there.
        let memory = unsafe {
            if has_budget {
                instance.raw_instance().get_physical_device_memory_properties2(device, &mut memory);
                memory.memory_properties
            } else {
                instance.raw_instance().get_physical_device_memory_properties(device)
            }
        };
        let heaps = memory.memory_heaps_as_slice().iter().enumerate();
        let own = heaps.filter(|(_, heap)| heap.flags.contains(vk::MemoryHeapFlags::DEVICE_LOCAL));
        let (at, largest) = own.max_by_key(|(_, heap)| heap.size)?;
        Some(if has_budget {
            budget.heap_budget[at].saturating_sub(budget.heap_usage[at])
        } else {
            largest.size
        })
    }

    #[cfg(not(any(target_os = "linux", windows)))]
    pub(super) fn free_memory(&self) -> Option<u64> {
        None
    }
}

fn total_memory() -> u64 {
    let mut system = sysinfo::System::new();
    system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
    system.total_memory()
}
