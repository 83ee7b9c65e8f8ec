//! Places on the Earth, and sets.

use crate::common::draw::Draw;
use crate::common::{all_backends, ari, blob, fit, stacked};
use eap_gpu::ndarray::{Array2, array, s};
use eap_gpu::{Backend, Input, Metric, Model, Params, SearchMode, Status, Storage};

/// One group lies across the date line, and the other around a town.
fn places() -> (Array2<f64>, Vec<usize>) {
    let mut places = stacked(&[blob(90, [-17.0, 180.0], 0.5, 1), blob(90, [48.0, 11.0], 0.5, 2)]);
    places.column_mut(1).mapv_inplace(|longitude| (longitude + 180.0) % 360.0 - 180.0);
    (places, (0..180).map(|row| row / 90).collect())
}

/// Three kinds of basket, and two that are empty.
fn sets() -> (Array2<f64>, Vec<usize>) {
    let mut draw = Draw::new(5);
    let chance = |(row, item): (usize, usize)| {
        if row >= 180 {
            0.0
        } else if row / 60 == item / 20 {
            0.6
        } else {
            0.03
        }
    };
    (
        Array2::from_shape_fn((182, 60), |at| f64::from(draw.uniform() < chance(at))),
        (0..182).map(|row| row / 60).collect(),
    )
}

fn by_the_textbook(points: &Array2<f64>, metric: Metric) -> Array2<f64> {
    Array2::from_shape_fn((points.nrows(), points.nrows()), |(i, j)| {
        let (a, b) = (points.row(i), points.row(j));
        if metric == Metric::Jaccard {
            let either = a.sum() + b.sum() - a.dot(&b);
            return (either - a.dot(&b)) / either.max(1.0);
        }
        let haversine = |at: usize| ((a[at] - b[at]).to_radians() / 2.0).sin().powi(2);
        2.0 * 6371.0088
            * (haversine(0) + a[0].to_radians().cos() * b[0].to_radians().cos() * haversine(1)).sqrt().asin()
    })
}

#[test]
fn a_place_across_the_date_line_is_one_cluster_and_so_is_a_kind_of_set() {
    for ((points, truth), metric) in [(places(), Metric::Haversine), (sets(), Metric::Jaccard)] {
        let input = Input::points(&points, metric).unwrap();
        for backend in all_backends() {
            for search in [SearchMode::Exact, SearchMode::Approximate] {
                let result = fit(Params::eap().backend(backend).search(search), &input);
                assert_eq!(ari(&truth[..180], &result.labels()[..180]), 1.0, "{metric} on {backend}");
            }
        }
    }
    assert_eq!(fit(Params::eap(), &Input::points(places().0, Metric::Haversine).unwrap()).cluster_count(), 2);
}

#[test]
fn every_engine_gives_the_result_of_the_textbooks_matrix() {
    for (points, metric, preference) in
        [(places().0, Metric::Haversine, -300.0), (sets().0.slice_move(s![..181, ..]), Metric::Jaccard, -2.0)]
    {
        let (matrix, input) = (
            Input::distances(by_the_textbook(&points, metric)).unwrap(),
            Input::points(&points, metric).unwrap(),
        );
        for params in [
            Params::ap().preference(preference),
            Params::eap()
                .preference(preference)
                .link_threshold(preference / 8.1)
                .separation(preference / 20.1),
        ] {
            let expected = fit(params.clone().backend(Backend::Reference), &matrix);
            for (backend, storage) in
                all_backends().into_iter().flat_map(|it| [(it, Storage::Dense), (it, Storage::Sparse)])
            {
                let result = fit(params.clone().backend(backend).storage(storage), &input);
                assert_eq!(
                    (result.exemplars(), result.labels()),
                    (expected.exemplars(), expected.labels()),
                    "{metric} on {backend}"
                );
            }
        }
    }
}

#[test]
fn models_place_new_points_by_the_same_distance() {
    for (points, metric) in [(places().0, Metric::Haversine), (sets().0, Metric::Jaccard)] {
        let (result, distances) =
            (fit(Params::eap(), &Input::points(&points, metric).unwrap()), by_the_textbook(&points, metric));
        let model = Model::from_json(&result.model().unwrap().to_json()).unwrap();
        assert!(
            model.width() == points.ncols()
                && model.to_json().contains("\"version\":3")
                && result.report().is_ok()
        );
        for count in [3, points.nrows()] {
            for (row, placed) in
                model.predict(points.slice(s![..count, ..])).unwrap().points.iter().enumerate()
            {
                let nearest =
                    result.exemplars().iter().map(|&k| distances[[row, k]]).fold(f64::INFINITY, f64::min);
                assert!((placed.similarity + nearest).abs() < 1e-6, "{metric}");
            }
        }
    }
}

#[test]
fn stored_models_of_version_3_open_and_are_checked() {
    let texts = [
        include_str!("../fixtures/model-v3-places.json"),
        include_str!("../fixtures/model-v3-sets.json"),
        include_str!("../fixtures/model-v3-nodes.json"),
    ];
    let [places, sets, nodes] = texts.map(|json| Model::from_json(json).unwrap());
    assert_eq!([places.to_json(), sets.to_json(), nodes.to_json()], texts.map(str::trim));
    let placed = places.predict(array![[0.0, -179.9], [45.0, 90.0]]).unwrap().points;
    assert_eq!(
        (placed[0].cluster, placed[0].status, placed[1].status),
        (Some(0), Status::Assigned, Status::Outlier)
    );
    assert_eq!(sets.predict(array![[0.0, 0.0, 1.0, 0.0]]).unwrap().points[0].similarity, -0.5);
    assert_eq!(nodes.predict_edges(1, [(0, 0, 9.0), (0, 2, 1.0)]).unwrap().points[0].cluster, Some(1));
    for damaged in [
        texts[0].replace("-1.0,0.0,0.0", "-2.0,0.0,0.0"),
        texts[1].replace("[1.0,1.0]", "[1.0,3.0]"),
        texts[2].replace("\"version\":3", "\"version\":2"),
    ] {
        assert!(Model::from_json(&damaged).unwrap_err().to_string().contains("damaged"));
    }
}

#[test]
fn a_map_of_places_does_not_tear_at_the_date_line() {
    let input =
        Input::points(array![[10.0, 179.0], [11.0, -179.0], [12.0, -178.0]], Metric::Haversine).unwrap();
    let map = fit(Params::eap(), &input).map().unwrap();
    assert!(map.iter().map(|it| it.map(f64::round)).eq([[179.0, 10.0], [181.0, 11.0], [182.0, 12.0]]));
}

#[test]
fn features_that_do_not_suit_the_metric_are_refused() {
    let named = Input::points(array![[1.0, 2.0]], Metric::Haversine)
        .and_then(|it| it.with_feature_names(["Lon", "Lat"]));
    for (input, expected) in [
        (Input::points(array![[1.0, 2.0, 3.0]], Metric::Haversine), "two features"),
        (Input::points(array![[0.0, 0.0], [120.0, 30.0]], Metric::Haversine), "row 1 is (120.0, 30.0)"),
        (named, "latitude first"),
        (Input::standardized_points(array![[1.0, 2.0]], Metric::Haversine), "standardised"),
        (Input::points(array![[1.0, 0.0], [0.0, 2.0]], Metric::Jaccard), "row 1, column 1 is 2.0"),
    ] {
        let message = input.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
