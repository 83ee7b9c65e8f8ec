use super::{automatic, blobs, members, records, table};
use crate::common::draw::Draw;
use crate::common::{Shell, ari, euclidean, fit, resumed, stacked};
use eap_gpu::ndarray::{Array2, array};
use eap_gpu::{Clustering, Input, Model, Params, SavedClustering};

/// One result of each kind. Their data has duplicates and isolated points.
fn results() -> Vec<(Input, Clustering)> {
    let some = blobs(60, &[0.0, 5.0, 30.0, 60.0]);
    let points = stacked(&[some.clone(), blobs(60, &[0.0]), array![[200.0, 0.0], [0.0, 300.0]]]);
    let ring =
        (0..120).flat_map(|a| [1, 2].map(|step| (a, a / 30 * 30 + (a + step) % 30, 1.0 + (a % 3) as f64)));
    let (points, graph) = (euclidean(&points), Input::edges(123, ring).unwrap());
    let weighted =
        euclidean(&some).with_sample_weights(Vec::from_iter((0..240).map(|row| f64::from(row % 3))));
    let given = || automatic().preference_quantile(0.6);
    let runs = [
        (points.clone(), automatic()),
        (points.clone(), given()),
        (points.clone(), given().min_cluster_size(10)),
        (points.clone(), automatic().within(0.8)),
        (points, Params::ap()),
        (graph, automatic()),
        (weighted.unwrap(), automatic()),
    ];
    runs.into_iter().map(|(input, params)| (input.clone(), fit(params, &input))).collect()
}

#[test]
fn random_edits_touch_nothing_else_and_outlast_saving() {
    let mut draw = Draw::new(0);
    for (input, mut clustering) in results() {
        let (layers, mut highest) = (clustering.layers(), clustering.cluster_count() - 1);
        for turn in 0..24 {
            let before = members(clustering.labels());
            let mut pick = |count: usize| (draw.uniform() * count as f64) as usize;
            let [a, b] = [(); 2].map(|()| *before.keys().nth(pick(before.len())).unwrap());
            let holding: Vec<_> =
                clustering.links().iter().filter(|link| link.state.holds()).copied().collect();
            let touched = match turn % 3 {
                0 if a != b => clustering.merge_clusters(a, b).map(|()| vec![a, b]).unwrap(),
                1 if !holding.is_empty() => {
                    let [k, l] = holding[pick(holding.len())].exemplars;
                    let cluster = clustering.labels()[k];
                    clustering.cut_link(k, l).map(|()| vec![cluster]).unwrap()
                }
                _ => match clustering.split_cluster(a) {
                    Ok(new) => {
                        let after = members(clustering.labels());
                        assert!(new == highest + 1 && after[&new].len() <= after[&a].len());
                        assert_eq!(after.len(), before.len() + 1);
                        vec![a]
                    }
                    Err(error) => {
                        assert!(error.to_string().contains("one point"), "{error}");
                        continue;
                    }
                },
            };
            let after = members(clustering.labels());
            assert!(before.iter().all(|(label, rows)| touched.contains(label) || after[label] == *rows));
            assert!(after.keys().all(|label| before.contains_key(label) || *label > highest));
            highest = highest.max(*after.keys().last().unwrap());
            assert_eq!(resumed(&clustering, &input).labels(), clustering.labels());
        }

        let (groups, insights) = (members(clustering.labels()), clustering.insights().unwrap());
        assert_eq!(clustering.cluster_count(), groups.len());
        for (label, cluster) in insights.clusters.iter().enumerate() {
            assert_eq!(cluster.size, groups.get(&label).map_or(0, Vec::len));
            assert!(cluster.representatives.iter().all(|&row| clustering.labels()[row] == label));
            assert_eq!(cluster.representatives.is_empty(), cluster.size == 0);
        }
        Model::from_json(&clustering.model().unwrap().to_json()).unwrap();
        for (old, new) in layers.iter().zip(clustering.layers()) {
            assert_eq!(ari(&old.labels, &new.labels), 1.0);
        }
    }
}

#[test]
fn a_split_finds_the_two_blobs_in_a_cluster_in_every_mode() {
    let (input, truth) = (euclidean(&blobs(100, &[0.0, 7.0])), Vec::from_iter((0..200).map(|row| row / 100)));
    let wide_links = automatic().preference_quantile(0.6).link_quantile(0.6).min_shared(1);
    for params in [automatic().clusters(1), wide_links, Params::ap().preference(-1e4)] {
        let mut clustering = fit(params, &input);
        assert_eq!((clustering.cluster_count(), clustering.split_cluster(0)), (1, Ok(1)));
        assert!(ari(&truth, clustering.labels()) > 0.9);
        assert!(!clustering.warnings().iter().any(|it| it.to_string().contains("asked")));
    }
}

#[test]
fn pruning_keeps_splits_and_merges_with_their_numbers() {
    let mut clustering =
        fit(automatic().preference_quantile(0.6).min_shared(1), &euclidean(&blobs(80, &[0.0, 30.0, 60.0])));
    let [a, b, c] = [0, 80, 160].map(|row| clustering.labels()[row]);
    clustering.merge_clusters(c, a).unwrap();
    clustering.split_cluster(b).unwrap();
    let edited = clustering.labels().to_vec();
    clustering.set_min_shared(1).unwrap();
    assert_eq!(clustering.labels(), edited);
}

#[test]
fn impossible_edits_say_why_and_change_nothing() {
    let mut clustering = fit(
        Params::ap().preference(-1.0),
        &euclidean(&stacked(&[Array2::ones((4, 2)), array![[9.0, 9.0], [50.0, 9.0]]])),
    );
    clustering.merge_clusters(2, 1).unwrap();
    let (labels, mut copy) = (clustering.labels().to_vec(), clustering.clone());
    for (outcome, words) in [
        (copy.split_cluster(0).map(drop), "only copies of one point"),
        (copy.split_cluster(1).map(drop), "no cluster 1 any more"),
        (copy.merge_clusters(0, 7), "the highest number is 2"),
        (copy.merge_clusters(0, 0), "with itself"),
    ] {
        assert!(outcome.unwrap_err().to_string().contains(words), "{words}");
    }
    assert_eq!(copy.labels(), labels);
}

#[test]
fn damaged_numbers_are_refused() {
    let input = euclidean(&blobs(30, &[0.0, 30.0, 60.0]));
    let mut clustering = fit(automatic(), &input);
    clustering.merge_clusters(0, 1).unwrap();
    let json: serde_json::Value = serde_json::from_str(&clustering.to_json()).unwrap();
    for (key, value) in [
        ("numbers", "[0]"),
        ("numbers", "[0,0]"),
        ("next", "1"),
        ("next", "99999999999"),
        ("names", "[[9,\"a\"]]"),
    ] {
        let mut damaged = json.clone();
        damaged["numbering"][key] = serde_json::from_str(value).unwrap();
        let saved = SavedClustering::from_json(&damaged.to_string()).unwrap();
        assert!(saved.resume(&input).unwrap_err().to_string().contains("damaged"), "{key}");
        if key != "names" {
            assert!(clustering.set_previous(&saved).is_err(), "{key}");
        }
    }
}

#[test]
fn edits_apply_in_order_accumulate_and_reach_the_model() {
    let shell = Shell::new();
    shell.write("t.csv", table(&blobs(60, &[0.0, 30.0, 60.0]), "", |_| String::new()));
    shell.ok("cluster t.csv --json 0.json");
    shell.ok("cluster t.csv --resume 0.json --split 0 --json 1.json");
    let stepwise = shell.ok("cluster t.csv --resume 1.json --merge 3 1 --model model.json");
    assert!(stepwise.stderr.contains("merged cluster 1 into cluster 3"));
    assert_eq!(stepwise.stdout, shell.ok("cluster t.csv --split 0 --merge 3 1").stdout);
    shell.fails("cluster t.csv --merge 3 1 --split 0", 2, &["--merge 3 1", "no cluster 3"]);
    shell.fails("cluster t.csv --resume 0.json --report 0.json", 2, &["named twice"]);

    let placed = records(&shell.ok("predict model.json t.csv").stdout);
    for (fitted, placed) in
        records(&stepwise.stdout).iter().zip(placed).filter(|it| it.0["is_exemplar"] == "true")
    {
        assert_eq!(fitted["cluster"], placed["cluster"]);
    }
    assert_eq!(shell.ok("cluster t.csv --merge 0 1 --format mcl").stdout.lines().count(), 2);
}
