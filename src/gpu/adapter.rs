//! Finding the GPUs of this machine.

use std::path::Path;
use std::sync::OnceLock;

use wgpu::{Backends, DeviceType};

use crate::error::{Error, Result};
use crate::params::Resources;

const DEVICE_FILES: &str = "/dev";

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

    /// Whether it runs on the CPU, which checks the shaders' results and says nothing of their speed.
    pub fn is_software(&self) -> bool {
        self.info.device_type == DeviceType::Cpu
    }

    /// Whether it has no memory of its own.
    pub(crate) fn shares_memory(&self) -> bool {
        !matches!(self.info.device_type, DeviceType::DiscreteGpu | DeviceType::Other)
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
    adapters_until(|_| false)
}

/// The same, but it tries no further API once it has an adapter that `is_enough`.
fn adapters_until(is_enough: impl Fn(&Adapter) -> bool) -> Vec<Adapter> {
    let chosen = Backends::from_env();
    let apis = [Backends::VULKAN, Backends::METAL, Backends::DX12].into_iter();
    let mut found =
        gather(apis.filter(|&api| chosen.is_none_or(|chosen| chosen.contains(api))), enumerate, is_enough);
    let may_hide_hardware = || found.iter().all(Adapter::is_software) && may_have_hardware();
    if chosen.map_or_else(|| found.is_empty() || may_hide_hardware(), |chosen| chosen.contains(Backends::GL))
    {
        found.extend(enumerate(Backends::GL));
    }
    found.sort_by_key(|adapter| rank(adapter.info.device_type));
    found
}

/// Listing DirectX's adapters opens a device on each, which can take seconds. So it is left out if Vulkan has found a card.
fn gather<A>(
    apis: impl Iterator<Item = Backends>,
    enumerate: impl Fn(Backends) -> Vec<A>,
    is_enough: impl Fn(&A) -> bool,
) -> Vec<A> {
    apis.fold(Vec::new(), |mut found, api| {
        if !found.iter().any(&is_enough) {
            found.extend(enumerate(api));
        }
        found
    })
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
pub(super) fn may_have_hardware() -> bool {
    const PREFIXES: [&str; 7] = ["dri", "nvidia", "nvhost", "dxg", "mali", "kgsl", "galcore"];
    static ANSWER: OnceLock<bool> = OnceLock::new();
    *ANSWER.get_or_init(|| {
        !cfg!(target_os = "linux") || has_file_like(Path::new(DEVICE_FILES), &PREFIXES).unwrap_or(true)
    })
}

fn has_file_like(folder: &Path, prefixes: &[&str]) -> std::io::Result<bool> {
    let is_like = |file: std::fs::DirEntry| {
        prefixes.iter().any(|prefix| file.file_name().as_encoded_bytes().starts_with(prefix.as_bytes()))
    };
    Ok(std::fs::read_dir(folder)?.flatten().any(is_like))
}

/// Why none of the adapters that were `found` is hardware, if the machine has a card that they do not reach.
pub fn unreached_card(found: &[Adapter]) -> Option<&'static str> {
    advice_on_drivers(Path::new(DEVICE_FILES)).filter(|_| found.iter().all(Adapter::is_software))
}

fn advice_on_drivers(device_files: &Path) -> Option<&'static str> {
    has_file_like(device_files, &["nvidia"]).unwrap_or(false).then_some(
        "this machine has an NVIDIA card, but no Vulkan driver for it; in a container, set \
         NVIDIA_DRIVER_CAPABILITIES=compute,utility,graphics and install libvulkan1",
    )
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
    let wanted = resources.device.as_deref().unwrap_or_default();
    let is_wanted = |adapter: &Adapter| adapter.name().to_lowercase().contains(&wanted.to_lowercase());
    let found = adapters_until(|adapter| is_wanted(adapter) && !adapter.is_software());
    found.iter().find(|adapter| is_wanted(adapter)).cloned().ok_or_else(|| {
        if let Some(cause) = unreached_card(&found) {
            return Error::Gpu(cause.to_owned());
        }
        let names: Vec<&str> = found.iter().map(Adapter::name).collect();
        Error::Gpu(if names.is_empty() {
            "no adapter was found; install a Vulkan, Metal or DirectX 12 driver, or use the cpu backend"
                .to_owned()
        } else {
            format!("no adapter is named like {wanted:?}; there is {}", names.join(", and "))
        })
    })
}

/// The hardware for the `auto` backend. Having none is an error only if a device was named,
/// or if a card is there and lacks its driver.
pub(super) fn choose_hardware(resources: &Resources) -> Result<Option<Adapter>> {
    #[cfg(test)]
    if resources.injection.software_counts_as_hardware {
        return choose(resources).map(Some);
    }
    if resources.device.is_none() {
        let found = if may_have_hardware() { adapters_until(|it| !it.is_software()) } else { Vec::new() };
        let best = found.first().filter(|adapter| !adapter.is_software()).cloned();
        return unreached_card(&found).map_or(Ok(best), |cause| Err(Error::Gpu(cause.to_owned())));
    }
    match choose(resources)? {
        adapter if adapter.is_software() => Err(Error::Gpu(format!(
            "{} is a software adapter, which only the gpu backend takes",
            adapter.name()
        ))),
        adapter => Ok(Some(adapter)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn directx_is_listed_only_if_vulkan_has_no_card() {
        let listed = |vulkan: &'static str| {
            let enumerate = |api| vec![if api == Backends::VULKAN { vulkan } else { "DirectX" }];
            gather([Backends::VULKAN, Backends::DX12].into_iter(), enumerate, |&name| name == "card")
        };
        assert_eq!(listed("card"), ["card"]);
        assert_eq!(listed("software"), ["software", "DirectX"]);
    }

    #[test]
    fn an_nvidia_device_file_brings_advice_on_containers() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("dri"), "").unwrap();
        assert_eq!(advice_on_drivers(folder.path()), None);
        std::fs::write(folder.path().join("nvidiactl"), "").unwrap();
        assert!(advice_on_drivers(folder.path()).unwrap().contains("NVIDIA_DRIVER_CAPABILITIES"));
    }
}
