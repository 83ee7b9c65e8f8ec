//! Comparing clusterings without labels, by the range of resolutions at which each has about the best modularity.
//!
//! Modularity at resolution γ is 1 − (cut + γ·chance). Any one γ favours one size of cluster: the usual 1 cuts a ring into
//! arcs, and merges many small groups. But arcs are best only until a slightly higher γ favours shorter arcs, whereas
//! real clusters stay best over a wide range (Lambiotte, Delvenne and Barahona 2014).

use super::trial::Outcome;

/// The resolutions that are compared, in powers of ten. At the lowest, one cluster is best unless almost no edge is cut.
const LOWEST: f64 = -3.0;
const DECADES: f64 = 4.0;
const STEPS: usize = 60;
/// A clustering whose cost is this much above the lowest counts 1/e at that resolution.
const TOLERANCE: f64 = 0.15;
/// Cutting even data into pieces seldom reaches this stability, or the second where absorption sets their size.
/// Of several clusterings that do, each is real, and the finest tells most.
pub(super) const CLEAR: f64 = 1.1;
const CLEAR_NEAR_MIN_SIZE: f64 = 1.4;
/// Clusterings are equally fine if their chance terms are within this factor,
const SAME_SCALE: f64 = 1.1;
/// and equally stable within this one.
const SAME_STABILITY: f64 = 0.95;
/// With a hint, counts may miss it by this much more than the nearest does, as a sum of two logarithms.
const HINT_SLACK: f64 = 0.25;

/// The lowest cost at each resolution, among some clusterings and the one that puts all points together.
pub(super) struct Baseline([f64; STEPS]);

fn resolution(step: usize) -> f64 {
    10f64.powf(LOWEST + DECADES * step as f64 / (STEPS - 1) as f64)
}

fn cost(outcome: &Outcome, resolution: f64) -> f64 {
    // Without any edge, both terms are 0.
    (outcome.cut + resolution * outcome.chance).max(f64::MIN_POSITIVE)
}

impl Baseline {
    pub fn new<'a>(outcomes: impl Iterator<Item = &'a Outcome> + Clone) -> Self {
        let lowest =
            |resolution: f64| outcomes.clone().map(|it| cost(it, resolution)).fold(resolution, f64::min);
        Self(std::array::from_fn(|step| lowest(resolution(step))))
    }

    /// The number of decades of resolution over which a clustering is about the best.
    pub fn stability(&self, outcome: &Outcome) -> f64 {
        let credit = |(step, lowest): (usize, f64)| {
            ((1.0 - cost(outcome, resolution(step)) / lowest) / TOLERANCE).exp()
        };
        self.0.into_iter().enumerate().map(credit).sum::<f64>() * DECADES / STEPS as f64
    }

    /// Narrows some candidates down to the best, which are equally good.
    pub fn keep_best<T>(
        &self,
        candidates: &mut Vec<(T, Outcome)>,
        hint: Option<usize>,
        is_usable: impl Fn(&(T, Outcome)) -> bool,
    ) {
        prefer(candidates, |it| it.1.is_balanced());
        if let Some(hint) = hint {
            let miss = |it: &Outcome| -> f64 {
                [it.clusters, it.main_clusters]
                    .map(|count| (count as f64 / hint as f64).ln().abs())
                    .iter()
                    .sum()
            };
            let nearest = candidates.iter().map(|it| miss(&it.1)).fold(f64::INFINITY, f64::min);
            prefer(candidates, |it| miss(&it.1) <= nearest + HINT_SLACK);
        }
        prefer(candidates, is_usable);

        let near_best = |candidates: &[(T, Outcome)]| {
            SAME_STABILITY * candidates.iter().map(|it| self.stability(&it.1)).fold(0.0, f64::max)
        };
        let clear_near_min_size = near_best(candidates).clamp(CLEAR, CLEAR_NEAR_MIN_SIZE);
        let is_clear = |it: &Outcome| {
            self.stability(it) >= if it.is_near_min_size { clear_near_min_size } else { CLEAR }
        };
        if hint.is_none() && prefer(candidates, |it| is_clear(&it.1)) {
            let finest = candidates.iter().map(|it| it.1.chance).fold(f64::INFINITY, f64::min);
            prefer(candidates, |it| it.1.chance <= SAME_SCALE * finest);
        }
        let least = near_best(candidates);
        prefer(candidates, |it| self.stability(&it.1) >= least);
    }
}

/// Keeps only the items that have a merit, if there are any, and says whether there were.
fn prefer<T>(items: &mut Vec<T>, has_merit: impl Fn(&T) -> bool) -> bool {
    let any = items.iter().any(&has_merit);
    if any {
        items.retain(has_merit);
    }
    any
}
