//! One queue of pieces, which the host's threads and a device both take from.
//!
//! A thread first finishes what the device has answered, then packs a piece if the device wants one, and otherwise
//! searches a piece itself. When none is left it searches those that the device still has. So the host never waits for a
//! device that is slow, late or lost, and since both find the same, it does not matter who took which piece.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rayon::prelude::*;

use super::Shortlists;
use super::catalog::Packed;
use crate::error::{Error, Result};
use crate::progress::Monitor;

/// How often a thread without work asks whether the run is cancelled.
const PATIENCE: Duration = Duration::from_millis(100);

/// So many queries, in pieces of one size.
#[derive(Clone, Copy)]
pub(in crate::neighbors) struct Pieces {
    pub count: usize,
    pub size: usize,
}

/// What a thread can do with the queries of a piece: search for them, pack them, or finish them from their shortlists.
pub(super) type Steps<'a> = (
    &'a (dyn Fn(Range<usize>) + Sync),
    &'a (dyn Fn(Range<usize>) -> Packed + Sync),
    &'a (dyn Fn(Range<usize>, &Shortlists) + Sync),
);

pub(super) struct Queue {
    pieces: Pieces,
    state: Mutex<State>,
    changed: Condvar,
    #[cfg(test)]
    lends_every: Option<usize>,
}

#[derive(Default)]
struct State {
    /// Whether the host searches too.
    is_shared: bool,
    /// The first piece that nobody has taken, and how many are not done.
    next: usize,
    left: usize,
    /// How many packed pieces the device wants to have waiting, and how many are being packed.
    stock: usize,
    packing: usize,
    packed: VecDeque<(usize, Packed)>,
    /// The pieces that are packed or on the device, the latest last.
    lent: Vec<usize>,
    answered: Vec<(usize, Shortlists)>,
    /// How many the device has answered in time.
    by_device: usize,
    /// Why the work ends early.
    failure: Option<Error>,
}

enum Turn {
    Search(usize),
    Pack(usize),
    Finish(usize, Shortlists),
    Wait,
    Leave,
}

impl Pieces {
    pub fn len(self) -> usize {
        self.count.div_ceil(self.size)
    }

    pub fn span(self, piece: usize) -> Range<usize> {
        piece * self.size..self.count.min((piece + 1) * self.size)
    }

    /// Does them all on the host's threads, and counts a step for each query.
    pub fn on_host(self, search: &(dyn Fn(Range<usize>) + Sync), monitor: &Monitor) -> Result<()> {
        (0..self.len()).into_par_iter().try_for_each(|piece| {
            search(self.span(piece));
            monitor.advance(self.span(piece).len())
        })
    }
}

/// The host's side.
impl Queue {
    pub fn new(pieces: Pieces, is_shared: bool) -> Self {
        Self {
            pieces,
            state: Mutex::new(State { is_shared, left: pieces.len(), ..State::default() }),
            changed: Condvar::new(),
            #[cfg(test)]
            lends_every: None,
        }
    }

    #[cfg(test)]
    pub fn lending_every(self, lends_every: Option<usize>) -> Self {
        Self { lends_every, ..self }
    }

    /// Takes turns until all pieces are done. Each of the host's threads calls this.
    pub fn work(&self, (search, pack, finish): Steps, monitor: &Monitor) {
        let _guard = self.guard();
        loop {
            let done = match self.turn() {
                Turn::Leave => return,
                Turn::Wait => None,
                Turn::Pack(piece) => {
                    let packed = pack(self.pieces.span(piece));
                    self.change(|state| {
                        state.packing -= 1;
                        state.packed.push_back((piece, packed));
                        state.lent.push(piece);
                    });
                    None
                }
                Turn::Search(piece) => {
                    search(self.pieces.span(piece));
                    Some(piece)
                }
                Turn::Finish(piece, shortlists) => {
                    finish(self.pieces.span(piece), &shortlists);
                    Some(piece)
                }
            };
            done.inspect(|_| self.change(|state| state.left -= 1));
            if let Err(error) = monitor.advance(done.map_or(0, |piece| self.pieces.span(piece).len())) {
                self.fail(error);
            }
        }
    }

    fn turn(&self) -> Turn {
        let mut state = self.lock();
        if state.is_over() {
            return Turn::Leave;
        }
        if let Some((piece, shortlists)) = state.answered.pop() {
            return Turn::Finish(piece, shortlists);
        }
        let (is_wanted, searches) = (state.packed.len() + state.packing < state.stock, state.is_shared);
        #[cfg(test)]
        let (is_wanted, searches) = match self.lends_every {
            Some(every) => (state.next.is_multiple_of(every), state.next < self.pieces.len()),
            None => (is_wanted, searches),
        };
        if state.next < self.pieces.len() && (is_wanted || searches) {
            state.next += 1;
            state.packing += usize::from(is_wanted);
            return if is_wanted { Turn::Pack(state.next - 1) } else { Turn::Search(state.next - 1) };
        }
        if searches && let Some(piece) = state.lent.pop() {
            state.packed.retain(|&(packed, _)| packed != piece);
            return Turn::Search(piece);
        }
        drop(self.changed.wait_timeout(state, PATIENCE));
        Turn::Wait
    }

    /// The share of the pieces that the device did, or why not all are done.
    pub fn outcome(self) -> Result<f64> {
        let State { failure, by_device, .. } =
            self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        failure.map_or(Ok(by_device as f64 / self.pieces.len() as f64), Err)
    }
}

/// The device's side.
impl Queue {
    /// Waits for so many packed pieces, or for the last few. There are none once the device can do no more.
    pub fn borrow(&self, count: usize) -> (Vec<usize>, Vec<Packed>) {
        self.change(|state| state.stock = count);
        let is_coming = |state: &mut State| {
            !state.is_over()
                && state.packed.len() < count
                && (state.next < self.pieces.len() || state.packing > 0)
        };
        let mut state =
            self.changed.wait_while(self.lock(), is_coming).unwrap_or_else(PoisonError::into_inner);
        let count = if state.is_over() { 0 } else { count.min(state.packed.len()) };
        self.changed.notify_all();
        state.packed.drain(..count).unzip()
    }

    /// Hands back borrowed pieces. The host may have searched some of them meanwhile.
    pub fn answer(&self, pieces: Vec<usize>, shortlists: Vec<Shortlists>) {
        self.change(|state| {
            for (piece, shortlists) in pieces.into_iter().zip(shortlists) {
                if let Some(at) = state.lent.iter().position(|&lent| lent == piece) {
                    state.lent.remove(at);
                    state.answered.push((piece, shortlists));
                    state.by_device += 1;
                }
            }
        });
    }

    /// Leaves all that is not done to the host.
    pub fn withdraw(&self) {
        self.change(|state| (state.is_shared, state.stock) = (true, 0));
    }

    pub fn fail(&self, error: Error) {
        self.change(|state| _ = state.failure.get_or_insert(error));
    }

    pub fn is_over(&self) -> bool {
        self.lock().is_over()
    }

    /// Ends the work if its holder panics, since the others would wait for ever.
    pub fn guard(&self) -> impl Drop {
        struct Guard<'a>(&'a Queue);
        impl Drop for Guard<'_> {
            fn drop(&mut self) {
                if std::thread::panicking() {
                    self.0.fail(Error::Cancelled);
                }
            }
        }
        Guard(self)
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock());
        self.changed.notify_all();
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn is_over(&self) -> bool {
        self.left == 0 || self.failure.is_some()
    }
}
