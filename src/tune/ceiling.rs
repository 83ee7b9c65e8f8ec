//! The best that each algorithm can do on labelled data, found by looking at the labels.

use std::collections::HashSet;
use std::fmt::Write;

use rayon::prelude::*;

use super::Tuning;
use super::explanation::Explanation;
use super::runner::FEW_POINTS;
use super::setting::Setting;
use super::trial::{Outcome, Trial};
use crate::error::{Error, Result};
use crate::insight::{Scores, scores_where_known};
use crate::params::{Algorithm, Params, with_threads};
use crate::similarity::{Sample, Source};

#[derive(Clone)]
struct Scored {
    flags: String,
    clusters: usize,
    scores: Scores,
}

/// The explanation of a tuning with the scores of each row, and then how far the labels would have taken EAP and AP.
/// A class is empty where it is not known.
pub fn explain_with_truth(tuning: &Tuning, truth: &[String]) -> Result<String> {
    let scored = |trial: &Trial, &Outcome { setting, clusters, .. }: &Outcome| {
        let scores = scores_where_known(truth, &trial.labels(setting))?;
        Some((setting, Scored { flags: setting.to_string(), clusters, scores }))
    };
    let trials = tuning.search.trials.par_iter().filter(|trial| !trial.is_sampled);
    let seen = trials.flat_map_iter(|trial| trial.outcomes.iter().filter_map(|it| scored(trial, it)));
    let seen: Vec<(Setting, Scored)> = with_threads(tuning.base.resources.threads, || Ok(seen.collect()))?;
    let papers: Vec<&Scored> = seen.iter().filter(|it| it.0.is_the_papers()).map(|it| &it.1).collect();
    let ((trial, outcome), classic) = (tuning.search.winner(), sweep_ap(tuning, truth)?);
    let tuned = scored(trial, &outcome);

    let mut rows = vec![("EAP, tuned".to_owned(), tuned.as_ref().map(|it| &it.1))];
    rows.extend(ceilings("EAP", seen.iter().map(|it| &it.1).collect()));
    rows.extend(ceilings("plain EAP", papers));
    rows.push(("AP, at the median".to_owned(), classic.first()));
    rows.extend(ceilings("AP", classic.iter().collect()));

    let mut text = String::new();
    _ = Explanation::new(&tuning.search, Some(truth)).write(&mut text);
    text += "\nThese are scores against the known classes. A ceiling is the best score of all the settings tried, \
             so it could not be chosen without those classes.\n";
    _ = writeln!(text, "  {:<26} {:>6} {:>6} {:>8}  flags", "", "Acc", "ARI", "clusters");
    for (name, Scored { flags, clusters, scores }) in
        rows.iter().filter_map(|(name, it)| Some((name, (*it)?)))
    {
        _ = writeln!(text, "  {name:<26} {:>6.3} {:>6.3} {clusters:>8}  {flags}", scores.acc, scores.ari);
    }
    Ok(text)
}

fn ceilings<'a>(method: &str, results: Vec<&'a Scored>) -> [(String, Option<&'a Scored>); 2] {
    let best = |score: fn(&Scores) -> f64| {
        results.iter().rev().copied().max_by(|a, b| score(&a.scores).total_cmp(&score(&b.scores)))
    };
    [("Acc", best(|it| it.acc)), ("ARI", best(|it| it.ari))]
        .map(|(score, result)| (format!("{method}, ceiling by {score}"), result))
}

/// AP on the plain similarity: first at the median, then from many clusters down to fewer than there are classes.
/// Its low preferences make every pair matter, so large inputs are left out.
fn sweep_ap(Tuning { input, base, .. }: &Tuning, truth: &[String]) -> Result<Vec<Scored>> {
    let source = &*input.source;
    if source.len() > FEW_POINTS && !matches!(source, Source::Graph(_)) {
        return Ok(Vec::new());
    }
    let base = Params { algorithm: Algorithm::Ap, ..base.clone() };
    let classes = truth.iter().collect::<HashSet<_>>().len();
    let sample = || Ok(Sample::new(source, Sample::FINE, base.seed).quantile(0.5));
    let (ceiling, median) = (source.ceiling(), with_threads(base.resources.threads, sample)?);
    let metric = source.points().map(|points| format!(" --metric {}", points.metric)).unwrap_or_default();
    let gaps = (-4..24).filter(|&step| step != 0).map(|step| (ceiling - median) * 2f64.powi(step));
    let mut results: Vec<Scored> = Vec::new();
    for preference in [median].into_iter().chain(gaps.map(|gap| ceiling - gap)) {
        let clustering = match base.clone().preference(preference).check()?.fit(input) {
            Err(Error::NoExemplar { .. } | Error::Memory { .. }) => break,
            clustering => clustering?,
        };
        let (clusters, before) = (clustering.cluster_count(), results.last().map(|last| last.clusters));
        let Some(scores) = scores_where_known(truth, clustering.labels()) else { break };
        results.push(Scored {
            flags: format!("--algorithm ap --preference {preference}{metric}"),
            clusters,
            scores,
        });
        // Far enough down, AP stops converging and the count no longer falls.
        if before
            .is_some_and(|before| clusters < classes.max(2) || preference <= median && clusters >= before)
        {
            break;
        }
    }
    Ok(results)
}
