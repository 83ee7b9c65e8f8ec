//! A column of number lists in a text table.

use super::*;

const VECTORS: [[f64; 4]; 2] = [[1.5, -2.0, 3e-5, 4.0], [5.0, 6.0, 7.0, 8.25]];

#[test]
fn the_lists_are_the_features_however_they_were_printed() {
    for [first, second] in [
        ["[1.5, -2, 3e-05, 4]", "[5,6,7,8.25]"],
        ["[ 1.5e+00 -2.0e+00\n  3.0e-05  4.0e+00]", "[5.   6.   7.   8.25]"],
        ["[np.float32(1.5), np.float32(-2.0), np.float32(3e-05), np.float32(4.0)]", "[[5, 6], [7, 8.25]]"],
        ["array([1.5, -2, 3e-5, 4], dtype=float32)", "tensor([5, 6, 7, 8.25])"],
        ["['1.5', '-2.0', '3.0e-5', '4.0']", "[5, 6, 7, 8.25]"],
        ["{1.5,-2,3e-5,4}", "c(5, 6, 7, 8.25)"],
        ["(1.5, -2, 3e-5, 4)", "5 6 7 8.25"],
    ] {
        let dataset = read(format!(",text,tokens,vector\n0,a b,49,\"{first}\"\n1,c d,84,\"{second}\"\n"), "");
        assert_eq!(rows(&dataset), VECTORS, "{first}");
        assert_eq!(
            (dataset.ids, dataset.feature_names, dataset.warnings),
            (strings(&["a b", "c d"]), None, Vec::new())
        );
    }
    for file in [
        "a\t[1.5, -2, 3e-5, 4]\nb\t[5, 6, 7, 8.25]\n",
        "\"[ 1.5 -2\n 3e-5 4]\"\n\"[ 5 6\n 7 8.25]\"\n",
        "v\n\"[1.5, -2, 3e-5, 4]\"\n\"[5, 6, 7, 8.25]\"\n",
    ] {
        assert_eq!(rows(&read(file, "")), VECTORS, "{file}");
    }
}

#[test]
fn a_damaged_list_is_refused_at_its_place() {
    let file = |last: &str| format!("n\tv\n1\t[1, 2, 3]\n2\t[4, 5, 6]\n3\t{last}\n");
    for (last, expected) in [
        ("[1, 2]", "has 2 numbers"),
        ("[1 ... 3]", "in place of"),
        ("[1, 2, 3", "cut short"),
        ("[1, nan, 3]", "missing"),
        ("", "missing"),
        ("[1, two, 3]", "\"two\""),
    ] {
        refused(file(last), "", &["line 4", "column 2", expected]);
    }
    refused("v\n\"[1, 2]\"\n\"[1, 2, 3]\"\n", "", &["differ in length"]);
    assert_eq!(rows(&read(file("[1, None, 3]"), "--skip-missing")).len(), 2);
}

#[test]
fn doubt_about_which_column_is_meant_is_spoken() {
    let two = "a\tb\n[1, 2]\t[3, 4, 5]\n[6, 7]\t[8, 9, 0]\n";
    refused(two, "", &["\"a\", \"b\"", "--ignore"]);
    assert_eq!(rows(&read(two, "--ignore b")), [[1.0, 2.0], [6.0, 7.0]]);
    let for_model = |width| {
        formats::read_for_model_from(two.as_bytes(), Kind::Points, None, width, &ReadOptions::default())
    };
    assert_eq!(rows(&for_model(3).unwrap())[0], [3.0, 4.0, 5.0]);
    assert!(for_model(4).unwrap_err().to_string().contains("needs 4 numbers"));

    assert_mentions(&read("x\ty\tspan\n1\t2\t[0, 5]\n4\t6\t[1, 5]\n", "").warnings, "--ignore \"span\"");
    assert_mentions(&read("x\ttokens\n1\t[1, 2]\n2\t[1, 2, 3]\n", "").warnings, "differ in length");
    assert_eq!(
        rows(&read("x\tbin\tplace\n1\t(0, 5]\t(1.5, 2.5)\n7\t[5, 9)\t(3.5, 4.5)\n", "")),
        [[1.0], [7.0]]
    );
}
