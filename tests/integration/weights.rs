//! Sample weights.

use crate::common::draw::Draw;
use crate::common::{ari, blob, euclidean, fit, stacked};
use eap_gpu::ndarray::{Array2, Axis, array};
use eap_gpu::{Input, Metric, Params};

fn points(seed: u64) -> Array2<f64> {
    stacked(&[
        blob(50, [0.0, 0.0], 1.0, seed),
        blob(50, [5.0, 0.0], 1.0, seed + 1),
        blob(2, [2.5, 9.0], 0.5, seed + 2),
    ])
}

fn distances(points: &Array2<f64>) -> Input {
    let gap = |(i, j)| (&points.row(i) - &points.row(j)).pow2().sum().sqrt();
    Input::distances(Array2::from_shape_fn((points.nrows(), points.nrows()), gap)).unwrap()
}

#[test]
fn whole_weights_give_the_clusters_of_the_repeated_rows() {
    for (seed, least, most) in [(1, 1, 4), (2, 0, 4), (3, 0, 2), (4, 1, 9)] {
        let (points, mut draw) = (points(seed), Draw::new(seed));
        let counts: Vec<usize> = (0..points.nrows()).map(|_| draw.within(least..most)).collect();
        let rows: Vec<usize> = counts.iter().enumerate().flat_map(|(row, &count)| vec![row; count]).collect();
        let weights: Vec<f64> = counts.iter().map(|&count| count as f64).collect();
        for params in [
            Params::eap(),
            Params::eap().clusters(4),
            Params::eap().link_quantile(0.93),
            Params::ap(),
            Params::ap().clusters(3),
        ] {
            let weighted = fit(params.clone(), &euclidean(&points).with_sample_weights(&*weights).unwrap());
            let repeated = fit(params.clone(), &euclidean(&points.select(Axis(0), &rows)));
            let labels: Vec<usize> = rows.iter().map(|&row| weighted.labels()[row]).collect();
            assert_eq!(ari(repeated.labels(), &labels), 1.0, "{seed}: {params:?}");
            assert!(weighted.exemplars().iter().all(|&row| counts[row] > 0) && weighted.report().is_ok());
        }
        let weighted = fit(Params::ap(), &distances(&points).with_sample_weights(weights).unwrap());
        let labels: Vec<usize> = rows.iter().map(|&row| weighted.labels()[row]).collect();
        assert_eq!(ari(fit(Params::ap(), &distances(&points.select(Axis(0), &rows))).labels(), &labels), 1.0);
    }
}

#[test]
fn ap_takes_fractions_and_millions() {
    let input =
        Input::points(array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]], Metric::SqEuclidean).unwrap();
    for (weights, preference) in
        [([9.5, 1.0, 1.0, 1.0, 1.0, 9.5], -30.0), ([9e6, 1e6, 1e6, 1e6, 1e6, 9e6], -3e7)]
    {
        let input = input.clone().with_sample_weights(weights).unwrap();
        let result = fit(Params::ap().preference(preference), &input);
        assert_eq!((result.exemplars(), result.settings().metric), (&[0, 5][..], Some(Metric::SqEuclidean)));
        assert_eq!(result.net_similarity(), Some(2.0 * preference - 10.0 * weights[1]));
        assert_eq!(fit(Params::ap().clusters(2), &input).exemplars(), [0, 5]);
        assert!(fit(Params::ap(), &input).converged() && fit(Params::eap(), &input).cluster_count() > 0);
        let refusal = Params::eap().link_quantile(0.9).check().unwrap().fit(&input).unwrap_err();
        assert!(refusal.to_string().contains("whole numbers"));
    }
}

#[test]
fn bad_weights_are_named() {
    let pair = || euclidean(&array![[0.0], [1.0]]);
    for (input, expected) in [
        (pair().with_sample_weights([1.0]), "1 sample weights for 2"),
        (pair().with_sample_weights([1.0, f64::NAN]), "row 1 is NaN"),
        (pair().with_sample_weights([0.0, 0.0]), "zero"),
        (Input::edges(2, [(0, 1, 1.0)]).unwrap().with_sample_weights([1.0, 2.0]), "graph"),
    ] {
        assert!(input.unwrap_err().to_string().contains(expected), "{expected}");
    }
}

#[test]
fn the_command_line_standardises_by_weight_and_resumes() {
    let (shell, points) = (crate::common::Shell::new(), points(7));
    let lines = || {
        points
            .rows()
            .into_iter()
            .enumerate()
            .map(|(row, it)| (format!("{},{},{}\n", it[0], it[1], row % 4), row % 4))
    };
    shell.write("weighted.csv", lines().map(|it| it.0).collect::<String>());
    shell.write("repeated.csv", lines().map(|(line, count)| line.repeat(count)).collect::<String>());
    shell.ok("cluster repeated.csv --ignore 3 --standardize --model repeated.json");
    let run = "cluster weighted.csv --sample-weight 3 --standardize";
    for mode in ["--algorithm ap", "-q 0.93", ""] {
        let first = shell.ok(&format!("{run} {mode} --model weighted.json --json r.json"));
        assert_eq!(shell.ok(&format!("{run} --resume r.json")).stdout, first.stdout);
    }
    shell.ok("cluster weighted.csv --sample-weight 3 --json r.json");
    shell.fails("cluster weighted.csv --ignore 3 --resume r.json", 2, &["other sample weights"]);
    let deviation = |model| shell.json(model)["space"]["standardization"]["deviations"][1].as_f64().unwrap();
    assert!((deviation("weighted.json") - deviation("repeated.json")).abs() < 1e-12);
}
