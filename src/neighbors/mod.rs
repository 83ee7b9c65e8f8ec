//! Searches for similar pairs: a tree, a blocked product, or a GPU. Each gives exact similarities.

mod bound;
mod finder;
mod gpu;
mod screen;
mod search;
mod seekers;
mod tree;

pub(crate) use finder::Finder;
pub(crate) use search::{ABSENT, Search, Seeker};
pub(crate) use seekers::{Band, Nearest, Neighbor, neighborhoods};

use self::gpu::{DeviceSearch, MOST_NEIGHBORS};
use crate::error::Result;
use crate::gpu::{Device, Site, Stream, Venue};
use crate::params::Backend;
use crate::progress::Monitor;
use crate::similarity::Source;

/// With fewer products of two features, eight cores are done in about the time that it takes to open a GPU.
const PRODUCTS_FOR_A_GPU: f64 = 5e10;

/// Each point's `count` most similar others, the most similar first, and where they were found.
/// The answer is exact, and the same on every backend.
pub(crate) fn nearest_neighbors(
    source: &Source,
    count: usize,
    site: &Site,
    monitor: &Monitor,
) -> Result<(Vec<Vec<Neighbor>>, Venue)> {
    let n = source.len();
    let on_host = |venue| {
        Ok((Search::all(source).map(n, monitor, |i| Nearest::new(i, count), |nearest| nearest.found)?, venue))
    };
    let Some(points) = DeviceSearch::suited(source).filter(|_| count <= MOST_NEIGHBORS) else {
        return on_host(Venue::HOST);
    };
    let on_gpu = |device: &Device, venue| {
        let (rows, mut stream): (Vec<u32>, _) = ((0..n as u32).collect(), Stream::new(device, monitor)?);
        let found = Finder::new(device, source)?.nearest(&mut stream, &rows, (count, n), monitor)?;
        Ok((found, Venue { neighbors: Some(Backend::Gpu), ..venue }))
    };
    site.run((n as f64).powi(2) * points.features() as f64 >= PRODUCTS_FOR_A_GPU, monitor, on_gpu, on_host)
}
