//! Talking to the person at the terminal, on standard error.

use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::ops::ControlFlow;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use eap_gpu::{Progress, Scores};
pub use eap_gpu_formats::counted;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::stopwatch::Stopwatch;

/// Times every task that is named on the terminal, whether or not there is one.
pub fn stopwatch() -> MutexGuard<'static, Stopwatch> {
    static STOPWATCH: Mutex<Stopwatch> = Mutex::new(Stopwatch::new());
    STOPWATCH.lock().unwrap_or_else(PoisonError::into_inner)
}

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

/// A line on a terminal that keeps moving, and is wiped when it is dropped.
fn bar(quiet: bool) -> ProgressBar {
    if quiet || !std::io::stderr().is_terminal() {
        return ProgressBar::hidden();
    }
    let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
    show(&bar, "", 0);
    bar.enable_steady_tick(Duration::from_millis(100));
    bar
}

fn show(bar: &ProgressBar, task: &'static str, total: usize) {
    let template = match total {
        0 => "{spinner} {msg:<22} {elapsed}",
        _ => "{spinner} {msg:<22} {elapsed} {wide_bar} {pos}/{len}",
    };
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style);
    }
    bar.set_length(total as u64);
    bar.set_message(task);
}

/// Names a task while it runs.
pub fn doing<T>(task: &'static str, quiet: bool, work: impl FnOnce() -> T) -> T {
    let bar = bar(quiet);
    show(&bar, task, 0);
    stopwatch().enter(task);
    let outcome = work();
    stopwatch().stop();
    outcome
}

/// A progress callback that names each task, and counts its steps.
pub fn progress_bar(quiet: bool) -> impl FnMut(Progress) -> ControlFlow<()> + Send {
    let (bar, mut shown) = (bar(quiet), None);
    move |Progress { task, done, total, .. }| {
        if shown.replace((task, total)) != Some((task, total)) {
            show(&bar, task, total);
            stopwatch().enter(task);
        }
        bar.set_position(done as u64);
        ControlFlow::Continue(())
    }
}
