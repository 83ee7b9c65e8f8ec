//! `eap-gpu tune`: the paper's successive tuning, explained.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use eap_gpu::internal::{Knob, Round, Scored, Trial, Trials};
use eap_gpu::{Metric, Params, Scores, Warning};

use crate::console::{self, counted};
use crate::flags::{Engine, Schedule};
use crate::input::InputFlags;

/// Histograms whose means are below these lie far to the left.
const LOW_LEC: f64 = 1.3;
const LOW_IES: f64 = 3.0;
const MUCH_DOUBT: f64 = 0.2;

#[derive(clap::Args)]
pub struct Args {
    /// A file, as for `cluster`. With --truth, a sweep also gives the best that EAP and AP can do
    input: PathBuf,
    #[command(flatten)]
    reading: InputFlags,
    #[command(flatten)]
    schedule: Schedule,
    #[command(flatten)]
    engine: Engine,
}

pub fn run(args: &Args) -> Result<()> {
    let params = args.engine.apply(args.schedule.apply(Params::eap())).check()?;
    let loaded = args.reading.load(&args.input, Metric::Euclidean, args.engine.machine.threads, false)?;
    let (mut out, truth) = (io::stdout().lock(), loaded.truth.as_deref());
    let mut trials = Trials::new(&loaded.input, params)?;

    let best = trials.tune(|round| write_round(&mut out, round, truth))?;
    best.warnings.iter().filter(|warning| **warning != Warning::GiantCluster).for_each(console::warn);
    let setting = best.setting;
    let flags = format!("-p {} -q {} --delta {}", setting.preference, setting.link(), setting.separation());
    if let Some(truth) = truth {
        let tuned = Scored {
            flags: flags.clone(),
            clusters: best.clusters,
            scores: Scores::new(truth, &best.labels)?,
        };
        writeln!(
            out,
            "Against the labels, on the same similarities. A ceiling is the best of a sweep that looks at them."
        )?;
        writeln!(out, "  {:<22} {:>6} {:>6} {:>8}  flags", "", "Acc", "ARI", "clusters")?;
        write_scored(&mut out, "EAP", "tuned", &[vec![tuned], trials.sweep_eap(truth)?].concat())?;
        write_scored(&mut out, "AP", "at the median", &trials.sweep_ap(truth)?)?;
        writeln!(out)?;
    }
    // Whatever was said about the input and the engine holds for `cluster` too.
    let given: Vec<String> =
        std::env::args_os().skip(2).map(|argument| quoted(&argument.to_string_lossy())).collect();
    Ok(writeln!(
        out,
        "Run this, or leave out the three levels for automatic mode:\n  eap-gpu cluster {} {flags}",
        given.join(" ")
    )?)
}

fn write_round(out: &mut impl Write, round: &Round, truth: Option<&[String]>) -> Result<()> {
    let (title, reason) = match round.knob {
        Knob::Preference => (
            "1. The preference (-p): are exemplars spread throughout the data?",
            "the lowest that leaves about as few points out of an exemplar's reach as any",
        ),
        Knob::Link => (
            "2. The link threshold (-q): do boundary connections join what belongs together, and no more?",
            "its clusters change least with a step either way, and leave few points in doubt",
        ),
        Knob::Separation => (
            "3. The separation (--delta): how far apart can exemplars lie?",
            "the widest that leaves the clusters as they are",
        ),
    };
    writeln!(out, "{title}")?;
    let ari = if truth.is_some() { "    ARI" } else { "" };
    writeln!(
        out,
        "          p        q    delta clusters largest exemplars in reach   LEC     IES low conf.{ari}"
    )?;
    for (index, trial) in round.trials.iter().enumerate() {
        let Trial { setting, clusters, exemplars, lec, ies, .. } = trial;
        let mark = if index == round.chosen { '>' } else { ' ' };
        let [largest, coverage, doubt] =
            [trial.largest, trial.coverage, trial.low_confidence].map(|share| 100.0 * share);
        write!(out, "{mark} {:>9} {:>8} {:>8}", setting.preference, setting.link(), setting.separation())?;
        write!(
            out,
            " {clusters:>8} {largest:>6.0}% {exemplars:>9} {coverage:>7.0}% {lec:>5.2} {ies:>7.1} {doubt:>8.0}%"
        )?;
        if let Some(truth) = truth {
            write!(out, " {:>6.3}", Scores::new(truth, &trial.labels)?.ari)?;
        }
        writeln!(out, "{}", advice(round, trial).map(|advice| format!("  {advice}")).unwrap_or_default())?;
    }
    let chosen = &round.trials[round.chosen];
    if round.knob == Knob::Link && chosen.is_giant() {
        return Ok(writeln!(
            out,
            "  Every threshold gives one large cluster, so the data may have no other structure.\n"
        )?);
    }
    Ok(writeln!(out, "  Chose the marked row, with {}: {reason}.\n", counted(chosen.clusters, "cluster"))?)
}

/// What the paper would have an analyst do on seeing this row.
fn advice(round: &Round, trial: &Trial) -> Option<&'static str> {
    let chosen = &round.trials[round.chosen];
    match round.knob {
        Knob::Preference => {
            (trial.setting.preference < chosen.setting.preference).then_some("too few exemplars: raise p")
        }
        Knob::Link if trial.is_giant() => Some("links reach too far and merge everything: raise q"),
        Knob::Link if trial.lec < LOW_LEC && trial.ies < LOW_IES => Some("LEC and IES lie far left: lower q"),
        Knob::Link => (trial.low_confidence > MUCH_DOUBT)
            .then_some("many points in doubt: a lower q may merge their clusters"),
        Knob::Separation => (trial.setting.separation() < chosen.setting.separation())
            .then_some("changes the clusters: raise delta"),
    }
}

/// The first result, which no label chose, and the best by each score.
fn write_scored(out: &mut impl Write, algorithm: &str, first: &str, results: &[Scored]) -> io::Result<()> {
    let best = |score: fn(&Scores) -> f64| {
        results.iter().rev().max_by(|a, b| score(&a.scores).total_cmp(&score(&b.scores)))
    };
    let rows = [
        (first, results.first()),
        ("ceiling by Acc", best(|scores| scores.acc)),
        ("ceiling by ARI", best(|scores| scores.ari)),
    ];
    rows.into_iter().filter_map(|(name, result)| Some((name, result?))).try_for_each(
        |(name, Scored { flags, clusters, scores })| {
            writeln!(
                out,
                "  {:<22} {:>6.3} {:>6.3} {clusters:>8}  {flags}",
                format!("{algorithm}, {name}"),
                scores.acc,
                scores.ari
            )
        },
    )
}

/// An argument as a POSIX shell would take it back.
fn quoted(argument: &str) -> String {
    let is_plain =
        !argument.is_empty() && argument.chars().all(|c| c.is_alphanumeric() || "-_./=,:".contains(c));
    if is_plain { argument.to_owned() } else { format!("'{}'", argument.replace('\'', r"'\''")) }
}
