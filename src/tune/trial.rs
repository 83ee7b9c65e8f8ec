//! One run of the messages, and the clusters that each pruning threshold and minimum size make of it.

use std::collections::HashSet;

use super::setting::Setting;
use crate::decision::{Absorption, ExemplarGraph, Link, LinkState, has_giant};
use crate::engine::Stop;
use crate::error::Result;
use crate::fit::{DEFAULT_MIN_SHARED, Run};
use crate::gpu::ExecutionContext;
use crate::insight::ies_histogram;
use crate::neighbors::KnnGraph;
use crate::progress::Monitor;
use crate::result::view_of;
use crate::similarity::Input;
use crate::support::{Forest, parallel_map, parallel_sum};
use crate::warning::Warning;

/// The values of n_t. The paper's comes first, so that it is the one kept of several that give the same clusters.
const MIN_SHARED: [usize; 13] = [DEFAULT_MIN_SHARED, 2, 1, 4, 5, 6, 8, 10, 12, 15, 18, 22, 27];
/// Minimum sizes double from this.
const SMALLEST_SIZE: usize = 5;
/// With a larger share of exemplars, they no longer summarise the data.
pub(super) const MOST_EXEMPLARS: f64 = 0.15;
/// A very large cluster is a real class and no giant if the clusters cut at most this share of what chance would,
const APART: f64 = 0.002;
/// and the next one has this share of the points.
const SUBSTANTIAL: f64 = 0.05;
/// The clusters that matter are the largest ones that hold this share of the points.
const BULK: f64 = 0.95;

/// What the trials on one input have in common.
pub(super) struct TrialInput<'a> {
    pub input: &'a Input,
    pub neighbors: &'a KnnGraph,
    pub context: &'a ExecutionContext,
    /// The limit on the minimum cluster sizes that are tried.
    pub largest_size: usize,
}

/// A run, summed up as the paper has an analyst look at it.
pub(super) struct Trial {
    pub setting: Setting,
    /// Whether the messages saw only a sample, after which the other points joined their nearest exemplars.
    pub is_sampled: bool,
    pub is_converged: bool,
    pub warnings: Vec<Warning>,
    /// The share of points that are exemplars.
    pub exemplars: f64,
    /// The share of points that are exemplars, or have theirs within the link threshold.
    pub coverage: f64,
    /// The means of the two histograms.
    pub lec: f64,
    pub ies: f64,
    /// The first is that of the paper's n_t, with nothing absorbed.
    pub outcomes: Vec<Outcome>,
    pub links: Vec<Link>,
    pub graph: ExemplarGraph,
}

/// The clusters of a trial at one pruning threshold and minimum size.
#[derive(Debug, Clone, Copy)]
pub(super) struct Outcome {
    pub setting: Setting,
    pub clusters: usize,
    /// How many of the largest hold nearly all points.
    pub main_clusters: usize,
    /// The share of points in the largest.
    pub largest: f64,
    pub has_giant: bool,
    pub is_mostly_alone: bool,
    /// Whether its clusters are so near the minimum size that absorption may have made them, and not just tidied them.
    pub is_near_min_size: bool,
    /// The share of the mutual neighbours' weight that runs between clusters.
    pub cut: f64,
    /// The share that would stay within clusters by chance: the sum of the squares of their shares of the weight.
    pub chance: f64,
}

impl Outcome {
    pub fn is_balanced(&self) -> bool {
        !self.has_giant && !self.is_mostly_alone
    }

    fn new(setting: Setting, graph: &ExemplarGraph, absorption: &mut Absorption) -> Self {
        let roots: Vec<usize> = (0..graph.sizes.len()).map(|at| absorption.clusters.root(at)).collect();
        let (mut volumes, mut cut) = (vec![0.0; roots.len()], 0.0);
        for (contacts, &root) in graph.contacts.rows().zip(&roots) {
            for contact in contacts {
                let weight = f64::from(contact.mutual_weight);
                volumes[root] += weight;
                cut += if roots[contact.exemplar as usize] == root { 0.0 } else { weight };
            }
        }
        let weight = volumes.iter().sum::<f64>().max(f64::MIN_POSITIVE);

        let mut sizes: Vec<f64> = absorption.sizes.iter().copied().filter(|&size| size > 0.0).collect();
        sizes.sort_unstable_by(|a, b| b.total_cmp(a));
        let (points, mut held) = (sizes.iter().sum::<f64>(), 0.0);
        let chance = volumes.iter().map(|volume| (volume / weight).powi(2)).sum();
        let is_majority_class = cut / weight <= APART * (1.0 - chance)
            && sizes.get(1).is_some_and(|&second| second >= SUBSTANTIAL * points);
        let is_needed = |&&size: &&f64| {
            held += size;
            held - size < BULK * points
        };
        Self {
            setting,
            clusters: sizes.len(),
            main_clusters: sizes.iter().take_while(is_needed).count(),
            largest: sizes[0] / points,
            has_giant: has_giant(sizes.iter().copied()) && !is_majority_class,
            is_mostly_alone: 2.0 * sizes.iter().filter(|&&size| size <= 1.0).sum::<f64>() > points,
            is_near_min_size: chance * points < 3.0 * setting.min_cluster_size as f64,
            cut: cut / weight,
            chance,
        }
    }
}

impl Trial {
    /// `similarity` is the one that the messages were passed on.
    pub fn new(
        setting: Setting,
        mut run: Run,
        TrialInput { input, neighbors, context, largest_size }: TrialInput,
        similarity: impl Fn(usize, usize) -> f64 + Sync,
        monitor: &Monitor,
    ) -> Result<Self> {
        let (n, threshold) = (input.len(), run.settings.link_threshold.unwrap_or(f64::INFINITY));
        let share = |count: usize| count as f64 / n as f64;
        let is_covered = |&i: &usize| {
            run.decision.homes[i].is_some_and(|k| k as usize == i || similarity(i, k as usize) >= threshold)
        };
        let coverage = share(parallel_sum(n, |i| is_covered(&i).into()) as usize);
        let lec = share(run.decision.connections.items().len());

        run.decision.promote_isolated_points();
        let links = run.decision.links(DEFAULT_MIN_SHARED, &context.resources, monitor)?;
        let histogram = ies_histogram(view_of(input, &run, &links, &run.decision.clusters(&links), context))?;
        let shared: usize = histogram.iter().enumerate().map(|(points, pairs)| points * pairs).sum();
        let mut trial = Self {
            setting,
            is_sampled: false,
            is_converged: run.history.stop == Stop::Converged,
            exemplars: share(run.decision.exemplars.len()),
            coverage,
            lec,
            ies: shared as f64 / histogram.iter().sum::<usize>().max(1) as f64,
            outcomes: Vec::new(),
            graph: ExemplarGraph::new(neighbors, &run.decision, input.weights.as_deref()),
            warnings: run.warnings,
            links,
        };
        trial.outcomes = trial.prunings(largest_size, neighbors.has_unrelated_pairs);
        Ok(trial)
    }

    fn components(&self, min_shared: usize) -> Forest {
        let holds = |link: &&Link| link.shared >= min_shared || link.state == LinkState::Joined;
        self.graph.components(self.links.iter().filter(holds))
    }

    /// The outcomes of all thresholds and sizes that change anything.
    fn prunings(&self, largest_size: usize, has_unrelated_pairs: bool) -> Vec<Outcome> {
        let at_threshold = |min_shared: usize| {
            let (setting, graph) = (Setting { min_shared, ..self.setting }, &self.graph);
            let mut absorption = Absorption::new(graph, self.components(min_shared));
            let mut outcomes = vec![Outcome::new(setting, graph, &mut absorption)];
            let sizes = (0..).map(|doublings| SMALLEST_SIZE << doublings);
            for min_cluster_size in sizes.take_while(|&size| size <= largest_size) {
                let has_changed = absorption.raise_to(min_cluster_size);
                // This size would force a cluster that stands wholly apart into another.
                if !has_unrelated_pairs && !absorption.unconnected.is_empty() {
                    break;
                }
                if has_changed {
                    outcomes.push(Outcome::new(
                        Setting { min_cluster_size, ..setting },
                        graph,
                        &mut absorption,
                    ));
                }
            }
            outcomes
        };
        let mut by_threshold: Vec<Vec<Outcome>> =
            parallel_map(MIN_SHARED.len(), |at| at_threshold(MIN_SHARED[at]));
        // A higher threshold only ever splits clusters, so the same count means the same clusters.
        let mut counts = HashSet::new();
        by_threshold.retain(|outcomes| counts.insert(outcomes[0].clusters));
        by_threshold.concat()
    }

    pub fn outcome_at(&self, min_shared: usize, min_cluster_size: usize) -> Outcome {
        let setting = Setting { min_shared, min_cluster_size, ..self.setting };
        Outcome::new(setting, &self.graph, &mut self.absorption(setting))
    }

    fn absorption(&self, setting: Setting) -> Absorption<'_> {
        let mut absorption = Absorption::new(&self.graph, self.components(setting.min_shared));
        if setting.min_cluster_size > 1 {
            absorption.raise_to(setting.min_cluster_size);
        }
        absorption
    }

    /// Each point's cluster at this setting's threshold and size, by any numbers.
    pub fn labels(&self, setting: Setting) -> Vec<usize> {
        let mut absorption = self.absorption(setting);
        self.graph.positions.iter().map(|&position| absorption.clusters.root(position as usize)).collect()
    }
}
