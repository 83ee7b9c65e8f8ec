//! The paper's successive tuning: the preference, then the link threshold, then the separation.
//!
//! Levels are handled as tails, 1 − level. A link tail of 0.03 lets a point reach 3% of the data.

use super::trial::{Setting, Trial, Trials};
use crate::error::Result;
use crate::insight::Scores;

/// A preference gives enough exemplars when its coverage is this close to the best.
const COVERAGE_SLACK: f64 = 0.05;
/// A separation leaves the clusters as they are when they agree this well.
const UNCHANGED: f64 = 0.99;

/// A level that is being tuned.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Knob {
    /// p
    Preference,
    /// q
    Link,
    /// Δ
    Separation,
}

/// The settings tried for one level.
pub struct Round {
    /// The level.
    pub knob: Knob,
    /// What each setting gave.
    pub trials: Vec<Trial>,
    /// The position of the one that later rounds build on.
    pub chosen: usize,
}

impl Trials {
    /// Tunes the three levels in turn, shows each round as it ends, and returns the last choice. Labels play no part.
    pub fn tune<E: From<crate::Error>>(
        &mut self,
        mut show: impl FnMut(&Round) -> Result<(), E>,
    ) -> Result<Trial, E> {
        let ladder = self.link_tails();
        let start = Setting::usual(ladder[ladder.len() / 2]);
        let mut round =
            |knob, settings: Vec<Setting>, choose: &dyn Fn(&[Trial]) -> usize| -> Result<Trial, E> {
                let trials = self.run_all(&settings)?;
                let mut round = Round { knob, chosen: choose(&trials), trials };
                show(&round)?;
                Ok(round.trials.swap_remove(round.chosen))
            };

        let preferences =
            self::preferences(start.link_tail).map(|preference| Setting { preference, ..start });
        let preference =
            round(Knob::Preference, preferences.collect(), &fewest_that_cover)?.setting.preference;

        // The preference must stay below the link threshold, or every point is an exemplar.
        let links = ladder.iter().map(|&tail| Setting {
            preference: preference.min(rounded(1.0 - 2.0 * tail)),
            ..Setting::usual(tail)
        });
        let linked = round(Knob::Link, links.collect(), &steadiest)?;

        let tail = linked.setting.separation_tail;
        let separations = [1.5, 1.0, 0.5]
            .map(|factor| Setting { separation_tail: rounded(factor * tail), ..linked.setting });
        let widest_harmless = |trials: &[Trial]| {
            trials.iter().position(|trial| agreement(trial, &linked) >= UNCHANGED).unwrap_or(0)
        };
        round(Knob::Separation, separations.to_vec(), &widest_harmless)
    }
}

/// The paper's range, and for short links also preferences that keep exemplars as dense as the links need.
pub(super) fn preferences(link_tail: f64) -> impl Iterator<Item = f64> {
    let closer = [24.0, 6.0]
        .map(|reaches| rounded(1.0 - reaches * link_tail))
        .into_iter()
        .filter(|&level| level > 0.6);
    [0.5, 0.6].into_iter().chain(closer)
}

/// A level without the noise of binary arithmetic, so that it prints as it is used.
pub(super) fn rounded(level: f64) -> f64 {
    (level * 1e9).round() / 1e9
}

/// The lowest preference that spreads exemplars throughout the data.
fn fewest_that_cover(trials: &[Trial]) -> usize {
    let best = trials.iter().map(|trial| trial.coverage).fold(0.0, f64::max);
    trials.iter().position(|trial| trial.coverage >= best - COVERAGE_SLACK).unwrap_or(0)
}

/// The link threshold whose clusters change least with a step either way, and leave few points in doubt.
/// One giant cluster is steady too, so it is taken only where nothing else is found.
fn steadiest(trials: &[Trial]) -> usize {
    let merit = |index: usize| {
        let neighbors = [index.checked_sub(1), Some(index + 1)]
            .into_iter()
            .flatten()
            .filter_map(|other| trials.get(other));
        let steadiness: f64 = neighbors.map(|other| agreement(&trials[index], other)).sum();
        if trials[index].is_giant() { -1.0 } else { steadiness * (1.0 - trials[index].low_confidence) }
    };
    (0..trials.len()).max_by(|&a, &b| merit(a).total_cmp(&merit(b))).unwrap_or(0)
}

fn agreement(a: &Trial, b: &Trial) -> f64 {
    Scores::new(&a.labels, &b.labels).map_or(0.0, |scores| scores.ari)
}
