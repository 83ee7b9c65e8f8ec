//! Tables of points.

use super::*;

const CLEAN: &str = "name,x,y\nZoë,1.5,1200\nBo,-2,0.25\n";
const VALUES: [[f64; 2]; 2] = [[1.5, 1200.0], [-2.0, 0.25]];

#[track_caller]
fn assert_like_clean(file: impl AsRef<[u8]>) -> Dataset {
    let (dataset, shown) = (read(&file, ""), String::from_utf8_lossy(file.as_ref()));
    assert_eq!(rows(&dataset), VALUES, "{shown:?}");
    assert_eq!(
        (&dataset.ids, &dataset.feature_names),
        (&strings(&["Zoë", "Bo"]), &strings(&["x", "y"])),
        "{shown:?}"
    );
    dataset
}

#[test]
fn dialects_read_like_the_clean_file_without_a_warning() {
    for file in [
        CLEAN,
        "name;x;y\r\nZoë;1,5;1.200\r\nBo;-2;0,25",
        "name\tx\ty\rZoë\t1,5\t1\u{a0}200\rBo\t−2\t0,25\r",
        "name   x     y\n Zoë  1.5 1200\n Bo\t-2  .25\n",
        "name x y\nZoë 1,5 1200\nBo -2 0,25\n",
        "\"name\", \"x\", \"y\"\n\"Zoë\", \"1.5\", \"1,200\"\n\"Bo\", \"(2)\", \"2.5E-01\"\n",
        "name,x,y\nZoë,\"1,5\",1200\nBo,2-,\"0,25\"\n",
        "name,x,y,\n\nZoë ,１．５,1.2D3,\n  \n,,,\nBo,-2,+0.25,\n,,,\n",
        "sep=;\nname;x;y\nZoë;1.5;1'200\nBo;-2;0.25\n",
        "Survey 2020,,\n,,\nname,x,y\nZoë,1.5,1200\nBo,-2,0.25\n",
        "Samples:,2\nWho,Where,\nname,x,y\nZoë,1.5,1200\nBo,-2,0.25\nTotal,-0.5,1200.25\n",
        "# It's \"raw\n% data\nname,x,y\nZoë,1.5,1200\n# half way\nBo,-2,0.25\n",
        "Survey results\nname x y\nZoë 1.5 1200\nBo -2 0.25\n",
        "# name x y\nZoë 1.5 1200\nBo -2 0.25\n",
        "```\n| name | x | y |\n|---|--:|---|\n| Zoë | 1.5 | 1200 |\n| Bo | -2 | 0.25 |\n```\n",
        ",x,y\nZoë,1.5,1200\nBo,-2,0.25\n",
        ",name,x,y\n0,Zoë,1.5,1200\n1,Bo,-2,0.25\n",
        "\"x\" \"y\"\n\"Zoë\" 1.5 1200\n\"Bo\" -2 0.25\n",
        "x,remark,y,who,blank\n1.5,ok,1200,Zoë,\n-2,ok,0.25,Bo\n",
    ] {
        assert_eq!(assert_like_clean(file).warnings, [""; 0], "{file:?}");
    }
}

#[test]
fn encodings_and_gzip_are_recognised() {
    let marked = format!("\u{feff}{CLEAN}");
    assert_like_clean(&marked);
    for text in [CLEAN, &marked] {
        assert_like_clean(utf16(text, u16::to_le_bytes));
        assert_like_clean(gzip(utf16(text, u16::to_be_bytes)));
    }
    assert_like_clean([gzip(&CLEAN[..5]), gzip(&CLEAN[5..])].concat());
}

#[test]
fn a_western_code_page_is_guessed_aloud_and_others_are_asked_for() {
    assert_mentions(&assert_like_clean(encoding_rs::WINDOWS_1252.encode(CLEAN).0).warnings, "--encoding");
    let russian = encoding_rs::WINDOWS_1251.encode("name,x\nОля,1\nИван,2\n").0;
    refused(&russian, "", &["line 2", "--encoding"]);
    refused(&russian, "--encoding utf-8", &["line 2", "UTF-8"]);
    refused([b"\xef\xbb\xbf", &russian[..]].concat(), "", &["line 2", "UTF-8"]);
    refused(&russian, "--encoding shift_jis", &["line 2", "Shift_JIS"]);
    assert_eq!(read(&russian, "--encoding cp1251").ids, strings(&["Оля", "Иван"]));
}

#[test]
fn headerless_files_keep_their_first_row() {
    for file in ["1.5,1200\n-2,0.25", "1.5 1200\n-2\t0.25", "1,5 1200\n-2 0,25", "Title\n1.5;1200\n-2;0.25"] {
        let dataset = read(file, "");
        assert_eq!(rows(&dataset), VALUES, "{file:?}");
        assert_eq!((dataset.ids, dataset.feature_names), (None, None));
    }
    assert_eq!(rows(&read("7", "")), [[7.0]]);
    assert_eq!(rows(&read("x\n0\n3\n", "")), [[0.0], [3.0]]);
    assert_eq!(rows(&read("1 2\t3\n4 5\t6\n", "")), [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    assert_eq!(read("item 1,5,6\nitem 2,7,8\n", "").ids, strings(&["item 1", "item 2"]));
}

#[test]
fn headers_of_numbers_are_recognised_or_pointed_out() {
    for header in [",0,1", "country,2019,2020", ",400,410"] {
        assert_eq!(rows(&read(format!("{header}\na,1.5,1200\nb,-2,0.25"), "")), VALUES);
    }
    assert_eq!(read(",0,1\n0,1.5,1200\n1,-2,0.25", "").ids, strings(&["0", "1"]));
    assert_eq!(rows(&read("0,1,kind\n1.5,1200,a\n-2,0.25,a", "--truth kind")), VALUES);
    let doubtful = "0,1\n1.5,1200\n-2,0.25";
    assert_mentions(&read(doubtful, "").warnings, "--header");
    assert_eq!(rows(&read(doubtful, "--header")), VALUES);
    assert_eq!(read(doubtful, "--no-header").warnings, [""; 0]);
}

#[test]
fn a_scale_above_the_columns_is_a_header_or_gets_a_warning() {
    let below = |name: &str| {
        (0..6)
            .map(|row| format!("{name}{row}.5,0.{row}5,2.25\n").replace('$', &format!("p{row},")))
            .collect::<String>()
    };
    for (header, name, warnings) in
        [("spot,500,510,520", "$", 1), (",1.25,1.5,1.75", "$", 0), ("0,1,2", "", 0)]
    {
        let file = format!("{header}\n{}", below(name));
        let dataset = read(&file, "");
        assert_eq!((rows(&dataset).len(), dataset.warnings.len()), (6, warnings), "{header}");
        assert_eq!(rows(&read(&file, "--no-header")).len(), 7);
    }
    for file in [
        "0,1,2\n9,4,7\n3,3,8\n".to_owned(),
        format!("user,1,2,40\n{}", below("$")),
        format!("900,300,100,50\n{}", "1,2,1,2\n2,1,2,2\n".repeat(3)),
    ] {
        assert_mentions(&read(file, "").warnings, "--header");
    }
}

#[test]
fn truth_values_are_features_unless_they_are_the_class() {
    let dataset = read("x,red,Blue,label\n1,True,FALSE,true\n2,False,TRUE,false\n", "");
    assert_eq!(rows(&dataset), [[1.0, 1.0, 0.0], [2.0, 0.0, 1.0]]);
    assert_eq!(rows(&read(",a,b\np,True,False\nq,False,False\n", "")), [[1.0, 0.0], [0.0, 0.0]]);
    let for_old_model =
        formats::read_for_model_from(&b"1,2,True\n"[..], Kind::Points, None, 2, &ReadOptions::default());
    assert_eq!(rows(&for_old_model.unwrap()), [[1.0, 2.0]]);
}

#[test]
fn a_row_that_is_skipped_as_a_comment_gets_a_warning() {
    for name in ["% change", "# of shops"] {
        let file = format!(",x,y\n{name},1,2\nb,3,4\nc,5,7\n");
        assert_mentions(&read(&file, "").warnings, "--no-comments");
        assert_eq!(read(&file, "--no-comments").ids, strings(&[name, "b", "c"]));
    }
}

#[test]
fn weights_and_places_are_picked_out() {
    let file = "town,lng,people,Latitude\na,170,3,10\nb,-170,0.5,20\nc,1,NA,2\n";
    refused(file, "--sample-weight people", &["line 4", "column 3", "missing"]);
    refused("x,w\n1,-1\n", "--sample-weight w", &["line 2", "from 0 up"]);
    let options =
        ReadOptions { wants_places: true, ..parse_flags("--sample-weight 3 --skip-missing").options };
    let dataset = formats::read_from(file.as_bytes(), Kind::Points, &options).unwrap();
    assert_eq!(
        (rows(&dataset), dataset.weights),
        (vec![vec![10.0, 170.0], vec![20.0, -170.0]], Some(vec![3.0, 0.5]))
    );
    assert_eq!(
        read(doubles("(2, 2)", &[1.0, 2.0, 3.0, 4.0]), "--sample-weight 2").weights,
        Some(vec![2.0, 4.0])
    );
}

#[test]
fn on_a_map_x_is_the_longitude() {
    let options = ReadOptions { wants_places: true, ..ReadOptions::default() };
    let dataset = formats::read_from(&b"POINT_X,POINT_Y,both\n1,2,\"[1, 2]\"\n"[..], Kind::Points, &options);
    assert_eq!(rows(&dataset.unwrap()), [[2.0, 1.0]]);
}

#[test]
fn ambiguous_files_name_the_flag_that_settles_them() {
    let thousands = "x\ty\n1,234\t5\n";
    refused(thousands, "", &["line 2", "1234 or 1.234", "--decimal"]);
    assert_eq!(rows(&read(thousands, "--decimal point")), [[1234.0, 5.0]]);
    assert_eq!(rows(&read(thousands, "--decimal comma")), [[1.234, 5.0]]);
    assert_mentions(&read(thousands.replace('\t', ";"), "").warnings, "--decimal point");

    let one_column = "x\n1,5\n2,25\n";
    refused(one_column, "", &["line 1", "--decimal comma"]);
    assert_eq!(rows(&read(one_column, "--decimal comma")), [[1.5], [2.25]]);
    assert_eq!(rows(&read(one_column, "--decimal point")), [[1.0, 5.0], [2.0, 25.0]]);

    let counted = "2\n1.5 1200\n-2 0.25\n";
    refused(counted, "", &["line 1", "--skip-rows"]);
    assert_eq!(rows(&read(counted, "--skip-rows 1")), VALUES);

    let tags = "tag,x\n#rust,1\nc,2\n";
    assert_mentions(&read(tags, "").warnings, "--no-comments");
    assert_eq!(read(tags, "--no-comments").ids, strings(&["#rust", "c"]));
}

#[test]
fn the_decimal_mark_may_first_show_far_down() {
    let whole = "1;2\n".repeat(500);
    assert_eq!(rows(&read(format!("{whole}1,5;2\n"), ""))[500], [1.5, 2.0]);
    refused(format!("{whole}1.5;2\n1,5;2\n"), "", &["line 502", "decimal mark"]);
}

#[test]
fn damage_is_reported_at_its_place() {
    for (file, expected) in [
        ("", &["empty"][..]),
        (" \r\n\n", &["empty"]),
        ("# x\n", &["only comments"]),
        ("x,y\n", &["no data"]),
        ("x,y\n1,2\n3\n4,5\n", &["line 3", "1 cell", "2 columns"]),
        ("x,y\r\n1,2\r\n3,4,5\r\n", &["line 3", "3 cells"]),
        ("1,2\n3,4,5\n", &["line 1", "2 cells"]),
        ("1;2\n3,4\n5,6\n", &["line 1", "1 cell"]),
        ("x,y\n1,2,3\n4,5,6\n", &["line 1", "2 names"]),
        (",2\n3,4\n5,6\n", &["line 1", "missing"]),
        ("a 1\nb 1 2\nc 3 4\n", &["line 1", "2 cells"]),
        ("x,y\n1,5,2,5\n3,5,4,5\n", &["line 1", "2 names", "4 cells"]),
        ("x,y\n1,2,3\n1,2,3\n", &["line 1", "2 names", "3 cells"]),
        ("x,y\n1,2\n3,NaN\n", &["line 3", "column 2 (\"y\")", "missing", "--skip-missing"]),
        ("x,y\n1,\n3,\n5,6\n", &["line 2", "column 2", "missing"]),
        ("x,y\n1,NA\n3,NA\n", &["line 2", "column 2", "missing"]),
        ("x,y\n#N/A,2\n3,4\n", &["line 2", "column 1", "missing"]),
        (",2\n3.5,4\n1,1\n", &["line 1", "column 1", "missing"]),
        ("NaN,NaN\n3,4\n", &["line 1", "missing"]),
        ("x,y\n1,2\n3,1e999\n", &["line 3", "column 2", "infinite"]),
        ("x,y\n1,2\n3,4o\n", &["line 3", "column 2", "\"4o\" is not a number"]),
        ("x,y\n1,2\nfoo,bar\n3,4\n", &["line 3", "column 1", "\"foo\""]),
        ("foo,2\n3,4\n5,6\n", &["line 1", "--header"]),
        ("x,y\n1,2\n3,4\nTotal,6\n", &["line 4", "totals"]),
        ("n,x\na,1\n\"b,2\nc,3\n", &["line 3", "quote"]),
        ("n,x\n\"a,1\nb,2\n\"c,3\n", &["line 2", "quote"]),
        ("n,x\n\"a\nb\",1\nc,?\n", &["line 4", "missing"]),
        ("a,b\nc,d\n", &["line 2", "not a number", "--kind edges"]),
        ("PK\x03\x04", &["Excel", "cut short"]),
    ] {
        refused(file, "", expected);
    }
    refused(format!("x,y\n{}1,2\n", "1,\n".repeat(500)), "", &["line 502", "column 2", "--ignore"]);
    refused(b"\x00\x01\xfe\xff\x80", "", &["binary"]);
}

#[test]
fn errors_name_the_file() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path(), &folder.path().join("absent.csv")] {
        let error = formats::read(path, Kind::Points, &ReadOptions::default()).unwrap_err();
        assert!(error.to_string().starts_with(path.to_str().unwrap()), "{error}");
    }
}

#[test]
fn skipped_rows_keep_their_numbers() {
    let dataset = read("x,y,class\n1,2,a\nNA,3,b\n4,,c\n5,6,d\n", "--skip-missing --truth class");
    assert_eq!(rows(&dataset), [[1.0, 2.0], [5.0, 6.0]]);
    assert_eq!((dataset.ids, dataset.truth), (strings(&["0", "3"]), strings(&["a", "d"])));
    assert_mentions(&dataset.notes, "skipped 2 rows");
    assert_mentions(&read("x,y\n1,2\n,\n3,4\n", "").notes, "1 row of empty cells");
    refused("x,y\n1,2\n3,oops\n", "--skip-missing", &["line 3"]);
    refused("x,y\n1,NA\n", "--skip-missing", &["every row"]);
}

#[test]
fn columns_are_picked_by_header_or_number() {
    let file = "Code,x,z,y,class\n007,1.5,9,1200,1\n008,-2,9,0.25,2\n";
    for flags in ["--id code --truth class --ignore z", "--id 1 --truth 5 --ignore 3,1"] {
        let dataset = read(file, flags);
        assert_eq!(rows(&dataset), VALUES);
        assert_eq!((dataset.ids, dataset.truth), (strings(&["007", "008"]), strings(&["1", "2"])));
        assert_eq!(dataset.notes, ["2 features: columns \"x\", \"y\""]);
    }
    refused(file, "--truth label", &["--truth \"label\"", "\"class\""]);
    refused(file, "--id 0", &["from 1 to 5"]);
    refused(file, "--ignore 1,2,3,4,5", &["no column of numbers"]);
    refused("x,x,y\n1,2,3\n", "--id x", &["2 columns"]);
}

#[test]
fn names_are_told_from_other_text() {
    for (file, ids) in [
        ("name,x\n1,2\nb,3\n3,4\n", strings(&["1", "b", "3"])),
        ("x,ok\n1,True\n3,False\n4,True\n", None),
        (" 0 1\n0 1.5 2\n1 3 4\n", strings(&["0", "1"])),
    ] {
        assert_eq!(read(file, "").ids, ids, "{file:?}");
    }
    assert_eq!(read("x y\n7 1 2\n3 4 5\n", "--header").ids, strings(&["7", "3"]));
}

#[test]
fn quoted_names_are_exact() {
    let dataset =
        read("name,x\n\" a,b \",1\n\"say \"\"hi\"\"\",2\n\"c\r\nd\",3\n5\" nail,4\n\"Big\" Jo,5\n", "");
    assert_eq!(dataset.ids, strings(&[" a,b ", "say \"hi\"", "c\r\nd", "5\" nail", "\"Big\" Jo"]));
}

#[test]
fn doubtful_features_and_rows_get_a_warning() {
    for (file, expected) in [
        ("x,Label\n1,0\n2,1\n", "--truth \"Label\""),
        ("0.5,0\n0.1,1\n0.7,1\n0.2,0\n0.3,2\n", "--truth 2"),
        ("n,x\n1,5\n2,3\n3,9\n4,1\n5,7\n", "--id \"n\""),
        ("order_id,x\n907,1\n112,2\n", "--id \"order_id\""),
        ("account,x\n90711,1\n11245,2\n56000,1.5\n77,3\n4242,2\n", "--id \"account\""),
        ("from,to,km,year\n1,2,3,4\n2,3,9,4\n", "--kind edges"),
        ("a,b,1\nb,c,2\n", "--kind edges"),
        ("x,price\n1,$3\n2,$4\n", "\"price\" is not used"),
        ("x,y\n1,a\n2,b\n3,4\n", "\"y\" is not used"),
        ("name,x\na,1\nb,2\na,3\n", "several points are called \"a\""),
        ("name,x\na,1\nb,2\nTotal,7\n", "line 4 was read as a point"),
        ("x,y\n(cm),(kg)\n1,2\n", "units"),
    ] {
        assert_mentions(&read(file, "").warnings, expected);
    }
    assert_eq!(read("0\n1\n2\n10\n11\n12\n", "").warnings, [""; 0]);
}

#[test]
fn a_model_takes_its_features_by_name() {
    let names = strings(&["x", "y"]);
    let read = |file: &str| {
        formats::read_for_model_from(
            file.as_bytes(),
            Kind::Points,
            names.as_deref(),
            2,
            &ReadOptions::default(),
        )
    };
    for file in [CLEAN, "Y,label,x\n1200,1,1.5\n0.25,NA,-2\n", "1.5,1200\n-2,0.25\n"] {
        assert_eq!(rows(&read(file).unwrap()), VALUES);
    }
    for (file, expected) in
        [("x,z\n1,2\n", "needs: \"y\""), ("1,2,3\n", "needs 2 columns"), ("x,y,y\n1,2,3\n", "\"y\"")]
    {
        let message = read(file).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
