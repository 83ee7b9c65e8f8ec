//! The paper's claims about local insights, on generated data.

use crate::common::{ari, blob, euclidean, fit, stacked};
use eap_gpu::internal::Shape;
use eap_gpu::ndarray::{Array2, array};
use eap_gpu::{Clustering, LinkState, Params, confidence};

fn usual() -> Params {
    Params::eap().preference_quantile(0.6)
}

/// Points spread evenly over a disc, as the seeds of a sunflower are, and shaken a little.
fn disc(n: usize, [x, y]: [f64; 2], radius: f64) -> Array2<f64> {
    let seed = |k: usize| {
        let (distance, angle) = (radius * (k as f64 / n as f64).sqrt(), 2.399963 * k as f64);
        [distance * angle.cos(), distance * angle.sin()]
    };
    Array2::from((0..n).map(seed).collect::<Vec<_>>()) + blob(n, [x, y], 0.01 * radius, x as u64)
}

#[test]
fn the_denser_blob_lies_to_the_right_in_lec() {
    let points = stacked(&[disc(300, [0.0, 0.0], 1.0), disc(300, [6.0, 0.0], 1.6)]);
    let result = fit(usual().link_quantile(0.95).separation_off(), &euclidean(&points));
    let insights = result.insights().unwrap();
    let [dense, sparse] = [0, 300].map(|row| &insights.clusters[result.labels()[row]]);
    assert!(dense.size == 300 && sparse.size == 300);
    assert_eq!(dense.lec_histogram.iter().sum::<usize>(), dense.size);
    assert!(dense.lec_histogram.len() > 2 * sparse.lec_histogram.len());
    assert!(dense.relative_density > 1.0 && dense.relative_density > 2.0 * sparse.relative_density);
}

/// Two discs of 300 points, and a line of nine between them.
fn bridged() -> Clustering {
    let bridge: Vec<_> = (1..=9).map(|k| [1.0 + 0.16 * f64::from(k), 0.0]).collect();
    let points = stacked(&[disc(300, [0.0, 0.0], 1.0), disc(300, [3.6, 0.0], 1.0), bridge.into()]);
    fit(usual().link_quantile(0.93).min_shared(1), &euclidean(&points))
}

#[test]
fn a_thin_bridge_is_the_splitting_weak_link() {
    let result = bridged();
    let worst = &result.insights().unwrap().weak_links[0];
    assert_eq!(result.cluster_count(), 1);
    assert!(worst.splits && worst.splits_off >= 300, "{worst:?}");
    assert!(worst.points.len() == worst.shared && worst.points.iter().any(|&row| row >= 600), "{worst:?}");

    let (mut pruned, mut cut) = (result.clone(), result.clone());
    pruned.set_min_shared(worst.shared + 1).unwrap();
    cut.cut_link(worst.exemplars[1], worst.exemplars[0]).unwrap();
    let discs: Vec<usize> = (0..600).map(|row| row / 300).collect();
    for (split, state) in [(&pruned, LinkState::Pruned), (&cut, LinkState::Cut)] {
        assert_eq!(ari(&discs, &split.labels()[..600]), 1.0);
        assert_eq!(split.links().iter().find(|link| link.exemplars == worst.exemplars).unwrap().state, state);
    }
    pruned.set_min_shared(1).unwrap();
    assert_eq!(pruned.labels(), result.labels());
    assert!(cut.cut_link(0, 599).is_err() && cut.set_min_shared(0).is_err());
}

#[test]
fn a_weak_link_splits_exactly_when_cutting_it_does() {
    let result = bridged();
    let weak_links = result.insights().unwrap().weak_links;
    assert!(weak_links.iter().any(|link| link.splits) && weak_links.iter().any(|link| !link.splits));
    for link in weak_links {
        let mut cut = result.clone();
        cut.cut_link(link.exemplars[0], link.exemplars[1]).unwrap();
        let sizes =
            link.exemplars.map(|k| cut.labels().iter().filter(|&&label| label == cut.labels()[k]).count());
        assert_eq!(cut.cluster_count(), result.cluster_count() + usize::from(link.splits));
        assert_eq!(link.splits_off, if link.splits { sizes[0].min(sizes[1]) } else { 0 });
    }
}

#[test]
fn the_automatic_threshold_prunes_the_left_tail_of_ies() {
    let input = euclidean(&Shape::Moons.points(1500, 0).0);
    let result = fit(usual().min_shared_auto(), &input);
    let (histogram, threshold) = (result.insights().unwrap().ies_histogram, result.settings().min_shared);
    let linked_below = |threshold: usize| histogram[1..threshold].iter().sum::<usize>();
    let allowed = linked_below(histogram.len()) / 100;
    assert!(linked_below(threshold) <= allowed && linked_below(threshold + 1) > allowed);
    assert_eq!(fit(usual().min_shared(40), &input).insights().unwrap().ies_histogram, histogram);
}

#[test]
fn a_lone_point_and_a_far_triple_are_outliers() {
    let (moons, truth) = Shape::Moons.points(1500, 1);
    let points = stacked(&[moons, array![[3.5, 2.5], [-2.5, -1.8], [-2.55, -1.85], [-2.45, -1.9]]]);
    let result = fit(usual(), &euclidean(&points));
    let outliers = result.insights().unwrap().outliers;
    assert_eq!(ari(&truth, &result.labels()[..1500]), 1.0);
    assert_eq!(result.cluster_count(), 4);
    assert!((0..1504).all(|row| outliers[row] == (row >= 1500)));
}

#[test]
fn points_between_clusters_have_the_lowest_confidence() {
    let points =
        stacked(&[disc(250, [0.0, 0.0], 1.0), disc(250, [4.0, 0.0], 1.0), array![[1.8, 0.0], [2.2, 0.9]]]);
    let result = fit(usual().link_quantile(0.9), &euclidean(&points));
    assert_eq!(result.cluster_count(), 2);
    for margins in [result.insights().unwrap().margins, result.neighbor_margins().unwrap()] {
        let mut ranked: Vec<usize> = (0..502).collect();
        ranked.sort_by(|&a, &b| confidence(margins[a]).partial_cmp(&confidence(margins[b])).unwrap());
        assert!(ranked[..2].iter().all(|&row| row >= 500), "{:?}", &ranked[..4]);
    }
}

#[test]
fn neighbor_margins_equal_brute_force() {
    for features in [2, 12] {
        let plane = Shape::Blobs.points(150, 4).0;
        let points = Array2::from_shape_fn((150, features), |(i, f)| plane[[i, f % 2]] * (1 + f) as f64);
        let result = fit(Params::ap(), &euclidean(&points));
        for (i, margin) in result.neighbor_margins().unwrap().into_iter().enumerate() {
            let nearest = |same: bool| {
                let others =
                    (0..150).filter(|&j| j != i && (result.labels()[j] == result.labels()[i]) == same);
                others
                    .map(|j| (&points.row(i) - &points.row(j)).pow2().sum().sqrt())
                    .fold(f64::INFINITY, f64::min)
            };
            approx::assert_abs_diff_eq!(margin.unwrap(), nearest(false) - nearest(true), epsilon = 1e-9);
        }
    }
}

#[test]
fn one_cluster_has_no_margins() {
    let result = fit(usual().link_quantile(0.8), &euclidean(&disc(100, [0.0, 0.0], 1.0)));
    assert_eq!(result.cluster_count(), 1);
    assert!(
        result
            .insights()
            .unwrap()
            .margins
            .iter()
            .chain(&result.neighbor_margins().unwrap())
            .all(Option::is_none)
    );
    assert_eq!(
        [confidence(Some(0.0)), confidence(Some(-1.0)), confidence(Some(1.0))],
        [None, None, Some(0.0)]
    );
}
