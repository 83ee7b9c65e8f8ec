//! A device's queue: submits, uploads, and the waits that keep the queue full but short.

use std::sync::{PoisonError, mpsc};
use std::time::{Duration, Instant};

use bytemuck::Pod;
use wgpu::{Buffer, BufferUsages, CommandBuffer};

use super::Device;
use crate::error::{Error, Result};
use crate::progress::Monitor;

/// Each upload needs staging memory of its own size, and running out of that loses the device.
pub(crate) const UPLOAD_PIECE: usize = 16 << 20;

/// One submit runs while the next waits, so the device never idles and a cancelled run ends soon.
pub(crate) const SUBMITS_IN_FLIGHT: usize = 2;

/// The host waits at least this long at a time, since DirectX rounds a timeout down to whole milliseconds and a far
/// shorter one would spin. It waits at most this long, since GL ends even an endless wait after two seconds.
const SHORTEST_WAIT: Duration = Duration::from_millis(10);
const LONGEST_WAIT: Duration = Duration::from_millis(100);

/// A point in the queue, which is reached when all that was submitted before it is done.
#[derive(Clone, Copy)]
pub(super) struct Submit(u64);

/// A buffer that the host will be able to read once a submit is done.
pub(super) struct Download {
    staging: Buffer,
    mapped: mpsc::Receiver<bool>,
}

impl Device {
    /// Submits commands and any uploads, as soon as the oldest submit has made room for them.
    pub(super) fn submit(&self, commands: Option<CommandBuffer>, monitor: &Monitor) -> Result<Submit> {
        let mut queued = self.queued.lock().unwrap_or_else(PoisonError::into_inner);
        if queued.submits.len() == SUBMITS_IN_FLIGHT {
            self.wait_for(queued.submits[0], monitor)?;
            queued.submits.remove(0);
        }
        // Some drivers block here until earlier work is done.
        let start = Instant::now();
        if commands.is_some() {
            self.queue.submit(commands);
        }
        let submit = self.mark()?;
        self.tally().waited += start.elapsed();
        queued.submits.push(submit);
        queued.uploaded = 0;
        Ok(submit)
    }

    /// The present end of the queue. Only the layer below `wgpu::Queue` tells a submit's index, so this makes an empty one.
    pub(super) fn mark(&self) -> Result<Submit> {
        let index = self.queue.as_core().and_then(|core| core.submit(&[]));
        self.check()?;
        index
            .map(Submit)
            .ok_or_else(|| Error::Gpu("it takes no more work, so it is probably lost".to_owned()))
    }

    /// Waits for one submit and not for those behind it, which keep the device busy meanwhile.
    pub(super) fn wait_for(&self, submit: Submit, monitor: &Monitor) -> Result<()> {
        let start = Instant::now();
        let outcome = self.poll_until(submit, start, monitor);
        self.tally().waited += start.elapsed();
        outcome
    }

    fn poll_until(&self, Submit(index): Submit, start: Instant, monitor: &Monitor) -> Result<()> {
        loop {
            let timeout = Some((start.elapsed() / 2).clamp(SHORTEST_WAIT, LONGEST_WAIT));
            // `wgpu::Device::poll` panics when the device is lost while it waits. The layer below returns the error.
            let wait = wgpu::wgt::PollType::Wait { submission_index: Some(index), timeout };
            let error = self.inner.as_core().and_then(|core| core.poll(wait).err());
            self.check()?;
            match error {
                None => return Ok(()),
                Some(error) if matches!(error.to_poll_error(), Some(wgpu::PollError::Timeout)) => {
                    monitor.advance(0)?;
                }
                Some(error) => return Err(Error::Gpu(format!("the device was lost: {error}"))),
            }
        }
    }

    /// Writes to a buffer at the start of the next submit.
    pub fn upload<T: Pod>(&self, buffer: &Buffer, offset: u64, values: &[T]) -> Result<()> {
        let pieces = bytemuck::cast_slice::<T, u8>(values).chunks(UPLOAD_PIECE);
        for (offset, piece) in (offset..).step_by(UPLOAD_PIECE).zip(pieces) {
            self.queue.write_buffer(buffer, offset, piece);
            self.tally().sent += piece.len() as u64;
            let mut queued = self.queued.lock().unwrap_or_else(PoisonError::into_inner);
            queued.uploaded += piece.len();
            if queued.uploaded >= UPLOAD_PIECE {
                drop(queued);
                self.submit(None, &Monitor::default())?;
            }
        }
        self.check()
    }

    /// A buffer to copy results to.
    pub(super) fn staging(&self, bytes: u64) -> Result<Buffer> {
        self.buffer(bytes, BufferUsages::MAP_READ | BufferUsages::COPY_DST)
    }
}

/// What is in a queue.
#[derive(Default)]
pub(super) struct Queued {
    /// The latest submits, the oldest first.
    submits: Vec<Submit>,
    /// The bytes that wait in staging memory for the next one.
    uploaded: usize,
}

impl Download {
    /// For a staging buffer whose copy has been submitted.
    pub fn start(staging: Buffer) -> Self {
        let (sender, mapped) = mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| _ = sender.send(result.is_ok()));
        Self { staging, mapped }
    }

    /// The values, once that submit has been waited for.
    pub fn finish<T: Pod>(self, device: &Device) -> Result<Vec<T>> {
        // Another thread that waits on this device may be the one that reports the mapping.
        let is_mapped = self.mapped.recv_timeout(10 * LONGEST_WAIT) == Ok(true);
        let view = is_mapped.then(|| self.staging.get_mapped_range(..).ok()).flatten().ok_or_else(|| {
            Error::Gpu("results could not be read back, so the device is probably lost".to_owned())
        })?;
        device.tally().received += self.staging.size();
        Ok(bytemuck::pod_collect_to_vec(&view))
    }
}
