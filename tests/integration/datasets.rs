//! Results on public data sets, which `EAP_DATASETS` must point to.

use std::collections::HashMap;

use crate::common::{Shell, all_backends, ari, dataset, euclidean, fast_backends, fit, labelled};
use eap_gpu::{Backend, Params, Stop};

fn paper(preference: f64, link: f64) -> Params {
    Params::eap().preference_quantile(preference).link_quantile(link)
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn the_papers_synthetic_table_is_met() {
    let table = [
        ("aggregation", 0.5, 0.97, 0.990),
        ("flame", 0.6, 0.95, 0.955),
        ("r15", 0.6, 0.97, 0.982),
        ("circles", 0.6, 0.97, 1.0),
        ("spiral", 0.6, 0.96, 1.0),
    ];
    for (name, preference, link, papers_ari) in table {
        let (points, truth) = labelled(&format!("paper/{name}.csv"));
        for backend in fast_backends() {
            let result = fit(paper(preference, link).backend(backend), &euclidean(&points));
            let ari = ari(&truth, result.labels());
            assert!(result.converged() && ari >= papers_ari - 0.005, "{name} on {backend}: {ari}");
        }
    }
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn flames_two_corner_points_are_a_cluster_of_outliers() {
    let points = labelled("paper/flame.csv").0;
    let corner: Vec<bool> =
        points.rows().into_iter().map(|point| point[0] < 2.5 && point[1] > 26.0).collect();
    let result = fit(paper(0.6, 0.95), &euclidean(&points));
    let insights = result.insights().unwrap();
    assert_eq!(insights.outliers, corner);
    assert_eq!(
        insights
            .clusters
            .iter()
            .filter(|cluster| cluster.outlier)
            .map(|cluster| cluster.size)
            .collect::<Vec<_>>(),
        [2]
    );
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn oscillating_digits_end_well_before_the_cap() {
    for (name, link) in
        [("paper/optdigits.csv", 0.97), ("paper/optdigits.csv", 0.98), ("battery/pendigits.csv", 0.97)]
    {
        let result = fit(paper(0.6, link).backend(Backend::Cpu), &euclidean(&labelled(name).0));
        assert!(
            result.stop() != Stop::IterationCap && result.iterations() <= 600,
            "{name}: {}",
            result.iterations()
        );
    }
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn duplicates_in_skin_share_a_cluster() {
    let points = labelled("paper/skin5000.csv").0;
    let mut runs: Vec<Params> =
        fast_backends().into_iter().map(|backend| paper(0.6, 0.97).max_iter(60).backend(backend)).collect();
    runs.extend([paper(0.6, 0.97), Params::ap(), Params::eap()].map(|params| params.backend(Backend::Cpu)));
    for params in runs {
        let (result, mut clusters) = (fit(params, &euclidean(&points)), HashMap::new());
        for (point, label) in points.rows().into_iter().zip(result.labels()) {
            assert_eq!(*clusters.entry(point.mapv(f64::to_bits)).or_insert(label), label);
        }
        assert_eq!(clusters.len(), 5000 - 1375);
    }
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn letter_fits_in_a_small_memory_limit() {
    let params =
        paper(0.98, 0.999).separation_quantile(0.9997).backend(Backend::Cpu).memory_limit(200_000_000);
    let result = fit(params, &euclidean(&labelled("large/letter.csv").0));
    assert!(result.stop() != Stop::IterationCap && result.cluster_count() >= 26);
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn frey_and_duecks_toy_problem_has_its_known_exemplars() {
    let shell = Shell::new();
    shell.write("toy.txt", std::fs::read(dataset("frey/ToyProblemSimilarities.txt")).unwrap());
    for backend in all_backends() {
        let outcome = shell.ok(&format!(
            "cluster toy.txt --kind edges --algorithm ap --preference -15.561256 --backend {backend}"
        ));
        let mut exemplars = outcome.column("exemplar");
        exemplars.sort_unstable();
        exemplars.dedup();
        assert_eq!(exemplars, ["003", "007", "020"]);
    }
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn the_protein_network_runs_from_its_edge_list() {
    let shell = Shell::new();
    shell.write("edges.tsv", std::fs::read(dataset("paper/proteins_edges.tsv")).unwrap());
    for backend in fast_backends() {
        let outcome = shell
            .ok(&format!("cluster edges.tsv --kind edges -p 0.5 -q 0.97 --format mcl --backend {backend}"));
        assert_eq!(outcome.stdout.split_whitespace().count(), 1097);
        assert!((400..550).contains(&outcome.stdout.lines().count()), "{}", outcome.stderr);
    }
}
