//! EAP with no parameters. `docs/automatic.md` gives the rule and the reason for each constant.
//!
//! Neighbours become a weighted graph, messages on it choose patches, a tree grows over those, and its best cuts
//! are the layers of the result.

mod bridges;
mod distinct;
mod exemplars;
mod gaps;
mod neighbors;
mod patches;
mod rounding;
mod squares;
mod stored;
mod study;
mod texture;
mod weights;

use std::sync::Arc;

pub use study::{Study, study};

use self::exemplars::{Parts, Territories};
pub(crate) use self::neighbors::Neighborhoods;
use self::patches::Patches;
use crate::decision::pair;
use crate::error::{Result, within};
use crate::fit::{Run, Settings, Wish};
use crate::gpu::{ExecutionContext, Provenance};
use crate::hierarchy::{
    self, Evidence, Hierarchy, LIKE_A_CLUSTER, Ladder, Limits, NeighborGraph, Rung, Tree,
};
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::{Input, Source};
use crate::warning::Warning;

/// Enough to measure a density, and to keep a chance gap from parting a plane. Weights fall with distance,
/// so smaller groups still stand apart.
pub(super) const USUAL_NEIGHBORS: usize = 15;
/// A pair of points that touches a cluster is no cluster itself.
const USUAL_MIN_CLUSTER_SIZE: usize = 3;
/// The peak for each neighbour of each point: our rows, the ties in both directions, the messages and the tree.
const BYTES_PER_NEIGHBOR: u64 = 56;

pub(super) fn run(
    input: &Input,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Run> {
    run_with(input, false, params, context, monitor)
}

fn run_with(
    input: &Input,
    part_twins: bool,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Run> {
    let source = &*input.source;
    let (mut ground, search) = Groundwork::new(input, part_twins, params, context, monitor)?;
    ground.patches.strengthen(&mut ground.graph);
    let Groundwork { neighbors: Neighborhoods { distinct, has_twins, .. }, graph, patches, .. } = &ground;
    monitor.begin("growing the hierarchy")?;
    // Neither keeps all threads busy.
    let (grown, fingerprint) = rayon::join(
        || hierarchy::grow(graph, patches.patch_of(), ground.are_piles, monitor),
        || source.fingerprint(),
    );
    let (tree, evidence) = grown?;
    monitor.begin("choosing clusters")?;
    let (ladder, territories) = ground.cut(source, &tree, evidence, params);
    // Twins that form no larger groups are the clusters themselves.
    if *has_twins && ladder.rungs[ladder.usual].merges + 1 == tree.leaves {
        drop((ground, tree, ladder, territories));
        return run_with(input, true, params, context, monitor);
    }
    monitor.begin("linking exemplars")?;
    let decision = territories.decision(Parts { source, distinct, patches, tree: &tree, ladder: &ladder });
    let mut hierarchy = over_exemplars(&ladder, &territories);
    let (neighbors, Patches { levels, schedule, history, provenance, .. }) = ground.into_parts();
    bridges::add(&mut hierarchy, &decision, (source, search.recall.is_some()), monitor)?;

    let settings = Settings {
        neighbors: Some(params.neighbors.unwrap_or(USUAL_NEIGHBORS)),
        min_cluster_size: Some(params.min_cluster_size.unwrap_or(USUAL_MIN_CLUSTER_SIZE)),
        ..Settings::new(source, params, &levels, schedule)
    };
    let adapter = provenance.adapter.or(search.adapter);
    let provenance = Provenance { neighbors: search.neighbors, recall: search.recall, adapter, ..provenance };
    let mut run = Run {
        hierarchy: Some(hierarchy),
        parts_twins: part_twins,
        neighbors: Arc::new(neighbors.into()),
        ..Run::new(fingerprint, settings, provenance, history, decision)
    };
    let wish = params.layer.map(Wish::Layer).or(params.clusters.map(Wish::Clusters));
    run.grant(wish.unwrap_or(Wish::Usual), &params.resources, monitor)?;
    // Settling is the normal end here: which of two neighbours is the exemplar hardly matters to the clusters.
    run.warnings.retain(|warning| !matches!(warning, Warning::Settled { .. }));
    run.warnings.extend(search.warning.filter(|warning| !run.warnings.contains(warning)));
    Ok(run)
}

/// All that a tree grows from.
struct Groundwork {
    neighbors: Neighborhoods,
    /// For each point, how many rows it stands for.
    copies: Vec<u32>,
    graph: NeighborGraph,
    are_piles: bool,
    patches: Patches,
}

impl Groundwork {
    /// Also returns where the neighbours were found.
    fn new(
        input: &Input,
        part_twins: bool,
        params: &Params,
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<(Self, Provenance)> {
        let (source, count) = (&input.source, params.neighbors.unwrap_or(USUAL_NEIGHBORS));
        let needed =
            source.bytes() + BYTES_PER_NEIGHBOR * source.pairs().min(source.len() as u64 * count as u64);
        let advice = "raise the memory limit, or use fewer neighbours or fewer points";
        within(needed, params.resources.host_limit(source.bytes()), advice)?;

        let (neighbors, provenance) = Neighborhoods::find(input, count, part_twins, context, monitor)?;
        let (graph, copies) = (neighbors.graph(), neighbors.distinct.copies());
        let are_piles = may_be_piles(&copies, &graph);
        let patches = Patches::choose(&graph, are_piles, params, context, monitor)?;
        Ok((Self { neighbors, copies, graph, are_piles, patches }, provenance))
    }

    fn cut(
        &self,
        source: &Source,
        tree: &Tree,
        evidence: Evidence,
        params: &Params,
    ) -> (Ladder, Territories) {
        let Self { neighbors: Neighborhoods { distinct, .. }, copies, graph, .. } = self;
        let most_clusters = exemplars::usual_count(distinct.first_rows().len());
        let limits = Limits {
            copies,
            min_cluster_size: params.min_cluster_size.unwrap_or(USUAL_MIN_CLUSTER_SIZE),
            most_clusters,
            are_piles: self.are_piles,
        };
        let ladder = Ladder::new(tree, &evidence, limits);
        let parts = Parts { source, distinct, patches: &self.patches, tree, ladder: &ladder };
        let is_stray = |point: usize| graph.ties[point].is_empty() && copies[point] == 1;
        let territories = Territories::new(parts, most_clusters.max(params.clusters.unwrap_or(0)), is_stray);
        (ladder, territories)
    }

    /// Frees the rest.
    fn into_parts(self) -> (Neighborhoods, Patches) {
        (self.neighbors, self.patches)
    }
}

/// Whether each distinct point could be a cluster of its copies. A few copies each of many points in a plane
/// are rather one sample that was repeated.
fn may_be_piles(copies: &[u32], graph: &NeighborGraph) -> bool {
    let mut copies = copies.to_vec();
    let mut quantile = |level: f64| {
        let place = (level * copies.len() as f64) as usize;
        *copies.select_nth_unstable(place).1 as usize
    };
    let typical = quantile(0.5);
    // Resampling leaves one to four copies of each point, so piles of the smallest size must be 80% of all.
    let are_large = typical > USUAL_MIN_CLUSTER_SIZE || quantile(0.2) == USUAL_MIN_CLUSTER_SIZE;
    let is_flat = hierarchy::flatness(graph.dimension) > 0.5;
    are_large && (typical >= copies.len().isqrt().min(USUAL_NEIGHBORS) || !is_flat)
}

/// The part of a ladder that lies above the territories.
fn over_exemplars(ladder: &Ladder, territories: &Territories) -> Hierarchy {
    let merges = territories.merges_of_exemplars(ladder);
    let place = |rung: &Rung| merges[..rung.merges - territories.merges].iter().flatten().count();
    let mut rungs: Vec<Rung> =
        ladder.rungs.iter().map(|rung| Rung { merges: place(rung), ..*rung }).collect();
    let usual = rungs[ladder.usual].merges;
    // Two layers can differ only in points that stand for no row.
    rungs.dedup_by_key(|rung| rung.merges);
    let is_in_doubt =
        |&merge: &usize| merge >= ladder.rungs[ladder.usual].merges || ladder.sides[merge] >= LIKE_A_CLUSTER;
    let doubt =
        |merge: usize| merges[merge - territories.merges].map(|[a, b]| (pair(a, b), ladder.sides[merge]));
    Hierarchy {
        doubts: (territories.merges..ladder.merges.len()).filter(is_in_doubt).filter_map(doubt).collect(),
        usual: rungs.partition_point(|rung| rung.merges < usual),
        rungs,
        merges: merges.into_iter().flatten().collect(),
        has_doubt: ladder.has_doubt,
    }
}
