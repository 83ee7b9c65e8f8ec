//! The time that each kernel takes by the device's own clock.

use wgpu::{Buffer, BufferUsages, CommandEncoder, ComputePassTimestampWrites, QuerySet};

use super::Device;
use super::queue::Download;
use crate::error::Result;
use crate::progress::Monitor;

pub(super) struct Timer {
    queries: QuerySet,
    resolved: Buffer,
    /// For each submit that has not been read yet, its kernels and the two ticks of each.
    unread: Vec<(Vec<&'static str>, Buffer)>,
}

impl Timer {
    /// For submits of up to so many dispatches. There is none unless the device was opened with timestamps.
    pub fn new(device: &Device, dispatches: usize) -> Result<Option<Self>> {
        if !device.inner.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            return Ok(None);
        }
        let (ty, count) = (wgpu::QueryType::Timestamp, 2 * dispatches as u32);
        let queries = device.inner.create_query_set(&wgpu::QuerySetDescriptor { label: None, ty, count });
        let resolved =
            device.buffer(8 * u64::from(count), BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC)?;
        Ok(Some(Self { queries, resolved, unread: Vec::new() }))
    }

    /// For a pass that holds just this dispatch of its submit.
    pub fn around(&self, dispatch: usize) -> ComputePassTimestampWrites<'_> {
        ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(2 * dispatch as u32),
            end_of_pass_write_index: Some(2 * dispatch as u32 + 1),
        }
    }

    /// Ends a submit of these kernels.
    pub fn keep(
        &mut self,
        device: &Device,
        encoder: &mut CommandEncoder,
        names: Vec<&'static str>,
    ) -> Result<()> {
        if !names.is_empty() {
            let bytes = 16 * names.len() as u64;
            let staging = device.staging(bytes)?;
            encoder.resolve_query_set(&self.queries, 0..2 * names.len() as u32, &self.resolved, 0);
            encoder.copy_buffer_to_buffer(&self.resolved, 0, &staging, 0, bytes);
            self.unread.push((names, staging));
        }
        Ok(())
    }

    /// Waits for the submits so far, and adds them to the device's tally.
    pub fn read(&mut self, device: &Device, monitor: &Monitor) -> Result<()> {
        let period = f64::from(device.queue.get_timestamp_period()) / 1e9;
        let unread: Vec<_> =
            self.unread.drain(..).map(|(names, ticks)| (names, Download::start(ticks))).collect();
        device.wait_for(device.mark()?, monitor)?;
        for (names, ticks) in unread {
            for (name, [start, end]) in names.into_iter().zip(ticks.finish::<[u64; 2]>(device)?) {
                *device.tally().kernel_seconds.entry(name).or_default() +=
                    end.saturating_sub(start) as f64 * period;
            }
        }
        Ok(())
    }
}
