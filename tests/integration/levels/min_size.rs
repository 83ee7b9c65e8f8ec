use eap_gpu::{Clustering, Input, LinkState, Params};

use super::{resumed, sizes, uneven_classes};
use crate::common::{ari, blob, euclidean, fit, stacked};

fn shattering() -> Params {
    Params::eap().shared_neighbors(true).link_quantile(0.7).min_shared(8)
}

/// Whether each cluster of the first lies within one of the second.
fn refines(fine: &Clustering, coarse: &Clustering) -> bool {
    let mut parents = vec![None; fine.cluster_count()];
    fine.labels()
        .iter()
        .zip(coarse.labels())
        .all(|(&child, parent)| *parents[child].get_or_insert(parent) == parent)
}

#[test]
fn smaller_components_are_absorbed_whole() {
    let input = euclidean(&uneven_classes(0).0);
    for params in [shattering(), Params::eap().link_quantile(0.97)] {
        let bare = fit(params.clone(), &input);
        assert!(sizes(&bare).iter().any(|&size| size < 40));
        assert_eq!(fit(params.clone().min_cluster_size(1), &input).labels(), bare.labels());
        for min_size in [5, 40, 200, 1000] {
            let result = fit(params.clone().min_cluster_size(min_size), &input);
            assert!(sizes(&result).iter().all(|&size| size >= min_size.min(600)), "{:?}", sizes(&result));
            assert!(refines(&bare, &result));
        }
    }
}

#[test]
fn a_group_without_neighbors_outside_joins_the_nearest_cluster() {
    let blobs = [(100, 0.0), (100, 300.0), (40, 200.0)].map(|(n, x)| blob(n, [x, 0.0], 1.0, n as u64));
    let params = Params::eap().preference(-20.0).link_threshold(-3.0).min_cluster_size(50);
    let truth: Vec<bool> = (0..240).map(|row| row < 100).collect();
    assert_eq!(ari(&truth, fit(params, &euclidean(&stacked(&blobs))).labels()), 1.0);
}

#[test]
fn in_a_network_the_total_weight_decides_and_unconnected_nodes_stay_alone() {
    let clique = |first: usize| (first..first + 6).flat_map(move |a| (first..a).map(move |b| (a, b, 1.0)));
    let loose = [
        (12, 0, 0.3),
        (12, 6, 0.25),
        (12, 7, 0.25),
        (12, 8, 0.25),
        (13, 0, 0.4),
        (13, 6, 0.05),
        (13, 7, 0.05),
    ];
    let input = Input::edges(15, clique(0).chain(clique(6)).chain(loose)).unwrap();
    let params = Params::eap().preference(0.5).link_threshold(0.9).separation_off();
    assert_eq!(fit(params.clone(), &input).cluster_count(), 5);
    let labels = fit(params.min_cluster_size(3), &input).labels().to_vec();
    assert_eq!(labels, [0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 0, 2]);
}

#[test]
fn a_sample_weight_counts_towards_the_size() {
    let input = euclidean(&stacked(&[blob(60, [0.0, 0.0], 1.0, 0), blob(4, [30.0, 0.0], 1.0, 1)]));
    let params = Params::eap().preference(-15.0).link_threshold(-5.0).min_cluster_size(10);
    assert_eq!(fit(params.clone(), &input).cluster_count(), 1);
    let heavy = input.with_sample_weights([vec![1.0; 60], vec![3.0; 4]].concat()).unwrap();
    assert_eq!(sizes(&fit(params, &heavy)), [60, 4]);
}

#[test]
fn pruning_again_equals_a_fresh_fit_and_a_cut_undoes_a_join() {
    let (input, params) = (euclidean(&uneven_classes(1).0), shattering().min_cluster_size(25));
    let first = fit(params.clone(), &input);
    for mut result in [resumed(&first, &input), first.clone()] {
        assert_eq!(result.labels(), first.labels());
        for min_shared in [2, 20, 8] {
            result.set_min_shared(min_shared).unwrap();
            let fresh = fit(params.clone().min_shared(min_shared), &input);
            assert_eq!((result.labels(), result.links()), (fresh.labels(), fresh.links()));
        }
        result.set_min_shared_auto().unwrap();
        assert_eq!(result.labels(), fit(params.clone().min_shared_auto(), &input).labels());
    }
    let mut cut = first.clone();
    let [a, b] = first.links().iter().find(|link| link.state == LinkState::Joined).unwrap().exemplars;
    cut.cut_link(a, b).unwrap();
    assert_eq!(cut.cluster_count(), first.cluster_count() + 1);
}
