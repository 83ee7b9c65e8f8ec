//! The thread that takes pieces from the queue to the device, and brings their shortlists back.

use std::ops::ControlFlow;
use std::thread;

use super::batch::Batch;
use super::catalog::{Catalog, INTERLEAVED, WIDEST_LIST};
use super::queue::{Pieces, Queue, Steps};
use crate::error::{Error, Result, within};
use crate::gpu::{Device, ExecutionContext, Role, Stream, shader};
use crate::progress::Monitor;
use crate::support::parallel_map;

/// A search has about this many batches, so that the host's work on one hides behind the device's on the next.
const BATCHES: usize = 16;
/// A batch has enough queries to fill a card, and few enough for its buffers to suit any device.
const FEWEST_QUERIES: usize = 2048;
const LARGEST_BUFFER: usize = 64 << 20;

const ADVICE: &str = "use the cpu backend, or raise the memory limit";

impl Catalog<'_> {
    /// Does all the pieces of a search in which the context's device has a role. The host alone would take so many seconds.
    pub fn search(
        &self,
        (context, role, seconds): (&ExecutionContext, Role, f64),
        pieces: Pieces,
        steps: Steps,
        monitor: &Monitor,
    ) -> Result<()> {
        let queue = Queue::new(pieces, role == Role::Helper);
        #[cfg(test)]
        let queue = queue.lending_every(context.resources.injection.lends_every);
        let end = |outcome: Result<()>| match outcome {
            // The host has done it all, or the run is cancelled.
            Err(Error::Cancelled) => {}
            outcome => match outcome.or_else(|error| context.make_up_for(error)) {
                Ok(()) => queue.withdraw(),
                Err(error) => queue.fail(error),
            },
        };
        thread::scope(|scope| {
            let feed = || {
                let _guard = queue.guard();
                end(self.feed(context, &queue, pieces));
            };
            if let Err(error) = thread::Builder::new().spawn_scoped(scope, feed) {
                end(Err(Error::Gpu(format!("no thread could be started for it: {error}"))));
            }
            parallel_map(rayon::current_num_threads(), |_| queue.work(steps, monitor));
        });
        queue.outcome().map(|share| context.note_search(role, seconds, share))
    }

    fn feed(&self, context: &ExecutionContext, queue: &Queue, pieces: Pieces) -> Result<()> {
        let is_wanted = |_| if queue.is_over() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
        let monitor = Monitor::new(&is_wanted);
        let Some(device) = context.device(&[self.shader(), shader::PRUNE], &monitor)? else { return Ok(()) };
        let (size, mut stream) = (self.pieces_in_a_batch(&device, pieces)?, Stream::new(&device, &monitor)?);
        let (shelves, mut earlier) = (self.upload(&stream)?, None);
        // The next batch is queued before the last is waited for, so the device always has work.
        loop {
            let (borrowed, packed) = queue.borrow(size);
            let launch =
                || Batch::launch(&mut stream, self, &shelves, &packed).map(|batch| (borrowed, batch));
            let launched = (!packed.is_empty()).then(launch).transpose()?;
            if let Some((borrowed, batch)) = std::mem::replace(&mut earlier, launched) {
                queue.answer(borrowed, batch.land(&mut stream)?);
            }
            if earlier.is_none() {
                return Ok(());
            }
        }
    }

    fn pieces_in_a_batch(&self, device: &Device, pieces: Pieces) -> Result<usize> {
        let (piece, list) = (pieces.size.next_multiple_of(INTERLEAVED), 4 * (WIDEST_LIST + 2));
        // Two batches are held at a time. Each query has its words, its lists and their bounds.
        let bytes = (2 * piece * (self.point_bytes() + 2 * list)) as u64;
        within(self.bytes() + bytes, device.allowed, ADVICE)?;
        let fitting = ((device.allowed - self.bytes()) / bytes).min(u32::MAX.into()) as usize;
        let usual = (pieces.count / BATCHES).max(FEWEST_QUERIES).div_ceil(piece);
        Ok(usual.min(LARGEST_BUFFER / (piece * list.max(self.point_bytes()))).clamp(1, fitting))
    }
}
