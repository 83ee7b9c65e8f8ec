//! Finding the GPUs of this machine.

use wgpu::{Backends, DeviceType};

use crate::error::{Error, Result};
use crate::params::Resources;

/// A GPU, or a driver that emulates one on the CPU.
#[derive(Debug, Clone)]
pub struct Adapter {
    pub(super) inner: wgpu::Adapter,
    info: wgpu::AdapterInfo,
}

impl Adapter {
    /// The name that [`Params::device`](crate::Params::device) matches.
    pub fn name(&self) -> &str {
        &self.info.name
    }

    /// The graphics API that reaches it: `vulkan`, `metal`, `dx12` or `gl`.
    pub fn api(&self) -> &str {
        self.info.backend.to_str()
    }

    /// The driver's name and version.
    pub fn driver(&self) -> String {
        format!("{} {}", self.info.driver, self.info.driver_info).trim().to_owned()
    }

    /// Whether it runs on the CPU, which proves shaders right and says nothing of their speed.
    pub fn is_software(&self) -> bool {
        self.info.device_type == DeviceType::Cpu
    }

    /// The largest buffer that a shader can use, in bytes. Larger matrices are cut into blocks of rows.
    pub fn max_binding_bytes(&self) -> u64 {
        let limits = self.inner.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    pub(super) fn has_own_memory(&self) -> bool {
        self.info.device_type == DeviceType::DiscreteGpu
    }

    fn rank(&self) -> (bool, bool) {
        (self.is_software(), !self.has_own_memory())
    }
}

/// The adapters that can run compute shaders, the most promising first.
///
/// The environment variable `WGPU_BACKEND` chooses the graphics API. Without it, GL is tried only if no other has any.
pub fn adapters() -> Vec<Adapter> {
    let choices = Backends::from_env().map_or(vec![Backends::PRIMARY, Backends::GL], |chosen| vec![chosen]);
    choices.into_iter().map(enumerate).find(|found| !found.is_empty()).unwrap_or_default()
}

fn enumerate(backends: Backends) -> Vec<Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = backends;
    descriptor.flags = wgpu::InstanceFlags::empty().with_env();
    // Without a threshold, drivers page an oversized run out to the host and crawl instead of refusing it.
    descriptor.memory_budget_thresholds.for_resource_creation = Some(98);
    let mut found: Vec<Adapter> =
        pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends))
            .into_iter()
            .filter(|adapter| {
                adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
            })
            .map(|inner| Adapter { info: inner.get_info(), inner })
            .collect();
    found.sort_by_key(Adapter::rank);
    found
}

/// The best adapter that has the name asked for, even if it is software.
pub(super) fn choose(resources: &Resources) -> Result<Adapter> {
    let found = adapters();
    let wanted = resources.device.as_deref().unwrap_or_default();
    let chosen = found.iter().find(|adapter| adapter.name().to_lowercase().contains(&wanted.to_lowercase()));
    chosen.cloned().ok_or_else(|| {
        let names: Vec<&str> = found.iter().map(Adapter::name).collect();
        Error::Gpu(if names.is_empty() {
            "no adapter was found; install a Vulkan, Metal or DirectX 12 driver, or use the cpu backend"
                .to_owned()
        } else {
            format!("no adapter is named like {wanted:?}; there is {}", names.join(", and "))
        })
    })
}

/// What the `auto` backend makes of the adapters.
pub(super) enum Choice {
    Take(Box<Adapter>),
    /// An integrated GPU would move every pair over the same bus on which the CPU engine moves a few percent.
    SharesMemory,
    NoHardware,
}

pub(super) fn choose_unasked(resources: &Resources) -> Result<Choice> {
    let is_named = resources.device.is_some();
    match choose(resources) {
        #[cfg(test)]
        Ok(adapter) if resources.rig.software_counts_as_hardware => Ok(Choice::Take(adapter.into())),
        Ok(adapter) if adapter.is_software() && is_named => Err(Error::Gpu(format!(
            "{} is a software adapter, which only the gpu backend takes",
            adapter.name()
        ))),
        Ok(adapter) if adapter.is_software() => Ok(Choice::NoHardware),
        Ok(adapter) if adapter.has_own_memory() || is_named => Ok(Choice::Take(adapter.into())),
        Ok(_) => Ok(Choice::SharesMemory),
        Err(error) if is_named => Err(error),
        Err(_) => Ok(Choice::NoHardware),
    }
}
