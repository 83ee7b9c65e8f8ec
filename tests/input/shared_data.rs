//! The published data sets, which are found through `EAP_DATASETS`.

use super::*;

#[test]
#[ignore = "needs the data sets in EAP_DATASETS"]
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
        let dataset = io::read(&common::dataset(file), kind, &options).unwrap();
        let size = match dataset.values {
            Values::Points(array) | Values::Matrix(array) => array.dim(),
            Values::Singles(array) => array.dim(),
            Values::Sparse { shape, .. } => shape,
            Values::Edges { nodes, edges } => (nodes, edges.len()),
        };
        assert_eq!((size, dataset.warnings), (expected, Vec::new()), "{file}");
    }
    let preferences = io::read_preferences(&common::dataset("frey/ToyProblemPreferences.txt"), None, 25);
    assert_eq!(preferences.unwrap(), [-15.561256; 25]);
}
