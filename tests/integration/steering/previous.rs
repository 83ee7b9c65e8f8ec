use super::{automatic, blobs, members, records, table};
use crate::common::{Shell, blob, euclidean, fit, resumed, stacked};
use eap_gpu::ndarray::{Array2, s};
use eap_gpu::{Clustering, Input, SavedClustering};

fn saved(clustering: &Clustering) -> SavedClustering {
    SavedClustering::from_json(&clustering.to_json()).unwrap()
}

fn named(points: &Array2<f64>, ids: impl Iterator<Item = usize>) -> Input {
    euclidean(points).with_names(ids.map(|id| format!("p{id}"))).unwrap()
}

#[test]
fn clusters_are_kept_or_are_told_as_new_gone_split_or_merged() {
    let mut old = fit(automatic(), &named(&blobs(100, &[0.0, 30.0, 60.0, 90.0, 120.0]), 0..500));
    old.set_known(&Vec::from_iter((0..500).map(|row| if row == 0 { "first" } else { "" }))).unwrap();
    let [kept, split, larger, smaller, gone] = [0, 100, 200, 300, 400].map(|row| old.labels()[row]);

    // The new rows come first, so that no cluster has its old place.
    let at = |size: usize, x: f64| blob(size, [x, 0.0], 1.0, x as u64);
    let points = stacked(&[at(50, 200.0), at(100, 0.0), at(60, 20.0), at(40, 40.0), at(180, 75.0)]);
    let input = named(&points, (900..950).chain(0..380));
    let mut now = fit(automatic(), &input);
    let changes = now.set_previous(&saved(&old)).unwrap();

    let [new, part] = [0, 210].map(|row| now.labels()[row]);
    assert_eq!([50, 150, 250].map(|row| now.labels()[row]), [kept, split, larger]);
    assert!(new.min(part) >= 5);
    assert_eq!((&changes.new[..], &changes.gone[..]), (&[new][..], &[gone][..]));
    assert_eq!((&changes.split[..], &changes.merged[..]), (&[[part, split]][..], &[[smaller, larger]][..]));
    assert_eq!((changes.shared_rows, changes.kept_rows), (380, 260));
    let again = resumed(&now, &input);
    assert_eq!((again.labels(), again.cluster_names()[kept]), (now.labels(), Some("first")));
}

#[test]
fn the_same_rows_give_the_same_clusters_with_the_users_edits() {
    let input = euclidean(&blobs(100, &[0.0, 30.0, 60.0, 90.0]));
    let mut old = fit(automatic(), &input);
    old.split_cluster(1).unwrap();
    old.merge_clusters(3, 0).unwrap();
    let labels = old.labels().to_vec();
    for _ in 0..2 {
        let mut now = fit(automatic(), &input);
        assert_eq!(now.set_previous(&saved(&old)).unwrap().kept_rows, 400);
        assert_eq!(now.labels(), labels);
        old = now;
    }
    assert_eq!(old.split_cluster(2), Ok(5));
}

#[test]
fn a_cut_that_was_asked_for_is_only_renumbered() {
    let input = euclidean(&blobs(100, &[0.0, 30.0]));
    let (old, mut now) = (fit(automatic(), &input), fit(automatic().clusters(6), &input));
    assert_eq!(now.set_previous(&saved(&old)).unwrap().split.len(), 4);
    assert_eq!(members(now.labels()).len(), 6);
}

#[test]
fn the_command_tells_the_changes_and_refuses_a_result_of_other_rows() {
    let (shell, points) = (Shell::new(), blobs(60, &[0.0, 30.0, 60.0, 90.0]));
    let none = |_| String::new();
    shell.write("old.csv", table(&points.slice(s![..180, ..]).to_owned(), "", none));
    shell
        .write("new.csv", table(&points, "", none))
        .write("other.csv", table(&points, "", none).replace('p', "q"));
    shell.ok("cluster old.csv --json week.json");
    let outcome =
        shell.ok("cluster new.csv --previous week.json --json week.json --cluster-table clusters.csv");
    assert!(
        outcome.stderr.contains("100% of the 180 rows")
            && outcome.stderr.contains("new         cluster 3: 60 points")
    );
    assert_eq!(
        Vec::from_iter(records(&shell.read("clusters.csv")).iter().map(|it| it["change"].clone())),
        ["", "", "", "new"]
    );
    assert_eq!(shell.json("week.json")["changes"]["new"], serde_json::json!([3]));
    shell.fails("cluster other.csv --previous week.json", 2, &["week.json", "none of these rows"]);
    shell.fails("cluster new.csv --previous old.csv", 2, &["old.csv", "not a whole result"]);
}
