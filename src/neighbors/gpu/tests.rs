//! The device's searches against the host's.

use ndarray::Array2;

use super::*;
use crate::gpu::tests::{has_gpu, open, with_rig};
use crate::gpu::{BYTES_PER_SUBMIT, Rig};
use crate::neighbors::finder::Finder;
use crate::neighbors::neighborhoods;
use crate::support::Random;
use crate::{Input, Metric, Params};

fn on_host(source: &Source, count: usize) -> Vec<Vec<Neighbor>> {
    let start = |i| Nearest::new(i, count);
    Search::all(source).map(source.len(), &Monitor::default(), start, |nearest| nearest.found).unwrap()
}

fn all_rows(source: &Source) -> Vec<u32> {
    (0..source.len() as u32).collect()
}

/// Forty groups, one after the other.
fn sorted_blobs(n: usize, features: usize) -> Input {
    let mut random = Random::new(3, 0);
    let centers = Array2::from_shape_simple_fn((40, features), || 2.0 * random.normal());
    let points = Array2::from_shape_fn((n, features), |(i, f)| centers[[40 * i / n, f]] + random.normal());
    Input::points(points, Metric::Euclidean).unwrap()
}

#[test]
fn gpu_searches_are_exact_among_ties_copies_and_far_groups() {
    if !has_gpu() {
        return;
    }
    let params =
        with_rig(Params::eap(), Rig { binding: Some(1 << 17), checks_shaders: true, ..Rig::default() });
    let (device, monitor, mut random) = (open(&params), Monitor::default(), Random::new(2, 0));
    let mut stream = Stream::new(&device, &monitor).unwrap();
    for gap in [0.0, 1e3, 1e9] {
        let value = |(i, f): (usize, usize)| {
            (i % 2) as f64 * gap + (f + if i < 400 { 0 } else { random.below(9) }) as f64
        };
        let points = Array2::from_shape_fn((1111, 21), value);
        for metric in [Metric::Euclidean, Metric::Manhattan, Metric::Cosine] {
            let source = &*Input::points(&points, metric).unwrap().source;
            let finder = Finder::new(&device, source).unwrap();
            let expected = on_host(source, 9);
            let found = finder.nearest(&mut stream, &all_rows(source), (9, 1111), &monitor).unwrap();
            assert!(found == expected, "{metric} at {gap}");
            let separation = expected[500][8].similarity;
            let found = finder.neighborhoods(&mut stream, separation, &monitor).unwrap();
            assert!(found == neighborhoods(source, separation, &monitor).unwrap(), "{metric} at {gap}");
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
        let order = crate::neighbors::shuffled(n);
        let search = DeviceSearch::new(&device, source.points().unwrap(), order).unwrap();
        let found = search.nearest(&mut stream, &all_rows(source), (count, n.div_ceil(PANEL)), &monitor);
        assert!(
            found.unwrap().into_iter().eq(on_host(source, count).into_iter().map(Some)),
            "{count} of {n}"
        );
    }
}

#[test]
fn gpu_floors_leave_about_as_many_points_above_as_were_wanted() {
    if !has_gpu() {
        return;
    }
    let (device, monitor, source) =
        (open(&Params::eap()), Monitor::default(), &*sorted_blobs(2000, 9).source);
    let (finder, mut stream) =
        (Finder::new(&device, source).unwrap(), Stream::new(&device, &monitor).unwrap());
    for (i, floor) in
        finder.floors(&mut stream, &all_rows(source), 200, &monitor).unwrap().into_iter().enumerate()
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
        let (finder, mut stream) =
            (Finder::new(&device, source).unwrap(), Stream::new(&device, &monitor).unwrap());
        finder.nearest(&mut stream, &all_rows(source), (15, among), &monitor).unwrap();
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
    let params = with_rig(Params::eap(), Rig { counts_loops: true, ..Rig::default() });
    let (device, monitor) = (open(&params), Monitor::default());
    for (n, features) in [(40, MOST_FEATURES), (600, 8)] {
        let (source, mut stream) =
            (&*sorted_blobs(n, features).source, Stream::new(&device, &monitor).unwrap());
        let finder = Finder::new(&device, source).unwrap();
        let found = finder.nearest(&mut stream, &all_rows(source), (MOST_NEIGHBORS, n), &monitor).unwrap();
        assert!(found == on_host(source, MOST_NEIGHBORS));
        let longest = stream.finish().unwrap().longest_loop;
        assert!((64..20_000).contains(&longest), "{longest} iterations for {features} features");
    }
}
