//! Many queries at once, with a device's help if there is one. It makes a shortlist for each query, and the host computes those pairs.

use std::ops::Range;

use super::{Blocked, PIECE};
use crate::error::Result;
use crate::neighbors::collector::{Collector, Targets};
use crate::neighbors::gpu::{Catalog, MOST_NEIGHBORS, Pieces, Question, Shortlists, host_seconds};
use crate::progress::Monitor;
use crate::support::Slots;

impl Blocked<'_> {
    /// Runs `count` queries on all threads and on any device that has a role in that, and keeps what `finish` makes of each.
    pub fn collect<C: Collector, T: Send>(
        &self,
        targets: &Targets,
        count: usize,
        query: &(dyn Fn(usize) -> C + Sync),
        finish: &(dyn Fn(C) -> T + Sync),
        monitor: &Monitor,
    ) -> Result<Vec<T>> {
        let pieces = Pieces { count, size: self.piece_size(count) };
        let results = Slots::new(count, pieces.size);
        let collectors = |span: Range<usize>| span.map(query).collect::<Vec<C>>();
        let done = |first: usize, collectors: Vec<C>| {
            results.fill(first, collectors.into_iter().map(finish).collect())
        };
        let on_host = |span: Range<usize>| {
            let mut collectors = collectors(span.clone());
            self.run(targets, &mut collectors);
            done(span.start, collectors);
        };
        let seconds = host_seconds(self.share * (count * self.targets()) as f64, self.quantizer.points);
        let suits_device = seconds > 0.0 && query(0).request().count.is_none_or(|it| it <= MOST_NEIGHBORS);
        let Some((context, role)) =
            self.context.filter(|_| suits_device).and_then(|it| Some((it, it.role(seconds)?)))
        else {
            return pieces.on_host(&on_host, monitor).map(|()| results.into_values());
        };

        // Queries that compare every target need no lists, and a device fills its tiles better without them.
        let is_routed = self.router.is_some() && self.share < 1.0;
        let lists = self.lists.iter().map(|list| list.members.iter().copied());
        let lists = if is_routed { lists.collect() } else { [lists.flatten()].into_iter().collect() };
        let target = |point: u32| (self.quantizer.of_point(point as usize), targets.groups[point as usize]);
        let catalog = Catalog::new(&self.quantizer, lists, &target);

        let ask = |span: Range<usize>| {
            let collectors = collectors(span);
            let codes = self.codes(&collectors);
            let probes = if is_routed { self.probes(&collectors, &codes) } else { None };
            catalog.pack(collectors.iter().zip(&codes).enumerate().map(|(at, (collector, code))| {
                let (point, request) = (collector.point() as u32, collector.request());
                let probes = probes.as_ref().map_or(&[0][..], |probes| &probes[at]);
                let outside = |group: u32| {
                    let lists = probes.iter().map(|&list| &self.lists[list as usize]);
                    lists.map(|it| it.members_beyond(group) as f32 / it.members.len().max(1) as f32).collect()
                };
                let outside = request.group.filter(|_| is_routed).map(outside).unwrap_or_default();
                Question { code, point, request, floors: collector.floors(), probes, outside }
            }))
        };
        let finish = |span: Range<usize>, shortlists: &Shortlists| {
            let mut collectors = collectors(span.clone());
            self.refine(targets, &mut collectors, shortlists);
            done(span.start, collectors);
        };
        catalog.search((context, role, seconds), pieces, (&on_host, &ask, &finish), monitor)?;
        Ok(results.into_values())
    }

    /// Queries run together so that each pass over a list serves many, and only some of them probe each list.
    pub fn piece_size(&self, count: usize) -> usize {
        let usual = if self.router.is_some() { 5 * PIECE } else { PIECE };
        usual.min(count.div_ceil(rayon::current_num_threads()).next_multiple_of(PIECE)).max(PIECE)
    }

    /// Offers each collector its shortlist. The host searches for those that have none.
    fn refine<C: Collector>(&self, targets: &Targets, collectors: &mut Vec<C>, shortlists: &Shortlists) {
        let points = self.quantizer.points;
        for (collector, shortlist) in collectors.iter_mut().zip(shortlists) {
            let shortlist = shortlist.as_deref().unwrap_or_default();
            shortlist.first().inspect(|&&first| points.prefetch(first as usize));
            let similarity = points.similarities_of(collector.point(), shortlist.len());
            for (at, &other) in shortlist.iter().enumerate() {
                shortlist.get(at + 1).inspect(|&&next| points.prefetch(next as usize));
                targets.offer(collector, other as usize, similarity(other as usize));
            }
        }
        if shortlists.iter().any(Option::is_none) {
            let (mut answered, mut left) = (Vec::new(), Vec::new());
            for (collector, shortlist) in collectors.drain(..).zip(shortlists) {
                if shortlist.is_some() { &mut answered } else { &mut left }.push(collector);
            }
            self.run(targets, &mut left);
            let (mut answered, mut left) = (answered.into_iter(), left.into_iter());
            collectors.extend(
                shortlists.iter().filter_map(|it| if it.is_some() { answered.next() } else { left.next() }),
            );
        }
    }
}
