//! The paper's successive tuning: the preference, then the link threshold, then the separation.
//!
//! The first two are tuned for each similarity, and the third for the one that wins.

use std::collections::BTreeSet;

use super::runner::Runner;
use super::setting::{Setting, Similarity};
use super::stability::Baseline;
use super::trial::{MOST_EXEMPLARS, Outcome, Trial};
use crate::error::{Error, Result};
use crate::fit::DEFAULT_MIN_SHARED;
use crate::insight::Scores;
use crate::params::{Level, Params};
use crate::progress::Monitor;
use crate::similarity::{Input, Source};
use crate::warning::Warning;

/// Plain links are tried from this many neighbours of a typical point to the second number.
const FEWEST_NEIGHBORS: f64 = 5.0;
const MOST_NEIGHBORS: f64 = 400.0;
/// A plain preference gives enough exemplars when its coverage is this close to the best.
const COVERAGE_SLACK: f64 = 0.05;
/// Longer plain links are not tried once one cluster holds this share of the points.
const MERGED: f64 = 0.9;
/// A level that won on a sample is tried on all points if it links at most this many pairs, which take about 2 GB.
const MOST_LINKED_PAIRS: f64 = 1e8;

/// The link quantiles for shared neighbours, the shortest links first.
const SHARED_LINKS: [f64; 4] = [0.6, 0.45, 0.3, 0.15];
/// The shares of exemplars to aim for there, the highest first, since more of them follow the clusters' boundaries better.
const EXEMPLAR_SHARES: [f64; 3] = [0.1, 0.07, 0.04];
const SHARED_SEPARATIONS: [f64; 2] = [0.9, 0.95];

/// A separation leaves the clusters as they are when they agree this well.
const UNCHANGED: f64 = 0.99;

/// All that was tried. The steps name trials by their positions.
#[derive(Default)]
pub(super) struct Sweep {
    pub trials: Vec<Trial>,
    /// The levels of each trial as similarities.
    values: Vec<[f64; 3]>,
    pub hint: Option<usize>,
    is_graph: bool,
    /// Each trial of the first step, with whether the next built on it.
    pub preferences: Vec<(usize, bool)>,
    pub links: Vec<usize>,
    pub separations: Vec<(usize, Outcome)>,
    /// The winner of the second step, and then of the third.
    pub linked: Option<(usize, Outcome)>,
    pub chosen: Option<(usize, Outcome)>,
    /// What was left out and why, in sentences.
    pub notes: BTreeSet<String>,
}

impl Sweep {
    pub fn run(input: &Input, base: &Params, hint: Option<usize>, monitor: &Monitor) -> Result<Self> {
        let runner = &mut Runner::new(input, base, hint, monitor)?;
        let mut search =
            Self { hint, is_graph: matches!(*input.source, Source::Graph(_)), ..Self::default() };
        search.unless_refused(|search| search.tune_plain(runner))?;
        search.tune_shared(runner)?;
        search.unless_refused(|search| search.confirm_sampled(runner))?;
        let linked = search.best(|trial| !trial.is_sampled);
        let linked = linked.ok_or(Error::NoExemplar { iterations: base.max_iter, jitter: base.jitter })?;
        (search.linked, search.chosen) = (Some(linked), Some(linked));
        search.unless_refused(|search| search.tune_separation(runner, linked))?;
        Ok(search)
    }

    /// The plain similarity can need too much memory, and takes only whole sample weights. The search goes on without it.
    fn unless_refused(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        match step(self) {
            Err(error @ (Error::Memory { .. } | Error::Input(_))) => {
                self.notes.insert(format!("Some levels could not be tried: {error}."));
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// The position of a setting's trial. Levels that come to the same similarities as earlier ones are not run again.
    fn trial(&mut self, runner: &mut Runner, setting: Setting) -> Result<Option<usize>> {
        let values = runner.values(setting);
        let is_same = |&at: &usize| {
            self.trials[at].setting.similarity == setting.similarity && self.values[at] == values
        };
        if let Some(known) = (0..self.trials.len()).rfind(is_same) {
            let earlier = self.trials[known].setting;
            if (earlier.preference, earlier.link, earlier.separation)
                != (setting.preference, setting.link, setting.separation)
            {
                self.notes
                    .insert("Many pairs tie, so quantiles that change nothing were skipped.".to_owned());
            }
            return Ok(Some(known));
        }
        Ok(runner.try_out(setting, values)?.map(|trial| self.add(trial, values)))
    }

    fn add(&mut self, trial: Trial, values: [f64; 3]) -> usize {
        self.trials.push(trial);
        self.values.push(values);
        self.trials.len() - 1
    }

    fn tune_plain(&mut self, runner: &mut Runner) -> Result<()> {
        if let Some(size) = runner.sample_size(Similarity::Plain) {
            self.notes.insert(format!(
                "The plain similarity costs n², so rows with * ran on a sample of {size} points."
            ));
        }
        // Levels are handled as tails, 1 − level. A link tail of 0.03 lets a point reach 3% of the data.
        let tails = link_tails(&runner.plain);
        let setting = |preference: f64, tail: f64| {
            // The preference must stay below the link threshold, or every point is an exemplar.
            let preference = Level::Quantile(preference.min(rounded(1.0 - 2.0 * tail).max(0.0)));
            Setting::new(
                Similarity::Plain,
                preference,
                rounded(1.0 - tail),
                Some(rounded(1.0 - (tail / 2.0).min(0.01))),
            )
        };
        let Some(&middle) = tails.get(tails.len().saturating_sub(1) / 2) else { return Ok(()) };
        let mut tried = Vec::new();
        for preference in preferences(middle) {
            let trial = self.trial(runner, setting(preference, middle))?;
            tried.extend(
                trial.filter(|at| tried.iter().all(|(_, other)| other != at)).map(|at| (preference, at)),
            );
        }
        let coverage = |&(_, at): &(f64, usize)| self.trials[at].coverage;
        let enough = tried.iter().map(coverage).fold(0.0, f64::max) - COVERAGE_SLACK;
        let Some(&(preference, kept)) = tried.iter().find(|it| coverage(it) >= enough) else { return Ok(()) };
        self.preferences.extend(tried.iter().map(|&(_, at)| (at, at == kept)));

        for tail in tails {
            let Some(at) = self.try_link(runner, setting(preference, tail))? else { continue };
            if self.trials[at].outcomes[0].largest >= MERGED {
                break;
            }
        }
        Ok(())
    }

    fn tune_shared(&mut self, runner: &mut Runner) -> Result<()> {
        let setting = |runner: &Runner, share: f64, link: f64| {
            let preference = runner.shared.preference_for(share, runner.shared.quantile(link));
            Setting::new(
                Similarity::SharedNeighbors,
                Level::Value((10.0 * preference).round() / 10.0),
                link,
                None,
            )
        };
        let (mut tried, mut kept) = (Vec::new(), EXEMPLAR_SHARES[0]);
        for share in EXEMPLAR_SHARES {
            let Some(at) = self.trial(runner, setting(runner, share, SHARED_LINKS[1]))? else { continue };
            if !tried.contains(&at) {
                tried.push(at);
                kept = share;
            }
            if self.trials[at].exemplars <= MOST_EXEMPLARS {
                break;
            }
        }
        self.preferences.extend(tried.iter().map(|at| (*at, Some(at) == tried.last())));
        SHARED_LINKS
            .into_iter()
            .try_for_each(|link| self.try_link(runner, setting(runner, kept, link)).map(drop))
    }

    fn try_link(&mut self, runner: &mut Runner, setting: Setting) -> Result<Option<usize>> {
        let trial = self.trial(runner, setting)?;
        self.links.extend(trial.filter(|at| !self.links.contains(at)));
        Ok(trial)
    }

    /// Where a run on the sample beats all the others, it is repeated on all points to compete in earnest.
    fn confirm_sampled(&mut self, runner: &Runner) -> Result<()> {
        let Some((at, _)) = self.best(|_| true).filter(|&(at, _)| self.trials[at].is_sampled) else {
            return Ok(());
        };
        let setting = self.trials[at].setting;
        if (1.0 - setting.link) * runner.input.source.pairs() as f64 > MOST_LINKED_PAIRS {
            self.notes.insert(format!(
                "`{setting}` did best on the sample, but links too many pairs to be tried on all points."
            ));
        } else if let Some(trial) = runner.try_on_all_points(setting)? {
            let at = self.add(trial, self.values[at]);
            self.links.push(at);
        }
        Ok(())
    }

    /// Keeps the widest separation that leaves the clusters as they are. Each is one more run of the winning levels.
    fn tune_separation(&mut self, runner: &mut Runner, (linked, outcome): (usize, Outcome)) -> Result<()> {
        let (labels, current) = (self.trials[linked].labels(outcome.setting), self.trials[linked].setting);
        let wider = match (current.similarity, current.separation) {
            (Similarity::SharedNeighbors, _) => SHARED_SEPARATIONS.to_vec(),
            // Further plain runs on so many points would take longer than all the rest.
            _ if runner.sample_size(Similarity::Plain).is_some() => Vec::new(),
            (_, level) => Vec::from_iter(level.map(|level| rounded(1.0 - 1.5 * (1.0 - level)))),
        };
        for separation in wider.into_iter().map(Some) {
            let trial = self.trial(runner, Setting { separation, ..current })?;
            let Some(at) = trial.filter(|&at| at != linked && self.separations.iter().all(|it| it.0 != at))
            else {
                continue;
            };
            let (trial, wanted) = (&self.trials[at], outcome.setting);
            let found = trial.outcome_at(wanted.min_shared, wanted.min_cluster_size);
            self.separations.push((at, found));
            let agreement = Scores::new(&labels, &trial.labels(found.setting))?.ari;
            let is_unchanged = agreement >= UNCHANGED
                && (found.clusters, found.is_balanced()) == (outcome.clusters, outcome.is_balanced());
            if is_unchanged && trial.is_converged {
                self.chosen = Some((at, found));
                break;
            }
        }
        self.separations.push((linked, outcome));
        Ok(())
    }

    /// The clusterings of the second step are the yardstick for all.
    pub fn baseline(&self) -> Baseline {
        Baseline::new(self.links.iter().flat_map(|&at| &self.trials[at].outcomes))
    }

    /// The best outcome of some trials of the second step.
    fn best(&self, is_wanted: impl Fn(&Trial) -> bool) -> Option<(usize, Outcome)> {
        let trials = self.links.iter().filter(|&&at| is_wanted(&self.trials[at]));
        let outcomes =
            trials.flat_map(|&at| self.trials[at].outcomes.iter().map(move |&outcome| (at, outcome)));
        self.best_of(&self.baseline(), outcomes.collect())
    }

    /// Of clusterings that are as good as each other, it takes the one that is nearest to the paper's plain method.
    pub fn best_of(
        &self,
        baseline: &Baseline,
        mut candidates: Vec<(usize, Outcome)>,
    ) -> Option<(usize, Outcome)> {
        let is_crowded = |at: usize| self.trials[at].exemplars > MOST_EXEMPLARS;
        // A sparse network needs many exemplars, and so does the paper's own method on a few hundred points.
        let is_usable = |&(at, Outcome { setting, .. }): &(usize, Outcome)| {
            !is_crowded(at) || self.is_graph || setting.is_the_papers()
        };
        baseline.keep_best(&mut candidates, self.hint, is_usable);
        candidates.into_iter().min_by_key(|&(at, Outcome { setting, .. })| {
            let Trial { is_sampled, is_converged, .. } = self.trials[at];
            let (absorbs, is_shared) =
                (setting.min_cluster_size > 1, setting.similarity != Similarity::Plain);
            // The first of these in which two differ decides.
            let drawbacks = [is_sampled, !is_converged, absorbs, is_crowded(at), is_shared];
            (drawbacks, setting.min_shared.abs_diff(DEFAULT_MIN_SHARED), setting.min_cluster_size)
        })
    }

    pub fn winner(&self) -> (&Trial, Outcome) {
        let (at, outcome) = self.chosen.expect("a search is only returned once it has chosen");
        (&self.trials[at], outcome)
    }

    pub fn recommended(&self) -> Setting {
        self.winner().1.setting
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.winner().0.warnings.clone()
    }
}

/// The link tails worth trying on a plain similarity, the shortest links first.
fn link_tails(source: &Source) -> Vec<f64> {
    let degree = source.pairs() as f64 / source.len() as f64;
    if matches!(source, Source::Graph(_)) {
        // A graph's quantiles are of its edges, which are all near neighbours already.
        let tails = [0.03, 0.12, 0.3, 0.5, 0.7, 0.9].into_iter();
        return tails.filter(|tail| tail * degree <= MOST_NEIGHBORS).collect();
    }
    let reaches = FEWEST_NEIGHBORS.min(0.03 * degree)..=MOST_NEIGHBORS;
    let tails = [0.001, 0.0025, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04, 0.05, 0.08, 0.12, 0.2].into_iter();
    tails.filter(|tail| reaches.contains(&(tail * degree))).take(8).collect()
}

/// The paper's range, and for short links also preferences that keep exemplars as dense as the links need.
fn preferences(link_tail: f64) -> impl Iterator<Item = f64> {
    let closer = [24.0, 6.0].map(|reaches| rounded(1.0 - reaches * link_tail));
    [0.5, 0.6].into_iter().chain(closer.into_iter().filter(|&level| level > 0.6))
}

/// A level without the noise of binary arithmetic, so that it prints as it is used.
fn rounded(level: f64) -> f64 {
    (level * 1e9).round() / 1e9
}
