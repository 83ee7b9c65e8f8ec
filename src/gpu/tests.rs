//! What the shaders must meet on every platform, and what tests on a device share.

#[path = "../../tests/integration/common/gpu_gate.rs"]
pub(super) mod gpu_gate;

use naga::back::pipeline_constants::process_overrides;
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use super::adapter::choose;
use super::{Device, FaultInjection, adapters, layout, shader};
use crate::Params;

pub(crate) fn has_gpu() -> bool {
    gpu_gate::gpu_gate(!adapters().is_empty())
}

pub(crate) fn with_injection(mut params: Params, injection: FaultInjection) -> Params {
    params.resources.injection = injection;
    params
}

pub(crate) fn open(params: &Params) -> Device {
    Device::open(choose(&params.resources).unwrap(), &params.resources).unwrap()
}

pub(super) fn compile(shader: shader::Shader) -> (naga::Module, ModuleInfo) {
    let source = shader.source();
    let module = naga::front::wgsl::parse_str(&source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source))))
}

#[test]
fn every_shader_translates_to_spirv_msl_and_hlsl() {
    for &shader in shader::ALL {
        let (module, info) = compile(shader);
        let (module, info) = process_overrides(&module, &info, None, &Default::default()).unwrap();
        assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
        let (metal, _) = msl::write_string(&module, &info, &Default::default(), &Default::default()).unwrap();
        assert!(metal.contains("kernel void"), "{}", shader.name);
        let mut direct = String::new();
        hlsl::Writer::new(&mut direct, &Default::default(), &Default::default())
            .write(&module, &info, None)
            .unwrap();
        assert!(direct.contains("[numthreads("), "{}", shader.name);
    }
}

#[test]
fn the_hosts_structs_have_the_shaders_layout() {
    let modules: Vec<_> = shader::ALL.iter().map(|&shader| compile(shader).0).collect();
    for &(name, size, fields) in layout::LAYOUTS {
        let mut types = modules.iter().flat_map(|module| module.types.iter().map(|(_, found)| found));
        let found = types.find(|found| found.name.as_deref() == Some(name)).unwrap();
        let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is no struct") };
        let members: Vec<_> =
            members.iter().map(|member| (member.name.as_deref().unwrap(), member.offset as usize)).collect();
        assert_eq!((*span as usize, &members[..]), (size, fields), "{name}");
    }
}

#[test]
fn gpu_memory_is_known_on_vulkan() {
    if has_gpu() {
        for adapter in adapters() {
            assert_eq!(
                adapter.free_memory().is_some_and(|bytes| bytes >= 1 << 20),
                adapter.api() == "vulkan"
            );
        }
    }
}
