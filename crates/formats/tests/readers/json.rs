//! JSON and JSON Lines.

use super::*;

const VALUES: [[f64; 2]; 3] = [[1.5, 2.0], [3.0, -4e-3], [5.0, 6.0]];

#[test]
fn every_usual_shape_gives_the_named_points() {
    for file in [
        "{\"id\": \"a\", \"v\": [1.5, 2]}\n\n{\"v\": [3, -4e-3], \"id\": \"b\", \"n\": 7}\r\n{\"id\": \"c\", \"v\": [5, 6]}",
        "{\n\"id\": \"a\", \"v\": [1.5, 2]\n}\n{\"id\": \"b\", \"v\": [3, -4e-3]}{\"id\": \"c\", \"v\": [5, 6]}",
        r#"[{"name":"a","at":{"x":1.5,"y":2}},{"name":"b","at":{"x":3,"y":-4e-3}},{"name":"\u0063","at":{"x":5,"y":6}}]"#,
        r#"[["name","x","y"],["a",1.5,2],["b",3,-4e-3],["c",5,6]]"#,
        "[\"a\",1.5,2]\n[\"b\",3,-4e-3]\n[\"c\",5,6]\n",
        r#"{"columns":["x","y"],"index":["a","b","c"],"data":[[1.5,2],[3,-4e-3],[5,6]]}"#,
        r#"{"name":{"0":"a","1":"b","2":"c"},"x":{"0":1.5,"1":3,"2":5},"y":{"0":2,"1":-4e-3,"2":6}}"#,
        r#"{"0":{"name":"a","x":1.5,"y":2},"1":{"name":"b","x":3,"y":-4e-3},"2":{"name":"c","x":5,"y":6}}"#,
        r#"{"name":["a","b","c"],"x":[1.5,3,5],"y":[2,-4e-3,6]}"#,
        r#"{"ids":["a","b","c"],"embeddings":[[1.5,2],[3,-4e-3],[5,6]],"uris":null,"included":["embeddings"]}"#,
        r#"{"model":"m","data":[{"id":"a","v":[1.5,2]},{"id":"b","v":[3,-4e-3]},{"id":"c","v":[5,6]}]}"#,
    ] {
        for bytes in
            [file.as_bytes().to_vec(), gzip(format!("\u{feff} {file}")), utf16(file, u16::to_le_bytes)]
        {
            let dataset = read(bytes, "");
            assert_eq!(rows(&dataset), VALUES, "{file}");
            assert_eq!((dataset.ids, dataset.warnings), (strings(&["a", "b", "c"]), Vec::new()), "{file}");
        }
    }
    assert_eq!(rows(&read(r#"{"code": 200, "body": {"data": [{"v": [1.5, 2]}]}}"#, "")), VALUES[..1]);
    assert_eq!(rows(&read("[[1.5, 2], [3, -4e-3], [5, 6]]", "")), VALUES);
    assert_eq!(rows(&read(r#"{"id": 9007199254740993, "v": [1.5, 2]}"#, "")), VALUES[..1]);
}

#[test]
fn an_object_of_numbers_lies_either_way_until_a_flag_settles_it() {
    let file = r#"{"a": [1.5, 2], "b": [3, -4e-3], "c": [5, 6]}"#;
    let guessed = read(file, "");
    assert_eq!(rows(&guessed), VALUES);
    assert_mentions(&guessed.warnings, "--header");
    assert_eq!(read(file, "--no-header").warnings, [""; 0]);
    assert_eq!(rows(&read(file, "--header"))[0], [1.5, 3.0, 5.0]);

    let two = r#"{"train": [{"x": 1}], "test": [{"x": 2}]}"#;
    refused(two, "", &["\"train\"", "--part"]);
    assert_eq!(rows(&read(two, "--part test")), [[2.0]]);
    refused("x\n1\n", "--part test", &["--part"]);
}

#[test]
fn ids_keep_their_digits_and_dates_are_no_features() {
    let file = "{\"id\":9007199254740993,\"made_at\":1700000000000,\"x\":1}\n{\"id\":7,\"made_at\":1700000001234,\"x\":2}\n";
    let dataset = read(file, "--id id");
    assert_eq!(
        (rows(&dataset), dataset.ids),
        (vec![vec![1.0], vec![2.0]], strings(&["9007199254740993", "7"]))
    );
    assert_eq!(
        read("[{\"zip\":\"007\",\"x\":1},{\"zip\":\"010\",\"x\":2}]", "").ids,
        strings(&["007", "010"])
    );
}

#[test]
fn the_index_of_a_table_with_a_schema_gives_the_names() {
    let indexed = r#"{"schema":{"primaryKey":["shop"]},"data":[{"shop":70,"x":1},{"shop":9,"x":2}]}"#;
    assert_eq!(read(indexed, "").ids, strings(&["70", "9"]));
}

#[test]
fn matrices_and_graphs_are_read() {
    let matrix = read(r#"{"a":{"a":0,"b":2},"b":{"a":Infinity,"b":NaN}}"#, "--kind distance");
    assert_eq!((&rows(&matrix)[0], &matrix.ids), (&vec![0.0, f64::INFINITY], &strings(&["a", "b"])));
    let graph =
        r#"{"directed":false,"nodes":[{"id":1},{"id":2}],"links":[{"weight":0.5,"source":1,"target":2}]}"#;
    assert_eq!(edge_list(&read(graph, "--kind edges")), [(0, 1, 0.5)]);
    refused(graph, "", &["--kind edges"]);
    refused(r#"{"data":[],"directed":false,"elements":{}}"#, "--kind edges", &["--part"]);
    assert_eq!(edge_list(&read(r#"[["a", "b", {"weight": 0.5}]]"#, "--kind edges")), [(0, 1, 0.5)]);
    refused(r#"{"nodes":[{"id":1}],"adjacency":[[]]}"#, "--kind edges", &["node_link_data"]);
}

#[test]
fn damage_is_reported_and_names_in_brackets_are_still_text() {
    for (file, expected) in [
        ("{\"x\":1}\n{\"x\":2}\n{\"x\":", &["line 3", "cut short"][..]),
        ("{\"x\":1}\n[2]\n", &["line 2", "an object"]),
        ("{\"x\":1,\"y\":2}\n{\"x\":NaN,\"y\":2}\n", &["line 2", "\"x\"", "missing"]),
        ("[[1, 2], [3]]", &["row 2", "1 cell"]),
        ("[[1 2]\n [3 4]]", &["JSON"]),
        ("# made today\n{\"v\": [1, 2, 3]}\n", &["line 2", "JSON starts here"]),
        ("[]", &["no rows"]),
        ("{}", &["no columns"]),
        (r#"{"type":"FeatureCollection","features":[]}"#, &["GeoJSON"]),
    ] {
        refused(file, "", expected);
    }
    let late = "{\"x\":1}\n".repeat(300) + "{\"x\":1,\"y\":2}\n";
    assert_mentions(&read(late, "").warnings, "line 301");
    assert_eq!(read("[1],5,6\n{b},7,9\n", "").ids, strings(&["[1]", "{b}"]));
}
