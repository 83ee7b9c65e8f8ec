//! Compiles every shader for a real card that is not there, and holds the compiler's figures to limits.
//!
//! Mesa's RADV driver makes up a device of any family when `RADV_FORCE_FAMILY` is set. wgpu cannot open that device, but
//! plain Vulkan can create pipelines on it. `docs/engines.md` has the command that prints the figures.

use std::collections::BTreeMap;
use std::ffi::CStr;
use std::process::Command;

use ash::vk;
use naga::back::pipeline_constants::process_overrides;
use naga::back::spv;

use super::shader::{self, Shader};
use super::tests::{compile, gpu_gate};

/// RDNA 2, as in a Radeon RX 6800, unless the variable names another.
const FAMILY: (&str, &str) = ("RADV_FORCE_FAMILY", "navi21");
const DRIVERS: &str = "/usr/share/vulkan/icd.d";
const THIS_TEST: &str = "gpu::hardware_compiler::shaders_keep_their_occupancy_and_do_not_spill";

/// The fewest waves that must fit on a SIMD, which has room for 16. The tiles keep 64 sums in each lane's registers and
/// hide their loads behind their own arithmetic, and pruning holds a whole list in workgroup memory.
fn least_occupancy(shader: Shader) -> u64 {
    let lower = [
        (shader::SQUARES, 8),
        (shader::MANHATTAN, 8),
        (shader::PRODUCT_CANDIDATES, 8),
        (shader::MANHATTAN_CANDIDATES, 6),
        (shader::PRUNE, 14),
    ];
    lower.iter().find(|(it, _)| it.name == shader.name).map_or(16, |&(_, waves)| waves)
}

#[test]
fn shaders_keep_their_occupancy_and_do_not_spill() {
    // The loader reads its variables once, and the other tests need the real drivers. So this one runs in a child.
    if std::env::var_os("VK_ICD_FILENAMES").is_none_or(|files| !files.to_string_lossy().contains("radeon")) {
        let driver = format!("{DRIVERS}/radeon_icd.{}.json", std::env::consts::ARCH);
        if gpu_gate::gpu_gate(std::path::Path::new(&driver).exists()) {
            let family = std::env::var(FAMILY.0).unwrap_or(FAMILY.1.to_owned());
            let mut child = Command::new(std::env::current_exe().unwrap());
            child
                .args([THIS_TEST, "--exact", "--nocapture"])
                .env("VK_ICD_FILENAMES", driver)
                .env(FAMILY.0, family);
            let output = child.env("NODEVICE_SELECT", "1").output().unwrap();
            let text = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
            println!("{text}");
            assert!(output.status.success() && text.contains("1 passed"));
        }
        return;
    }
    let (compiler, mut failures) = (Compiler::new(), Vec::new());
    let shown = ["VGPRs", "LDS size", "Subgroups per SIMD", "Instructions", "Latency", "Inverse Throughput"];
    println!("\n{:<24}{shown:?}", "shader");
    for &shader in shader::ALL {
        let figures = compiler.figures(shader);
        println!("{:<24}{:?}", shader.name, shown.map(|name| figures[name]));
        let spills = ["Spilled SGPRs", "Spilled VGPRs", "Scratch size"].iter().any(|&name| figures[name] > 0);
        if spills || figures["Subgroups per SIMD"] < least_occupancy(shader) {
            failures.push((shader.name, figures));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

/// It is never destroyed, since the process ends with the test.
struct Compiler {
    _entry: ash::Entry,
    device: ash::Device,
    executables: ash::khr::pipeline_executable_properties::Device,
}

impl Compiler {
    fn new() -> Self {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        let (extensions, queues) = (
            [ash::khr::pipeline_executable_properties::NAME.as_ptr()],
            [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])],
        );
        let mut feature = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
            .pipeline_executable_info(true);
        let wanted = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .push_next(&mut feature);
        // SAFETY: this loads the system's own Vulkan library. Each call is given handles that the calls before it made,
        // and descriptions that outlive it.
        unsafe {
            let entry = ash::Entry::load().unwrap();
            let instance = entry
                .create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)
                .unwrap();
            let device = instance
                .create_device(instance.enumerate_physical_devices().unwrap()[0], &wanted, None)
                .unwrap();
            let executables = ash::khr::pipeline_executable_properties::Device::new(&instance, &device);
            Self { _entry: entry, device, executables }
        }
    }

    fn figures(&self, shader: Shader) -> BTreeMap<String, u64> {
        let (words, bindings) = spirv(shader);
        let (device, flags) = (&self.device, vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR);
        // SAFETY: all handles are this device's, the SPIR-V has passed naga's validation, and the layout has the shader's
        // own bindings. RADV gives each statistic as a 64-bit integer.
        unsafe {
            let module = device
                .create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&words), None)
                .unwrap();
            let set = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let sets = [device.create_descriptor_set_layout(&set, None).unwrap()];
            let layout = device
                .create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None);
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(module)
                .name(c"main");
            let wanted =
                vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout.unwrap()).flags(flags);
            let pipeline =
                device.create_compute_pipelines(vk::PipelineCache::null(), &[wanted], None).unwrap()[0];
            let executable = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline);
            let statistics = self.executables.get_pipeline_executable_statistics(&executable).unwrap();
            let name = |it: &vk::PipelineExecutableStatisticKHR| {
                CStr::to_string_lossy(it.name_as_c_str().unwrap()).into_owned()
            };
            statistics.iter().map(|it| (name(it), it.value.u64)).collect()
        }
    }
}

/// A shader as a release compiles it, with its bindings.
fn spirv(shader: Shader) -> (Vec<u32>, Vec<vk::DescriptorSetLayoutBinding<'static>>) {
    let ((module, info), constants) = (compile(shader), [("WORKGROUP".to_owned(), shader.workgroup.into())]);
    let (module, info) = process_overrides(&module, &info, None, &constants.into_iter().collect()).unwrap();
    let options = spv::Options {
        force_loop_bounding: false,
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        fake_missing_bindings: true,
        ..Default::default()
    };
    let binding = |(_, global): (_, &naga::GlobalVariable)| {
        let is_uniform = global.space == naga::AddressSpace::Uniform;
        let kind =
            if is_uniform { vk::DescriptorType::UNIFORM_BUFFER } else { vk::DescriptorType::STORAGE_BUFFER };
        let layout =
            vk::DescriptorSetLayoutBinding::default().binding(global.binding?.binding).descriptor_type(kind);
        Some(layout.descriptor_count(1).stage_flags(vk::ShaderStageFlags::COMPUTE))
    };
    (
        spv::write_vec(&module, &info, &options, None).unwrap(),
        module.global_variables.iter().filter_map(binding).collect(),
    )
}
