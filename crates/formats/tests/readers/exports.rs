//! Columns and rows that pandas, Excel and other writers store as numbers, though they are no measurements.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::*;
use arrow_schema::{DataType, Field, Schema};
use parquet::basic::Compression;

use super::columnar::{arrow, batch, parquet};
use super::workbooks::package;
use super::*;

const X: [[f64; 1]; 3] = [[0.5], [1.5], [2.5]];

fn pair(key: &str, value: &str) -> HashMap<String, String> {
    HashMap::from([(key.to_owned(), value.to_owned())])
}

/// A table of some column and the feature `X`.
fn beside_x(field: Field, column: ArrayRef, metadata: HashMap<String, String>) -> RecordBatch {
    let schema = Schema::new_with_metadata(vec![field, Field::new("x", DataType::Float64, false)], metadata);
    RecordBatch::try_new(Arc::new(schema), vec![column, Arc::new(Float64Array::from(X.concat()))]).unwrap()
}

#[test]
fn periods_intervals_and_categorical_codes_are_no_features() {
    let codes: ArrayRef = Arc::new(Int64Array::from(vec![640, 700, 640]));
    let end = |name| (Arc::new(Field::new(name, DataType::Int64, false)), codes.clone());
    let intervals: ArrayRef = Arc::new(StructArray::from(vec![end("left"), end("right")]));
    let field = |column: &ArrayRef| Field::new("c", column.data_type().clone(), false);
    let extension = |name, column: &ArrayRef| {
        beside_x(
            field(column).with_metadata(pair("ARROW:extension:name", name)),
            column.clone(),
            HashMap::new(),
        )
    };
    let categorical = pair("pandas", r#"{"columns": [{"field_name": "c", "pandas_type": "categorical"}]}"#);
    for table in [
        extension("pandas.period", &codes),
        extension("pandas.interval", &intervals),
        beside_x(field(&codes), codes.clone(), categorical),
    ] {
        for file in arrow(&table, None).into_iter().chain([parquet(&table, Compression::SNAPPY)]) {
            assert_eq!(rows(&read(file, "")), X);
        }
    }
}

#[test]
fn durations_are_no_features_but_round_prices_are() {
    let json = |name: &str| {
        let record = |row: u32| format!("{{\"{name}\":{},\"x\":{row}.5}}\n", 61_000 + 3_607_000 * row);
        String::from_iter((0..8).map(record))
    };
    assert_eq!(rows(&read(json("elapsed"), ""))[..3], X);
    assert_eq!(rows(&read(json("full_time_salary"), ""))[0], [61000.0, 0.5]);
    let shares = |row: usize| format!("<v>{}</v>", row as f64 / 96.0);
    assert_eq!(rows(&read(sheet(30, shares, ""), "--no-header"))[1].len(), 2);
    let days = |row: usize| format!("<v>{}</v>", (61.0 + 3607.0 * row as f64) / 86400.0);
    assert_eq!(rows(&read(sheet(30, days, ""), "--no-header"))[1], [1.5]);
}

#[test]
fn uuids_are_spelt_out() {
    let ids = FixedSizeBinaryArray::try_from_iter([[0xa0_u8; 16], [0xa1; 16], [0xa2; 16]].iter()).unwrap();
    let table = beside_x(Field::new("id", ids.data_type().clone(), false), Arc::new(ids), HashMap::new());
    let dataset = read(parquet(&table, Compression::SNAPPY), "--id id");
    assert_eq!(dataset.ids.unwrap()[1], "a1a1a1a1-a1a1-a1a1-a1a1-a1a1a1a1a1a1");
}

#[test]
fn joined_arrow_streams_are_one_table_if_their_columns_agree() {
    let stream =
        |name| arrow(&batch(vec![(name, Arc::new(Float64Array::from(X.concat())))]), None)[1].clone();
    assert_eq!(rows(&read([stream("x"), stream("x")].concat(), "")), [X, X].concat());
    refused([stream("x"), stream("y")].concat(), "", &["columns differ"]);
}

#[test]
fn pandas_levels_are_parts_of_names() {
    let dataset = read(",,x\na,0,0.5\na,1,1.5\nb,0,2.5\n", "");
    assert_eq!(rows(&dataset), X);
    assert_eq!(dataset.ids, strings(&["a/0", "a/1", "b/0"]));

    assert_eq!(rows(&read(",a,a\n,2020,2021\n0,1.5,2\n1,3,4\n", "")), [[1.5, 2.0], [3.0, 4.0]]);
    let dataset = read(",size,size\n,min,max\nshop,,\na,1,2\nb,3,4\n", "");
    assert_eq!(rows(&dataset), [[1.0, 2.0], [3.0, 4.0]]);
    assert_eq!(
        (dataset.ids, dataset.feature_names),
        (strings(&["a", "b"]), strings(&["size min", "size max"]))
    );
}

/// So many rows of a given cell and a feature, and then some further XML.
fn sheet(count: usize, cell: impl Fn(usize) -> String, last: &str) -> Vec<u8> {
    let row = |row: usize| {
        let line = row + 1;
        format!("<row r='{line}'><c r='A{line}'>{}</c><c r='B{line}'><v>{row}.5</v></c></row>", cell(row))
    };
    package(&[("data", (0..count).map(row).collect::<String>() + last)])
}

#[test]
fn formulas_tell_of_totals_and_of_values_that_were_never_computed() {
    let totals = "<row r='4'><c r='A4'><f>SUBTOTAL(109,A1:A3)</f><v>6</v></c>\
                  <c r='B4'><f>SUBTOTAL(101,B1:B3)</f><v>1.5</v></c></row>";
    assert_eq!(rows(&read(sheet(3, |row| format!("<v>{row}.25</v>"), totals), "")).len(), 3);
    assert_mentions(&read(sheet(3, |_| "<f>B1*2</f><v>0</v>".into(), ""), "").warnings, "Open the workbook");
    assert!(read(sheet(3, |row| format!("<f>B1*2</f><v>{row}.25</v>"), ""), "").warnings.is_empty());
}

#[test]
fn a_column_of_fractions_is_never_a_node() {
    let pairs = "match_weight,match_probability,id_l,id_r\n3.25,0.9,7,8\n-1.5,0.2,8,9\n0.75,0.6,7,9\n";
    let dataset = read(pairs, "--kind edges --weight match_probability");
    assert_eq!(edge_list(&dataset), [(0, 1, 0.9), (1, 2, 0.2), (0, 2, 0.6)]);
    assert_eq!(dataset.ids, strings(&["7", "8", "9"]));
}

#[test]
fn a_list_of_pairs_is_read_in_the_order_that_gives_a_metric() {
    let place = |point: usize| (point % 3 * 20 + point) as f64;
    let gap = |a: usize, b: usize| (place(a) - place(b)).abs();
    let matrix: Vec<Vec<f64>> = (0..12).map(|a| (0..12).map(|b| gap(a, b)).collect()).collect();
    let lower: String = (0..12).flat_map(|a| (0..a).map(move |b| format!("{}\n", gap(a, b)))).collect();
    let upper: String = (0..12).flat_map(|a| (a + 1..12).map(move |b| format!("{}\n", gap(a, b)))).collect();
    for (file, flag) in [(&lower, ""), (&upper, ""), (&lower, "--pair-order lower")] {
        assert_eq!(rows(&read(file, &format!("--kind distance {flag}"))), matrix);
    }
    assert_mentions(&read(&lower, "--kind distance").warnings, "--pair-order");
    assert_ne!(rows(&read(&lower, "--kind distance --pair-order upper")), matrix);
}

#[test]
fn phylip_names_may_hold_commas_and_pairs_may_be_absent() {
    let dataset =
        read("3\nE. coli, K-12\nE. coli, O157\t98.5\nB. subtilis, 168\tNA\t71.5\n", "--kind similarity");
    assert_eq!(dataset.ids, strings(&["E. coli, K-12", "E. coli, O157", "B. subtilis, 168"]));
    let matrix = rows(&dataset);
    assert_eq!([matrix[0][1], matrix[0][2], matrix[1][2]], [98.5, f64::NEG_INFINITY, 71.5]);
}

#[test]
fn a_footer_with_a_wrong_total_is_read_and_one_in_another_form_is_not_called_damaged() {
    let file = parquet(&batch(vec![("x", Arc::new(Float64Array::from(X.concat())))]), Compression::SNAPPY);
    // In Thrift's compact form, the total of 3 rows comes just before the list of one row group.
    let total = file.windows(4).position(|it| it == b"\x16\x06\x19\x1c").unwrap();
    let with = |at: usize, byte: u8| [&file[..at], &[byte], &file[at + 1..]].concat();
    assert_eq!(rows(&read(with(total + 1, 0), "")), X);
    refused(with(total + 3, 0x15), "", &["a form that cannot be read here"]);
}

#[test]
fn in_a_mixed_table_columns_may_start_empty_or_mix_digits_and_text() {
    let mixed = |file: String| {
        let options = ReadOptions { is_mixed: true, ..ReadOptions::default() };
        match formats::read_from(file.as_bytes(), Kind::Points, &options).unwrap().values {
            Values::Mixed { values, categories } => (values, categories),
            _ => panic!("expected a mixed table"),
        }
    };
    let early = "1,,\n2,,\n3,,\n4+,,\n".repeat(100);
    let (values, categories) = mixed(format!("size,score,plan\n{early}2,7.5,pro\n"));
    assert_eq!(values.row(400).to_vec(), [1.0, 7.5, 0.0]);
    assert_eq!(categories, [strings(&["1", "2", "3", "4+"]), None, strings(&["pro"])]);
    let options = ReadOptions { is_mixed: true, ..ReadOptions::default() };
    assert!(formats::read_from(&b"a b 1\nb c NA\n"[..], Kind::Edges, &options).is_err());
    assert_eq!(mixed("A,C\nG,T\n".repeat(10)).0.nrows(), 20);
}
