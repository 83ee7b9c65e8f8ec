//! Searches in which a device takes part, against those of the host alone.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use ndarray::{Array2, s};

use super::*;
use crate::gpu::tests::{has_gpu, with_injection};
use crate::gpu::{BYTES_PER_SUBMIT, ExecutionContext, Fault, FaultInjection, Tally};
use crate::neighbors::shards::{self, Probing};
use crate::neighbors::{Index, Nearest, Neighbor, k_nearest_for_all, neighborhoods};
use crate::params::with_threads;
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::{Ragged, Random};
use crate::{Backend, Input, Metric, Params, SearchMode, Warning};

fn context(backend: Backend, injection: FaultInjection) -> ExecutionContext {
    ExecutionContext::new(&with_injection(Params::eap().backend(backend), injection).resources)
}

/// The device shares each search with the host, as a hardware one does under `auto`.
fn helping(injection: FaultInjection) -> ExecutionContext {
    context(Backend::Auto, FaultInjection { software_counts_as_hardware: true, ..injection })
}

fn tally(context: &ExecutionContext) -> Tally {
    context.device(&[], &Monitor::default()).unwrap().unwrap().tally().clone()
}

fn nearest(index: &Index, n: usize, query: impl Fn(usize) -> Nearest + Sync) -> Vec<Vec<Neighbor>> {
    index.collect(n, &query, &|it| it.found, &Monitor::default()).unwrap()
}

/// Each point's neighbours and their recall.
fn for_all(
    source: &Source,
    mode: SearchMode,
    context: &ExecutionContext,
) -> (Vec<u32>, Ragged<(u32, f64)>, Option<f64>) {
    let (lists, provenance) = k_nearest_for_all(source, 15, mode, context, &Monitor::default()).unwrap();
    (lists.points, lists.rows, provenance.recall)
}

/// Forty groups, one after the other.
fn sorted_blobs(n: usize, features: usize) -> Array2<f64> {
    let mut random = Random::new(3, 0);
    let centers = Array2::from_shape_simple_fn((40, features), || 2.0 * random.normal());
    Array2::from_shape_fn((n, features), |(i, f)| centers[[40 * i / n, f]] + random.normal())
}

fn euclidean(points: Array2<f64>) -> Input {
    Input::points(points, Metric::Euclidean).unwrap()
}

#[test]
fn gpu_searches_are_exact_among_ties_duplicates_and_far_groups() {
    if !has_gpu() {
        return;
    }
    let injection =
        FaultInjection { binding: Some(1 << 14), checks_shaders: true, ..FaultInjection::default() };
    let (context, mut random) = (context(Backend::Gpu, injection), Random::new(2, 0));
    for gap in [0.0, 1e3, 1e9] {
        let value = |(i, f): (usize, usize)| {
            (i % 2) as f64 * gap + (f + if i < 400 { 0 } else { random.below(9) }) as f64
        };
        let (points, groups) = (Array2::from_shape_fn((1111, 21), value), (0..1111).map(|i| i % 3));
        for metric in [Metric::Euclidean, Metric::Manhattan, Metric::Cosine] {
            let source = &*Input::points(&points, metric).unwrap().source;
            let indexes = [
                Index::among(source, groups.clone().collect()),
                Index::exact(source, groups.clone().collect(), &context),
            ];
            let query = |i: usize| match i % 4 {
                0 => Nearest::new(i, 3).in_group(1),
                1 => Nearest::new(i, i % 3).outside_group(2),
                _ => Nearest::new(i, 9),
            };
            let [expected, found] = indexes.each_ref().map(|index| nearest(index, 1111, query));
            assert!(found == expected, "{metric} at {gap}");
            let separation = expected[502][8].similarity;
            let [expected, found] = indexes
                .map(|index| neighborhoods(source, separation, || index, &Monitor::default()).unwrap());
            assert!(found == expected, "{metric} at {gap}");
        }
    }
    assert!(tally(&context).overflows > 0 && tally(&context).candidates > 0);
}

#[test]
fn gpu_shortlists_are_short_even_for_sorted_data() {
    if !has_gpu() {
        return;
    }
    for (n, count) in [(2, 1), (5, 9), (129, 126), (3000, 1), (3000, 15), (1000, MOST_NEIGHBORS)] {
        let (source, context) =
            (&*euclidean(sorted_blobs(n, 9)).source, context(Backend::Gpu, Default::default()));
        let [expected, found] = [Index::new(source), Index::exact(source, vec![0; n], &context)]
            .map(|index| nearest(&index, n, |i| Nearest::new(i, count)));
        let Tally { candidates, overflows, .. } = tally(&context);
        assert!(found == expected, "{count} of {n}");
        assert!(
            overflows == 0 && (n..n * (count + 2)).contains(&candidates),
            "{candidates} for {count} of {n}"
        );
    }
}

#[test]
fn gpu_approximate_neighbors_are_the_hosts_for_any_split_of_the_pieces() {
    if !has_gpu() {
        return;
    }
    // The larger has so many lists that the device also picks each point's centroids.
    for (n, metric) in [(4000, Metric::Manhattan), (4000, Metric::Cosine), (30_000, Metric::Euclidean)] {
        let source = &*Input::points(sorted_blobs(n, 12), metric).unwrap().source;
        let expected = for_all(source, SearchMode::Approximate, &context(Backend::Cpu, Default::default()));
        assert!(expected.2.is_some_and(|recall| recall < 1.0));

        let sole = context(Backend::Gpu, Default::default());
        assert!(for_all(source, SearchMode::Approximate, &sole) == expected, "{metric}");
        assert!(tally(&sole).overflows < n / 100, "{:?}", tally(&sole));
        for lends_every in [Some(2), Some(7), None] {
            let shared = helping(FaultInjection { lends_every, ..FaultInjection::default() });
            assert!(
                for_all(source, SearchMode::Approximate, &shared) == expected,
                "{metric}, {lends_every:?}"
            );
            assert!(
                lends_every.is_none() || shared.help().is_some_and(|(_, share)| share > 0.1 && share < 0.9)
            );
        }
    }
}

/// The late device opens only once the search has ended, and the slow one never answers. So the search cannot have waited.
#[test]
fn gpu_that_is_late_slow_or_lost_does_not_hold_up_a_shared_search() {
    if !has_gpu() {
        return;
    }
    let source = &*euclidean(sorted_blobs(20_000, 32)).source;
    let search = |context: &ExecutionContext| {
        with_threads(Some(2), || Ok(for_all(source, SearchMode::Exact, context)))
    };
    let expected = search(&context(Backend::Cpu, Default::default()));

    let is_late = Arc::new(AtomicBool::new(true));
    let late = helping(FaultInjection { is_late: Arc::clone(&is_late), ..FaultInjection::default() });
    let found = search(&late);
    is_late.store(false, Ordering::Relaxed);
    assert!(found == expected && late.warning().is_none());
    assert_eq!(tally(&late).sent, 0);

    let slow = helping(FaultInjection { stalls: true, ..FaultInjection::default() });
    assert_eq!(tally(&slow).sent, 0);
    assert!(search(&slow) == expected && slow.help().is_some_and(|(_, share)| share == 0.0));
    // All that the host has done in vain is to send the targets and two batches of queries.
    assert!((1..2 * 20_000 * (2 * 32 + 16)).contains(&tally(&slow).sent), "{:?}", tally(&slow));

    let lost =
        helping(FaultInjection { fault: Some((Fault::DestroyedDevice, 3)), ..FaultInjection::default() });
    assert_eq!(tally(&lost).sent, 0);
    assert!(search(&lost) == expected && matches!(lost.warning(), Some(Warning::GpuFailed { .. })));
}

#[test]
fn gpu_margins_and_predictions_are_the_hosts() {
    if !has_gpu() {
        return;
    }
    let points = sorted_blobs(3500, 10);
    let new = 1.2 * &points.slice(s![..;5, ..]);
    for (metric, search) in [
        (Metric::Euclidean, SearchMode::Approximate),
        (Metric::SqEuclidean, SearchMode::Exact),
        (Metric::Manhattan, SearchMode::Exact),
    ] {
        let input = Input::points(&points, metric).unwrap();
        let on = |backend| Params::eap().backend(backend).search(search).check().unwrap();
        let on_host = on(Backend::Cpu).fit(&input).unwrap();
        let mut on_device = on_host.clone();
        on_device.resources.backend = Backend::Gpu;
        assert!(on_device.neighbor_margins() == on_host.neighbor_margins(), "{metric}");
        assert!(on_device.insights().unwrap().margins == on_host.insights().unwrap().margins, "{metric}");

        // Every row of the second is an exemplar, which is enough for an IVF index.
        let within = Params::eap().within(2.0).check().unwrap().fit(&input).unwrap();
        for model in [on_device.model().unwrap(), within.model().unwrap()] {
            let [expected, found] =
                [Backend::Cpu, Backend::Gpu].map(|it| model.using(&on(it)).predict(&new).unwrap());
            assert!(found.points == expected.points && found.recall == expected.recall, "{metric}");
            assert!(matches!(found.warnings[..], [] | [Warning::SoftwareAdapter { .. }]));
        }
    }
}

#[test]
fn gpu_shards_probe_and_find_what_the_hosts_do() {
    if !has_gpu() {
        return;
    }
    let input = euclidean(sorted_blobs(3000, 9));
    let centroids = shards::centroids(&input, 400).unwrap();
    let [expected, found] = [Backend::Cpu, Backend::Gpu].map(|backend| {
        let params = Params::eap().backend(backend).check().unwrap();
        let probing = Probing { excess: 2.0, fewest: 4, most: 40 };
        let probes = shards::probes(centroids.view(), &input, probing, &params).unwrap();
        let lists: Ragged<u32> = probes.iter().map(|lists| lists.iter().map(|it| it.0)).collect();
        let (own, shard) =
            (lists.rows().map(|lists| lists[0]).collect::<Vec<_>>(), 0..centroids.nrows() as u32);
        (shards::nearest(&input, shard, &own, |row| &lists[row], 5, &params).unwrap(), probes)
    });
    assert!(found == expected);
}

#[test]
fn gpu_searches_read_little_and_seldom_wait() {
    if !has_gpu() {
        return;
    }
    // Among one tile of targets, many rows are quick to search.
    for (n, features, among) in [(100_000, 8, 128), (1024, 784, 1024)] {
        let (source, context) =
            (&*euclidean(sorted_blobs(n, features)).source, context(Backend::Gpu, Default::default()));
        let index = Index::exact(source, crate::neighbors::targets_where(n, |row| row < among), &context);
        nearest(&index, n, |i| Nearest::new(i, 15));
        let tally = tally(&context);
        assert!(tally.readbacks <= 20 && tally.largest_submit <= BYTES_PER_SUBMIT, "{tally:?}");
        assert!(tally.received < 4 * 40 * n as u64, "{tally:?}");
        assert!(features < 784 || tally.bytes < (n * among * features / 12) as u64, "{tally:?}");
    }
}

#[test]
fn gpu_search_loops_stay_far_from_the_software_drivers_cap() {
    if !has_gpu() {
        return;
    }
    for (n, features) in [(40, MOST_FEATURES), (600, 8)] {
        let context =
            context(Backend::Gpu, FaultInjection { counts_loops: true, ..FaultInjection::default() });
        let source = &*euclidean(sorted_blobs(n, features)).source;
        let [expected, found] = [Index::new(source), Index::exact(source, vec![0; n], &context)]
            .map(|index| nearest(&index, n, |i| Nearest::new(i, MOST_NEIGHBORS)));
        let longest = tally(&context).longest_loop;
        assert!(
            found == expected && (64..20_000).contains(&longest),
            "{longest} iterations for {features} features"
        );
    }
}
