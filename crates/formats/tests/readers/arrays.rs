//! NumPy and Matrix Market files.

use super::*;

const VALUES: [[f64; 3]; 2] = [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];

#[test]
fn npy_is_read_in_every_type_and_order() {
    macro_rules! check {
        ($($code:literal $convert:expr),*) => {$(
            let little = [1_u8, 2, 3, 4, 5, 6].map($convert).into_iter().flat_map(|item| item.to_le_bytes());
            assert_eq!(rows(&read(npy(concat!("'<", $code, "'"), "False", "(2, 3)", little), "")), VALUES);
            let big = [1_u8, 4, 2, 5, 3, 6].map($convert).into_iter().flat_map(|item| item.to_be_bytes());
            assert_eq!(rows(&read(gzip(npy(concat!("'>", $code, "'"), "True", "(2, 3)", big)), "")), VALUES);
        )*};
    }
    check!("f8" f64::from, "f4" f32::from, "f2" npyz::half::f16::from, "i8" i64::from, "i4" i32::from, "i2" i16::from);
    check!("i1" u8::cast_signed, "u8" u64::from, "u4" u32::from, "u2" u16::from, "u1" u8::from);
}

#[test]
fn the_first_axis_of_npy_counts_the_points() {
    assert_eq!(rows(&read(npy("'|b1'", "False", "(2,)", [1, 0]), "")), [[1.0], [0.0]]);
    let images = npy("'|u1'", "True", "(2, 2, 2)", [1, 5, 3, 7, 2, 6, 4, 8]);
    assert_eq!(rows(&read(images, "")), [[1.0, 2.0, 3.0, 4.0], [5.0, 6.0, 7.0, 8.0]]);
}

#[test]
fn npy_takes_the_flags_of_a_table() {
    let file = doubles("(3, 3)", &[1.0, 2.0, 7.0, 3.0, f64::NAN, 8.0, 5.0, 6.0, 9.0]);
    refused(&file, "", &["row 2", "column 2", "missing"]);
    let dataset = read(&file, "--skip-missing --truth 3");
    assert_eq!(rows(&dataset), [[1.0, 2.0], [5.0, 6.0]]);
    assert_eq!((dataset.ids, dataset.truth), (strings(&["0", "2"]), strings(&["7", "9"])));
    assert_eq!(rows(&read(&file, "--kind similarity"))[2], [5.0, 6.0, 9.0]);

    let graph = read(doubles("(2, 3)", &[7.0, 3.0, 0.5, 3.0, 9.0, 2.0]), "--kind edges");
    assert_eq!(
        (edge_list(&graph), &graph.ids),
        (&[(0, 1, 0.5), (1, 2, 2.0)][..], &strings(&["7", "3", "9"]))
    );
    refused(doubles("(1, 2)", &[0.5, 1.0]), "--kind edges", &["whole number"]);
}

#[test]
fn a_damaged_or_lying_npy_is_refused() {
    for (shape, expected) in [
        ("(1000000000000, 1000)", "cut short"),
        ("(18446744073709551615, 2)", "cut short"),
        ("(2, 4096, 4096)", "columns"),
        ("(-1, 2)", "header is damaged"),
        ("((((((((((((((((((((((((((((((2,),),),)", "header is damaged"),
        ("(0, 2)", "empty"),
        ("()", "single number"),
        ("(1,)", "goes on"),
    ] {
        refused(doubles(shape, &[1.0, 2.0]), "", &[expected]);
    }
    for descr in ["'<c16'", "'|O'", "[('x', '<f8')]"] {
        refused(npy(descr, "False", "(1,)", [0; 8]), "", &["astype"]);
    }
    refused(b"\x93NUMPY\x02\x00\xff\xff\xff\xff{", "", &["header is damaged"]);
}

fn market(rest: &str) -> String {
    format!("%%MatrixMarket matrix {rest}")
}

#[test]
fn a_sparse_matrix_is_a_graph_or_a_table() {
    let file = market("coordinate real symmetric\n% note\n4 4 2\n2 1 0.5\n\n3 3 0\n");
    for flags in ["--kind edges", "--kind similarity"] {
        assert_eq!(
            read(&file, flags).values,
            Values::Edges { nodes: 4, edges: vec![(1, 0, 0.5), (2, 2, 0.0)] }
        );
    }
    assert_eq!(edge_list(&read(&file, "--kind distance"))[0], (1, 0, -0.5));
    let pattern = market("coordinate pattern general\n2 3 2\n1 3\n2 1\n");
    assert_eq!(rows(&read(pattern, "")), [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]);
}

#[test]
fn a_large_table_with_few_entries_stays_sparse_and_its_columns_can_be_picked() {
    let file = market("coordinate real general\n3 2000000 4\n1 1 7\n3 1 9\n2 2000000 0.5\n3 2 1\n");
    let dataset = read(&file, "--id 1");
    assert_eq!(
        dataset.values,
        Values::Sparse { shape: (3, 1_999_999), entries: vec![(1, 1_999_998, 0.5), (2, 0, 1.0)] }
    );
    assert_eq!(dataset.ids, strings(&["7", "0", "9"]));
    let thin: String = (1..=40).map(|row| format!("{row} {} 1\n", 997 * row)).collect();
    let thin = read(gzip(market(&format!("coordinate real general\n40 90000 40\n{thin}"))), "");
    assert!(matches!(thin.values, Values::Sparse { shape: (40, 90_000), .. }));
    let mirrored = read(market("coordinate real symmetric\n999 999 2\n2 1 4\n3 3 5\n"), "");
    assert_eq!(
        mirrored.values,
        Values::Sparse { shape: (999, 999), entries: vec![(1, 0, 4.0), (2, 2, 5.0), (0, 1, 4.0)] }
    );
}

#[test]
fn a_dense_matrix_is_listed_by_columns() {
    assert_eq!(rows(&read(market("array integer general\n2 3\n1\n4\n2\n5\n3\n6\n"), "")), VALUES);
    let symmetric = market("array real symmetric\n2 2\n1\n2\n3\n");
    assert_eq!(rows(&read(symmetric, "--kind similarity")), [[1.0, 2.0], [2.0, 3.0]]);
}

#[test]
fn matrix_market_is_read_in_every_form_that_scipy_writes_or_takes() {
    let skew = [[0.0, -1.0, -2.0], [1.0, 0.0, -3.0], [2.0, 3.0, 0.0]];
    assert_eq!(rows(&read(market("array real skew-symmetric\n3 3\n1\n2\n3\n"), "")), skew);
    assert_eq!(rows(&read(market("coordinate real skew-symmetric\n3 3 3\n2 1 1\n3 1 2\n3 2 3\n"), "")), skew);
    let one_sign = "%MatrixMarket matrix coordinate real general\n2 3 1\n2 3 7\n";
    assert_eq!(rows(&read(one_sign, "")), [[0.0; 3], [0.0, 0.0, 7.0]]);
    let distances = market("coordinate real general\n2 2 1\n1 2 7\n");
    assert_eq!(edge_list(&read(distances, "--kind distance-edges")), [(0, 1, 7.0)]);
}

#[test]
fn a_header_from_python_2_is_read() {
    assert_eq!(rows(&read(doubles("(1L, 2L)", &[1.0, 2.0]), "")), [[1.0, 2.0]]);
}

#[test]
fn a_damaged_or_lying_matrix_market_file_is_refused() {
    for (rest, expected) in [
        ("coordinate complex general\n", &["line 1", "not supported"][..]),
        ("coordinate real general\n2 2\n", &["line 2", "entries"]),
        ("coordinate real general\n2 2 1\n3 1 1\n", &["line 3", "from 1 to 2"]),
        ("coordinate real general\n2 2 1\n1 0 1\n", &["line 3", "column"]),
        ("coordinate real general\n2 2 1\n1 2 nan\n", &["line 3", "missing"]),
        ("coordinate real general\n2 3 1\n1 2 1\n", &["not square"]),
        ("coordinate real general\n2 2 4000000000\n1 2 1\n", &["4000000000 entries", "has 1"]),
        ("coordinate real general\n4000000000 4000000000 1\n1 2 1\n", &["limit"]),
        ("array real general\n4000000000 4000000000\n1\n", &["has 1"]),
    ] {
        refused(market(rest), "--kind similarity", expected);
    }
    refused(market("coordinate real general\n100000 100000 1\n1 2 1\n"), "", &["limit"]);
    refused(market("coordinate real general\n1 2 2\n1 2 1e308\n1 2 1e308\n"), "", &["infinite"]);
}
