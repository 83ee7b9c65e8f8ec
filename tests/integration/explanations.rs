//! Representatives, memberships, noise points, densities, bottlenecks and the map, and models that notice foreign data.

use crate::common::draw::Draw;
use crate::common::{ari, blob, euclidean, fit, stacked};
use eap_gpu::internal::Shape;
use eap_gpu::ndarray::{Array2, Axis, array, s};
use eap_gpu::{Advice, Backend, Input, Metric, Model, Params, Status};

fn automatic() -> Params {
    Params::eap().backend(Backend::Cpu)
}

/// Eight groups in turn, each around a centre that the seed does not change.
fn topics(n: usize, seed: u64) -> Array2<f64> {
    let (centers, mut draw) = (Draw::new(99).normals(8, 60), Draw::new(seed));
    Array2::from_shape_fn((n, 60), |(i, f)| centers[[i % 8, f]] + 0.8 * draw.normal())
}

/// Six cliques of ten, whose first nodes have the heaviest edges, and a node that has two edges to each of two.
fn cliques() -> Input {
    let inside = (0..60)
        .flat_map(|a| (a + 1..a / 10 * 10 + 10).map(move |b| (a, b, if a % 10 == 0 { 2.0 } else { 1.0 })));
    Input::edges(61, inside.chain([1, 2, 11, 12].map(|node| (60, node, 1.0)))).unwrap()
}

fn share(flags: impl Iterator<Item = bool>) -> f64 {
    let (set, all) = flags.fold((0.0, 0.0), |(set, all), flag| (set + f64::from(flag), all + 1.0));
    set / all
}

#[test]
fn representatives_start_in_the_middle_and_cover_the_ends() {
    let mut draw = Draw::new(0);
    let band = Array2::from_shape_fn((900, 2), |(_, axis)| draw.uniform() * [10.0, 1.0][axis]);
    let result = fit(automatic().clusters(1), &euclidean(&band));
    let along: Vec<f64> =
        result.insights().unwrap().clusters[0].representatives.iter().map(|&row| band[[row, 0]]).collect();
    assert!(along.len() == 5 && (along[0] - 5.0).abs() < 1.0, "{along:?}");
    assert!(along.iter().any(|&x| x < 2.0) && along.iter().any(|&x| x > 8.0), "{along:?}");

    for cluster in fit(Params::ap(), &euclidean(&band)).insights().unwrap().clusters {
        assert_eq!(cluster.representatives[0], cluster.exemplars[0]);
    }
    let hubs = fit(automatic(), &cliques()).insights().unwrap().clusters;
    assert!(hubs.len() == 6 && hubs.iter().all(|cluster| cluster.representatives[0] % 10 == 0));
}

#[test]
fn named_features_that_differ_are_listed_with_their_signs() {
    let mut draw = Draw::new(1);
    let value = |(i, f): (usize, usize)| {
        1e9 + if f == 3 { 0.0 } else { draw.normal() } + if f == 1 && i < 200 { 20.0 } else { 0.0 }
    };
    let input = euclidean(&Array2::from_shape_fn((400, 4), value));
    assert!(fit(automatic(), &input).insights().unwrap().clusters[0].distinctive_features.is_empty());
    let result = fit(automatic(), &input.with_feature_names(["a", "b", "c", "constant"]).unwrap());
    for (row, sign) in [(0, 1.0), (399, -1.0)] {
        let features = &result.insights().unwrap().clusters[result.labels()[row]].distinctive_features;
        assert!(
            features.len() == 1
                && features[0].name == "b"
                && (features[0].difference - 2.0 * sign).abs() < 0.05,
            "{features:?}"
        );
    }
}

#[test]
fn a_point_between_clusters_has_the_lowest_membership_in_any_form_and_mode() {
    let mut points = topics(320, 0);
    let between = topics(2, 7).mean_axis(Axis(0)).unwrap();
    points.row_mut(319).assign(&between);
    let distances =
        Array2::from_shape_fn((320, 320), |(a, b)| (&points.row(a) - &points.row(b)).pow2().sum().sqrt());
    for (params, input, last) in [
        (automatic(), euclidean(&points), 319),
        (Params::ap().clusters(8), euclidean(&points), 319),
        (automatic(), Input::distances(distances).unwrap(), 319),
        (automatic(), cliques(), 60),
    ] {
        let memberships = fit(params, &input).memberships().unwrap();
        assert!(
            memberships[..last].iter().all(|&it| it > memberships[last] && it <= 1.0),
            "{memberships:.2?}"
        );
        assert!(share(memberships.iter().map(|&it| it > 0.85)) > 0.9 && memberships[last] > 0.0);
    }
}

#[test]
fn memberships_follow_a_curved_cluster_and_are_0_for_a_lone_point() {
    let points = stacked(&[Shape::Moons.points(1000, 0).0, array![[30.0, 30.0]]]);
    let memberships = fit(automatic(), &euclidean(&points)).memberships().unwrap();
    assert!(memberships[..1000].iter().all(|&it| it > 0.8) && memberships[1000] == 0.0);
}

#[test]
fn background_noise_and_far_points_are_flagged_and_keep_a_cluster() {
    let mut draw = Draw::new(2);
    let noise =
        Array2::from_shape_fn((150, 2), |(_, axis)| [-1.5, -1.0][axis] + draw.uniform() * [4.0, 2.5][axis]);
    let far_points = 1.5 * Draw::new(3).normals(20, 60);
    for (clean, odd) in [(Shape::Moons.points(3000, 0).0, noise), (topics(800, 0), far_points)] {
        let n = clean.nrows();
        let result = fit(automatic(), &euclidean(&stacked(&[clean, odd])));
        let insights = result.insights().unwrap();
        let (rest, odd) = insights.outliers.split_at(n);
        assert!(share(rest.iter().copied()) < 0.02 && share(odd.iter().copied()) > 0.6);
        assert!(
            (n..result.labels().len())
                .any(|row| insights.outliers[row] && result.labels()[..n].contains(&result.labels()[row]))
        );
    }
}

#[test]
fn density_is_real_and_a_sparse_cluster_that_stands_apart_is_no_noise() {
    for (ratio, least, most) in [(10.0f64, 7.0, 14.0), (400.0, 280.0, 560.0)] {
        let points =
            stacked(&[blob(900, [0.0, 0.0], 1.0, 0), blob(450, [200.0, 0.0], (ratio / 2.0).sqrt(), 1)]);
        let result = fit(automatic(), &euclidean(&points));
        let insights = result.insights().unwrap();
        let [dense, sparse] = [0, 900].map(|row| insights.clusters[result.labels()[row]].relative_density);
        assert!((least..most).contains(&(dense / sparse)), "{dense} {sparse}");
        assert!(share(insights.outliers[900..].iter().copied()) < 0.04);
    }
}

#[test]
fn clean_moons_have_few_weak_links_and_cutting_a_bridge_parts_its_ends() {
    for n in [300, 3000, 30_000] {
        assert!(
            fit(automatic(), &euclidean(&Shape::Moons.points(n, 0).0)).insights().unwrap().weak_links.len()
                <= 4
        );
    }
    let bridge: Vec<_> = (0..25).map(|k| [2.0 + 0.25 * f64::from(k), 0.0]).collect();
    let points = stacked(&[blob(500, [0.0, 0.0], 1.0, 0), blob(500, [10.0, 0.0], 1.0, 1), bridge.into()]);
    let mut result = fit(automatic().clusters(1), &euclidean(&points));
    let first = &result.insights().unwrap().weak_links[0];
    assert!(first.splits && first.splits_off >= 490, "{first:?}");
    result.cut_link(first.exemplars[0], first.exemplars[1]).unwrap();
    assert!(ari(&(0..1000).map(|row| row / 500).collect::<Vec<_>>(), &result.labels()[..1000]) > 0.98);
}

#[test]
fn the_map_keeps_groups_together_on_any_threads_and_after_resuming() {
    for (input, group) in
        [(euclidean(&topics(400, 0)), (|row| row % 8) as fn(usize) -> usize), (cliques(), |row| row / 10)]
    {
        let [one, three] = [1, 3].map(|threads| fit(automatic().threads(threads), &input));
        let (map, resumed) = (one.map().unwrap(), crate::common::resumed(&one, &input));
        assert!(map == three.map().unwrap() && map == resumed.map().unwrap());
        assert!(one.insights() == resumed.insights() && one.memberships() == resumed.memberships());
        let gap = |a: usize, b: usize| (map[a][0] - map[b][0]).hypot(map[a][1] - map[b][1]);
        let nearest = |a: usize| {
            (0..map.len()).filter(|&b| b != a).min_by(|&b, &c| gap(a, b).total_cmp(&gap(a, c))).unwrap()
        };
        assert!(share((0..map.len()).map(|row| group(nearest(row)) == group(row))) > 0.95);
    }
    assert_eq!(fit(automatic(), &euclidean(&array![[1.0, 2.0]])).map().unwrap(), [[1.0, 2.0]]);
    assert!(
        fit(automatic(), &euclidean(&Array2::ones((4, 9))))
            .map()
            .unwrap()
            .iter()
            .flatten()
            .all(|x| x.is_finite())
    );
}

#[test]
fn a_small_model_of_embeddings_tells_new_points_from_foreign_ones() {
    let points = topics(1500, 0).mapv(|x| x as f32);
    let model = fit(automatic(), &Input::points_f32(points.slice(s![..1200, ..]), Metric::Cosine).unwrap())
        .model()
        .unwrap();
    let json = model.to_json();
    assert!(json.len() < 1200 * 60 && Model::from_json(&json).unwrap() == model);
    let (own, foreign) = (
        model.predict_f32(points.slice(s![1200.., ..])).unwrap(),
        model.predict(Draw::new(5).normals(200, 60)).unwrap(),
    );
    assert!(share(own.points.iter().map(|it| it.status == Status::Outlier)) < 0.05 && own.advice.is_empty());
    assert!(
        matches!(foreign.advice[..], [Advice::ManyOutliers { points: 190.., .. }]),
        "{:?}",
        foreign.advice
    );
}

#[test]
fn a_new_node_joins_the_cluster_to_which_it_has_most_weight() {
    let result = fit(automatic(), &cliques());
    let model = Model::from_json(&result.model().unwrap().to_json()).unwrap();
    let edges = [(0, 23, 1.0), (0, 24, 1.0), (0, 35, 1.2), (1, 23, 1.0), (1, 45, 0.9)];
    let placed = model.predict_edges(3, edges).unwrap().points;
    let (of, found) =
        (|row: usize| Some(result.labels()[row]), placed.iter().map(|it| (it.cluster, it.status, it.rival)));
    assert!(found.eq([
        (of(23), Status::Assigned, None),
        (of(23), Status::Ambiguous, of(45)),
        (None, Status::Outlier, None)
    ]));
    assert!(model.predict_edges(1, [(0, 61, 1.0)]).unwrap_err().to_string().contains("row 61"));
}

#[test]
fn the_command_scores_maps_and_extends_a_graph() {
    let shell = crate::common::Shell::new();
    let pairs = (0..30).flat_map(|a| (a + 1..a / 10 * 10 + 10).map(move |b| format!("={a}x ={b}x 1\n")));
    shell
        .write("graph.abc", pairs.collect::<String>())
        .write("new.abc", "fresh =3x 1\n=4x fresh 2\nlost gone 1\n");
    shell.write(
        "named.tsv",
        (1..30).rev().map(|node| format!("={node}x\tgroup {}\n", node / 10)).collect::<String>(),
    );
    let run = shell.ok("cluster graph.abc --kind edges --truth-file named.tsv --format wide --map map.csv --model m.json --json r.json");
    assert!(
        ["ARI 1.000", "no class for 1 point", "done after", "such as"]
            .iter()
            .all(|it| run.stderr.contains(it)),
        "{}",
        run.stderr
    );
    assert!(run.stdout.lines().next().unwrap().ends_with("connected_exemplars,membership,is_representative"));
    let json = shell.json("r.json");
    let listed: usize = json["clusters"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["representatives"].as_array().unwrap().len())
        .sum();
    assert_eq!(run.column("is_representative").iter().filter(|it| **it == "true").count(), listed);
    assert!(
        json["memberships"][29].as_f64().unwrap() > 0.9 && shell.read("map.csv").starts_with("id,x,y\n'=0x,")
    );
    for flags in ["", "--kind edges"] {
        let placed = shell.ok(&format!("predict m.json new.abc {flags}"));
        assert_eq!(
            (placed.column("id"), placed.column("status")),
            (["fresh", "lost", "gone"].into(), ["assigned", "outlier", "outlier"].into())
        );
    }
    shell.write("lines.txt", "a\n".repeat(30));
    shell.fails(
        "cluster graph.abc --kind edges --truth-file lines.txt",
        2,
        &["lines.txt", "name and its class"],
    );
}

#[test]
fn classes_come_a_line_each_by_order_or_by_the_number_of_a_node() {
    let shell = crate::common::Shell::new();
    shell.write("points.txt", "0\n1\n2\n10\n11\n12\n").write("graph.abc", "5 4\n3 4\n3 5\n0 2\n1 2\n0 1\n");
    for classes in ["New York\nNew York\nNew York\nRome\nRome\nRome\n", "label\n7\n7\n7\n8\n8\n8\n"] {
        shell.write("classes.txt", classes);
        for input in ["points.txt", "graph.abc --kind edges"] {
            assert!(
                shell.ok(&format!("cluster {input} --truth-file classes.txt")).stderr.contains("ARI 1.000"),
                "{input}"
            );
        }
    }
    let warns = |classes: &str| {
        let run = shell.write("classes.txt", classes).ok("cluster points.txt --truth-file classes.txt");
        run.stderr.contains("different classes for 6 points")
    };
    assert!(warns("0.5,1\n1.5,1\n2.5,1\n10.5,2\n11.5,2\n12.5,2\n"));
    assert!(!warns("New York\nNew York\nNew York\nRome\nRome\nRome\n"));
    shell.write("classes.txt", "a\nb\n").fails(
        "cluster points.txt --truth-file classes.txt",
        2,
        &["2 lines for 6 points"],
    );
}
