//! The device's searches against the host's.

use ndarray::Array2;

use super::*;
use crate::gpu::tests::{has_gpu, open, with_injection};
use crate::gpu::{BYTES_PER_SUBMIT, FaultInjection};
use crate::neighbors::{Index, neighborhoods};
use crate::similarity::Source;
use crate::support::Random;
use crate::{Input, Metric, Params};

fn on_host(source: &Source, count: usize) -> Vec<Vec<Neighbor>> {
    Index::new(source).k_nearest(&all_rows(source), count, &Monitor::default()).unwrap()
}

fn all_rows(source: &Source) -> Vec<usize> {
    (0..source.len()).collect()
}

/// Forty groups, one after the other.
fn sorted_blobs(n: usize, features: usize) -> Input {
    let mut random = Random::new(3, 0);
    let centers = Array2::from_shape_simple_fn((40, features), || 2.0 * random.normal());
    let points = Array2::from_shape_fn((n, features), |(i, f)| centers[[40 * i / n, f]] + random.normal());
    Input::points(points, Metric::Euclidean).unwrap()
}

#[test]
fn gpu_searches_are_exact_among_ties_duplicates_and_far_groups() {
    if !has_gpu() {
        return;
    }
    let params = with_injection(
        Params::eap(),
        FaultInjection { binding: Some(1 << 17), checks_shaders: true, ..FaultInjection::default() },
    );
    let (device, monitor, mut random) = (open(&params), Monitor::default(), Random::new(2, 0));
    for gap in [0.0, 1e3, 1e9] {
        let value = |(i, f): (usize, usize)| {
            (i % 2) as f64 * gap + (f + if i < 400 { 0 } else { random.below(9) }) as f64
        };
        let points = Array2::from_shape_fn((1111, 21), value);
        for metric in [Metric::Euclidean, Metric::Manhattan, Metric::Cosine] {
            let source = &*Input::points(&points, metric).unwrap().source;
            let index = Index::on_gpu(&device, source).unwrap();
            let expected = on_host(source, 9);
            let found = index.k_nearest(&all_rows(source), 9, &monitor).unwrap();
            assert!(found == expected, "{metric} at {gap}");
            let separation = expected[500][8].similarity;
            let [found, expected] = [index, Index::new(source)]
                .map(|index| neighborhoods(source, separation, || index, &monitor).unwrap());
            assert!(found == expected, "{metric} at {gap}");
        }
    }
}

#[test]
fn gpu_lists_hold_the_neighbors_of_sorted_data_without_the_host() {
    if !has_gpu() {
        return;
    }
    let (device, monitor) = (open(&Params::eap()), Monitor::default());
    let mut stream = Stream::new(&device, &monitor).unwrap();
    for (n, count) in [(1, 1), (5, 9), (129, 128 - 2), (3000, 1), (3000, 15), (1000, MOST_NEIGHBORS)] {
        let source = &*sorted_blobs(n, 9).source;
        let index = GpuIndex::new(&device, source.points().unwrap()).unwrap();
        let found = index.k_nearest(&mut stream, &all_rows(source), count, n);
        assert!(
            found.unwrap().into_iter().eq(on_host(source, count).into_iter().map(Some)),
            "{count} of {n}"
        );
    }
}

#[test]
fn gpu_thresholds_leave_about_as_many_points_above_as_were_wanted() {
    if !has_gpu() {
        return;
    }
    let (device, monitor, source) =
        (open(&Params::eap()), Monitor::default(), &*sorted_blobs(2000, 9).source);
    let index = Index::on_gpu(&device, source).unwrap();
    for (i, floor) in index.thresholds_for(&all_rows(source), 200, &monitor).unwrap().into_iter().enumerate()
    {
        let above = (0..2000).filter(|&j| source.similarity(i, j) > floor).count();
        assert!((80..400).contains(&above), "{above} in row {i}");
    }
}

#[test]
fn gpu_tiles_read_little_and_seldom_wait() {
    if !has_gpu() {
        return;
    }
    let monitor = Monitor::default();
    // Among one panel of targets, many rows are quick to search.
    for (n, features, among) in [(100_000, 8, PANEL), (1024, 784, 1024)] {
        let (device, source) = (open(&Params::eap()), &*sorted_blobs(n, features).source);
        let index = GpuIndex::new(&device, source.points().unwrap()).unwrap();
        index.k_nearest(&mut Stream::new(&device, &monitor).unwrap(), &all_rows(source), 15, among).unwrap();
        let tally = device.tally().clone();
        assert!(tally.readbacks <= 16 && tally.largest_submit <= BYTES_PER_SUBMIT, "{tally:?}");
        assert!(features < 784 || tally.bytes < (n * among * features / 8) as u64, "{tally:?}");
    }
}

#[test]
fn gpu_search_loops_stay_far_from_the_software_drivers_cap() {
    if !has_gpu() {
        return;
    }
    let params =
        with_injection(Params::eap(), FaultInjection { counts_loops: true, ..FaultInjection::default() });
    let (device, monitor) = (open(&params), Monitor::default());
    for (n, features) in [(40, MOST_FEATURES), (600, 8)] {
        let (source, mut stream) =
            (&*sorted_blobs(n, features).source, Stream::new(&device, &monitor).unwrap());
        let index = GpuIndex::new(&device, source.points().unwrap()).unwrap();
        let found = index.k_nearest(&mut stream, &all_rows(source), MOST_NEIGHBORS, n).unwrap();
        assert!(found.into_iter().eq(on_host(source, MOST_NEIGHBORS).into_iter().map(Some)));
        let longest = stream.finish().unwrap().longest_loop;
        assert!((64..20_000).contains(&longest), "{longest} iterations for {features} features");
    }
}
