//! Sending work to the device in short submits, and reading results back with proof that all of it ran.

use std::sync::mpsc;

use bytemuck::Pod;
use wgpu::{Buffer, BufferUsages};

use super::device::{Device, Kernel};
use super::layout::{Block, Control};
use crate::error::{Error, Result};
use crate::progress::Monitor;

/// The memory traffic after which work is submitted. A slow integrated GPU moves this in a tenth of the two seconds
/// after which Windows resets it.
const BYTES_PER_SUBMIT: u64 = 2 << 30;

/// A dispatch that is ready to run any number of times.
#[derive(Clone)]
pub(crate) struct Task {
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    groups: [u32; 2],
    rows: u32,
    /// About how much memory traffic it causes.
    bytes: u64,
}

/// How a kernel's invocations are laid out.
pub(crate) enum Grid {
    /// A workgroup for each row of the block.
    Rows,
    /// This many invocations across, this many times.
    Across(u32, u32),
}

pub(crate) struct Stream<'a> {
    pub device: &'a Device,
    pub monitor: &'a Monitor<'a>,
    control: Buffer,
    pending: Vec<Task>,
    pending_bytes: u64,
    /// What the device's own count must be once all of it has run.
    work: u32,
}

impl<'a> Stream<'a> {
    pub fn new(device: &'a Device, monitor: &'a Monitor<'a>) -> Result<Self> {
        let control = device.zeros(size_of::<Control>() as u64)?;
        Ok(Self { device, monitor, control, pending: Vec::new(), pending_bytes: 0, work: 0 })
    }

    /// Binds `buffers` in the shader's order, after the control and the block that every shader has.
    pub fn task(
        &self,
        kernel: &Kernel,
        block: Block,
        buffers: &[&Buffer],
        grid: Grid,
        bytes: u64,
    ) -> Result<Task> {
        let uniform = self.device.uniform(block)?;
        let entries: Vec<_> = (0..)
            .zip([&self.control, &uniform].iter().chain(buffers))
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let layout = &kernel.pipeline.get_bind_group_layout(0);
        let bindings = self.device.inner.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        });
        let groups = match grid {
            Grid::Rows => [block.rows, 1],
            Grid::Across(invocations, times) => [invocations.div_ceil(kernel.workgroup), times],
        };
        self.device.check().map(|()| Task {
            pipeline: kernel.pipeline.clone(),
            bindings,
            groups,
            rows: block.rows,
            bytes,
        })
    }

    pub fn run(&mut self, task: &Task) -> Result<()> {
        self.pending.push(task.clone());
        self.pending_bytes += task.bytes;
        self.work = self.work.wrapping_add(task.rows);
        if self.pending_bytes >= BYTES_PER_SUBMIT { self.submit(|_| ()) } else { Ok(()) }
    }

    /// Encodes the pending work while the last submit runs, and submits it when that is done.
    fn submit(&mut self, then: impl FnOnce(&mut wgpu::CommandEncoder)) -> Result<()> {
        let mut encoder = self.device.inner.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for task in self.pending.drain(..) {
            #[cfg(test)]
            if self.device.rig.drops_dispatch(&self.device.inner) {
                continue;
            }
            pass.set_pipeline(&task.pipeline);
            pass.set_bind_group(0, &task.bindings, &[]);
            pass.dispatch_workgroups(task.groups[0], task.groups[1], 1);
        }
        drop(pass);
        self.pending_bytes = 0;
        then(&mut encoder);
        let commands = encoder.finish();
        self.device.wait()?;
        self.monitor.advance(0)?;
        #[cfg(test)]
        if self.device.rig.drops_submit() {
            return Ok(());
        }
        self.device.queue.submit([commands]);
        self.device.check()
    }

    /// Finishes all work, and returns the first `len` values of a buffer with the control that vouches for them.
    pub fn read<T: Pod>(&mut self, buffer: &Buffer, len: usize) -> Result<(Vec<T>, Control)> {
        let parts = [(buffer, len * size_of::<T>()), (&self.control.clone(), size_of::<Control>())];
        let staging =
            |(_, size)| self.device.buffer(size as u64, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let stagings = [staging(parts[0])?, staging(parts[1])?];
        self.submit(|encoder| {
            for ((from, size), to) in parts.into_iter().zip(&stagings) {
                encoder.copy_buffer_to_buffer(from, 0, to, 0, size as u64);
            }
        })?;
        let (values, control) = (self.fetch(&stagings[0])?, self.fetch::<Control>(&stagings[1])?[0]);
        if control.work != self.work {
            return Err(Error::Gpu(
                "the driver dropped some of the work, as it may when it resets a busy GPU".to_owned(),
            ));
        }
        Ok((values, control))
    }

    /// Finishes all work.
    pub fn finish(&mut self) -> Result<Control> {
        self.read::<u32>(&self.control.clone(), 1).map(|(_, control)| control)
    }

    fn fetch<T: Pod>(&self, staging: &Buffer) -> Result<Vec<T>> {
        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| _ = sender.send(result));
        self.device.wait()?;
        let view =
            mapped.try_recv().ok().and_then(Result::ok).and_then(|()| staging.get_mapped_range(..).ok());
        let view = view.ok_or_else(|| {
            Error::Gpu("results could not be read back, so the device is probably lost".to_owned())
        })?;
        Ok(bytemuck::pod_collect_to_vec(&view))
    }
}
