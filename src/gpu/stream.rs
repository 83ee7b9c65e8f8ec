//! Sending work to the device in short submits, and reading results back with proof that all of it ran.

use bytemuck::Pod;
use wgpu::Buffer;

use super::device::{Device, Kernel};
use super::layout::{Block, Control};
use super::queue::{Download, Submit};
use super::timer::Timer;
use crate::error::{Error, Result};
use crate::progress::Monitor;

/// The most memory traffic in a submit. A slow integrated GPU moves this in a tenth of the two seconds
/// after which Windows resets it.
pub(crate) const BYTES_PER_SUBMIT: u64 = 2 << 30;
/// And the most dispatches, each of which may need two timestamps.
const TASKS_PER_SUBMIT: usize = 1024;

/// A dispatch that is ready to run any number of times.
#[derive(Clone)]
pub(crate) struct Task {
    kernel: Kernel,
    bindings: wgpu::BindGroup,
    groups: [u32; 2],
    /// About how much memory traffic it causes.
    pub bytes: u64,
    /// The traffic that would take as long.
    cost: u64,
}

impl Task {
    /// For a kernel that is bound by arithmetic, which takes as long as this much traffic would.
    pub fn costing(self, cost: u64) -> Self {
        Self { cost, ..self }
    }
}

/// Results that are on their way to the host.
pub(crate) struct Reading {
    parts: Vec<Download>,
    control: Download,
    submit: Submit,
    work: u32,
}

/// How a kernel's invocations are laid out.
pub(crate) enum Grid {
    /// This many workgroups across, this many times.
    Groups(u32, u32),
    /// This many invocations across, this many times.
    Across(u32, u32),
}

pub(crate) struct Stream<'a> {
    pub device: &'a Device,
    pub monitor: &'a Monitor<'a>,
    control: Buffer,
    pending: Vec<Task>,
    pending_cost: u64,
    /// What the device's own count of workgroups must be once all of it has run.
    work: u32,
    timer: Option<Timer>,
}

impl<'a> Stream<'a> {
    pub fn new(device: &'a Device, monitor: &'a Monitor<'a>) -> Result<Self> {
        let control = device.zeros(size_of::<Control>() as u64)?;
        let timer = Timer::new(device, TASKS_PER_SUBMIT)?;
        Ok(Self { device, monitor, control, pending: Vec::new(), pending_cost: 0, work: 0, timer })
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
            Grid::Groups(across, times) => [across, times],
            Grid::Across(invocations, times) => [invocations.div_ceil(kernel.workgroup), times],
        };
        self.device.check().map(|()| Task { kernel: kernel.clone(), bindings, groups, bytes, cost: bytes })
    }

    pub fn run(&mut self, task: &Task) -> Result<()> {
        let is_full =
            self.pending_cost + task.cost > BYTES_PER_SUBMIT || self.pending.len() == TASKS_PER_SUBMIT;
        if is_full && !self.pending.is_empty() {
            self.flush()?;
        }
        self.pending.push(task.clone());
        self.pending_cost += task.cost;
        let (groups, mut tally) = (task.groups[0] * task.groups[1], self.device.tally());
        tally.bytes += task.bytes;
        *tally.dispatches.entry(task.kernel.name).or_default().entry(groups).or_default() += 1;
        self.work = self.work.wrapping_add(groups);
        Ok(())
    }

    /// Submits the tasks so far. Buffers that only they still hold are freed when that submit is done.
    pub fn flush(&mut self) -> Result<()> {
        self.submit(|_| ()).map(drop)
    }

    fn submit(&mut self, then: impl FnOnce(&mut wgpu::CommandEncoder)) -> Result<Submit> {
        let (device, mut tasks) = (self.device, std::mem::take(&mut self.pending));
        #[cfg(test)]
        tasks.retain(|_| !device.injection.drops_dispatch(&device.inner));
        let mut encoder = device.inner.create_command_encoder(&Default::default());
        // Only passes can be timed on every device.
        let per_pass = if self.timer.is_some() { 1 } else { TASKS_PER_SUBMIT };
        for (index, tasks) in tasks.chunks(per_pass).enumerate() {
            let timestamp_writes = self.timer.as_ref().map(|timer| timer.around(index));
            let mut pass =
                encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            for task in tasks {
                pass.set_pipeline(&task.kernel.pipeline);
                pass.set_bind_group(0, &task.bindings, &[]);
                pass.dispatch_workgroups(task.groups[0], task.groups[1], 1);
            }
        }
        if let Some(timer) = &mut self.timer {
            timer.keep(device, &mut encoder, tasks.drain(..).map(|task| task.kernel.name).collect())?;
        }
        then(&mut encoder);
        let largest = device.tally().largest_submit.max(std::mem::take(&mut self.pending_cost));
        device.tally().largest_submit = largest;
        self.monitor.advance(0)?;
        #[cfg(test)]
        if device.injection.drops_submit() {
            return device.mark();
        }
        device.submit(Some(encoder.finish()), self.monitor)
    }

    /// Submits the tasks so far, and then a copy of the first so many bytes of each buffer. It does not wait for them.
    pub fn start_reading(&mut self, parts: &[(&Buffer, usize)]) -> Result<Reading> {
        let (device, control) = (self.device, self.control.clone());
        let copy = |&(from, bytes): &(&Buffer, usize)| Ok((from.clone(), device.staging(bytes as u64)?));
        let copies: Vec<_> = parts.iter().map(copy).collect::<Result<_>>()?;
        let control = copy(&(&control, size_of::<Control>()))?;
        let submit = self.submit(|encoder| {
            for (from, to) in copies.iter().chain([&control]) {
                encoder.copy_buffer_to_buffer(from, 0, to, 0, to.size());
            }
        })?;
        let parts = copies.into_iter().map(|(_, staging)| Download::start(staging)).collect();
        Ok(Reading { parts, control: Download::start(control.1), submit, work: self.work })
    }

    /// Waits for those copies, and returns them with the control that vouches for them. Later work goes on meanwhile.
    pub fn finish_reading<T: Pod>(&mut self, reading: Reading) -> Result<(Vec<Vec<T>>, Control)> {
        let device = self.device;
        #[cfg(test)]
        device.injection.wait_for_results(self.monitor)?;
        device.wait_for(reading.submit, self.monitor)?;
        device.tally().readbacks += 1;
        let control = reading.control.finish::<Control>(device)?[0];
        #[cfg(test)]
        {
            let mut tally = device.tally();
            tally.longest_loop = tally.longest_loop.max(control.longest_loop);
        }
        if control.work != reading.work {
            return Err(Error::Gpu(
                "the driver dropped some of the work, as it may when it resets a busy GPU".to_owned(),
            ));
        }
        self.timer.as_mut().map(|timer| timer.read(device, self.monitor)).transpose()?;
        let parts = reading.parts.into_iter().map(|part| part.finish(device)).collect::<Result<_>>()?;
        Ok((parts, control))
    }

    /// Finishes all work, and returns the first so many bytes of each buffer.
    pub fn read_all<T: Pod>(&mut self, parts: &[(&Buffer, usize)]) -> Result<(Vec<Vec<T>>, Control)> {
        let reading = self.start_reading(parts)?;
        self.finish_reading(reading)
    }

    /// Finishes all work, and returns the first `len` values of a buffer.
    pub fn read<T: Pod>(&mut self, buffer: &Buffer, len: usize) -> Result<Vec<T>> {
        Ok(self.read_all(&[(buffer, len * size_of::<T>())])?.0.remove(0))
    }

    /// Finishes all work.
    pub fn finish(&mut self) -> Result<Control> {
        self.read_all::<u32>(&[]).map(|(_, control)| control)
    }

    /// Lets an iteration go on that starved rows have held up. No iteration may be under way.
    pub fn resume(&self) -> Result<()> {
        self.device.upload(&self.control, std::mem::offset_of!(Control, starved) as u64, &[0u32])
    }
}
