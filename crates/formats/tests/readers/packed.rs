//! gzip, zip and `.npz`.

use super::*;

const TABLE: &str = "x,y\n1,2\n3,4\n";
const VALUES: [[f64; 2]; 2] = [[1.0, 2.0], [3.0, 4.0]];

pub fn texts(shape: &str, texts: &[&str]) -> Vec<u8> {
    let padded = texts.iter().flat_map(|text| text.chars().chain(['\0'; 3]).take(3));
    npy("'<U3'", "False", shape, padded.flat_map(|c| u32::from(c).to_le_bytes()))
}

/// A matrix of 2 by 3 with two entries.
pub fn sparse(format: &str, places: &[(&str, &[f64])]) -> Vec<u8> {
    let format = ("format.npy", npy("'|S3'", "False", "()", format.bytes()));
    let fixed = [("shape.npy", &[2.0, 3.0][..]), ("data.npy", &[5.0, 6.0])];
    let arrays = fixed
        .iter()
        .chain(places)
        .map(|&(name, values)| (name, doubles(&format!("({},)", values.len()), values)));
    zip(&arrays.chain([format]).collect::<Vec<_>>())
}

#[test]
fn zeros_after_gzip_are_passed_over() {
    let padded = [gzip(&TABLE[..6]), vec![0; 3], gzip(&TABLE[6..]), vec![0; 20_000]].concat();
    assert_eq!(rows(&read(padded, "")), VALUES);
    refused([gzip(TABLE), b"and more".to_vec()].concat(), "", &["gzip", "damaged"]);
}

#[test]
fn a_zip_of_one_file_is_that_file() {
    let from_a_desktop = zip(&[("d/.DS_Store", "?"), ("d/t.csv", TABLE), ("__MACOSX/d/._t.csv", "?")]);
    assert_eq!(rows(&read(from_a_desktop, "")), VALUES);
    assert_eq!(rows(&read(zip(&[("t.csv.gz", gzip(TABLE))]), "")), VALUES);
    refused(gzip(zip(&[("t.csv.gz", gzip(TABLE))])), "", &["more than twice"]);

    let two = zip(&[("README", "Hello"), ("d/t.csv", TABLE)]);
    refused(&two, "", &["\"README\"", "--part"]);
    assert_eq!(rows(&read(&two, "--part t.csv")), VALUES);
}

#[test]
fn an_npz_gives_its_table_with_the_names_and_classes_beside_it() {
    let (table, classes) = (doubles("(2, 2)", VALUES.as_flattened()), doubles("(2,)", &[7.0, 8.0]));
    let file = zip(&[("y.npy", &classes), ("X.npy", &table), ("names.npy", &texts("(2,)", &["ab", "ç"]))]);
    let dataset = read(&file, "--truth y");
    assert_eq!(rows(&dataset), VALUES);
    assert_eq!((dataset.ids, dataset.truth), (strings(&["ab", "ç"]), strings(&["7", "8"])));
    assert_eq!(rows(&read(&file, "")), VALUES);
    assert_eq!(rows(&read(zip(&[("x.npy", &classes), ("y.npy", &classes)]), "")), [[7.0; 2], [8.0; 2]]);

    let pickled = zip(&[("X.npy", &npy("'|O'", "False", "(2,)", [])), ("y.npy", &classes)]);
    assert_mentions(&read(pickled, "").warnings, "skipped \"X\"");

    let two = zip(&[("train.npy", &table), ("test.npy", &table)]);
    refused(&two, "", &["\"train\"", "--part"]);
    assert_eq!(rows(&read(&two, "--part test")), VALUES);
}

#[test]
fn an_npz_of_edges_has_its_weights_beside_it() {
    let (ends, values) = (doubles("(2, 2)", &[0.0, 1.0, 1.0, 2.0]), doubles("(2,)", &[0.5, 0.25]));
    let beside = |name| zip(&[(name, &values), ("edges.npy", &ends)]);
    let weighted = [(0, 1, 0.5), (1, 2, 0.25)];
    assert_eq!(edge_list(&read(beside("weights.npy"), "--kind edges")), weighted);
    assert_eq!(edge_list(&read(beside("w.npy"), "--kind edges --weight w")), weighted);
    assert_eq!(edge_list(&read(beside("y.npy"), "--kind edges")), [(0, 1, 1.0), (1, 2, 1.0)]);
    assert_mentions(&read(beside("weights.npy"), "").warnings, "--kind edges");
}

#[test]
fn scipys_sparse_matrices_are_read_and_checked() {
    for file in [
        sparse("csr", &[("indptr.npy", &[0.0, 1.0, 2.0]), ("indices.npy", &[2.0, 0.0])]),
        sparse("coo", &[("row.npy", &[0.0, 1.0]), ("col.npy", &[2.0, 0.0])]),
        sparse("coo", &[("coords.npy", &[0.0, 1.0, 2.0, 0.0])]),
    ] {
        assert_eq!(rows(&read(file, "")), [[0.0, 0.0, 5.0], [6.0, 0.0, 0.0]]);
    }
    let by_columns = sparse("csc", &[("indptr.npy", &[0.0, 1.0, 1.0, 2.0]), ("indices.npy", &[1.0, 0.0])]);
    assert_eq!(rows(&read(by_columns, "")), [[0.0, 0.0, 6.0], [5.0, 0.0, 0.0]]);
    for (starts, columns) in
        [(&[0.0, 9.0, 2.0], &[0.0, 0.0]), (&[0.0, 1.0, 2.0], &[3.0, 0.0]), (&[0.0, 1.0, 2.0], &[-1.0, 0.0])]
    {
        refused(sparse("csr", &[("indptr.npy", starts), ("indices.npy", columns)]), "", &["damaged"]);
    }
    refused(sparse("dia", &[]), "", &["tocsr"]);
}

#[test]
fn zstd_frames_are_one_file_wherever_they_part_and_damage_is_refused() {
    let frame = |text: &str| zstd::encode_all(text.as_bytes(), 3).unwrap();
    for cut in 0..=TABLE.len() {
        assert_eq!(rows(&read([frame(&TABLE[..cut]), frame(&TABLE[cut..])].concat(), "")), VALUES);
    }
    let whole = frame(TABLE);
    (4..whole.len()).for_each(|end| refused(&whole[..end], "", &["zstd", "cut short"]));
}
