//! A table and a reason for each step of the tuning.

use std::fmt::{self, Write};

use super::Tuning;
use super::setting::{Setting, Similarity};
use super::stability::{Baseline, CLEAR};
use super::successive::Sweep;
use super::trial::{MOST_EXEMPLARS, Outcome, Trial};
use crate::insight::scores_where_known;
use crate::params::Level;
use crate::warning::counted;

/// Below these means of the two histograms, there are too few connections to make links.
const LOW_LEC: f64 = 1.3;
const LOW_IES: f64 = 3.0;
const HEADER: &str = "  similarity       p      q   delta exemplars in reach   LEC    IES n_t min size clusters largest    cut stability";

const LEGEND: &str = "\
>          marks the row that a step kept
similarity is the paper's (plain) or shared neighbours (shared)
p          is a quantile for the plain similarity (-p), and a value for shared neighbours (--preference)
in reach   is the share of the points whose exemplar is within the link threshold
LEC        is the mean number of exemplars that a point connects to
IES        is the mean number of points that neighbouring exemplars share
n_t        is the number of points that two exemplars must share to be linked (--min-shared)
cut        is the share of the edges between mutual nearest neighbours, by weight, that join different clusters
stability  says over how wide a range of scales these clusters are about the best; higher is better,
           but a result with one giant cluster is passed over";

impl fmt::Display for Tuning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Explanation::new(&self.search, None).write(f)
    }
}

pub(super) struct Explanation<'a> {
    search: &'a Sweep,
    baseline: Baseline,
    /// Known classes add a column of scores.
    truth: Option<&'a [String]>,
}

/// A clustering, whether it was kept, and what an analyst would do on seeing it.
struct Row<'a> {
    trial: &'a Trial,
    outcome: Outcome,
    is_kept: bool,
    advice: Option<&'static str>,
}

impl<'a> Explanation<'a> {
    pub fn new(search: &'a Sweep, truth: Option<&'a [String]>) -> Self {
        Self { search, baseline: search.baseline(), truth }
    }

    pub fn write(&self, out: &mut impl Write) -> fmt::Result {
        self.preferences(out)?;
        self.links(out)?;
        self.separations(out)?;
        self.prunings(out)?;
        writeln!(out, "{LEGEND}\n")?;
        self.search.notes.iter().try_for_each(|note| writeln!(out, "{note}"))?;
        writeln!(out, "{}", self.verdict())
    }

    fn preferences(&self, out: &mut impl Write) -> fmt::Result {
        let Sweep { trials, preferences, .. } = self.search;
        let row = |&(at, is_kept): &(usize, bool)| {
            let (trial, similarity) = (&trials[at], trials[at].setting.similarity);
            let is_kept_later = |&(other, is_kept): &(usize, bool)| {
                is_kept && other > at && trials[other].setting.similarity == similarity
            };
            let advice = match similarity {
                Similarity::Plain => "too few exemplars: raise p",
                Similarity::SharedNeighbors => "too many exemplars: lower p",
            };
            let advice = preferences.iter().any(is_kept_later).then_some(advice);
            Row { trial, outcome: trial.outcomes[0], is_kept, advice }
        };
        self.table(
            out,
            "1. The preference (-p): are exemplars spread throughout the data?",
            preferences.iter().map(row),
        )?;
        writeln!(
            out,
            "  For the plain similarity, kept the lowest p that leaves hardly more points out of reach than a higher one.\n  \
             For shared neighbours, kept the first value that makes at most {:.0}% of the points exemplars, or the last one tried.\n",
            100.0 * MOST_EXEMPLARS
        )
    }

    fn links(&self, out: &mut impl Write) -> fmt::Result {
        let Sweep { trials, links, linked, hint, .. } = self.search;
        let row = |&at: &usize| {
            let (trial, kept) = (&trials[at], linked.filter(|it| it.0 == at));
            let outcome = kept.map_or_else(|| self.best(at, trial.outcomes.iter()), |it| it.1);
            let advice = if trial.outcomes[0].has_giant {
                Some("merges too much unless n_t is raised: raise q")
            } else {
                (trial.lec < LOW_LEC && trial.ies < LOW_IES).then_some("too few connections: lower q")
            };
            Row { trial, outcome, is_kept: kept.is_some(), advice: advice.filter(|_| kept.is_none()) }
        };
        let title = "2. The link threshold (-q): do the links join what belongs together, and no more?";
        self.table(out, title, links.iter().map(row))?;
        let rule = match hint {
            Some(count) => format!("the most stable of those nearest to {count} clusters"),
            None => {
                "the finest of the results that are clearly stable, or the most stable if none is".to_owned()
            }
        };
        writeln!(
            out,
            "  Each row has a p that suits its q, and is shown with its best n_t and minimum size.\n  Kept {rule}.\n"
        )
    }

    fn separations(&self, out: &mut impl Write) -> fmt::Result {
        let Sweep { trials, separations, chosen, linked, .. } = self.search;
        let row = |&(at, outcome): &(usize, Outcome)| {
            let (trial, is) = (&trials[at], |it: &Option<(usize, Outcome)>| it.is_some_and(|it| it.0 == at));
            let advice = match trial.is_converged {
                true => "changes the clusters: raise delta",
                false => "exemplars keep flipping: raise delta",
            };
            Row {
                trial,
                outcome,
                is_kept: is(chosen),
                advice: (!is(chosen) && !is(linked)).then_some(advice),
            }
        };
        self.table(
            out,
            "3. The separation (--delta): how far apart can exemplars lie?",
            separations.iter().map(row),
        )?;
        writeln!(out, "  Kept a lower delta only if it converges and leaves the clusters as they are.\n")
    }

    fn prunings(&self, out: &mut impl Write) -> fmt::Result {
        let Some((at, chosen)) = self.search.chosen else { return Ok(()) };
        let trial = &self.search.trials[at];
        let thresholds = trial.outcomes.chunk_by(|a, b| a.setting.min_shared == b.setting.min_shared);
        let others =
            thresholds.filter(|outcomes| outcomes[0].setting.min_shared != chosen.setting.min_shared);
        let mut outcomes: Vec<Outcome> = others.map(|it| self.best(at, it.iter())).chain([chosen]).collect();
        outcomes.sort_by_key(|outcome| outcome.setting.min_shared);
        let row = |outcome: Outcome| {
            let is_kept = outcome.setting == chosen.setting;
            let advice = (outcome.has_giant && !is_kept).then_some("weak links merge too much: raise n_t");
            Row { trial, outcome, is_kept, advice }
        };
        let title = "4. Pruning (--min-shared): how many points must two exemplars share?";
        self.table(out, title, outcomes.into_iter().map(row))?;
        writeln!(
            out,
            "  Clusters below the minimum size (--min-cluster-size) have joined their neighbours.\n"
        )
    }

    fn verdict(&self) -> String {
        let (trial, outcome @ Outcome { setting, clusters, largest, has_giant, is_mostly_alone, .. }) =
            self.search.winner();
        let similarity = match setting.similarity {
            Similarity::Plain => "the plain similarity",
            Similarity::SharedNeighbors => "shared neighbours",
        };
        let caveat = if has_giant {
            "\nNo levels gave balanced clusters, so the data may have no other structure."
        } else if is_mostly_alone {
            "\nAll levels leave most points alone, so few of them may have anything in common."
        } else if self.baseline.stability(&outcome) < CLEAR && self.search.hint.is_none() {
            "\nData without clusters can be about as stable, so look at these with --report, or give --clusters as a hint."
        } else {
            ""
        };
        format!(
            "The choice is {similarity}, with {}. The largest has {:.0}% of the points, and {:.0}% are \
             exemplars.{caveat}",
            counted(clusters, "cluster"),
            100.0 * largest,
            100.0 * trial.exemplars,
        )
    }

    /// The best of some outcomes of one trial.
    fn best<'b>(&self, at: usize, outcomes: impl Iterator<Item = &'b Outcome>) -> Outcome {
        let best = self.search.best_of(&self.baseline, outcomes.map(|&outcome| (at, outcome)).collect());
        best.map_or(self.search.trials[at].outcomes[0], |it| it.1)
    }

    fn table(&self, out: &mut impl Write, title: &str, rows: impl Iterator<Item = Row<'a>>) -> fmt::Result {
        writeln!(out, "{title}\n{HEADER}{}", if self.truth.is_some() { "    ARI" } else { "" })?;
        for Row { trial, outcome, is_kept, advice } in rows {
            let Outcome { setting, clusters, .. } = outcome;
            let Setting { link, min_shared, min_cluster_size, .. } = setting;
            let similarity = match setting.similarity {
                Similarity::Plain if trial.is_sampled => "plain*",
                Similarity::Plain => "plain",
                Similarity::SharedNeighbors => "shared",
            };
            let (Level::Quantile(preference) | Level::Value(preference)) = setting.preference;
            let separation = setting.separation.map_or("off".to_owned(), |level| level.to_string());
            let [exemplars, coverage, largest, cut] =
                [trial.exemplars, trial.coverage, outcome.largest, outcome.cut].map(|share| 100.0 * share);
            write!(
                out,
                "{} {similarity:<10} {preference:>7} {link:>6} {separation:>7}",
                if is_kept { '>' } else { ' ' }
            )?;
            write!(out, " {exemplars:>8.0}% {coverage:>7.0}% {:>5.2} {:>6.1}", trial.lec, trial.ies)?;
            write!(out, " {min_shared:>3} {min_cluster_size:>8} {clusters:>8} {largest:>6.0}% {cut:>5.1}%")?;
            write!(out, " {:>9.2}", self.baseline.stability(&outcome))?;
            if let Some(scores) =
                self.truth.and_then(|truth| scores_where_known(truth, &trial.labels(setting)))
            {
                write!(out, " {:>6.3}", scores.ari)?;
            }
            writeln!(out, "{}", advice.map(|advice| format!("  {advice}")).unwrap_or_default())?;
        }
        Ok(())
    }
}
