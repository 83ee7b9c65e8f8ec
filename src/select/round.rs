//! One round of the search: find candidates, make their table, and choose among them by swaps and by messages.

use super::swaps::Swaps;
use super::table::{State, Table};
use super::{candidates, messages};
use crate::error::Result;
use crate::gpu::Provenance;
use crate::params::Params;
use crate::progress::{Monitor, Stage};
use crate::support::Random;

/// Up to so many points, all are candidates.
pub(super) const FEW_POINTS: usize = 1000;
/// A round's new candidates for each pick: the most central of its points, and some that are drawn.
const CENTRAL: usize = 5;
const DRAWN: usize = 2;
/// The first picks are random, so their most central points are worth less.
const CENTRAL_AT_FIRST: usize = 2;
/// Around the picks of a sample, each costs a few exact distances for every point.
const CENTRAL_AT_LAST: usize = 3;
/// Few picks have local optima that differ widely, and that only a lucky candidate leads out of. Their rounds are cheap,
/// so those have more candidates, and the search waits for a second one that gains nothing.
const FEW_PICKS: usize = 32;
const FEWEST_CENTRAL: usize = 24;
const FEWEST_DRAWN: usize = 96;
/// The most new candidates that a point lists, unless the points are few.
const LONGEST_ROW: usize = 128;
/// Messages are passed until they fail to lower the cost by this share.
const WORTH_MESSAGES: f64 = 2e-4;
/// Among few points, a round tries to leave its local optimum this often, divided by the picks and the table's entries.
const PERTURBATION: usize = 15_000_000;
const MOST_PERTURBATIONS: usize = 100;

/// Where a round looks for candidates.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scope {
    Anywhere,
    /// This is for all points, after a search on a sample.
    AroundPicks,
}

impl Scope {
    /// Whether the search should end, given the share by which each round has lowered the cost.
    pub fn has_stalled(self, state: State, gains: &[f64]) -> bool {
        // Without coordinates, candidates are more a matter of luck too.
        let is_patient = state.cover.picks.len() < FEW_PICKS || state.distances.source.points().is_none();
        let (least, rounds) = match self {
            Self::Anywhere => (0.0015, if is_patient { 2 } else { 1 }),
            Self::AroundPicks => return gains.last().is_some_and(|&gain| gain < 0.01),
        };
        gains.len() > rounds && gains[gains.len() - rounds..].iter().all(|&gain| gain < least)
    }
}

/// What one round hands to the next.
pub(super) struct Rounds<'a> {
    params: &'a Params,
    /// The first so many picks were given, and stay.
    pub fixed: usize,
    pub random: Random,
    passes_messages: bool,
    table: Option<Table>,
    /// Where messages were last passed.
    pub provenance: Option<Provenance>,
}

impl<'a> Rounds<'a> {
    pub fn new(params: &'a Params, fixed: usize, passes_messages: bool) -> Self {
        Self {
            params,
            fixed,
            random: Random::new(params.seed, 0),
            passes_messages,
            table: None,
            provenance: None,
        }
    }

    /// Replaces `picks` whenever it has found better, so that they are the best so far if it is cancelled.
    pub fn run(
        &mut self,
        state: State,
        scope: Scope,
        round: usize,
        picks: &mut Vec<u32>,
        monitor: &Monitor,
    ) -> Result<()> {
        let (table, k) = (self.next_table(state, scope, round, monitor)?, picks.len());
        let mut keep =
            |swaps: &Swaps| *picks = swaps.picks().map(|at| table.candidates[at as usize]).collect();
        monitor.begin("swapping picks")?;
        let mut best = Swaps::new(&table, self.fixed, 0..k as u32);
        let outcome = best.descend(monitor);
        keep(&best);
        outcome?;
        if scope == Scope::AroundPicks {
            return Ok(());
        }
        if round > 0 && self.passes_messages {
            best = self.challenge(state, &table, best, monitor)?;
            keep(&best);
        }
        if state.demand.len() > FEW_POINTS {
            self.table = Some(table);
        } else if round > 0 {
            let attempts = (PERTURBATION / k / table.rows.items().len().max(1)).min(MOST_PERTURBATIONS);
            let outcome = best.perturb(attempts, &mut self.random, monitor);
            keep(&best);
            outcome?;
        }
        Ok(())
    }

    pub fn forget_table(&mut self) {
        self.table = None;
    }

    /// Lets AP choose afresh and improves its choice by swaps. Returns the better of that and the `present` picks.
    fn challenge<'t>(
        &mut self,
        state: State,
        table: &'t Table,
        present: Swaps<'t>,
        monitor: &Monitor,
    ) -> Result<Swaps<'t>> {
        let context = state.distances.context;
        let Some(solution) = messages::choose(table, &present, self.params, context, monitor)? else {
            return Ok(present);
        };
        self.provenance = Some(solution.provenance);
        monitor.begin("swapping picks")?;
        let mut chosen = Swaps::new(table, self.fixed, solution.exemplars);
        chosen.resize(state.cover.picks.len());
        chosen.descend(monitor)?;
        self.passes_messages = chosen.cost() < (1.0 - WORTH_MESSAGES) * present.cost();
        Ok(if chosen.cost() < present.cost() { chosen } else { present })
    }

    fn next_table(&mut self, state: State, scope: Scope, round: usize, monitor: &Monitor) -> Result<Table> {
        monitor.enter(Stage::Setup)?;
        monitor.begin("trying candidates")?;
        let (k, points, earlier) = (state.cover.picks.len(), state.demand.len(), self.table.take());
        let tried = earlier.iter().flat_map(|table| &table.candidates);
        let is_taken = candidates::marks(state.demand, tried.chain(&state.cover.picks));
        let seed = self.random.below(usize::MAX) as u64;
        if scope == Scope::AroundPicks {
            return Table::around_picks(
                state,
                &candidates::central(state, &is_taken, CENTRAL_AT_LAST, seed),
                monitor,
            );
        }
        let each = (if round == 0 { CENTRAL_AT_FIRST } else { CENTRAL }).max(FEWEST_CENTRAL / k);
        let central = candidates::central(state, &is_taken, each, seed);
        let (drawn, longest) = match points <= FEW_POINTS {
            true => (points, points),
            false => (
                (DRAWN * k).min(points / 16).max(if round == 0 { FEWEST_CENTRAL } else { FEWEST_DRAWN }),
                LONGEST_ROW,
            ),
        };
        let new = candidates::with_drawn(state, is_taken, central.items(), drawn, &mut self.random);
        Table::new(state, &new, longest, earlier, monitor)
    }
}
