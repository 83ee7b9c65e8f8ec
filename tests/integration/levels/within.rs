use eap_gpu::ndarray::{Array2, array};
use eap_gpu::{Backend, Input, Metric, Model, Params, Status, Warning};

use super::{distances, resumed};
use crate::common::draw::Draw;
use crate::common::{Shell, all_backends, ari, euclidean, fit, stacked};

/// The connected components by brute force, each known by its first row.
fn components(n: usize, are_close: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    let mut labels: Vec<usize> = (0..n).collect();
    for (a, b) in (0..n).flat_map(|a| (0..n).map(move |b| (a, b))).filter(|&(a, b)| are_close(a, b)) {
        let (kept, dropped) = (labels[a].min(labels[b]), labels[a].max(labels[b]));
        labels.iter_mut().filter(|label| **label == dropped).for_each(|label| *label = kept);
    }
    labels
}

/// Whole coordinates, so that many pairs lie exactly at the root of a whole number. Some rows are duplicates.
fn grid(features: usize, side: usize) -> Array2<f64> {
    let mut draw = Draw::new(features as u64);
    let mut points = Array2::from_shape_simple_fn((300, features), || 1e3 + draw.within(0..side) as f64);
    let first = points.row(0).to_owned();
    (295..300).for_each(|row| points.row_mut(row).assign(&first));
    points
}

#[test]
fn groups_are_the_components_of_the_pairs_within_the_distance() {
    for (features, side, squares) in [(2, 40, [0, 2, 5]), (3, 16, [1, 3, 6]), (12, 3, [3, 4, 5])] {
        let points = grid(features, side);
        let matrix = distances(&points);
        let edges = || {
            matrix.indexed_iter().filter(|it| it.0.0 < it.0.1 && *it.1 < 3.0).map(|((a, b), &d)| (a, b, d))
        };
        let entries = points.indexed_iter().map(|((row, column), &x)| (row, column, x));
        let inputs = [
            (Ok(euclidean(&points)), 1.0),
            (Input::points_f32(points.mapv(|x| x as f32), Metric::Euclidean), 1.0),
            (Input::sparse_points(points.dim(), entries, Metric::Euclidean), 1.0),
            (Input::distances(&matrix), 1.0),
            (Input::distance_edges(300, edges()), 1.0),
            (Input::similarities(-&matrix), -1.0),
            (Input::edges(300, edges().map(|(a, b, d)| (a, b, -d))), -1.0),
        ];
        for limit in squares.map(|square| f64::from(square).sqrt()) {
            let expected = components(300, |a, b| matrix[[a, b]] <= limit);
            assert_ne!(expected, components(300, |a, b| matrix[[a, b]] < limit));
            for ((input, sign), backend) in
                inputs.iter().flat_map(|it| all_backends().into_iter().map(move |b| (it, b)))
            {
                let result =
                    fit(Params::eap().within(sign * limit).backend(backend), input.as_ref().unwrap());
                assert_eq!(
                    ari(&expected, result.labels()),
                    1.0,
                    "{features} features within {limit} on {backend}"
                );
                assert_eq!((result.exemplars().len(), result.recall()), (result.cluster_count(), None));
            }
        }
    }
}

#[test]
fn rounding_loses_no_pair_at_the_distance_and_adds_none_beyond_it() {
    let groups = |limit: f64, input: &Input| fit(Params::eap().within(limit), input).cluster_count();
    let rows = grid(12, 9) - 999.0;
    let scaled = Input::points(stacked(&[rows.clone(), 3.0 * &rows]), Metric::Cosine).unwrap();
    assert_eq!(groups(0.0, &scaled), 295);

    let decimals = euclidean(&array![[0.3], [0.4]]);
    assert_eq!([0.1, 0.1 - 1e-12].map(|limit| groups(limit, &decimals)), [1, 2]);
    let pair = |distance: f64| Input::distances(array![[0.0, distance], [distance, 0.0]]).unwrap();
    assert_eq!([0.1f32.into(), 0.1f64.next_up()].map(|it| groups(0.1, &pair(it))), [1, 2]);
    assert_eq!(groups(3.0 - 1e-9, &pair(3.0)), 2);
}

#[test]
fn a_distance_that_joins_everything_is_warned_of_and_nothing_can_be_pruned() {
    let mut result = fit(Params::eap().within(100.0), &euclidean(&grid(2, 40)));
    assert_eq!(result.warnings(), [Warning::WithinTooWide]);
    assert!(result.set_min_shared(2).is_err());
}

#[test]
fn either_direction_of_a_pair_joins_it() {
    let input = Input::similarities(array![[1.0, 0.1, 0.0], [0.9, 1.0, 0.0], [0.0, 0.8, 1.0]]).unwrap();
    assert_eq!(fit(Params::eap().within(0.9), &input).labels(), [0, 0, 1]);
}

#[test]
fn it_is_shorthand_for_levels_of_the_papers_method() {
    let input = euclidean(&Draw::new(0).normals(200, 2));
    let levels = Params::eap().preference(-0.2).link_threshold(-0.2).separation_off().min_shared(1);
    let by_messages = fit(levels.backend(Backend::Reference), &input);
    assert!((20..150).contains(&by_messages.cluster_count()));
    assert_eq!(ari(by_messages.labels(), fit(Params::eap().within(0.2), &input).labels()), 1.0);
}

#[test]
fn each_group_has_one_representative_and_a_model_matches_any_member() {
    let input = euclidean(&array![[0.0], [20.0], [1.0], [2.0], [2.5], [3.0], [5.5]]);
    let result = resumed(&fit(Params::eap().within(1.0), &input), &input);
    assert_eq!(result.labels(), [1, 0, 1, 1, 1, 1, 2]);
    let representatives = result.insights().unwrap().clusters.into_iter().map(|it| it.representatives);
    assert!(representatives.eq([[1], [3], [6]]) && result.warnings().is_empty() && result.report().is_ok());

    assert_eq!(result.insights().unwrap().outliers, [false, true, false, false, false, false, true]);

    let stored = include_str!("../../fixtures/model-v4.json");
    assert_eq!(result.model().unwrap().to_json(), stored.trim());
    let placed = Model::from_json(stored).unwrap().predict(array![[-1.0], [-1.1], [21.0]]).unwrap().points;
    let expected = [(1, Status::Assigned), (1, Status::Outlier), (0, Status::Assigned)];
    assert!(placed.iter().map(|it| (it.cluster.unwrap(), it.status)).eq(expected));
    for (from, to) in [("\"version\":4", "\"version\":3"), ("1,1,2]", "1,1,99999999999]")] {
        assert!(Model::from_json(&stored.replace(from, to)).unwrap_err().to_string().contains("damaged"));
    }

    let pair = fit(Params::eap().within(1.0), &euclidean(&array![[0.0], [1.5]])).model().unwrap();
    assert_eq!(pair.predict(array![[0.5]]).unwrap().points[0].status, Status::Ambiguous);
}

#[test]
fn the_command_line_reads_the_limit_by_the_kind_of_input() {
    let shell = Shell::new();
    shell.write("pairs.txt", "a b 0.9\nb c 0.8\nc d 0.79\n").write("p.csv", "x,w\n0.5,1\n1.5,0\n");
    let alike = shell.ok("cluster pairs.txt --kind edges --within 0.8");
    assert_eq!(alike.column("exemplar"), ["b", "b", "b", "d"]);
    assert!(
        alike.stderr.contains("EAP: --within 0.8") && !alike.stderr.contains("warning"),
        "{}",
        alike.stderr
    );
    assert_eq!(
        shell.ok("cluster pairs.txt --kind distance-edges --within 0.8").column("exemplar"),
        ["a", "c", "c", "c"]
    );
    shell.fails("cluster p.csv --within -1", 2, &["--within is a distance here"]);
    shell.fails("cluster p.csv --within 1 -q 0.9", 2, &["--within decides the clusters"]);
    shell.fails("cluster p.csv --within 1 --sample-weight w", 2, &["row 1 has a sample weight of 0"]);
}
