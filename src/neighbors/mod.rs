//! Searches for similar pairs: a tree, a blocked product, cells that each point visits a few of, or a GPU.
//! Each gives exact similarities.

mod bound;
mod cells;
mod finder;
mod gpu;
mod screen;
mod search;
mod seekers;
mod tree;

pub(crate) use finder::Finder;
pub(crate) use search::{ABSENT, Search, Seeker};
pub(crate) use seekers::{Band, Nearest, Neighbor, neighborhoods};

use self::cells::Cells;
use self::gpu::{DeviceSearch, MOST_NEIGHBORS};
use crate::error::Result;
use crate::gpu::{Device, Site, Stream, Venue};
use crate::params::{Backend, SearchMode};
use crate::progress::Monitor;
use crate::similarity::{Points, Source};
use crate::support::Random;

/// With fewer products of two features, eight cores are done in about the time that it takes to open a GPU.
/// Nor is it worth giving up exact neighbours to save that time.
const MANY_PRODUCTS: f64 = 5e10;
/// Or to leave out less than half of the pairs.
const LARGEST_SHARE: f64 = 0.5;

/// Each point's `count` most similar others, the most similar first, and where they were found.
/// Unless the venue has a recall, the answer is exact and the same on every backend.
pub(crate) fn nearest_neighbors(
    source: &Source,
    count: usize,
    site: &Site,
    monitor: &Monitor,
) -> Result<(Vec<Vec<Neighbor>>, Venue)> {
    let (n, mode) = (source.len(), site.resources.search);
    let wide = source.points().filter(|_| !Search::uses_tree(source));
    let is_large = wide.is_some_and(|points| (n as f64).powi(2) * points.features() as f64 >= MANY_PRODUCTS);
    let may_approximate = match mode {
        SearchMode::Auto => is_large && site.resources.backend != Backend::Reference,
        _ => mode == SearchMode::Approximate,
    };
    let on_host = |venue| match wide.filter(|_| may_approximate) {
        Some(points) => {
            in_cells(points, count, mode, monitor).map(|(found, recall)| (found, Venue { recall, ..venue }))
        }
        None => Ok((Search::all(source).map(n, monitor, |i| Nearest::new(i, count), |it| it.found)?, venue)),
    };
    let suits_a_gpu = count <= MOST_NEIGHBORS && mode != SearchMode::Approximate;
    let Some(points) = DeviceSearch::suited(source).filter(|_| suits_a_gpu) else {
        return on_host(Venue::HOST);
    };
    let on_gpu = |device: &Device, venue| {
        let (rows, mut stream): (Vec<u32>, _) =
            ((0..points.len() as u32).collect(), Stream::new(device, monitor)?);
        let found = Finder::new(device, source)?.nearest(&mut stream, &rows, (count, n), monitor)?;
        Ok((found, Venue { neighbors: Some(Backend::Gpu), ..venue }))
    };
    site.run(is_large, monitor, on_gpu, on_host)
}

/// Also returns the recall, unless the search was exact after all.
fn in_cells(
    points: &Points,
    count: usize,
    mode: SearchMode,
    monitor: &Monitor,
) -> Result<(Vec<Vec<Neighbor>>, Option<f64>)> {
    let (cells, rows): (_, Vec<u32>) = (Cells::new(points, monitor)?, (0..points.len() as u32).collect());
    let reach = cells.reach(count, monitor)?;
    if mode == SearchMode::Auto && reach.share > LARGEST_SHARE {
        return Ok((cells.nearest(&rows, count, cells.everywhere(), monitor)?, None));
    }
    let found = cells.nearest(&rows, count, reach, monitor)?;
    let recall = cells.recall(&found, count, monitor)?;
    Ok((found, Some(recall)))
}

/// The most similar other point of each row. Where that `may_be_approximate`, it is for wide points and many rows.
pub(crate) fn nearest_of(
    source: &Source,
    rows: &[usize],
    may_be_approximate: bool,
    monitor: &Monitor,
) -> Result<Vec<Option<Neighbor>>> {
    let is_worth_cells = |points: &&Points| {
        let products = rows.len() as f64 * points.len() as f64 * points.features() as f64;
        may_be_approximate && !Search::uses_tree(source) && products >= MANY_PRODUCTS
    };
    let Some(points) = source.points().filter(is_worth_cells) else {
        return Search::all(source).map(rows.len(), monitor, |at| Nearest::new(rows[at], 1), Nearest::best);
    };
    let (cells, rows): (_, Vec<u32>) =
        (Cells::new(points, monitor)?, rows.iter().map(|&row| row as u32).collect());
    let found = cells.nearest(&rows, 1, cells.reach(1, monitor)?, monitor)?;
    Ok(found.iter().map(|found| found.first().copied()).collect())
}

/// Any first points of this order are a fair sample, however the input is sorted.
fn shuffled(points: usize) -> Vec<u32> {
    let (mut order, mut random): (Vec<u32>, _) = ((0..points as u32).collect(), Random::new(0, 0));
    (1..points).rev().for_each(|last| order.swap(last, random.below(last + 1)));
    order
}
