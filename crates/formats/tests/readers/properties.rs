//! Seeded properties: whatever is written in any dialect reads back exactly, and damage never breaks a promise.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

const KINDS: &[Kind] = &[Kind::Points, Kind::Similarity, Kind::Distance, Kind::Edges, Kind::DistanceEdges];

/// One of the ways in which a table may be saved.
#[derive(Debug, Clone)]
struct Dialect {
    delimiter: u8,
    line_end: &'static str,
    preamble: &'static str,
    quote_all: bool,
    decimal_comma: bool,
    exponent: bool,
    packaging: u8,
}

prop_compose! {
    fn dialects()(
        delimiter in select(&b",;\t "[..]),
        line_end in select(&["\n", "\r\n", "\r", "\n\n"][..]),
        preamble in select(&["", "# Exported: 2020-01-01\n", "Results\n\n"][..]),
        [quote_all, decimal_comma, exponent] in any::<[bool; 3]>(),
        packaging in 0..5_u8,
    ) -> Dialect {
        // Between spaces, commas in both the names and the numbers are ambiguous.
        let decimal_comma = decimal_comma && delimiter != b' ';
        Dialect { delimiter, line_end, preamble, quote_all, decimal_comma, exponent, packaging }
    }
}

impl Dialect {
    fn spell(&self, value: f64) -> String {
        // Four places, since `1,234` alone is ambiguous.
        let text = if self.exponent { format!("{value:.17E}") } else { format!("{value:.4}") };
        if self.decimal_comma { text.replace('.', ",") } else { text }
    }

    /// The `csv` crate does the quoting, as a writer that shares nothing with the reader.
    fn write(&self, table: &[Vec<String>]) -> Vec<u8> {
        let mut text = self.preamble.to_owned();
        for row in table {
            let style = if self.quote_all { csv::QuoteStyle::Always } else { csv::QuoteStyle::Necessary };
            let mut writer = csv::WriterBuilder::new()
                .delimiter(self.delimiter)
                .quote_style(style)
                .from_writer(Vec::new());
            writer.write_record(row).unwrap();
            text += String::from_utf8(writer.into_inner().unwrap()).unwrap().trim_end_matches('\n');
            text += self.line_end;
        }
        match self.packaging {
            0 => text.into_bytes(),
            1 => gzip(text),
            2 => format!("\u{feff}{text}").into_bytes(),
            3 => utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
            _ => utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        }
    }

    fn write_named(&self, header: &[String], names: &[String], values: &[Vec<f64>]) -> Vec<u8> {
        let mut table = vec![[&["name".to_owned()], header].concat()];
        for (name, row) in names.iter().zip(values) {
            table
                .push([name.clone()].into_iter().chain(row.iter().map(|&value| self.spell(value))).collect());
        }
        self.write(&table)
    }
}

fn numbers() -> impl Strategy<Value = f64> {
    (-99_999_999..99_999_999).prop_map(|units| f64::from(units) / 10_000.0)
}

/// Distinct names, with every character inside them that means something in a table.
fn names(count: usize) -> impl Strategy<Value = Vec<String>> {
    vec("[a-zé语][a-z ,;|#'\"\n]{0,4}", count)
        .prop_map(|stems| stems.iter().enumerate().map(|(index, stem)| format!("{stem}_{index}")).collect())
}

fn named_values(rows: usize, columns: usize) -> impl Strategy<Value = (Vec<String>, Vec<Vec<f64>>)> {
    (names(rows), vec(vec(numbers(), columns), rows))
}

fn well_formed_files() -> impl Strategy<Value = Vec<u8>> {
    let lists = columnar::batch(vec![("v", columnar::vectors([Some([1.0, 2.0]); 2].into_iter()))]);
    let [arrow_file, arrow_stream] = columnar::arrow(&lists, None);
    select(vec![
        b"Title,,\n\nname,x,y\n\"a \"\"b\"\"\",1.5,\"1,200\"\n# note\nc,(2),3e2\nTotal,-0.5,1500\n".to_vec(),
        b";x;y\nx;0;-1,5\ny;-inf;NA\n".to_vec(),
        b"from\tto\tweight\na\tb\t0.5\nb\tc\n".to_vec(),
        b"x -1\ny 2\n".to_vec(),
        b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 0.5\n3 3 -1\n".to_vec(),
        b"%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4\n".to_vec(),
        npy("'<f2'", "True", "(2, 2)", 56..64),
        gzip("1,2\n3,4\n"),
        b"n,v\na,\"[1, 2.5]\"\nb,\"[3 4]\"\n".to_vec(),
        b"{\"x\":1,\"y\":{\"v\":[2,NaN]}}\n{\"x\":true,\"n\":\"a\\\"\"}\n".to_vec(),
        br#"{"x":{"0":1,"1":2},"y":{"0":3,"1":null}}"#.to_vec(),
        br#"{"columns":["x","y"],"index":[0,1],"data":[[1,2],[3,4]]}"#.to_vec(),
        b"a b {'weight': 0.5, 'c': ('x', 1)}\nb c {}\n".to_vec(),
        b"2 2\n\" 0.5 1\n# 2 3\n".to_vec(),
        b"3\na\nb 1.5\nc 2.0\n 3.0\n".to_vec(),
        b"0\n1 0\n2 3 0\n".to_vec(),
        b"@relation r\n@attribute 'x' real\n@attribute y {1,2}\n@data\n1,'2'\n?,1\n".to_vec(),
        packed::sparse("csr", &[("indptr.npy", &[0.0, 1.0, 2.0]), ("indices.npy", &[2.0, 0.0])]),
        workbooks::workbook(&[("s", &[&["x", "y"], &["1", "2"]])]),
        columnar::parquet(&lists, parquet::basic::Compression::UNCOMPRESSED),
        arrow_file,
        arrow_stream,
        utf16("\u{feff}x,y\n1,2\n", u16::to_le_bytes),
    ])
}

prop_compose! {
    fn damaged_files()(
        mut file in well_formed_files(),
        edits in vec((any::<Index>(), 0..4_usize, vec(prop_oneof![select(&b"019,;.-\"'#[]{}:\t\n "[..]), any::<u8>()], 0..3)), 0..4),
    ) -> Vec<u8> {
        for (at, removed, inserted) in edits {
            let start = at.index(file.len() + 1);
            file.splice(start..file.len().min(start + removed), inserted);
        }
        file
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: ProptestConfig::default().cases.max(1000),
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn points_read_back(
        dialect in dialects(),
        (ids, values) in (2..8_usize, 1..5_usize).prop_flat_map(|(rows, columns)| named_values(rows, columns)),
    ) {
        let header: Vec<String> = (0..values[0].len()).map(|column| format!("f{column}")).collect();
        let dataset = read(dialect.write_named(&header, &ids, &values), "");
        prop_assert_eq!((rows(&dataset), dataset.ids, dataset.feature_names), (values, Some(ids), Some(header)));
    }

    #[test]
    fn bare_numbers_read_back_to_the_last_bit(
        values in (1..6_usize).prop_flat_map(|columns| {
            let small = (-2..4).prop_map(f64::from);
            vec(vec(prop_oneof![prop::num::f64::NORMAL, numbers(), small], columns), 1..6)
        }),
        delimiter in select(&[",", ";", "\t", " ", ", "][..]),
    ) {
        let spell = |value: &f64| format!("{value:?}").trim_end_matches(".0").to_owned();
        let lines: Vec<String> = values.iter().map(|row| row.iter().map(spell).collect::<Vec<_>>().join(delimiter)).collect();
        prop_assert_eq!(rows(&read(lines.join("\n"), "")), values);
    }

    #[test]
    fn matrices_read_back(dialect in dialects(), (ids, values) in (2..6_usize).prop_flat_map(|n| named_values(n, n))) {
        let dataset = read(dialect.write_named(&ids, &ids, &values), "--kind similarity");
        prop_assert_eq!((rows(&dataset), dataset.ids), (values, Some(ids)));
    }

    #[test]
    fn edges_read_back(
        dialect in dialects(),
        nodes in names(6),
        edges in vec((0..6_usize, 0..6_usize, numbers()), 3..12),
        has_header: bool,
    ) {
        let header = strings(&["source", "target", "weight"]).filter(|_| has_header);
        let lines = edges.iter().map(|&(a, b, weight)| vec![nodes[a].clone(), nodes[b].clone(), dialect.spell(weight)]);
        let dataset = read(dialect.write(&header.into_iter().chain(lines).collect::<Vec<_>>()), "--kind edges");
        let ids = dataset.ids.as_ref().unwrap();
        let found = edge_list(&dataset).iter().map(|&(a, b, weight)| (&ids[a as usize], &ids[b as usize], weight));
        prop_assert!(found.eq(edges.iter().map(|&(a, b, weight)| (&nodes[a], &nodes[b], weight))));
    }

    #[test]
    fn vectors_read_back_from_json_word2vec_arff_and_a_column_of_lists(
        (ids, values) in (2..6_usize, 2..5_usize).prop_flat_map(|(rows, columns)| named_values(rows, columns)),
        form in 0..4,
    ) {
        let ids: Vec<String> = ids.iter().map(|id| if form == 1 { id.replace([' ', '\n'], "-") } else { id.clone() }).collect();
        let joined = |row: &[f64], mark| row.iter().map(f64::to_string).collect::<Vec<_>>().join(mark);
        let attributes: String = (0..values[0].len()).map(|at| format!("@attribute f{at} real\n")).collect();
        let top = [String::new(), format!("{} {}\n", ids.len(), values[0].len()), format!("@relation r\n@attribute name string\n{attributes}@data\n"), "name,v\n".into()];
        let line = |(id, row): (&String, &Vec<f64>)| match form {
            0 => format!("{}\n", serde_json::json!({"id": id, "v": row})),
            1 => format!("{id} {}\n", joined(row, " ")),
            2 => format!("'{}',{}\n", id.replace('\'', "\\'").replace('\n', "\\n"), joined(row, ",")),
            _ => format!("\"{}\",\"{row:?}\"\n", id.replace('"', "\"\"")),
        };
        let dataset = read(top[form as usize].clone() + &ids.iter().zip(&values).map(line).collect::<String>(), "");
        prop_assert_eq!((rows(&dataset), dataset.ids), (values, Some(ids)));
    }

    #[test]
    fn distances_read_back_from_triangles_phylip_and_networkx(places in vec(numbers(), 3..8), form in 0..6_usize, is_upper: bool) {
        let (n, distance) = (places.len(), |a: usize, b: usize| if a == b { 0.0 } else { 1.0 + (places[a] - places[b]).abs() });
        if form == 5 {
            let file: String = (1..n).map(|b| format!("p0 p{b} {{'distance': {:?}, 'id': {b}}}\n", distance(0, b))).collect();
            let expected: Vec<_> = (1..n).map(|b| (0, b as u32, distance(0, b))).collect();
            let dataset = read(file, "--kind distance-edges");
            prop_assert_eq!(edge_list(&dataset), expected);
            return Ok(());
        }
        // With and without the diagonal and the count, and the whole square.
        let is_listed = |a: usize, b: usize| form == 4 || if a == b { form % 2 == 0 } else { (a < b) == is_upper };
        let row = |a| format!("p{a}{}\n", (0..n).filter(|&b| is_listed(a, b)).map(|b| format!(" {:?}", distance(a, b))).collect::<String>());
        let file = if form < 2 { String::new() } else { format!("{n}\n") } + &(0..n).map(row).collect::<String>();
        let expected: Vec<Vec<f64>> = (0..n).map(|a| (0..n).map(|b| distance(a, b)).collect()).collect();
        prop_assert_eq!(rows(&read(file, "--kind distance")), expected);
    }

    #[test]
    fn damaged_files_break_no_promise(
        file in damaged_files(),
        flags in select(&["", "--skip-missing", "--header", "--no-header --id 1", "--decimal comma --ignore 2", "--sample-weight 2"][..]),
    ) {
        let (options, names) = (parse_flags(flags).options, strings(&["x", "y"]));
        for &kind in KINDS {
            promises::check(formats::read_from(&file[..], kind, &options), kind, None);
            promises::check(formats::read_for_model_from(&file[..], kind, names.as_deref(), 2, &options), kind, Some(2));
        }
        match formats::read_preferences_from(&file[..], names.as_deref(), 2) {
            Ok(values) => prop_assert!(values.len() == 2 && values.iter().all(|value| value.is_finite())),
            Err(error) => promises::check_message(&error.to_string()),
        }
    }
}
