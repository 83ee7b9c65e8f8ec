//! The searches that a run makes for every point, and the choice of the quickest index that its parameters allow.

use std::iter::once;

use super::collector::{Collector, Neighbor, Within};
use super::index::Index;
use super::lists::NeighborLists;
use crate::error::Result;
use crate::gpu::{ExecutionContext, Provenance};
use crate::params::{Backend, SearchMode};
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::{Ragged, shuffled};

/// With fewer products of two features, eight cores search exactly in a tenth of a second. It is not worth giving up
/// exact neighbours to save that time,
const MANY_PRODUCTS: f64 = 5e10;
/// or to leave out less than half of the pairs.
const LARGEST_SHARE: f64 = 0.5;
/// Among fewer sparse points, it is quick to compute even the pairs that share no feature.
const MANY_SPARSE: usize = 5000;
/// The sparse points on which the recall is measured.
const SAMPLE: usize = 64;

const FINDING: &str = "finding neighbours";

/// Each point's `k` most similar others with their similarities, and where they were found.
/// Unless the provenance has a recall, the answer is exact. Either way it is the same with a GPU as without.
pub(crate) fn k_nearest_for_all(
    source: &Source,
    k: usize,
    mode: SearchMode,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<(NeighborLists, Provenance)> {
    let may_approximate = match mode {
        _ if source.points().is_some_and(|points| points.metric.is_mixed()) => false,
        SearchMode::Auto => is_large(source) && context.resources.backend != Backend::Reference,
        _ => mode == SearchMode::Approximate && source.points().is_some() && !Index::uses_tree(source),
    };
    let index = match source.dense_points().filter(|_| may_approximate) {
        Some(points) => {
            monitor.begin("indexing")?;
            let largest_share = if mode == SearchMode::Approximate { f64::INFINITY } else { LARGEST_SHARE };
            Index::ivf_of_all((source, points), k, largest_share, context, monitor)?
        }
        None => Index::as_in_run(source, vec![0; source.len()], may_approximate, context)?,
    };
    monitor.begin(FINDING)?;
    let lists = index.k_nearest_lists(k, monitor)?;
    let is_sparse = may_approximate && source.dense_points().is_none();
    let recall = if is_sparse { Some(recall(source, &lists, k)?) } else { index.recall };
    Ok((lists, Provenance { recall, ..context.provenance_of_searches()? }))
}

/// Gives `visit` each point with all others that are at least as similar as the threshold. The search is exact.
pub(crate) fn within_for_all<T: Send + Default>(
    source: &Source,
    threshold: f64,
    visit: &(dyn Fn(usize, Vec<Neighbor>) -> T + Sync),
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<(Vec<T>, Provenance)> {
    monitor.begin(FINDING)?;
    let (index, query) =
        (Index::exact(source, vec![0; source.len()], context), |it| Within::above(it, threshold.next_down()));
    let found = index.collect(source.len(), &query, &|it| visit(it.point(), it.into_neighbors()), monitor)?;
    Ok((found, Provenance { backend: Backend::Cpu, ..context.provenance_of_searches()? }))
}

/// The paper's N_j for every j: j itself, and then each k with s_jk strictly above the separation, ascending.
/// With the separation off there is nothing to search for, and `index` is not called.
pub(crate) fn neighborhoods<'a>(
    source: &Source,
    separation: f64,
    index: impl FnOnce() -> Index<'a>,
    monitor: &Monitor,
) -> Result<Ragged<u32>> {
    if separation == f64::INFINITY {
        return Ok((0..source.len() as u32).map(|j| [j]).collect());
    }
    let members = |within: Within| -> Box<[u32]> {
        once(within.point() as u32).chain(within.into_neighbors().iter().map(|it| it.point)).collect()
    };
    let rows = index().collect(source.len(), &|j| Within::above(j, separation), &members, monitor)?;
    Ok(rows.into_iter().collect())
}

/// Whether an exact search takes long enough for an approximate index to be worth considering.
fn is_large(source: &Source) -> bool {
    source.points().filter(|_| !Index::uses_tree(source)).is_some_and(|points| match points.sparse() {
        Some(_) => points.len() >= MANY_SPARSE,
        None => (points.len() as f64).powi(2) * points.features() as f64 >= MANY_PRODUCTS,
    })
}

/// The share of a sample's neighbours that are as near as its true ones, but for rounding. The lists are in row order.
fn recall(source: &Source, lists: &NeighborLists, k: usize) -> Result<f64> {
    let sample: Vec<usize> = shuffled(source.len()).into_iter().take(SAMPLE).map(|it| it as usize).collect();
    let (mut hits, mut all) = (0, 0);
    for (&point, exact) in sample.iter().zip(Index::new(source).k_nearest(&sample, k, &Monitor::default())?) {
        let least = exact.last().map_or(0.0, |it| it.similarity * (1.0 + 1e-12));
        hits += lists.rows[point].iter().filter(|it| it.1 >= least).count();
        all += lists.rows[point].len();
    }
    Ok(if all == 0 { 1.0 } else { hits as f64 / all as f64 })
}
