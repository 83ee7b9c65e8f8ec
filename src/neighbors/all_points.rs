//! The searches that a run makes for every point, and the choice of the quickest index that its parameters allow.

use std::iter::once;

use super::collector::{Neighbor, Within};
use super::gpu::MOST_NEIGHBORS;
use super::index::Index;
use super::ivf::Forecast;
use super::lists::NeighborLists;
use crate::error::Result;
use crate::gpu::{Device, ExecutionContext, Provenance};
use crate::params::{Backend, SearchMode};
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::{Ragged, shuffled};

/// With fewer products of two features, eight cores are done in about the time that it takes to open a GPU.
/// Nor is it worth giving up exact neighbours to save that time.
const MANY_PRODUCTS: f64 = 5e10;
/// Or to leave out less than half of the pairs.
const LARGEST_SHARE: f64 = 0.5;
/// Among fewer sparse points, it is quick to compute even the pairs that share no feature.
const MANY_SPARSE: usize = 5000;
/// The sparse points on which the recall is measured.
const SAMPLE: usize = 64;

const FINDING: &str = "finding neighbours";

/// Each point's `k` most similar others with their similarities, and where they were found.
/// Unless the provenance has a recall, the answer is exact and the same on every backend.
pub(crate) fn k_nearest_for_all(
    source: &Source,
    k: usize,
    mode: SearchMode,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<(NeighborLists, Provenance)> {
    let (is_large, all) = (is_large(source), || vec![0; source.len()]);
    let may_approximate = match mode {
        SearchMode::Auto => is_large && context.resources.backend != Backend::Reference,
        _ => mode == SearchMode::Approximate && source.points().is_some() && !Index::uses_tree(source),
    };
    let search = |index: Index| monitor.begin(FINDING).and_then(|()| index.k_nearest_lists(k, monitor));
    let on_host = |provenance| {
        let (lists, recall) = match source.dense_points() {
            _ if !may_approximate => (search(Index::new(source))?, None),
            Some(points) => {
                monitor.begin("indexing")?;
                let is_worth_it: fn(Forecast) -> bool =
                    if mode == SearchMode::Approximate { |_| true } else { |it| it.share <= LARGEST_SHARE };
                let (index, recall) = Index::ivf((source, points), all(), k, is_worth_it, monitor)?;
                (search(index)?, recall)
            }
            None => {
                let lists = search(Index::among_as_in_run(source, all(), true)?)?;
                let recall = recall(source, &lists, k)?;
                (lists, Some(recall))
            }
        };
        Ok((lists, Provenance { recall, ..provenance }))
    };
    if !Index::suits_gpu(source) || k > MOST_NEIGHBORS || mode == SearchMode::Approximate {
        return on_host(Provenance::HOST);
    }
    let on_gpu = |device: &Device, provenance| {
        Ok((
            search(Index::on_gpu(device, source)?)?,
            Provenance { neighbors: Some(Backend::Gpu), ..provenance },
        ))
    };
    context.run(is_large, monitor, on_gpu, on_host)
}

/// Gives `visit` each point with all others that are at least as similar as the threshold. The search is exact.
pub(crate) fn within_for_all<T: Send + Default>(
    source: &Source,
    threshold: f64,
    visit: &(dyn Fn(usize, Vec<Neighbor>) -> T + Sync),
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<(Vec<T>, Provenance)> {
    let search = |index: Index| {
        monitor.begin(FINDING)?;
        index.within(source.len(), &|point| Within::above(point, threshold.next_down()), visit, monitor)
    };
    let on_host = |provenance| Ok((search(Index::new(source))?, provenance));
    if !Index::suits_gpu(source) {
        return on_host(Provenance::HOST);
    }
    let on_gpu = |device: &Device, provenance| {
        let provenance = Provenance { backend: Backend::Cpu, neighbors: Some(Backend::Gpu), ..provenance };
        Ok((search(Index::on_gpu(device, source)?)?, provenance))
    };
    context.run(is_large(source), monitor, on_gpu, on_host)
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
    let members = |j: usize, others: Vec<Neighbor>| -> Box<[u32]> {
        once(j as u32).chain(others.iter().map(|it| it.point)).collect()
    };
    let rows = index().within(source.len(), &|j| Within::above(j, separation), &members, monitor)?;
    Ok(rows.into_iter().collect())
}

/// Whether an exact search on the CPU takes long enough for a GPU or an approximate index to be worth considering.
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
