//! Every point's nearest neighbours, or all points within a threshold of it, by the quickest search that the parameters allow.

use rayon::prelude::*;

use super::gpu::{DeviceSearch, MOST_NEIGHBORS};
use super::search::Index;
use super::tree::MOST_NEAREST;
use super::{Band, Finder, Found, Nearest, Neighbor, Search, Seeker, shuffled};
use crate::error::Result;
use crate::gpu::{Device, Site, Stream, Venue};
use crate::params::{Backend, SearchMode};
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::{Ragged, inverse};

/// With fewer products of two features, eight cores are done in about the time that it takes to open a GPU.
/// Nor is it worth giving up exact neighbours to save that time.
const MANY_PRODUCTS: f64 = 5e10;
/// Or to leave out less than half of the pairs.
const LARGEST_SHARE: f64 = 0.5;
/// Among fewer sparse points, even computing every tie is quick.
const MANY_SPARSE: usize = 5000;
/// The sparse points on which the recall is measured.
const SAMPLE: usize = 64;
const MEMBERS_PER_TASK: usize = 2048;

/// Each point's `count` most similar others with their similarities, and where they were found.
/// Unless the venue has a recall, the answer is exact and the same on every backend.
pub(crate) fn nearest_neighbors(
    source: &Source,
    count: usize,
    mode: SearchMode,
    site: &Site,
    monitor: &Monitor,
) -> Result<(Found, Venue)> {
    let n = source.len();
    let wide = source.points().filter(|_| !Search::uses_tree(source));
    let is_large = wide.is_some_and(|points| match points.sparse() {
        Some(_) => n >= MANY_SPARSE,
        None => (n as f64).powi(2) * points.features() as f64 >= MANY_PRODUCTS,
    });
    let may_approximate = match mode {
        SearchMode::Auto => is_large && site.resources.backend != Backend::Reference,
        _ => mode == SearchMode::Approximate && wide.is_some(),
    };
    let on_host = |venue| {
        let (found, recall) = match source.dense_points() {
            _ if !may_approximate => (search_all(&Search::all(source), n, count, monitor)?, None),
            Some(points) => {
                monitor.begin("indexing")?;
                let (mut search, forecast) = Search::in_cells(points, vec![0; n], count, monitor)?;
                let is_worth_it = mode == SearchMode::Approximate || forecast.share <= LARGEST_SHARE;
                if let (Index::Wide(index), false) = (&mut search.index, is_worth_it) {
                    index.make_exact();
                }
                (search_all(&search, n, count, monitor)?, is_worth_it.then_some(forecast.recall))
            }
            None => {
                let found = search_all(&Search::around(source, vec![0; n], true)?, n, count, monitor)?;
                let recall = recall(source, &found, count)?;
                (found, Some(recall))
            }
        };
        Ok((found, Venue { recall, ..venue }))
    };
    let suits_a_gpu = count <= MOST_NEIGHBORS && mode != SearchMode::Approximate;
    if DeviceSearch::suited(source).is_none() || !suits_a_gpu {
        return on_host(Venue::HOST);
    }
    let on_gpu = |device: &Device, venue| {
        monitor.begin(FINDING)?;
        let (rows, mut stream): (Vec<u32>, _) = ((0..n as u32).collect(), Stream::new(device, monitor)?);
        let found = Finder::new(device, source)?.nearest(&mut stream, &rows, (count, n), monitor)?;
        let rows = found.into_iter().map(|row| row.into_iter().map(|it| (it.point, it.similarity)));
        Ok((Found::in_order(rows.collect()), Venue { neighbors: Some(Backend::Gpu), ..venue }))
    };
    site.run(is_large, monitor, on_gpu, on_host)
}

/// Gives `visit` each point with all others that are at least as similar as the threshold, in order of row.
/// The search is exact, and no more than a batch of points hold their lists at a time.
pub(crate) fn all_within<T: Send + Default>(
    source: &Source,
    threshold: f64,
    visit: impl Fn(usize, &[Neighbor]) -> T + Sync,
    site: &Site,
    monitor: &Monitor,
) -> Result<(Vec<T>, Venue)> {
    let (n, entry) = (source.len(), |point, similarity| Neighbor { point, similarity });
    let start =
        |point| Band { point, above: threshold.next_down(), up_to: f64::INFINITY, entry, found: Vec::new() };
    let finish = |Band { point, mut found, .. }: Band<Neighbor, _>| {
        found.sort_unstable_by_key(|it| it.point);
        visit(point, &found)
    };
    let on_host = |provenance| {
        monitor.begin(FINDING)?;
        Ok((Search::all(source).map(n, monitor, start, finish)?, provenance))
    };
    let Some(points) = DeviceSearch::suited(source) else { return on_host(Venue::HOST) };
    let on_gpu = |device: &Device, provenance: Venue| {
        monitor.begin(FINDING)?;
        let mut stream = Stream::new(device, monitor)?;
        let visited = Finder::new(device, source)?.map(&mut stream, n, (start, finish), monitor)?;
        Ok((visited, Venue { backend: Backend::Cpu, neighbors: Some(Backend::Gpu), ..provenance }))
    };
    site.run((n as f64).powi(2) * points.features() as f64 >= MANY_PRODUCTS, monitor, on_gpu, on_host)
}

const FINDING: &str = "finding neighbours";

fn search_all(search: &Search, n: usize, count: usize, monitor: &Monitor) -> Result<Found> {
    monitor.begin(FINDING)?;
    monitor.count(n)?;
    let points = search.order().unwrap_or_else(|| (0..n as u32).collect());
    if let Index::Tree(tree) = &search.index
        && (1..n).contains(&count)
        && count <= MOST_NEAREST
    {
        let mut found = vec![(0, 0.0); n * count];
        found.par_chunks_mut(MEMBERS_PER_TASK * count).enumerate().try_for_each(|(task, found)| {
            tree.nearest(task * MEMBERS_PER_TASK, count, found);
            monitor.advance(found.len() / count)
        })?;
        return Ok(Found { points, rows: Ragged::even(found, count) });
    }
    let places = inverse(&points);
    let rows = Ragged::in_pieces(n, search.batch(), |span, rows| {
        let mut seekers: Vec<Nearest> =
            points[span].iter().map(|&point| Nearest::new(point as usize, count)).collect();
        search.run(&mut seekers);
        for seeker in &seekers {
            rows.push(seeker.found.iter().map(|it| (places[it.point as usize], it.similarity)));
        }
        monitor.advance(seekers.len())
    })?;
    Ok(Found { points, rows })
}

/// The share of a sample's neighbours that are as near as its true ones, but for rounding. The rows are in order.
fn recall(source: &Source, found: &Found, count: usize) -> Result<f64> {
    let sample = &shuffled(source.len())[..SAMPLE.min(source.len())];
    let hits = |seeker: Nearest| {
        let least = seeker.found.last().map_or(0.0, |it| it.similarity * (1.0 + 1e-12));
        let row = &found.rows[seeker.point()];
        (row.iter().filter(|it| it.1 >= least).count(), row.len())
    };
    let start = |at: usize| Nearest::new(sample[at] as usize, count);
    let counts = Search::all(source).map(sample.len(), &Monitor::default(), start, hits)?;
    let (hits, all) = counts.into_iter().fold((0, 0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
    Ok(if all == 0 { 1.0 } else { hits as f64 / all as f64 })
}
