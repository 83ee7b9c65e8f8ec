//! AP with a given number of clusters: a search over the preference.
//!
//! The count falls roughly as a power of the gap between the preference and a perfect match, so the search
//! works on the logarithms of both.

use super::{Run, given};
use crate::engine::Stop;
use crate::error::{Error, Result};
use crate::gpu::ExecutionContext;
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::{Sample, Source};
use crate::warning::Warning;

const MOST_RUNS: usize = 24;
/// The search gives up when the count jumps over the target between gaps whose logarithms are this close.
const RESOLUTION: f64 = 1e-3;

pub(super) fn run(
    source: &Source,
    params: &Params,
    wanted: usize,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Run> {
    let mut sample = Sample::new(source, Sample::ROUGH, params.seed);
    let gaps = [0.5, 0.0].map(|level| source.ceiling() - sample.quantile(level));
    let [typical, widest] = gaps.map(|gap| [gap, gaps[1]].into_iter().find(|&gap| gap > 0.0).unwrap_or(1.0));
    let at = |preference: f64| given::run(source, &params.clone().preference(preference), context, monitor);

    // At this gap even the worst single exemplar costs less than a second one.
    let ln_widest = (2.0 * widest * source.len() as f64).ln();
    let mut bracket = Bracket { wanted, too_many: None, too_few: None };
    let (mut ln_gap, mut best) = (typical.ln(), None::<Run>);
    for _ in 0..MOST_RUNS {
        let all_alone = wanted >= source.len();
        let found = match at(source.ceiling() + if all_alone { typical } else { -ln_gap.exp() }) {
            Ok(run) => {
                let found = run.decision.exemplars.len();
                let rank = |run: &Run| {
                    (run.decision.exemplars.len().abs_diff(wanted), run.history.stop != Stop::Converged)
                };
                best = best.into_iter().chain([run]).min_by_key(rank);
                found
            }
            Err(Error::NoExemplar { .. }) => 0,
            Err(error) => return Err(error),
        };
        match bracket.next(ln_gap, found).map(|next| next.min(ln_widest)) {
            Some(next) if found != wanted && !all_alone && next != ln_gap => ln_gap = next,
            _ => break,
        }
    }
    let mut run = best.ok_or(Error::NoExemplar { iterations: params.max_iter, jitter: params.jitter })?;
    run.warnings.retain(|warning| *warning != Warning::PreferenceTooHigh);
    Ok(run)
}

/// The closest tries on each side of the target, as ln gap and ln count.
struct Bracket {
    wanted: usize,
    too_many: Option<(f64, f64)>,
    too_few: Option<(f64, f64)>,
}

impl Bracket {
    fn next(&mut self, ln_gap: f64, found: usize) -> Option<f64> {
        let (ln_found, ln_wanted) = ((found as f64).max(0.5).ln(), (self.wanted as f64).ln());
        *(if found > self.wanted { &mut self.too_many } else { &mut self.too_few }) =
            Some((ln_gap, ln_found));
        let Some(((near, many), (far, few))) = self.too_many.zip(self.too_few) else {
            let excess = ln_found - ln_wanted;
            return Some(ln_gap + (1.5 * excess.abs()).clamp(0.5, 3.0).copysign(excess));
        };
        // Counts move in steps, so pure interpolation can creep. Staying off the ends keeps the bracket shrinking.
        let share = ((many - ln_wanted) / (many - few)).clamp(0.25, 0.75);
        (far - near > RESOLUTION).then_some(near + share * (far - near))
    }
}
