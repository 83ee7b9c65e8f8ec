//! The published data sets, which are found through `EAP_DATASETS`.

use std::path::PathBuf;

use super::*;

fn published(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("EAP_DATASETS").expect("EAP_DATASETS must name the folder of data sets"))
        .join(name)
}

#[test]
#[ignore = "needs EAP_DATASETS"]
fn published_files_are_read_as_they_are() {
    for (file, flags, expected) in [
        ("paper/flame.csv", "--truth label", (240, 2)),
        ("paper/mnist1000.csv", "--truth label", (1000, 784)),
        ("large/letter.csv", "--truth label", (20_000, 16)),
        ("large/mnist10000_x.npy", "", (10_000, 784)),
        ("frey/ToyProblemData.txt", "", (25, 2)),
        ("frey/ToyProblemSimilarities.txt", "--kind edges", (25, 600)),
        ("frey/FaceClusteringSimilarities.txt.gz", "--kind edges", (900, 900 * 899)),
        ("paper/proteins_edges.tsv", "--kind edges", (1097, 6392)),
    ] {
        let Flags { kind, options } = parse_flags(flags);
        let dataset = formats::read(&published(file), kind, &options).unwrap();
        let size = match dataset.values {
            Values::Points(array) | Values::Matrix(array) | Values::Mixed { values: array, .. } => {
                array.dim()
            }
            Values::Singles(array) => array.dim(),
            Values::Sparse { shape, .. } => shape,
            Values::Edges { nodes, edges } => (nodes, edges.len()),
        };
        assert_eq!((size, dataset.warnings), (expected, Vec::new()), "{file}");
    }
    let preferences = formats::read_preferences(&published("frey/ToyProblemPreferences.txt"), None, 25);
    assert_eq!(preferences.unwrap(), [-15.561256; 25]);
}
