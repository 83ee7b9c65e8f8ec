//! The searches of a run that has a device: by its tiles where they suit the input, and otherwise on the host.

use super::gpu::{DeviceSearch, MOST_NEIGHBORS, whole_panels};
use super::seekers::Above;
use super::{ABSENT, Nearest, Neighbor, Search, Seeker, shuffled};
use crate::error::Result;
use crate::gpu::{Device, Stream};
use crate::params::Backend;
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::Ragged;

/// How many sampled points lie above a floor. The count of all that do is then right to about a fifth.
const SAMPLED: usize = 32;

pub(crate) struct Finder<'a> {
    source: &'a Source,
    way: Way<'a>,
}

enum Way<'a> {
    Device(DeviceSearch<'a>),
    Host(Search<'a>),
}

impl<'a> Finder<'a> {
    pub fn new(device: &Device, source: &'a Source) -> Result<Self> {
        let way = match DeviceSearch::suited(source) {
            Some(points) => Way::Device(DeviceSearch::new(device, points, shuffled(source.len()))?),
            None => Way::Host(Search::all(source)),
        };
        Ok(Self { source, way })
    }

    /// Where the searches of this input run.
    pub fn backend(source: &Source) -> Backend {
        if DeviceSearch::suited(source).is_some() { Backend::Gpu } else { Backend::Cpu }
    }

    /// The most that they take on the device.
    pub fn bytes(source: &Source) -> u64 {
        DeviceSearch::bytes(source)
    }

    /// Each row's `count` nearest among the first `among` points of the shuffled order, which are whole panels or all.
    pub fn nearest(
        &self,
        stream: &mut Stream,
        rows: &[u32],
        (count, among): (usize, usize),
        monitor: &Monitor,
    ) -> Result<Vec<Vec<Neighbor>>> {
        let n = self.source.len();
        monitor.count(rows.len())?;
        let found = match &self.way {
            Way::Device(search) if count <= MOST_NEIGHBORS => {
                search.nearest(stream, rows, (count, whole_panels(among, n).1), monitor)?
            }
            _ => vec![None; rows.len()],
        };
        let left: Vec<u32> =
            rows.iter().zip(&found).filter(|(_, it)| it.is_none()).map(|(&row, _)| row).collect();
        let mut rest = Vec::new().into_iter();
        if !left.is_empty() {
            let mut groups = vec![ABSENT; n];
            shuffled(n)[..among].iter().for_each(|&point| groups[point as usize] = 0);
            let (search, start) =
                (Search::among(self.source, groups), |at: usize| Nearest::new(left[at] as usize, count));
            rest = search.map(left.len(), monitor, start, |nearest| nearest.found)?.into_iter();
        }
        Ok(found.into_iter().filter_map(|found| found.or_else(|| rest.next())).collect())
    }

    /// For each row, a similarity that about `wanted` points exceed.
    pub fn floors(
        &self,
        stream: &mut Stream,
        rows: &[u32],
        wanted: usize,
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let n = self.source.len();
        if 2 * wanted >= n {
            return Ok(vec![f64::NEG_INFINITY; rows.len()]);
        }
        let among = whole_panels(SAMPLED * n / wanted, n).0;
        let rank = (wanted * among).div_ceil(n);
        let floor = |found: &Vec<Neighbor>| found.get(rank).map_or(f64::NEG_INFINITY, |it| it.similarity);
        Ok(self.nearest(stream, rows, (rank + 1, among), monitor)?.iter().map(floor).collect())
    }

    /// As [`Search::map`], for seekers whose floors stay as they are. Their offers come in any order.
    pub fn map<S: Seeker + Send, T: Send + Default>(
        &self,
        stream: &mut Stream,
        count: usize,
        (start, finish): (impl Fn(usize) -> S + Sync, impl Fn(S) -> T + Sync),
        monitor: &Monitor,
    ) -> Result<Vec<T>> {
        match &self.way {
            Way::Device(search) => {
                monitor.count(count)?;
                search.map(stream, count, (start, finish), monitor)
            }
            Way::Host(search) => search.map(count, monitor, start, finish),
        }
    }

    /// As [`neighborhoods`](super::neighborhoods).
    pub fn neighborhoods(
        &self,
        stream: &mut Stream,
        separation: f64,
        monitor: &Monitor,
    ) -> Result<Ragged<u32>> {
        let seekers = (|j| Above::new(j, separation), Above::members);
        Ok(self.map(stream, self.source.len(), seekers, monitor)?.into_iter().collect())
    }
}
