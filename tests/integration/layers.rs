//! The hierarchy of automatic mode, as layers and as any number of clusters.

use std::collections::HashMap;

use crate::common::draw::Draw;
use crate::common::{ari, euclidean, fit};
use eap_gpu::SavedClustering;
use eap_gpu::ndarray::Array2;
use eap_gpu::{Backend, Clustering, Error, Input, Params, Warning};

fn automatic() -> Params {
    Params::eap().backend(Backend::Cpu)
}

/// Three rows of four blobs, which are nearer within a row, and an isolated point.
fn rows_of_blobs() -> Array2<f64> {
    let mut draw = Draw::new(0);
    let center =
        |i: usize| if i < 1200 { [5.0 * (i / 100 % 4) as f64, 8.5 * (i / 400) as f64] } else { [99.0; 2] };
    Array2::from_shape_fn((1201, 2), |(i, f)| center(i)[f] + draw.normal())
}

fn fitted() -> (Input, Clustering) {
    let input = euclidean(&rows_of_blobs());
    (input.clone(), fit(automatic(), &input))
}

fn nests(finer: &[usize], coarser: &[usize]) -> bool {
    let mut parents = HashMap::new();
    finer.iter().zip(coarser).all(|(fine, coarse)| parents.entry(fine).or_insert(coarse) == &coarse)
}

#[test]
fn the_command_line_resumes_what_the_library_saved_and_the_other_way_round() {
    let (shell, points) = (crate::common::Shell::new(), eap_gpu::internal::Shape::Moons.points(200, 0).0);
    let text: String =
        points.rows().into_iter().map(|point| format!("{},{}\n", point[0], point[1])).collect();
    let input = euclidean(&points);
    let clustering = fit(Params::eap().clusters(5), &input);
    shell.write("points.csv", text).write("saved.json", clustering.to_json());
    assert_eq!(shell.json("saved.json")["labels"], serde_json::json!(clustering.labels()));

    shell.ok("cluster points.csv --resume saved.json --json whole.json --model model.json");
    let saved = SavedClustering::from_json(&shell.read("whole.json")).unwrap();
    assert_eq!(saved.resume(&input).unwrap().labels(), clustering.labels());
    assert!(matches!(saved.resume(&euclidean(&(2.0 * points))), Err(Error::Format(_))));
    assert!(matches!(saved.threads(0).resume(&input), Err(Error::Parameter { name: "threads", .. })));
    assert!(matches!(SavedClustering::from_json(&shell.read("model.json")), Err(Error::Format(_))));
}

#[test]
fn layers_nest_and_hold_the_blobs_and_their_rows() {
    let (_, clustering) = fitted();
    let layers = clustering.layers();
    assert_eq!(layers[clustering.layer().unwrap()].labels, clustering.labels());
    assert!(
        layers
            .windows(2)
            .all(|two| two[0].clusters > two[1].clusters && nests(&two[0].labels, &two[1].labels))
    );
    let default = clustering.layer().unwrap();
    assert!(layers.iter().all(|layer| (0.0..=layers[default].stability).contains(&layer.stability)));
    assert!(default > 0 && default + 1 < layers.len() && layers[default].stability <= 1.0);
    for size in [100, 400] {
        let truth: Vec<usize> = (0..1201).map(|i| i / size).collect();
        assert!(layers.iter().any(|layer| ari(&truth, &layer.labels) > 0.9), "groups of {size}");
    }
}

#[test]
fn a_layer_is_the_same_whether_it_is_asked_for_before_or_after_or_on_resuming() {
    let (input, mut clustering) = fitted();
    let saved = SavedClustering::from_json(&clustering.to_json()).unwrap();
    for (index, layer) in clustering.layers().into_iter().enumerate().rev() {
        let mut resumed = saved.resume(&input).unwrap();
        resumed.set_layer(index).unwrap();
        clustering.set_layer(index).unwrap();
        let again = crate::common::resumed(&clustering, &input);
        for other in [resumed, again, fit(automatic().layer(index), &input)] {
            assert_eq!((other.labels(), other.layer()), (&layer.labels[..], Some(index)));
            assert_eq!((other.links(), other.layers()), (clustering.links(), clustering.layers()));
        }
    }
}

#[test]
fn every_number_of_clusters_up_to_the_exemplars_is_met_and_nests() {
    let (input, mut clustering) = fitted();
    let (most, mut coarser) = (clustering.exemplars().len() + 1, vec![0; 1201]);
    for count in 1..=most {
        clustering.set_clusters(count).unwrap();
        assert_eq!((clustering.cluster_count(), clustering.warnings()), (count, vec![]));
        assert!(nests(clustering.labels(), &coarser));
        coarser = clustering.labels().to_vec();
    }
    clustering.set_clusters(most + 1).unwrap();
    assert!(matches!(clustering.warnings()[..], [Warning::ClustersNotReached { .. }]));
    assert_eq!(fit(automatic().clusters(2 * most), &input).cluster_count(), 2 * most);
}

#[test]
fn few_points_are_exemplars() {
    assert!((60..=110).contains(&fitted().1.exemplars().len()));
}

#[test]
fn a_cut_that_splits_a_cluster_leaves_the_layers_until_one_is_taken() {
    let (_, mut clustering) = fitted();
    let (layer, labels) = (clustering.layer().unwrap(), clustering.labels().to_vec());
    let exemplar = clustering.exemplars()[0];
    for link in clustering.links().to_vec().into_iter().filter(|link| link.exemplars.contains(&exemplar)) {
        clustering.cut_link(link.exemplars[0], link.exemplars[1]).unwrap();
    }
    assert_eq!(clustering.layer(), None);
    clustering.set_layer(layer).unwrap();
    assert_eq!(clustering.labels(), labels);
}

#[test]
fn a_layer_that_is_not_there_is_refused_and_changes_nothing() {
    let (input, mut clustering) = fitted();
    let (before, coarsest) = (clustering.labels().to_vec(), clustering.layers().len() - 1);
    let message = clustering.set_layer(9).unwrap_err().to_string();
    assert!(message.starts_with(&format!("layer must be at most {coarsest}")), "{message}");
    assert!(clustering.set_clusters(0).is_err());
    assert_eq!(clustering.labels(), before);

    let mut classic = fit(Params::ap().backend(Backend::Cpu), &input);
    assert_eq!((classic.layers(), classic.layer()), (vec![], None));
    assert!(matches!(classic.set_clusters(2), Err(Error::Parameter { name: "clusters", .. })));
}

#[test]
fn a_damaged_hierarchy_is_refused() {
    let (input, clustering) = fitted();
    let saved: serde_json::Value = serde_json::from_str(&clustering.to_json()).unwrap();
    let repeated = saved["hierarchy"]["merges"][0].clone();
    for (place, value) in [
        ("usual", 9.into()),
        ("rungs/0/merges", 9999.into()),
        ("merges/0/0", 9999.into()),
        ("merges/1", repeated),
    ] {
        let mut damaged = saved.clone();
        *damaged.pointer_mut(&format!("/hierarchy/{place}")).unwrap() = value;
        let resumed = SavedClustering::from_json(&damaged.to_string()).and_then(|it| it.resume(&input));
        assert!(matches!(resumed, Err(Error::Format(_))), "{place}");
    }
}

#[test]
fn a_giant_cluster_with_signs_of_parts_names_the_layer_that_has_them() {
    let mut hints = 0;
    for seed in 0..20 {
        let mut draw = Draw::new(seed);
        let points = Array2::from_shape_fn((600, 2), |(i, f)| 3.0 * (i % 2 * f) as f64 + draw.normal());
        let mut clustering = fit(automatic(), &euclidean(&points));
        if let [Warning::FinerLayer { layer, clusters, .. }] = clustering.warnings()[..] {
            assert!(clustering.warnings()[0].to_string().contains(&format!("--layer {layer}")));
            clustering.set_layer(layer).unwrap();
            assert_eq!((clustering.cluster_count(), clustering.warnings()), (clusters, vec![]));
            hints += 1;
        }
    }
    assert!(hints > 0);
    assert_eq!(fit(automatic(), &euclidean(&Draw::new(0).normals(1000, 10))).warnings(), []);
}

#[test]
fn the_command_line_lists_the_layers_and_takes_one_on_resuming() {
    let shell = crate::common::Shell::new();
    shell.write(
        "in.csv",
        rows_of_blobs().rows().into_iter().map(|row| format!("{},{}\n", row[0], row[1])).collect::<String>(),
    );
    let summary = shell.ok("cluster in.csv --json first.json").stderr;
    let first = shell.json("first.json");
    assert_eq!(first["layers"][first["layer"].as_u64().unwrap() as usize]["labels"], first["labels"]);
    for (index, layer) in first["layers"].as_array().unwrap().iter().enumerate() {
        assert!(summary.contains(&format!("--layer {index}: {} cluster", layer["clusters"])), "{summary}");
        shell.ok(&format!("cluster in.csv --resume first.json --layer {index} --json next.json"));
        let next = shell.json("next.json");
        assert_eq!((&next["labels"], &next["layer"]), (&layer["labels"], &index.into()));
    }
    let resumed = shell.ok("cluster in.csv --resume next.json --clusters 7");
    assert_eq!(resumed.stdout, shell.ok("cluster in.csv --clusters 7").stdout);
    shell.fails("cluster in.csv --resume first.json --layer 9", 2, &["--layer must be at most"]);
    shell.fails("cluster in.csv --layer 0 --clusters 2", 2, &["--layer sets the number"]);
}
