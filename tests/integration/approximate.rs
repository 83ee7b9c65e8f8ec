//! Approximate neighbours in automatic mode.

use crate::common::draw::Draw;
use crate::common::{ari, euclidean, fit};
use eap_gpu::ndarray::Array2;
use eap_gpu::{Backend, Input, Metric, Params, SearchMode};

fn searching(mode: SearchMode) -> Params {
    Params::eap().backend(Backend::Cpu).search(mode)
}

/// Thirty groups, one after the other.
fn topics(n: usize, features: usize) -> (Array2<f64>, Vec<usize>) {
    let (mut draw, truth): (_, Vec<usize>) = (Draw::new(1), (0..n).map(|i| 30 * i / n).collect());
    let centers = draw.normals(30, features);
    (Array2::from_shape_fn((n, features), |(i, f)| centers[[truth[i], f]] + 0.6 * draw.normal()), truth)
}

#[test]
fn the_recall_is_high_and_the_clusters_are_right_under_each_metric() {
    let (points, truth) = topics(4000, 48);
    for metric in [Metric::Euclidean, Metric::Manhattan, Metric::Cosine] {
        let result = fit(searching(SearchMode::Approximate), &Input::points(&points, metric).unwrap());
        assert!(result.recall().unwrap() >= 0.95 && ari(&truth, result.labels()) > 0.99, "{metric}");
    }
}

#[test]
fn the_recall_holds_on_data_without_structure() {
    let result = fit(searching(SearchMode::Approximate), &euclidean(&Draw::new(0).normals(3000, 30)));
    assert!((0.95..1.0).contains(&result.recall().unwrap()), "{:?}", result.recall());
}

#[test]
fn margins_among_many_exemplars_are_nearly_the_exact_ones() {
    let (points, _) = topics(37_000, 8);
    let result = fit(searching(SearchMode::Approximate), &euclidean(&points));
    let (margins, labels) = (result.insights().unwrap().margins, result.labels());
    let (close, others) = (result.neighbor_margins().unwrap(), (0..37_000).collect::<Vec<_>>());
    for (margins, targets) in [(margins, result.exemplars()), (close, &others[..])] {
        let is_right = |&i: &usize| {
            let mut nearest = [f64::MAX; 2];
            for &k in targets.iter().filter(|&&k| k != i) {
                let sum = (0..8).map(|f| (points[[i, f]] - points[[k, f]]).powi(2)).sum::<f64>();
                nearest[usize::from(labels[k] != labels[i])] =
                    nearest[usize::from(labels[k] != labels[i])].min(sum.sqrt());
            }
            (margins[i].unwrap() - (nearest[1] - nearest[0])).abs() < 1e-9
        };
        let sample = (0..37_000).step_by(370).filter(|i| !result.exemplars().contains(i));
        let right = sample.clone().filter(is_right).count();
        assert!(right * 100 >= 85 * sample.count(), "{right}");
    }
}

#[test]
fn threads_change_nothing() {
    let input = euclidean(&Draw::new(2).normals(2500, 12));
    let [one, five] = [1, 5].map(|threads| fit(searching(SearchMode::Approximate).threads(threads), &input));
    assert_eq!((one.recall(), one.exemplars(), one.links()), (five.recall(), five.exemplars(), five.links()));
}

#[test]
fn tiny_inputs_and_many_neighbors_are_served() {
    for (n, neighbors) in [(1, 15), (2, 15), (9, 15), (129, 15), (700, 400)] {
        let input = euclidean(&topics(n, 10).0);
        let [exact, near] = [SearchMode::Exact, SearchMode::Approximate]
            .map(|it| fit(searching(it).neighbors(neighbors), &input));
        assert!(exact.recall().is_none() && near.recall().is_none_or(|recall| recall > 0.95), "{n}");
        assert_eq!(near.labels().len(), n);
    }
}

#[test]
fn the_search_stays_exact_where_that_is_as_quick() {
    assert_eq!(fit(searching(SearchMode::Auto), &euclidean(&topics(2000, 48).0)).recall(), None);
    assert_eq!(fit(searching(SearchMode::Approximate), &euclidean(&topics(2000, 3).0)).recall(), None);
}

#[test]
fn given_levels_and_ap_are_always_exact() {
    for params in [Params::ap(), Params::eap().link_quantile(0.9)] {
        assert!(params.clone().search(SearchMode::Exact).check().is_ok());
        let refusal = params.search(SearchMode::Approximate).check().unwrap_err().to_string();
        assert!(refusal.starts_with("search"), "{refusal}");
    }
}

#[test]
fn the_summary_and_the_json_say_which_search_ran() {
    let shell = crate::common::Shell::new();
    let line = |row: eap_gpu::ndarray::ArrayView1<f64>| {
        row.iter().map(|x| format!("{x} ")).collect::<String>() + "\n"
    };
    shell.write("many_features.txt", topics(600, 10).0.rows().into_iter().map(line).collect::<String>());
    for (flags, words) in [
        ("--json r.json", "neighbours  exact"),
        ("--search approximate --json r.json", "approximate, with a recall of"),
        ("--resume r.json --layer 0 --json again.json", "approximate, with a recall of"),
    ] {
        let summary = shell.ok(&format!("cluster many_features.txt {flags}")).stderr;
        assert!(summary.contains(words), "{summary}");
    }
    assert!(shell.json("again.json")["recall"].as_f64().unwrap() > 0.95);
}
