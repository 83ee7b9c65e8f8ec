//! Talking to the person at the terminal, on standard error.

use std::fmt::Display;
use std::io::Write;
use std::ops::ControlFlow;
use std::time::Duration;

pub use eap_gpu::io::counted;
use eap_gpu::{Progress, Scores, Stage};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Prints a line. Unlike `eprintln!` it does not panic when nobody is listening.
pub fn say(line: impl Display) {
    _ = writeln!(std::io::stderr(), "{line}");
}

pub fn warn(warning: impl Display) {
    say(format_args!("warning: {warning}"));
}

/// Prints a line of a summary.
pub fn fact(topic: &str, fact: impl Display) {
    say(format_args!("{topic:<11} {fact}"));
}

pub fn scores(Scores { sn, ppv, acc, nmi, ari, .. }: Scores) {
    fact("scores", format!("ARI {ari:.3}, NMI {nmi:.3}, Acc {acc:.3} (Sn {sn:.3}, PPV {ppv:.3})"));
}

pub fn duration(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds if seconds >= 1.0 => format!("{seconds:.2} s"),
        seconds if seconds >= 0.01 => format!("{:.0} ms", seconds * 1e3),
        seconds => format!("{:.2} ms", seconds * 1e3),
    }
}

/// A progress callback that draws a bar on a terminal, and wipes it when dropped.
pub fn progress_bar(quiet: bool) -> impl FnMut(Progress) -> ControlFlow<()> + Send {
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::no_length() }
        .with_finish(ProgressFinish::AndClear);
    if let Ok(style) = ProgressStyle::with_template("{msg:<11} {wide_bar} {pos}/{len} {elapsed}") {
        bar.set_style(style);
    }
    let mut stage = None;
    move |progress| {
        if stage.replace((progress.stage, progress.total)) != Some((progress.stage, progress.total)) {
            bar.set_length(progress.total as u64);
            bar.set_message(match progress.stage {
                Stage::Messages => "iterating",
                Stage::Decision => "deciding",
                _ => "setting up",
            });
        }
        bar.set_position(progress.done as u64);
        ControlFlow::Continue(())
    }
}
