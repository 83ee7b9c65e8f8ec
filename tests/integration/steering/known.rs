use super::{automatic, blobs, records, table};
use crate::common::{Shell, ari, euclidean, fit, resumed};

/// Every tenth row's class.
fn every_tenth(rows: usize, class: impl Fn(usize) -> &'static str) -> Vec<&'static str> {
    (0..rows).map(|row| if row % 10 == 0 { class(row) } else { "" }).collect()
}

#[test]
fn known_rows_cut_each_branch_at_its_own_depth_despite_a_wrong_one() {
    // Two pairs of blobs are alike, but only the first pair is one class. The last blob is of that class too.
    let input = euclidean(&blobs(100, &[0.0, 4.0, 40.0, 44.0, 90.0]));
    let class = |row: usize| ["a", "a", "b", "c", "a"][row / 100];
    let mut known = every_tenth(500, class);
    known[10] = "c";
    let mut clustering = fit(automatic(), &input);
    clustering.set_known(&known).unwrap();

    assert!(ari(&Vec::from_iter((0..500).map(class)), clustering.labels()) > 0.95);
    let again = resumed(&clustering, &input);
    assert_eq!((again.labels(), again.cluster_count()), (clustering.labels(), 3));
    assert_eq!(again.cluster_names()[again.labels()[499]], Some("a"));
    assert!(again.conflicts().contains(&10) && again.conflicts().len() <= 2);
}

#[test]
fn a_layer_that_known_rows_agree_with_is_taken_also_where_none_are_known() {
    let default = fit(automatic(), &euclidean(&blobs(300, &[0.0, 30.0, 60.0])));
    let finest = &default.layers()[0].labels;
    let class =
        |row: usize| if row < 600 && row.is_multiple_of(4) { finest[row].to_string() } else { String::new() };
    let mut clustering = default.clone();
    clustering.set_known(&Vec::from_iter((0..900).map(class))).unwrap();
    assert_eq!(clustering.layer(), Some(0));
}

#[test]
fn rows_that_agree_with_the_default_or_say_little_leave_it() {
    let default = fit(automatic(), &euclidean(&blobs(100, &[0.0, 30.0, 60.0])));
    let two_rows = (0..300).map(|row| if row % 200 == 0 { "a" } else { "" }).collect();
    for known in [
        every_tenth(300, |row| ["a", "b", "c"][row / 100]),
        every_tenth(300, |row| ["a", "", ""][row / 100]),
        two_rows,
    ] {
        let mut clustering = default.clone();
        clustering.set_known(&known).unwrap();
        assert_eq!(clustering.labels(), default.labels());
    }
    assert!(default.clone().set_known(&[""; 300]).is_err() && default.clone().set_known(&["a"]).is_err());
}

#[test]
fn later_known_rows_add_to_the_earlier_and_leave_edits_alone() {
    let mut clustering = fit(automatic(), &euclidean(&blobs(100, &[0.0, 30.0, 60.0])));
    let only =
        |known: usize, class| Vec::from_iter((0..300).map(|row| if row == known { class } else { "" }));
    clustering.set_known(&only(0, "a")).unwrap();
    clustering.split_cluster(clustering.labels()[200]).unwrap();
    let labels = clustering.labels().to_vec();
    clustering.set_known(&only(100, "b")).unwrap();
    assert_eq!(clustering.labels(), labels);
    assert_eq!([0, 100].map(|row| clustering.cluster_names()[labels[row]]), [Some("a"), Some("b")]);
}

#[test]
fn the_command_names_clusters_in_every_output_and_lists_conflicts() {
    let shell = Shell::new();
    shell.write("t.csv", table(&blobs(60, &[0.0, 30.0, 60.0]), "", |_| String::new()));
    shell.write("known.csv", "id,class\np1,=left\np2,=left\np3,far right\np170,far right\nnobody,x\n");
    let outcome = shell.ok("cluster t.csv --known known.csv --model model.json --cluster-table clusters.csv");
    assert!(outcome.stderr.contains(r#""p3" is known as "far right", but lies in cluster"#));
    assert!(outcome.stderr.contains(r#"skipped 1 line whose id is not in the input, such as "nobody""#));
    for rows in [records(&outcome.stdout), records(&shell.ok("predict model.json t.csv").stdout)] {
        assert_eq!([0, 60, 120].map(|row| &rows[row]["cluster_name"]), ["'=left", "", "far right"]);
    }
    assert!(records(&shell.read("clusters.csv")).iter().any(|row| row["name"] == "far right"));

    // A cut that was asked for stays, and is only named.
    for flags in ["--layer 0", "--algorithm ap"] {
        let [plain, named] =
            ["", "--known known.csv"].map(|known| shell.ok(&format!("cluster t.csv {flags} {known}")));
        assert_eq!(plain.column("cluster"), named.column("cluster"));
        assert_eq!(named.column("cluster_name")[170], "far right");
    }
}
