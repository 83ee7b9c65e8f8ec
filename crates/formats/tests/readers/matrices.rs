//! Similarity and distance matrices as text, and preferences.

use super::*;

const SIMILARITY: &str = "--kind similarity";
const VALUES: [[f64; 3]; 3] = [[0.0, -1.0, f64::NEG_INFINITY], [-2.0, 0.0, -3.5], [-4.0, -5.0, 0.0]];

#[test]
fn names_come_from_the_rows_or_the_columns() {
    for (file, ids) in [
        ("0,-1,-inf\n-2,0,-3.5\n-4,-5,0", None),
        ("0,1,2\n0,-1,-inf\n-2,0,-3.5\n-4,-5,0", None),
        (",a,b,c\na,0,-1,-Inf\nb,-2,0,-3.5\nc,-4,-5,0", strings(&["a", "b", "c"])),
        ("gene;c;A;b\na;−∞;0;-1\nb;-3,5;-2;0\nc;0;-4;-5", strings(&["a", "b", "c"])),
        ("a b c\na 0 -1 -inf\nb -2 0 -3.5\nc -4 -5 0", strings(&["a", "b", "c"])),
        ("a,b,c\n0,-1,-inf\n-2,0,-3.5\n-4,-5,0", strings(&["a", "b", "c"])),
        ("a,0,-1,-inf\nb,-2,0,-3.5\nc,-4,-5,0", strings(&["a", "b", "c"])),
        (",7,3,5\n7,0,-1,-inf\n3,-2,0,-3.5\n5,-4,-5,0", strings(&["7", "3", "5"])),
        ("zone,7,3,5\n7,0,-1,-inf\n3,-2,0,-3.5\n5,-4,-5,0", strings(&["7", "3", "5"])),
        ("7 3 5\n7 0 -1 -inf\n3 -2 0 -3.5\n5 -4 -5 0", strings(&["7", "3", "5"])),
    ] {
        let dataset = read(file, SIMILARITY);
        assert_eq!(rows(&dataset), VALUES, "{file:?}");
        assert_eq!((dataset.ids, dataset.warnings), (ids, Vec::new()), "{file:?}");
    }
}

#[test]
fn only_the_diagonal_may_be_missing() {
    let values = rows(&read(",b,a\na,1,\nb,NA,2\n", SIMILARITY));
    assert!(values[0][0].is_nan() && values[1][1].is_nan());
    assert_eq!((values[0][1], values[1][0]), (1.0, 2.0));
    refused(
        ",a,b,c\na,0,,1\nb,1,0,1\nc,1,1,0\n",
        SIMILARITY,
        &["line 2", "column 3 (\"b\")", "missing", "-inf"],
    );
    refused("0,1,2\nNaN,0,3\n2,3,0\n", "--kind distance --skip-missing", &["line 2", "column 1", "missing"]);
}

#[test]
fn only_the_infinity_that_forbids_is_allowed() {
    assert_eq!(rows(&read("0,inf\n1,0\n", "--kind distance"))[0][1], f64::INFINITY);
    refused("0,inf\n1,0\n", SIMILARITY, &["line 1", "column 2", "-inf"]);
    refused("0,1\n-inf,0\n", "--kind distance", &["line 2", "column 1"]);
}

#[test]
fn a_matrix_that_is_not_square_gets_advice() {
    refused("1,0,5\n2,5,0\n", SIMILARITY, &["not square", "2 rows and 3 columns", "--id 1"]);
    refused("1,2,5\n".repeat(6), SIMILARITY, &["--kind edges"]);
}

#[test]
fn triangles_and_condensed_lists_are_unfolded() {
    let whole = [[0.0, 1.0, 2.0, 3.0], [1.0, 0.0, 4.0, 5.0], [2.0, 4.0, 0.0, 6.5], [3.0, 5.0, 6.5, 0.0]];
    for (file, is_named) in [
        ("1\n2\n3\n4\n5\n6.5\n", false),
        ("1,2,3,4,5,6.5", false),
        ("0\n1\n2\n3\n4\n5\n6.5\n", false),
        (",0\n0,1\n1,2\n2,3\n3,4\n4,5\n5,6.5\n", false),
        ("0\n1 0\n2 4 0\n3 5 6.5 0\n", false),
        ("1\n2,4\n3,5,6.5\n", false),
        ("1\t2\t3\n4\t5\n6.5\n", false),
        ("0,,,\n1,0,,\n2,4,0,\n3,5,6.5,0\n", false),
        ("0 0 0 0\n1 0 0 0\n2 4 0 0\n3 5 6.5 0\n", false),
        ("0 1 2 3\n0 0 4 5\n0 0 0 6.5\n0 0 0 0\n", false),
        ("a\nb 1\nc 2 4\nd 3 5 6.5\n", true),
        ("  a b c\nb 1\nc 2 4\nd 3 5 6.5\n", true),
        (",a,b,c,d\na,0,1,2,3\nb,NA,0,4,5\nc,NA,NA,0,6.5\nd,NA,NA,NA,0\n", true),
    ] {
        let dataset = read(file, "--kind distance");
        assert_eq!(rows(&dataset), whole, "{file:?}");
        assert_eq!(dataset.ids, strings(&["a", "b", "c", "d"]).filter(|_| is_named), "{file:?}");
    }
    assert_eq!(rows(&read(doubles("(6,)", &[1.0, 2.0, 3.0, 4.0, 5.0, 6.5]), "--kind distance")), whole);
    assert_eq!(rows(&read("1\n0.5 1\n", SIMILARITY)), [[1.0, 0.5], [0.5, 1.0]]);
    assert_mentions(&read("1 0 0\n2 1 0\n3 4 1\n", SIMILARITY).warnings, "above the diagonal is 0");
    refused("1\n2\n3\n4\n", "--kind distance", &["not square", "condensed"]);
    refused("b 0.1\nc 0.9 0.8\n", "--kind distance", &["no diagonal"]);
    for file in ["11\n12 0.1\n13 0.9 0.8\n", "3\n11 0\n12 1 0\n13 9 8 0\n"] {
        assert_eq!(read(file, "--kind distance").ids, strings(&["11", "12", "13"]), "{file:?}");
    }
    refused("1\nNA\n3\n", "--kind distance", &["value 2", "missing"]);
}

#[test]
fn columns_that_are_named_unlike_the_rows_get_a_warning() {
    assert_mentions(&read(",a,z\na,0,-1\nb,-1,0\n", SIMILARITY).warnings, "names differ");
}

#[test]
fn a_model_takes_a_rectangle_of_similarities_to_its_exemplars() {
    let names = strings(&["p", "q"]);
    let read = |file: &str| {
        formats::read_for_model_from(
            file.as_bytes(),
            Kind::Similarity,
            names.as_deref(),
            2,
            &ReadOptions::default(),
        )
    };
    for file in ["-1,-inf\n", "name,q,r,p\nnew,-inf,0,-1\n", "first,second\n-1,-inf\n"] {
        assert_eq!(rows(&read(file).unwrap()), [[-1.0, f64::NEG_INFINITY]]);
    }
    for (file, expected) in [("NaN,-1\n-1,-1\n", "missing"), ("p,r\n1,2\n", "\"q\""), ("1\n", "needs 2")] {
        let message = read(file).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn preferences_are_read_in_order_or_by_name() {
    let ids = strings(&["007", "b"]);
    let read = |file: &[u8]| {
        formats::read_preferences_from(file, ids.as_deref(), 2).map_err(|error| error.to_string())
    };
    for file in [
        "-1.5\n2\n",
        "preference\n-1.5\n2",
        "b 2\n007 -1.5\n",
        "name;p\nb;2\nother;0\n007;-1,5\n",
        ",0\n007,-1.5\nb,2",
    ] {
        assert_eq!(read(file.as_bytes()), Ok(vec![-1.5, 2.0]), "{file:?}");
    }
    assert_eq!(read(&npy("'|i1'", "False", "(2,)", [255, 2])), Ok(vec![-1.0, 2.0]));
    assert_eq!(formats::read_preferences_from(&b"1,5\n0,6\n"[..], None, 2).unwrap(), [6.0, 5.0]);
    for (file, expected) in [
        ("1\n2\n3\n", "3 preferences for 2 points"),
        ("1\nnan\n", "line 2"),
        ("b,1\n7,2\n", "\"007\""),
        ("b,1\nb,2\n", "line 2"),
        ("b,1,2\n007,2,3\n", "3 cells"),
    ] {
        let message = read(file.as_bytes()).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}
