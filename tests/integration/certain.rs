//! Inputs whose clusters nobody would dispute. Automatic mode has to get each kind right at every seed.

use crate::common::ari;
use crate::common::draw::Draw;
use eap_gpu::ndarray::{Array2, Axis, concatenate};
use eap_gpu::{Backend, Input, Metric, Params};

const SEEDS: u64 = 4;

/// Scores as many of the first rows as there are classes given.
fn holds_to(least_ari: f64, case: impl Fn(&mut Draw) -> (Input, Vec<usize>)) {
    for seed in 0..SEEDS {
        let (input, truth) = case(&mut Draw::new(seed));
        let clustering = crate::common::fit(Params::eap().backend(Backend::Cpu), &input);
        let score = ari(&truth, &clustering.labels()[..truth.len()]);
        assert!(score >= least_ari, "seed {seed}: ARI {score} with {} clusters", clustering.cluster_count());
    }
}

fn holds(case: impl Fn(&mut Draw) -> (Input, Vec<usize>)) {
    holds_to(0.97, case);
}

fn classes(sizes: impl IntoIterator<Item = usize>) -> Vec<usize> {
    sizes.into_iter().enumerate().flat_map(|(class, size)| vec![class; size]).collect()
}

fn points(rows: usize, features: usize, mut value: impl FnMut(usize, usize) -> f64) -> Input {
    crate::common::euclidean(&Array2::from_shape_fn((rows, features), |(i, f)| value(i, f)))
}

/// Unit vectors, of which two in one class have about this cosine.
fn embeddings(draw: &mut Draw, truth: &[usize], features: usize, cosine: f64) -> Array2<f64> {
    let topics = draw.normals(truth[truth.len() - 1] + 1, features).select(Axis(0), truth);
    let vectors = topics * cosine.sqrt() + draw.normals(truth.len(), features) * (1.0 - cosine).sqrt();
    &vectors / &vectors.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1))
}

fn network(truth: &[usize], mut weight: impl FnMut(usize, usize) -> Option<f64>) -> Input {
    let pairs = (0..truth.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    Input::edges(truth.len(), pairs.filter_map(|(a, b)| Some((a, b, weight(a, b)?)))).unwrap()
}

#[test]
fn triples_on_a_line() {
    for count in 2..12 {
        let truth = classes(vec![3; count]);
        holds(|_| (points(truth.len(), 1, |i, _| (10 * (i / 3) + i % 3) as f64), truth.clone()));
    }
}

#[test]
fn small_blobs_far_apart() {
    holds(|draw| {
        let truth = classes((0..36).map(|_| draw.within(4..8)));
        (points(truth.len(), 2, |i, f| 25.0 * [truth[i] / 6, truth[i] % 6][f] as f64 + draw.normal()), truth)
    });
}

#[test]
fn many_tight_groups_of_embeddings() {
    holds(|draw| {
        let truth = classes((0..100).map(|_| draw.within(3..13)));
        (Input::points(embeddings(draw, &truth, 256, 0.9), Metric::Cosine).unwrap(), truth)
    });
}

#[test]
fn misspellings_by_their_differing_letters() {
    holds(|draw| {
        let truth = classes(vec![4; draw.within(3..30)]);
        let mut words =
            Array2::from_shape_fn((truth.len(), 9), |_| draw.within(0..26)).select(Axis(0), &truth);
        words.rows_mut().into_iter().for_each(|mut word| word[draw.within(0..9)] = draw.within(0..26));
        let differing = |(a, b)| words.row(a).iter().zip(words.row(b)).filter(|(x, y)| x != y).count() as f64;
        (Input::distances(Array2::from_shape_fn((truth.len(), truth.len()), differing)).unwrap(), truth)
    });
}

#[test]
fn many_duplicates() {
    holds(|draw| {
        let truth = classes(vec![50; draw.within(21..60)]);
        (crate::common::euclidean(&draw.normals(60, 12).select(Axis(0), &truth)), truth)
    });
}

#[test]
fn zeros_and_one_far_value() {
    holds(|draw| {
        let truth = classes([draw.within(20..200), 1]);
        (points(truth.len(), 1, |i, _| 1e6 * truth[i] as f64), truth)
    });
}

#[test]
fn rounded_measurements() {
    for (count, features) in [(3, 1), (1, 1), (3, 2), (1, 2)] {
        holds(|draw| {
            let truth = classes(vec![1000; count]);
            (points(truth.len(), features, |i, _| (10.0 * truth[i] as f64 + draw.normal()).round()), truth)
        });
    }
}

#[test]
fn rows_that_repeat_but_for_noise() {
    holds(|draw| {
        let (truth, rows) = (classes([300, 300]), draw.normals(100, 2));
        (points(600, 2, |i, f| 20.0 * truth[i] as f64 + rows[[i / 6, f]] + 1e-9 * draw.normal()), truth)
    });
}

#[test]
fn embeddings_with_a_row_of_zeros() {
    holds(|draw| {
        let truth = classes([100; 5]);
        let rows = concatenate![Axis(0), embeddings(draw, &truth, 384, 0.4), Array2::zeros((1, 384))];
        (crate::common::euclidean(&rows), truth)
    });
}

#[test]
fn a_matrix_with_repeated_rows() {
    holds(|draw| {
        let (truth, rows): (_, Vec<usize>) = (classes([40; 3]), (0..120).chain(0..20).collect());
        let vectors = embeddings(draw, &truth, 32, 0.7).select(Axis(0), &rows);
        let distances = vectors.dot(&vectors.t()).mapv(|cosine| ((1.0 - cosine) * 1e6).round() / 1e6);
        (Input::distances(distances).unwrap(), rows.iter().map(|&row| truth[row]).collect())
    });
}

#[test]
fn one_normal_sample() {
    for (n, features) in [(200, 2), (10_000, 1), (3000, 2), (1000, 10), (500, 100)] {
        holds(|draw| (points(n, features, |_, _| draw.normal()), vec![0; n]));
    }
}

#[test]
fn one_uniform_sample() {
    for features in 1..6 {
        holds(|draw| (points(2000, features, |_, _| draw.uniform()), vec![0; 2000]));
    }
}

#[test]
fn many_touching_blobs() {
    holds_to(0.8, |draw| {
        let rows =
            Array2::from_shape_fn((6400, 2), |(i, f)| [i / 800, i / 100 % 8][f] as f64 + draw.normal() / 4.5);
        let nearest = |x: f64| x.round().clamp(0.0, 7.0) as usize;
        (
            crate::common::euclidean(&rows),
            rows.rows().into_iter().map(|row| 8 * nearest(row[0]) + nearest(row[1])).collect(),
        )
    });
}

#[test]
fn two_linked_rings() {
    holds(|draw| {
        let rings = [0.0, 1.0].repeat(500).into_iter().map(|ring| {
            let (sine, cosine) = (std::f64::consts::TAU * draw.uniform()).sin_cos();
            [cosine + ring, sine * (1.0 - ring), sine * ring].map(|x| x + 0.04 * draw.normal())
        });
        (crate::common::euclidean(&rings.collect::<Vec<_>>().into()), [0, 1].repeat(500))
    });
}

#[test]
fn a_few_points_far_from_a_blob() {
    for features in [2, 20] {
        holds(|draw| {
            let truth = classes([500, 6]);
            (
                points(506, features, |i, _| 8.0 * truth[i] as f64 + draw.normal() / (1 + truth[i]) as f64),
                truth,
            )
        });
    }
}

#[test]
fn cliques_with_weak_spurious_edges() {
    holds(|draw| {
        let truth = classes([5; 10]);
        let weight = |a: usize, b: usize| match truth[a] == truth[b] {
            true => Some(120.0 + 80.0 * draw.uniform()),
            false => (draw.uniform() < 0.025).then(|| 25.0 + 15.0 * draw.uniform()),
        };
        (network(&truth, weight), truth)
    });
}

#[test]
fn small_leagues_that_also_play_each_other() {
    holds_to(0.9, |draw| {
        let truth = classes([10; 12]);
        let chance = |a: usize, b: usize| if truth[a] == truth[b] { 0.85 } else { 0.03 };
        (network(&truth, |a, b| (draw.uniform() < chance(a, b)).then_some(1.0)), truth)
    });
}

#[test]
fn two_thousand_small_communities() {
    holds(|draw| {
        let mut edge = |node: usize| match draw.uniform() < 0.8 {
            true => (node, node / 20 * 20 + draw.within(0..20), 1.0),
            false => (node, draw.within(0..40_000), 1.0),
        };
        (Input::edges(40_000, (0..400_000).map(|at| edge(at / 10))).unwrap(), classes([20; 2000]))
    });
}

#[test]
fn a_full_matrix_given_as_edges() {
    holds(|draw| {
        let truth = classes([8; 3]);
        let rows = Array2::from_shape_fn((24, 3), |(i, f)| 12.0 * f64::from(truth[i] == f) + draw.normal());
        (network(&truth, |a, b| Some(1.0 / (1.0 + (&rows.row(a) - &rows.row(b)).pow2().sum().sqrt()))), truth)
    });
}

#[test]
fn tight_pairs_with_no_larger_groups() {
    for (count, features) in [(20, 16), (300, 50)] {
        holds(|draw| {
            let centers = draw.normals(count, features) * 30.0;
            (points(2 * count, features, |i, f| centers[[i / 2, f]] + draw.normal()), classes(vec![2; count]))
        });
    }
}

#[test]
fn samples_that_were_each_measured_twice() {
    for truth in [classes([600]), classes([40; 3])] {
        holds(|draw| {
            let samples = draw.normals(truth.len() / 2, 2);
            let value = |i: usize, f| 20.0 * truth[i] as f64 + samples[[i / 2, f]] + 0.005 * draw.normal();
            (points(truth.len(), 2, value), truth.clone())
        });
    }
}

#[test]
fn one_stretched_sample() {
    holds(|draw| (points(1000, 2, |_, f| [5.0, 1.0][f] * draw.normal()), vec![0; 1000]));
}

#[test]
fn a_large_blob_stays_whole_beside_a_small_dense_one() {
    holds_to(0.9, |draw| {
        let value = |i, f| if i < 600 { draw.normal() } else { [4.0, 0.0][f] + 0.25 * draw.normal() };
        (points(660, 2, value), classes([600, 60]))
    });
}

/// Groups of these sizes, followed by items that each match nothing.
fn among_unique(sizes: Vec<usize>, unique: usize) -> Vec<usize> {
    classes(sizes.into_iter().chain(vec![1; unique]))
}

fn by_cosine(rows: Array2<f64>) -> Input {
    Input::points(rows, Metric::Cosine).unwrap()
}

#[test]
fn reworded_texts_among_unique_ones() {
    holds(|draw| {
        let truth = among_unique((0..30).map(|_| draw.within(2..5)).collect(), 200);
        (by_cosine(embeddings(draw, &truth, 384, 0.95)), truth)
    });
}

#[test]
fn three_pairs_and_three_unique_texts() {
    let truth = among_unique(vec![2; 3], 3);
    holds(|draw| (by_cosine(embeddings(draw, &truth, 384, 0.98)), truth.clone()));
}

#[test]
fn two_photos_of_each_person() {
    let truth = classes([2; 100]);
    holds(|draw| (by_cosine(embeddings(draw, &truth, 512, 0.8)), truth.clone()));
}

#[test]
fn outbreaks_among_sporadic_cases() {
    holds(|draw| {
        // Strains differ by hundreds of mutations, and the cases of one outbreak by a few.
        let truth = among_unique((0..6).map(|_| draw.within(3..20)).collect(), 30);
        let of_strain: Vec<usize> = (0..36).map(|_| draw.within(100..400)).collect();
        let of_case: Vec<usize> = truth.iter().map(|_| draw.within(0..4)).collect();
        let away = |a: usize, b: usize| {
            usize::from(a != b) * of_case[a] + usize::from(truth[a] != truth[b]) * of_strain[truth[a]]
        };
        let apart = Array2::from_shape_fn([truth.len(); 2], |(a, b)| (away(a, b) + away(b, a)) as f64);
        (Input::distances(apart).unwrap(), truth)
    });
}

#[test]
fn two_far_pairs_with_a_point_between() {
    holds(|draw| {
        let places = [0, draw.within(3..12), 85_000, 85_000 + draw.within(3..12), 11_000];
        let apart = Array2::from_shape_fn((5, 5), |(a, b)| places[a].abs_diff(places[b]) as f64);
        (Input::distances(apart).unwrap(), classes([2, 2]))
    });
}

/// Candidate pairs of record linkage. Their log odds are high within a person and negative otherwise.
fn candidate_pairs(draw: &mut Draw, fewest: usize, weight: fn(f64) -> f64) -> (Input, Vec<usize>) {
    let truth = classes((0..60).map(|_| draw.within(fewest..6)));
    let log_odds = |a: usize, b: usize| match truth[a] == truth[b] {
        true => Some(weight(6.0 + 19.0 * draw.uniform())),
        false => (draw.uniform() < 0.004).then(|| weight(-5.0 - 10.0 * draw.uniform())),
    };
    (network(&truth, log_odds), truth)
}

#[test]
fn match_probabilities_near_zero_join_nothing() {
    holds(|draw| candidate_pairs(draw, 2, |log_odds| 1.0 / (1.0 + (-log_odds).exp2())));
}

#[test]
fn negative_match_weights_join_nothing() {
    holds(|draw| candidate_pairs(draw, 3, |log_odds| log_odds));
}

#[test]
fn boilerplate_stays_in_its_topic() {
    holds(|draw| {
        let (truth, noise) = (classes([60; 5]), 10f64.powf(-4.0 - 5.0 * draw.uniform()));
        let rows: Vec<usize> = (0..300).chain((0..300).map(|copy| copy / 30 * 29)).collect();
        let texts = embeddings(draw, &truth, 384, 0.5).select(Axis(0), &rows);
        (by_cosine(texts + draw.normals(600, 384) * noise), rows.iter().map(|&row| truth[row]).collect())
    });
}

#[test]
fn two_large_noisy_moons() {
    holds_to(0.95, |draw| {
        let moons = [0.0, 1.0].repeat(5000).into_iter().map(|moon| {
            let (sine, cosine) = (std::f64::consts::PI * draw.uniform()).sin_cos();
            [cosine + moon, (sine - 0.25) * (1.0 - 2.0 * moon)].map(|x| x + 0.12 * draw.normal())
        });
        (crate::common::euclidean(&moons.collect::<Vec<_>>().into()), [0, 1].repeat(5000))
    });
}

#[test]
fn a_wide_blob_beside_tight_ones() {
    for (size, features, deviation) in [(60, 2, 15.0), (60, 10, 5.0), (200, 128, 5.0)] {
        holds(|draw| {
            let truth = classes([size; 3]);
            let value =
                |i: usize, _| 100.0 * truth[i] as f64 + [1.0, 1.0, deviation][truth[i]] * draw.normal();
            (points(3 * size, features, value), truth.clone())
        });
    }
}

#[test]
fn a_small_blob_with_a_few_rows_twice() {
    holds(|draw| {
        let rows = draw.normals(80, 2);
        (points(90, 2, |i, f| rows[[i % 80, f]] + 1e-6 * draw.normal()), vec![0; 90])
    });
}

#[test]
fn light_cliques_beside_a_heavy_one() {
    let truth = classes([8; 4]);
    let weight = |a: usize, b: usize| (truth[a] == truth[b]).then_some(if a < 8 { 50.0 } else { 1.0 });
    holds(|_| (network(&truth, weight), truth.clone()));
}

#[test]
fn a_chain_of_small_cliques() {
    for (size, count) in [(3, 2), (3, 10), (4, 2), (4, 30)] {
        let truth = classes(vec![size; count]);
        holds(|_| {
            (network(&truth, |a, b| (truth[a] == truth[b] || a == b + 1).then_some(1.0)), truth.clone())
        });
    }
}
