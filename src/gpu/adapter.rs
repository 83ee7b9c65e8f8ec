//! Finding the GPUs of this machine.

use wgpu::{Backends, DeviceType};

use crate::error::{Error, Result};
use crate::params::Resources;

/// A GPU, or a driver that emulates one on the CPU.
#[derive(Debug, Clone)]
pub struct Adapter {
    pub(super) inner: wgpu::Adapter,
    pub(super) info: wgpu::AdapterInfo,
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

    /// What the driver calls it. Apple silicon is integrated, and GL does not tell a discrete card.
    pub fn kind(&self) -> &'static str {
        KINDS[rank(self.info.device_type)].1
    }

    /// Whether it runs on the CPU, which proves shaders right and says nothing of their speed.
    pub fn is_software(&self) -> bool {
        self.info.device_type == DeviceType::Cpu
    }

    /// The largest buffer that a shader can use, in bytes. More than that is cut into blocks of rows.
    pub fn max_binding_bytes(&self) -> u64 {
        let limits = self.inner.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }
}

/// The most promising first.
const KINDS: [(DeviceType, &str); 5] = [
    (DeviceType::DiscreteGpu, "discrete"),
    (DeviceType::Other, "hardware"),
    (DeviceType::IntegratedGpu, "integrated"),
    (DeviceType::VirtualGpu, "virtual"),
    (DeviceType::Cpu, "software"),
];

fn rank(device_type: DeviceType) -> usize {
    KINDS.iter().take_while(|&&(kind, _)| kind != device_type).count()
}

/// The adapters that can run compute shaders, the most promising first.
///
/// The environment variable `WGPU_BACKEND` chooses the graphics API. Without it, GL is tried if no other reaches hardware.
pub fn adapters() -> Vec<Adapter> {
    let chosen = Backends::from_env();
    let apis = [Backends::VULKAN, Backends::METAL, Backends::DX12].into_iter();
    let mut found: Vec<Adapter> =
        apis.filter(|&api| chosen.is_none_or(|chosen| chosen.contains(api))).flat_map(enumerate).collect();
    let may_hide_hardware = || found.iter().all(Adapter::is_software) && may_have_hardware();
    if chosen.map_or_else(|| found.is_empty() || may_hide_hardware(), |chosen| chosen.contains(Backends::GL))
    {
        found.extend(enumerate(Backends::GL));
    }
    found.sort_by_key(|adapter| rank(adapter.info.device_type));
    found
}

/// The environment variables that are yet to be set for Mesa not to print errors of its own, as it does on any machine
/// without a desktop session. A library cannot set them safely, so the programs do.
pub fn quiet_driver_settings() -> Vec<(&'static str, &'static str)> {
    let is_unset = |name| cfg!(target_os = "linux") && std::env::var_os(name).is_none();
    // With a session, Mesa's selection of a device is silent, and may be wanted.
    let selection = is_unset("XDG_RUNTIME_DIR").then_some(("NODEVICE_SELECT", "1"));
    selection.into_iter().chain([("EGL_LOG_LEVEL", "fatal")]).filter(|&(name, _)| is_unset(name)).collect()
}

/// Linux reaches a GPU through a device file. Without one, loading the drivers only takes time and makes them complain.
fn may_have_hardware() -> bool {
    const PREFIXES: [&str; 7] = ["dri", "nvidia", "nvhost", "dxg", "mali", "kgsl", "galcore"];
    let is_gpu = |file: std::fs::DirEntry| {
        PREFIXES.iter().any(|prefix| file.file_name().as_encoded_bytes().starts_with(prefix.as_bytes()))
    };
    !cfg!(target_os = "linux") || std::fs::read_dir("/dev").map_or(true, |files| files.flatten().any(is_gpu))
}

fn enumerate(api: Backends) -> Vec<Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = api;
    descriptor.backend_options = descriptor.backend_options.with_env();
    descriptor.flags = wgpu::InstanceFlags::VALIDATION_INDIRECT_CALL.with_env();
    // Without a threshold, DirectX pages an oversized run out to the host and crawls. With one, Vulkan counts staging
    // buffers against a small heap and loses the device over them, so there `memory.rs` sets the limit.
    descriptor.memory_budget_thresholds.for_resource_creation = (api == Backends::DX12).then_some(98);
    let can_compute = |adapter: &wgpu::Adapter| {
        adapter.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS)
    };
    let found = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(api));
    found.into_iter().filter(can_compute).map(|inner| Adapter { info: inner.get_info(), inner }).collect()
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

/// The hardware for the `auto` backend. Having none is an error only if a device was named.
pub(super) fn choose_hardware(resources: &Resources) -> Result<Option<Adapter>> {
    #[cfg(test)]
    if resources.injection.software_counts_as_hardware {
        return choose(resources).map(Some);
    }
    if resources.device.is_none() {
        let best = may_have_hardware().then(|| choose(resources).ok()).flatten();
        return Ok(best.filter(|adapter| !adapter.is_software()));
    }
    match choose(resources)? {
        adapter if adapter.is_software() => Err(Error::Gpu(format!(
            "{} is a software adapter, which only the gpu backend takes",
            adapter.name()
        ))),
        adapter => Ok(Some(adapter)),
    }
}
