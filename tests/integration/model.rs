//! Saved models: where they place new points, their file, and `eap-gpu predict`.

use crate::common::{blob, euclidean, fit, stacked};
use eap_gpu::internal::Shape;
use eap_gpu::ndarray::{Array2, Axis, array};
use eap_gpu::{Advice, Clustering, Error, Input, Metric, Model, ModelKind, Params, Status};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const VERSION_1: &str = include_str!("../fixtures/model-v1.json");

fn paper() -> Params {
    Params::eap().preference_quantile(0.6)
}

/// The model after a trip through its file.
fn saved(clustering: &Clustering) -> Model {
    let model = clustering.model().unwrap();
    assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);
    model
}

fn verdicts(model: &Model, rows: &Array2<f64>) -> Vec<(Option<usize>, Status)> {
    model.predict(rows).unwrap().points.iter().map(|point| (point.cluster, point.status)).collect()
}

fn share_assigned(model: &Model, rows: &Array2<f64>, labels: &[usize]) -> f64 {
    let placed = verdicts(model, rows).into_iter().zip(labels);
    placed.filter(|&(verdict, &label)| verdict == (Some(label), Status::Assigned)).count() as f64
        / labels.len() as f64
}

fn distances(from: &Array2<f64>, to: &Array2<f64>) -> Array2<f64> {
    Array2::from_shape_fn((from.nrows(), to.nrows()), |(i, j)| {
        (&from.row(i) - &to.row(j)).pow2().sum().sqrt()
    })
}

#[test]
fn fresh_moons_fall_in_their_moon_and_far_points_are_outliers() {
    let ((points, _), (fresh, moons)) = (Shape::Moons.points(2000, 1), Shape::Moons.points(12_000, 2));
    for params in [paper(), Params::eap()] {
        let clustering = fit(params, &euclidean(&points));
        let model = saved(&clustering);
        // The moons take turns, so the first two points tell their labels.
        let expected: Vec<usize> = moons.iter().map(|&moon| clustering.labels()[moon]).collect();
        assert_ne!(expected[0], expected[1]);
        assert!(share_assigned(&model, &fresh, &expected) > 0.99);
        assert_eq!(model.predict(&fresh).unwrap().advice, []);
        let far = verdicts(&model, &array![[9.0, 9.0], [0.0, 1.6], [-1.0, -0.6]]);
        assert!(far.iter().all(|&(_, status)| status == Status::Outlier), "{far:?}");
    }
}

#[test]
fn clustered_points_come_back_for_every_method_and_kind_of_input() {
    let points = stacked(&[blob(200, [0.0, 4.0], 0.1, 1), blob(200, [8.0, 4.0], 1.0, 2)]);
    let matrix = distances(&points, &points);
    let near = matrix.indexed_iter().filter(|&(_, &d)| d < 4.0).map(|((i, j), d)| (i, j, -d));
    let inputs = [
        (euclidean(&points), ModelKind::Points),
        (Input::standardized_points(&points, Metric::Manhattan).unwrap(), ModelKind::Points),
        (Input::points(&points, Metric::Cosine).unwrap(), ModelKind::Points),
        (Input::distances(&matrix).unwrap(), ModelKind::Distances),
        (Input::similarities(-&matrix).unwrap(), ModelKind::Similarities),
        (Input::edges(400, near).unwrap(), ModelKind::Similarities),
    ];
    let two = Params::ap().clusters(2);
    for (case, (input, kind)) in inputs.iter().enumerate() {
        for (method, params) in
            [two.clone(), paper().link_quantile(0.7), Params::eap()].into_iter().enumerate()
        {
            let clustering = fit(params, input);
            let model = saved(&clustering);
            assert_eq!(model.kind(), *kind);
            let rows = match kind {
                ModelKind::Points => points.clone(),
                ModelKind::Distances => matrix.select(Axis(1), model.exemplar_rows()),
                _ => -matrix.select(Axis(1), model.exemplar_rows()),
            };
            let outliers = clustering.insights().unwrap().outliers;
            let inliers: Vec<usize> = (0..400).filter(|&i| !outliers[i]).collect();
            let labels: Vec<usize> = inliers.iter().map(|&i| clustering.labels()[i]).collect();
            // Where a method cuts a blob into pieces, the points along the cuts are rightly ambiguous.
            let placed = verdicts(&model, &rows.select(Axis(0), &inliers)).into_iter().zip(labels);
            let astray = placed
                .filter(|&((cluster, status), label)| cluster != Some(label) || status == Status::Outlier);
            assert!(astray.count() <= 12, "input {case}, method {method}");
        }
    }
}

#[test]
fn a_dense_cluster_reaches_less_far_than_a_sparse_one() {
    let points = stacked(&[blob(200, [0.0, 0.0], 0.1, 1), blob(200, [20.0, 0.0], 1.0, 2)]);
    let model = saved(&fit(Params::ap().preference(-100.0), &euclidean(&points)));
    let placed = verdicts(&model, &array![[0.0, 2.0], [20.0, 2.0]]);
    assert_eq!(placed, [(Some(0), Status::Outlier), (Some(1), Status::Assigned)]);
}

#[test]
fn the_six_point_case_holds_for_points_and_for_a_matrix() {
    let (points, new) = (array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]], array![[0.4], [11.7]]);
    let model = |input: Input| saved(&fit(Params::ap().preference(-10.0), &input));
    let expected = [(Some(0), Status::Assigned), (Some(1), Status::Assigned)];
    assert_eq!(verdicts(&model(Input::points(&points, Metric::SqEuclidean).unwrap()), &new), expected);

    let model = model(Input::similarities(-distances(&points, &points).pow2()).unwrap());
    assert_eq!((model.exemplar_rows(), model.width()), (&[1, 4][..], 2));
    assert_eq!(verdicts(&model, &-distances(&new, &array![[1.0], [11.0]]).pow2()), expected);
    assert_eq!(verdicts(&model, &Array2::from_elem((1, 2), f64::NEG_INFINITY)), [(None, Status::Outlier)]);
    let message = model.predict(array![[0.0, f64::NAN]]).unwrap_err().to_string();
    assert!(message.contains("row 0, column 1 is NaN"), "{message}");
}

#[test]
fn exemplars_without_members_still_make_a_model() {
    let alone = saved(&fit(Params::eap(), &euclidean(&array![[2.0]])));
    assert_eq!(
        verdicts(&alone, &array![[2.0], [3.0]]),
        [(Some(0), Status::Assigned), (Some(0), Status::Outlier)]
    );

    let apart = saved(&fit(Params::ap().preference(1.0), &euclidean(&array![[0.0], [4.0]])));
    let statuses: Vec<_> = verdicts(&apart, &array![[0.5], [2.0], [40.0]]).iter().map(|it| it.1).collect();
    assert_eq!(statuses, [Status::Assigned, Status::Ambiguous, Status::Outlier]);
}

#[test]
fn version_1_is_read_and_written_unchanged() {
    let model = Model::from_json(VERSION_1).unwrap();
    let as_value = |json: &str| serde_json::from_str::<serde_json::Value>(json).unwrap();
    assert_eq!(as_value(&model.to_json()), as_value(VERSION_1));

    let new = array![[11.0, 1.0], [24.8, 1.0], [32.0, 1.5], [23.0, 1.5], [20.0, 4.0], [-9.0, 1.0]];
    let placed = model.predict(new).unwrap().points;
    let placed: Vec<_> = placed.iter().map(|it| (it.exemplar.unwrap(), it.status, it.rival)).collect();
    let (clear, torn, far) = (Status::Assigned, Status::Ambiguous, Status::Outlier);
    assert_eq!(
        placed,
        [
            (0, clear, None),
            (1, torn, Some(1)),
            (2, clear, None),
            (1, torn, Some(1)),
            (3, far, None),
            (0, far, None)
        ]
    );
}

#[test]
fn many_outliers_or_a_bridge_call_for_clustering_again() {
    let model = Model::from_json(VERSION_1).unwrap();
    let advice = |odd: [f64; 2], count: usize| {
        let rows: Vec<[f64; 2]> = (0..100).map(|i| if i < count { odd } else { [11.0, 1.0] }).collect();
        model.predict(Array2::from(rows)).unwrap().advice
    };
    assert!(matches!(advice([90.0, 9.0], 20)[..], [Advice::ManyOutliers { points: 20, .. }]));
    assert!(matches!(advice([25.0, 1.0], 20)[..], [Advice::Bridge { clusters: [0, 1], points: 20, .. }]));
    assert_eq!([advice([90.0, 9.0], 3), advice([25.0, 1.0], 3)], [[], []]);
}

#[test]
fn unusable_points_are_refused_and_none_give_nothing() {
    let model = Model::from_json(VERSION_1).unwrap();
    let message = |rows: Array2<f64>| model.predict(rows).unwrap_err().to_string();
    assert!(message(array![[1.0]]).contains("1 column, but the model takes 2"));
    assert!(message(array![[1.0, f64::INFINITY]]).contains("row 0, column 1"));
    assert_eq!(verdicts(&model, &Array2::zeros((0, 2))), []);
}

#[test]
fn each_kind_of_damage_is_named() {
    for (sound, damaged, expected) in [
        ("\"version\": 1,", "\"version\": 5, \"novel\": 0,", "newer than this release"),
        ("\"version\": 1", "\"version\": 0", "too low"),
        ("eap-gpu model", "other", "not a model"),
        ("\"points\"", "\"distances\"", "`space`"),
        ("0.01", "2", "`outlier_share`"),
        ("3, 17", "17, 3", "`rows`"),
        ("\"ash\", ", "", "same length"),
        ("0, 0, 1, 2", "0, 0, 2, 1", "`clusters`"),
        ("0.2", "-0.2", "`least_margins`"),
        ("0.0, 6.0", "6.0", "`coordinates`"),
        ("\"height\", ", "", "`feature_names`"),
        ("10.0, 0.5", "10.0, 0.0", "`standardization`"),
        ("\"feature_names\": [\"height\", \"girth\"],", "", "missing field `feature_names`"),
        ("\"metric\"", "\"extra\": 1, \"metric\"", "unknown field `extra`"),
    ] {
        let message = Model::from_json(&VERSION_1.replace(sound, damaged)).unwrap_err().to_string();
        assert!(message.contains(expected), "{damaged}: {message}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_model_is_refused_or_works(
        at in 0..VERSION_1.len(),
        removed in prop_oneof![0..8usize, 0..VERSION_1.len()],
        inserted in r#"|null|-|e308|e-320|18446744073709551615|\[\]|, ?[0-9]|[0-9]|[ -~]{1,3}"#,
    ) {
        let rest = VERSION_1.get(at + removed..).unwrap_or_default();
        match Model::from_json(&format!("{}{inserted}{rest}", &VERSION_1[..at])) {
            Ok(model) => {
                prop_assert_eq!(&Model::from_json(&model.to_json()).unwrap(), &model);
                prop_assert_eq!(verdicts(&model, &Array2::ones((3, model.width()))).len(), 3);
            }
            Err(error) => prop_assert!(matches!(error, Error::Format(_))),
        }
    }
}

mod command_line {
    use super::VERSION_1;
    use crate::common::Shell;

    #[test]
    fn a_saved_model_matches_columns_by_name() {
        let shell = Shell::new();
        shell.write("old.csv", "name,x,y\na,0,5\n=b,1,5\nc,2,5\nd,10,5\ne,11,5\nf,12,5\n");
        shell.ok("cluster old.csv --algorithm ap --preference -10 --model model.json");
        shell.write("new.csv", "y,tag,x,batch\n5,p,0.4,7\n5,q,11.7,7\n90,r,0,7\n");
        let outcome = shell.ok("predict model.json new.csv --id tag --ignore batch");
        assert!(outcome.stdout.starts_with("id,cluster,exemplar,status,"));
        assert_eq!(outcome.column("id"), ["p", "q", "r"]);
        assert_eq!(outcome.column("cluster"), ["0", "1", "0"]);
        assert_eq!(outcome.column("exemplar"), ["'=b", "e", "'=b"]);
        assert_eq!(outcome.column("status"), ["assigned", "assigned", "outlier"]);
        shell.write("other.csv", "x,z\n1,2\n").fails(
            "predict model.json other.csv",
            2,
            &["other.csv", "\"y\""],
        );
    }

    #[test]
    fn a_model_of_distances_takes_distances_to_its_exemplars() {
        let shell = Shell::new();
        shell.write("old.csv", ",a,b,c,d\na,0,1,2,30\nb,1,0,1,29\nc,2,1,0,28\nd,30,29,28,0\n");
        shell.ok("cluster old.csv --kind distance --algorithm ap --preference -10 --model model.json");
        shell.write("new.csv", "name,d,b\np,28.5,0.5\nq,inf,inf\n");
        let outcome = shell.ok("predict model.json new.csv");
        assert_eq!(outcome.column("exemplar"), ["b", ""]);
        assert_eq!(outcome.column("status"), ["assigned", "outlier"]);
    }

    #[test]
    fn advice_is_a_warning_even_when_quiet() {
        let shell = Shell::new();
        shell
            .write("model.json", VERSION_1)
            .write("new.csv", format!("height,girth\n{}", "90,9\n".repeat(6)));
        assert!(shell.ok("predict model.json new.csv --quiet").stderr.contains("time to cluster again"));
    }

    #[test]
    fn bad_files_are_the_users_mistake() {
        let shell = Shell::new();
        shell.write("cut.json", &VERSION_1[..200]).write("new.csv", "height,girth\n1,2\n");
        shell.fails("predict cut.json new.csv", 2, &["cut.json", "damaged"]);
        shell.fails("predict absent.json new.csv", 2, &["absent.json"]);
        shell.fails("predict cut.json new.csv -o cut.json", 2, &["named twice"]);
        shell.fails("cluster absent.csv --model nowhere/model.json", 2, &["nowhere"]);
    }
}

#[test]
fn a_version_2_model_of_sparse_points_opens_and_is_checked() {
    let json = include_str!("../fixtures/model-v2.json");
    let model = Model::from_json(json).unwrap();
    assert_eq!((model.to_json().as_str(), model.width()), (json.trim(), 1000));
    let placed = model.predict_sparse((3, 1000), [(0, 0, 3.0), (0, 999, 3.0), (1, 7, 9.0)]).unwrap().points;
    let found: Vec<_> = placed.iter().map(|it| (it.cluster, it.similarity, it.status)).collect();
    assert_eq!(
        found,
        [
            (Some(0), -1.0, Status::Assigned),
            (Some(1), 0.0, Status::Assigned),
            (Some(0), -5.0, Status::Outlier)
        ]
    );
    for (from, to) in
        [("[0,999]", "[0,1000]"), ("[0,999]", "[5,5]"), ("[7]", "[]"), ("\"version\":2", "\"version\":1")]
    {
        assert!(Model::from_json(&json.replace(from, to)).unwrap_err().to_string().contains("damaged"));
    }
}

#[test]
fn version_2_models_of_singles_and_of_nodes_open_and_are_checked() {
    let texts =
        [include_str!("../fixtures/model-v2-singles.json"), include_str!("../fixtures/model-v2-nodes.json")];
    let [singles, nodes] = texts.map(|json| Model::from_json(json).unwrap());
    assert_eq!([singles.to_json(), nodes.to_json()], texts.map(str::trim));
    let placed = singles.predict(array![[6.0, 8.0], [0.0, -1.0]]).unwrap().points;
    assert!(placed.iter().map(|it| (it.cluster, it.similarity)).eq([(Some(0), 0.0), (Some(1), 0.0)]));
    let placed = nodes.predict_edges(2, [(0, 1, 0.1), (1, 3, 1.0)]).unwrap().points;
    assert!(placed.iter().map(|it| it.cluster).eq([Some(0), None]));
    for damaged in
        [texts[0].replace("AwA==", "A"), texts[0].replace("AABA", "!"), texts[1].replace("1,null", "2,null")]
    {
        assert!(Model::from_json(&damaged).unwrap_err().to_string().contains("damaged"));
    }
}
