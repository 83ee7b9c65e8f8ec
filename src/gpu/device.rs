//! An open device: buffers and kernels, with every failure turned into an error.

use std::sync::{Arc, OnceLock};

use bytemuck::Pod;
use wgpu::{Buffer, BufferUsages};

use super::Adapter;
use super::shader::Shader;
use crate::error::{Error, Result};
use crate::params::Resources;

/// Each upload needs staging memory of its own size, and running out of that loses the device.
pub(crate) const UPLOAD_PIECE: usize = 16 << 20;

pub(crate) struct Device {
    pub(super) inner: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    /// The first thing that went wrong. wgpu reports errors through callbacks, and without them it panics.
    failure: Arc<OnceLock<String>>,
    is_software: bool,
    /// The largest buffer.
    pub binding: u64,
    /// The most that all buffers together may take. A GPU's own memory cannot be asked for its size, so there the
    /// driver's refusal is the limit.
    pub allowed: u64,
    #[cfg(test)]
    pub rig: super::Rig,
}

/// A compiled shader.
pub(crate) struct Kernel {
    pub pipeline: wgpu::ComputePipeline,
    pub workgroup: u32,
}

impl Device {
    pub fn open(adapter: &Adapter, resources: &Resources) -> Result<Self> {
        let binding = adapter.max_binding_bytes();
        // Only the sizes are raised, so that what passes on one device is portable to all.
        let required_limits = wgpu::Limits {
            max_storage_buffer_binding_size: binding,
            max_buffer_size: binding,
            max_storage_buffers_per_shader_stage: 8,
            ..wgpu::Limits::downlevel_defaults()
        };
        let request =
            adapter.inner.request_device(&wgpu::DeviceDescriptor { required_limits, ..Default::default() });
        let (inner, queue) = pollster::block_on(request)
            .map_err(|error| Error::Gpu(format!("{} cannot be opened: {error}", adapter.name())))?;

        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&failure), Arc::clone(&failure));
        inner.on_uncaptured_error(Arc::new(move |error| _ = on_error.set(describe(&error))));
        inner.set_device_lost_callback(move |reason, detail| {
            _ = on_loss.set(format!("the device was lost ({reason:?}) {detail}").trim_end().to_owned());
        });
        #[cfg(test)]
        let binding = resources.rig.binding.unwrap_or(binding);
        let allowed =
            if adapter.has_own_memory() { resources.memory_limit } else { Some(resources.host_limit(0)) };
        Ok(Self {
            inner,
            queue,
            failure,
            is_software: adapter.is_software(),
            binding,
            allowed: allowed.unwrap_or(u64::MAX),
            #[cfg(test)]
            rig: resources.rig.clone(),
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |cause| Err(Error::Gpu(cause.clone())))
    }

    /// Waits for all submitted work.
    pub(super) fn wait(&self) -> Result<()> {
        // `wgpu::Device::poll` panics when the device is lost while it waits. The layer below returns the error.
        let polled = self.inner.as_core().map(|core| core.poll(wgpu::wgt::PollType::wait_indefinitely()));
        self.check()?;
        polled.transpose().map(drop).map_err(|error| Error::Gpu(format!("the device was lost: {error}")))
    }

    /// A storage buffer of zeros.
    pub fn zeros(&self, bytes: u64) -> Result<Buffer> {
        #[cfg(test)]
        let bytes = self.rig.allocation_size(bytes);
        self.buffer(bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST)
    }

    pub fn storage<T: Pod>(&self, values: &[T]) -> Result<Buffer> {
        let buffer = self.zeros(size_of_val(values) as u64)?;
        self.upload(&buffer, 0, values).map(|()| buffer)
    }

    pub fn uniform<T: Pod>(&self, value: T) -> Result<Buffer> {
        let size = size_of::<T>().next_multiple_of(16) as u64;
        let buffer = self.buffer(size, BufferUsages::UNIFORM | BufferUsages::COPY_DST)?;
        self.upload(&buffer, 0, &[value]).map(|()| buffer)
    }

    pub(super) fn buffer(&self, size: u64, usage: BufferUsages) -> Result<Buffer> {
        let buffer = self.inner.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        });
        self.check().map(|()| buffer).map_err(|error| match error {
            Error::Gpu(cause) => {
                Error::Gpu(format!("a buffer of {} was refused: {cause}", crate::support::Bytes(size)))
            }
            other => other,
        })
    }

    pub fn upload<T: Pod>(&self, buffer: &Buffer, offset: u64, values: &[T]) -> Result<()> {
        let pieces = bytemuck::cast_slice::<T, u8>(values).chunks(UPLOAD_PIECE);
        for (offset, piece) in (offset..).step_by(UPLOAD_PIECE).zip(pieces) {
            self.queue.write_buffer(buffer, offset, piece);
            if piece.len() > UPLOAD_PIECE / 16 {
                self.queue.submit([]);
                self.wait()?;
            }
        }
        self.check()
    }

    /// Compiles a shader for a problem of this many points.
    pub fn kernel(&self, shader: Shader, points: usize) -> Result<Kernel> {
        // Software drivers run small workgroups several times faster, but cut off an invocation's loops at 65,535
        // iterations in all. So there the workgroup grows with the row that it shares out.
        let workgroup =
            if self.is_software { (points as u32 / 4096).next_power_of_two().clamp(8, 256) } else { 256 };
        let source = shader.source();
        #[cfg(test)]
        let (workgroup, source) = (self.rig.workgroup.unwrap_or(workgroup), self.rig.instrument(source));
        let label = Some(shader.name);
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let pipeline = self.inner.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: None,
            module: &self.inner.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[("WORKGROUP", workgroup.into())],
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        });
        self.check().map(|()| Kernel { pipeline, workgroup })
    }
}

fn describe(error: &wgpu::Error) -> String {
    match error {
        wgpu::Error::OutOfMemory { .. } => {
            "the device is out of memory; the cpu backend needs far less".to_owned()
        }
        other => other.to_string().split_whitespace().collect::<Vec<_>>().join(" "),
    }
}
