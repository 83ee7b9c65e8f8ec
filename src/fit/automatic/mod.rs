//! EAP with no parameters. `docs/automatic.md` gives the rule and the reason for each constant.
//!
//! Messages on the nearest neighbours choose local exemplars, and each exemplar's points are a patch.
//! Patches then grow into clusters until a valley, a neck or a gap stops them.

mod consensus;
mod count;
mod density;
mod distinct;
mod evidence;
mod exemplars;
mod merger;
mod neighbors;
mod network;
mod queue;
mod stored;
mod trial;

use self::distinct::Distinct;
use self::neighbors::Neighborhoods;
use self::network::Network;
use crate::error::{Error, Result};
use crate::fit::run::{Run, Settings, USUAL_MIN_SHARED};
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::warning::Warning;

/// Enough to measure a density to within a third, and few enough to stay inside a cluster of a few dozen points.
const USUAL_NEIGHBORS: usize = 20;
/// A pair of points that touches a cluster is no cluster itself.
const USUAL_MIN_CLUSTER_SIZE: usize = 3;
/// The peak for each neighbour of each point: the search's results, our copy, the graph and the messages.
const BYTES_PER_NEIGHBOR: u64 = 48;

pub(super) fn run(source: &Source, params: &Params, monitor: &Monitor) -> Result<Run> {
    let distinct = Distinct::new(source);
    let count = params.neighbors.unwrap_or_else(|| usual_neighbors(distinct.source()));
    let min_cluster_size = params.min_cluster_size.unwrap_or(USUAL_MIN_CLUSTER_SIZE);
    check_memory(&distinct, count, params)?;

    let (neighbors, search_warning) = Neighborhoods::find(&distinct, count, params, monitor)?;
    let chosen = exemplars::choose(&neighbors, params, monitor)?;
    let network = Network::new(&neighbors, &chosen.decision, &distinct.copies, min_cluster_size);
    let strays = neighbors.strays();
    drop(neighbors);

    let labels = consensus::clusters(&network, params.seed, monitor)?;
    let merges = count::merges(&network, &labels, params.clusters, distinct.source(), monitor)?;
    let mut decision = distinct.expand(&chosen.decision, &merges, &strays);
    let links = decision.links(USUAL_MIN_SHARED, &params.resources, monitor)?;
    decision.impose(&merges.iter().map(|pair| pair.map(|k| distinct.row(k))).collect::<Vec<_>>(), &links);

    let settings = Settings {
        neighbors: Some(count),
        min_cluster_size: Some(min_cluster_size),
        ..Settings::new(source, params, &chosen.levels, chosen.schedule)
    };
    let mut run = Run::new(source, settings, chosen.venue, chosen.history, decision);
    // Settling is the normal end here: which of two neighbours is the exemplar hardly matters to the clusters.
    run.warnings.retain(|warning| !matches!(warning, Warning::Settled { .. }));
    run.warnings.extend(search_warning.filter(|warning| !run.warnings.contains(warning)));
    Ok(run)
}

/// At most √n, so that √n clusters of √n points can be told apart. An edge list has chosen its neighbours already.
fn usual_neighbors(source: &Source) -> usize {
    match source {
        Source::Graph(_) => USUAL_NEIGHBORS,
        _ => source.len().isqrt().clamp(2, USUAL_NEIGHBORS),
    }
}

fn check_memory(distinct: &Distinct, count: usize, params: &Params) -> Result<()> {
    let source = distinct.source();
    let entries = source.pairs().min(source.len() as u64 * count as u64);
    let (needed, allowed) =
        (source.bytes() + BYTES_PER_NEIGHBOR * entries, params.resources.host_limit(source.bytes()));
    if needed > allowed {
        let advice = "raise the memory limit, or use fewer neighbours or fewer points";
        return Err(Error::Memory { needed, allowed, advice });
    }
    Ok(())
}
