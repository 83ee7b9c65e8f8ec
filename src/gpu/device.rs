//! An open device: buffers and kernels, with every failure turned into an error.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use bytemuck::Pod;
use wgpu::{Buffer, BufferUsages};

use super::queue::Queued;
use super::shader::Shader;
use super::{Adapter, Tally};
use crate::error::{Error, Result};
use crate::params::Resources;
use crate::progress::Monitor;

/// A binding must hold one element, so even an empty buffer has room for the largest struct.
const SMALLEST_BUFFER: u64 = 64;

pub(crate) struct Device {
    pub adapter: Adapter,
    pub(super) inner: wgpu::Device,
    pub(super) queue: wgpu::Queue,
    /// The first thing that went wrong. wgpu reports errors through callbacks, and without them it panics.
    failure: Arc<OnceLock<String>>,
    pub(super) queued: Mutex<Queued>,
    /// By name and workgroup size.
    kernels: Mutex<HashMap<(&'static str, u32), Kernel>>,
    tally: Mutex<Tally>,
    /// The largest buffer.
    pub binding: u64,
    /// The most that all buffers together may take.
    pub allowed: u64,
    #[cfg(test)]
    pub injection: super::FaultInjection,
}

/// A compiled shader.
#[derive(Clone)]
pub(crate) struct Kernel {
    pub name: &'static str,
    pub pipeline: wgpu::ComputePipeline,
    pub workgroup: u32,
}

impl Device {
    pub fn open(adapter: Adapter, resources: &Resources) -> Result<Self> {
        let binding = adapter.max_binding_bytes();
        // Only the sizes are raised, so that what passes on one device is portable to all.
        let required_limits = wgpu::Limits {
            max_storage_buffer_binding_size: binding,
            max_buffer_size: binding,
            max_storage_buffers_per_shader_stage: 8,
            ..wgpu::Limits::downlevel_defaults()
        };
        let timestamps = adapter.inner.features() & wgpu::Features::TIMESTAMP_QUERY;
        let request = adapter.inner.request_device(&wgpu::DeviceDescriptor {
            required_limits,
            required_features: if resources.is_timed { timestamps } else { wgpu::Features::empty() },
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        });
        let (inner, queue) = pollster::block_on(request)
            .map_err(|error| Error::Gpu(format!("{} cannot be opened: {error}", adapter.name())))?;

        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&failure), Arc::clone(&failure));
        inner.on_uncaptured_error(Arc::new(move |error| _ = on_error.set(describe(&error))));
        inner.set_device_lost_callback(move |reason, detail| {
            _ = on_loss.set(format!("the device was lost ({reason:?}) {detail}").trim_end().to_owned());
        });
        #[cfg(test)]
        let binding = resources.injection.binding.unwrap_or(binding);
        Ok(Self {
            inner,
            queue,
            failure,
            queued: Mutex::default(),
            kernels: Mutex::default(),
            tally: Mutex::default(),
            binding,
            allowed: resources.memory_limit.or_else(|| adapter.default_memory_limit()).unwrap_or(u64::MAX),
            adapter,
            #[cfg(test)]
            injection: resources.injection.clone(),
        })
    }

    pub fn tally(&self) -> MutexGuard<'_, Tally> {
        self.tally.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn check(&self) -> Result<()> {
        self.failure.get().map_or(Ok(()), |cause| Err(Error::Gpu(cause.clone())))
    }

    /// A storage buffer of zeros.
    pub fn zeros(&self, bytes: u64) -> Result<Buffer> {
        let bytes = bytes.max(SMALLEST_BUFFER);
        #[cfg(test)]
        let bytes = self.injection.allocation_size(bytes);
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

    /// The size of a workgroup that shares out a row of this many items.
    pub fn workgroup_for(&self, items: usize) -> u32 {
        // Software drivers run small workgroups several times faster, but cut off an invocation's loops at 65,535
        // iterations in all. So there the workgroup grows with the row.
        let size = if self.adapter.is_software() {
            (items / 1024).next_power_of_two().clamp(8, 256) as u32
        } else {
            256
        };
        #[cfg(test)]
        let size = self.injection.workgroup.unwrap_or(size);
        size
    }

    /// A shader, compiled for its usual size of workgroup.
    pub fn kernel(&self, shader: Shader) -> Result<Kernel> {
        self.kernel_of_size(shader, shader.workgroup)
    }

    /// A shader that takes workgroups of any size, compiled once for each.
    pub fn kernel_of_size(&self, shader: Shader, workgroup: u32) -> Result<Kernel> {
        let mut kernels = self.kernels.lock().unwrap_or_else(PoisonError::into_inner);
        let kernel =
            kernels.entry((shader.name, workgroup)).or_insert_with(|| self.compile(shader, workgroup));
        self.check().map(|()| kernel.clone())
    }

    fn compile(&self, shader: Shader, workgroup: u32) -> Kernel {
        let (source, checks) = (shader.source(), wgpu::ShaderRuntimeChecks::unchecked());
        #[cfg(test)]
        let (source, checks) = self.injection.instrument(source, checks);
        let label = Some(shader.name);
        let descriptor =
            wgpu::ShaderModuleDescriptor { label, source: wgpu::ShaderSource::Wgsl(source.into()) };
        // SAFETY: the shaders are our own and divide only by constants. Each loop ends at a length, and each index lies
        // within a length, that the host worked out along with the buffer's size. No value of the user's is either.
        let module = unsafe { self.inner.create_shader_module_trusted(descriptor, checks) };
        let pipeline = self.inner.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: None,
            module: &module,
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[("WORKGROUP", workgroup.into())],
                // The shaders write before they read, but old versions of DirectX's FXC cannot tell and reject them.
                zero_initialize_workgroup_memory: self.adapter.info.backend == wgpu::Backend::Dx12,
            },
            cache: None,
        });
        self.tally().compilations += 1;
        Kernel { name: shader.name, pipeline, workgroup }
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // wgpu waits for a queue that is dropped, and aborts the process if that fails. A broken one is better leaked.
        if self.mark().and_then(|end| self.wait_for(end, &Monitor::default())).is_err() {
            self.inner.destroy();
            std::mem::forget(self.queue.clone());
        }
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
