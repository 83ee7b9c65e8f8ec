//! Files that an earlier release wrote, against what that release made of them.
//!
//! Nothing here fits afresh, since a later release may cluster the same points differently.

use std::path::Path;

use crate::common::Shell;
use eap_gpu::Model;
use serde_json::Value;

const RESULTS: [&str; 2] = ["automatic", "given"];
/// The keys that `docs/cli.md` promises. The others serve `--resume` and may change.
const DOCUMENTED: &str = "converged stop iterations flipping trace backend adapter parameters warnings \
    ids labels exemplar_of connections outliers margins confidences neighbor_margins neighbor_confidences \
    exemplars clusters lec_histogram ies_histogram links weak_links net_similarity";

fn with_stored_files() -> Shell {
    let (shell, fixtures) = (Shell::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures"));
    let folders = ["0.1.0", "layers", "inputs", "absorbed", "edited"];
    for entry in folders.into_iter().flat_map(|folder| fixtures.join(folder).read_dir().unwrap()) {
        let entry = entry.unwrap();
        shell.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    shell
}

/// An object may have gained keys, and a logarithm may differ in its last bits between platforms.
fn assert_keeps(actual: &Value, stored: &Value, place: &str) {
    match (actual, stored) {
        (Value::Object(actual), Value::Object(stored)) => {
            for (key, stored) in stored {
                let place = format!("{place}.{key}");
                assert_keeps(actual.get(key).unwrap_or_else(|| panic!("{place} is missing")), stored, &place);
            }
        }
        (Value::Array(actual), Value::Array(stored)) => {
            assert_eq!(actual.len(), stored.len(), "the length of {place}");
            for (index, (actual, stored)) in actual.iter().zip(stored).enumerate() {
                assert_keeps(actual, stored, &format!("{place}[{index}]"));
            }
        }
        (Value::Number(actual), Value::Number(stored)) if stored.is_f64() => {
            let difference = actual.as_f64().unwrap() - stored.as_f64().unwrap();
            // These come from distances to neighbours, which are held as `f32`.
            let is_rough = place.contains("membership") || place.ends_with("relative_density");
            assert!(
                difference.abs() < if is_rough { 1e-6 } else { 1e-12 },
                "{place} is {actual}, not {stored}"
            );
        }
        _ => assert_eq!(actual, stored, "{place}"),
    }
}

/// The rows of a table, with the header first.
fn cells(table: &str) -> Value {
    let cell = |text: &str| text.parse().map_or_else(|_| text.into(), Value::Number);
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(table.as_bytes());
    reader.records().map(|row| row.unwrap().iter().map(cell).collect::<Value>()).collect()
}

fn assert_prints(shell: &Shell, arguments: &str, stored: &str) {
    let (mut actual, expected) = (cells(&shell.ok(arguments).stdout), cells(&shell.read(stored)));
    // The wide table may have gained columns at its end.
    let width = if arguments.contains("wide") { expected[0].as_array().unwrap().len() } else { usize::MAX };
    actual.as_array_mut().unwrap().iter_mut().for_each(|row| row.as_array_mut().unwrap().truncate(width));
    assert_keeps(&actual, &expected, stored);
}

fn resume(result: &str, flags: &str) -> String {
    format!("cluster points.csv --id id --resume {result}.json {flags}")
}

#[test]
fn a_stored_model_keeps_its_contents() {
    let shell = with_stored_files();
    let model = Model::from_json(&shell.read("automatic-model.json")).unwrap();
    assert_eq!(Value::from(model.exemplar_rows()), shell.json("automatic.json")["exemplars"]);
    let (again, stored): (Value, _) =
        (serde_json::from_str(&model.to_json()).unwrap(), shell.json("automatic-model.json"));
    for key in ["format", "kind", "outlier_share", "exemplars", "space"] {
        assert_keeps(&again[key], &stored[key], key);
    }
}

#[test]
fn a_stored_model_predicts_as_it_did() {
    let arguments = "predict automatic-model.json new-points.csv --id id";
    assert_prints(&with_stored_files(), arguments, "automatic-predictions.csv");
}

#[test]
fn a_stored_result_gives_its_table() {
    let shell = with_stored_files();
    for result in RESULTS {
        assert_prints(&shell, &resume(result, "--format wide"), &format!("{result}.csv"));
    }
}

#[test]
fn a_stored_result_gives_its_json() {
    let shell = with_stored_files();
    for result in RESULTS {
        shell.ok(&resume(result, "--json again.json"));
        let (again, stored) = (shell.json("again.json"), shell.json(&format!("{result}.json")));
        for key in DOCUMENTED.split_whitespace() {
            assert_keeps(again.get(key).expect(key), stored.get(key).expect(key), &format!("{result}.{key}"));
        }
        assert_prints(&shell, &resume("again", "--format wide"), &format!("{result}.csv"));
    }
}

#[test]
fn a_stored_result_prunes_as_it_did() {
    let shell = with_stored_files();
    for result in RESULTS {
        assert_prints(&shell, &resume(result, "--min-shared 6"), &format!("{result}-pruned.csv"));
    }
}

#[test]
fn a_stored_result_gives_a_model_that_predicts_as_its_own_did() {
    let shell = with_stored_files();
    shell.ok(&resume("automatic", "--model again.json"));
    assert_prints(&shell, "predict again.json new-points.csv --id id", "automatic-predictions.csv");
}

#[test]
fn a_stored_result_without_a_hierarchy_says_so() {
    let shell = with_stored_files();
    shell.fails(
        &resume("automatic", "--layer 0"),
        2,
        &["--layer needs a hierarchy", "cluster the data again"],
    );
    shell.fails(&resume("given", "--clusters 2"), 2, &["--clusters needs the hierarchy of automatic mode"]);
}

#[test]
fn a_stored_hierarchy_is_cut_as_it_was() {
    let shell = with_stored_files();
    assert_prints(&shell, &resume("layered", "--layer 0"), "layered-finest.csv");
    assert_prints(&shell, &resume("layered", "--clusters 5"), "layered-five.csv");
    shell.ok(&resume("layered", "--json again.json"));
    let (again, stored) = (shell.json("again.json"), shell.json("layered.json"));
    for key in ["labels", "layers", "layer"] {
        assert_keeps(&again[key], &stored[key], key);
    }
}

#[test]
fn stored_results_of_weighted_rows_and_of_a_graph_open_whole() {
    let (shell, points) = (with_stored_files(), "weighted-points.csv --sample-weight w");
    for (result, input) in
        [("weighted", points), ("classic", points), ("graph", "edges.txt --kind distance-edges")]
    {
        let arguments = format!("cluster {input} --resume {result}.json --json again.json");
        assert_prints(&shell, &arguments, &format!("{result}.csv"));
        let (again, stored) = (shell.json("again.json"), shell.json(&format!("{result}.json")));
        for key in DOCUMENTED.split_whitespace().chain(["layers", "layer", "memberships"]) {
            assert_keeps(&again[key], &stored[key], &format!("{result}.{key}"));
        }
    }
}

#[test]
fn stored_results_of_shared_neighbors_and_of_within_give_their_tables() {
    let shell = with_stored_files();
    assert_prints(&shell, &resume("absorbed", ""), "absorbed.csv");
    assert_prints(&shell, &resume("absorbed", "--min-shared 20"), "absorbed-pruned.csv");
    assert_prints(&shell, &resume("within", ""), "within.csv");
}

#[test]
fn every_stored_result_can_be_split_merged_and_followed() {
    let shell = with_stored_files();
    let (points, weighted) = ("points.csv --id id", "weighted-points.csv --sample-weight w");
    let of_points = ["automatic", "given", "layered", "absorbed", "within"].map(|result| (result, points));
    let others =
        [("weighted", weighted), ("classic", weighted), ("graph", "edges.txt --kind distance-edges")];
    for (result, input) in of_points.into_iter().chain(others) {
        let labels =
            |file: &str| -> Vec<usize> { serde_json::from_value(shell.json(file)["labels"].take()).unwrap() };
        let old = labels(&format!("{result}.json"));
        let size = |labels: &[usize], label: usize| labels.iter().filter(|&&it| it == label).count();
        let count = old.iter().max().unwrap() + 1;
        let largest = (0..count).max_by_key(|&label| size(&old, label)).unwrap();
        let other = (largest + 1) % count;

        let edits = format!("--split {largest} --merge {other} {count}");
        shell.ok(&format!("cluster {input} --resume {result}.json {edits} --json edited.json"));
        let new = labels("edited.json");
        assert!(
            old.iter().zip(&new).all(|(&old, &new)| new == old || (old, new) == (largest, other)),
            "{result}"
        );
        assert!((1..size(&old, largest)).contains(&size(&new, largest)), "{result}");

        shell.ok(&format!("cluster {input} --resume edited.json --previous {result}.json --json next.json"));
        assert_eq!(labels("next.json"), new, "{result}");
        shell.ok(&format!("cluster {input} --previous {result}.json --json next.json"));
        assert_eq!(shell.json("next.json")["changes"]["shared_rows"], old.len(), "{result}");
    }
}

#[test]
fn a_stored_result_keeps_its_edits_and_names() {
    let shell = with_stored_files();
    assert_prints(&shell, &resume("edited", ""), "edited.csv");
    assert_prints(&shell, "predict edited-model.json new-points.csv --id id", "edited-predictions.csv");
}
