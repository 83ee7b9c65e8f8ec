//! Excel workbooks.

use super::*;

/// Each sheet is its name and its rows. `_` is no cell, and `'` starts a text that looks like a number.
pub fn workbook(sheets: &[(&str, &[&[&str]])]) -> Vec<u8> {
    let cell = |line: usize, (column, text): (u8, &&str)| {
        let place = format!("{}{line}", char::from(column));
        match *text {
            "_" => String::new(),
            "TRUE" => format!("<c r='{place}' t='b'><v>1</v></c>"),
            "#DIV/0!" => format!("<c r='{place}' t='e'><v>{text}</v></c>"),
            _ if text.parse::<f64>().is_ok() => format!("<c r='{place}'><v>{text}</v></c>"),
            _ => {
                format!("<c r='{place}' t='inlineStr'><is><t>{}</t></is></c>", text.trim_start_matches('\''))
            }
        }
    };
    let row = |(line, cells): (usize, &&[&str])| {
        format!("<row r='{line}'>{}</row>", (b'A'..).zip(*cells).map(|it| cell(line, it)).collect::<String>())
    };
    package(
        &sheets.iter().map(|(name, rows)| (*name, (1..).zip(*rows).map(row).collect())).collect::<Vec<_>>(),
    )
}

pub fn package(sheets: &[(&str, String)]) -> Vec<u8> {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: &str, kind, target: &str| {
        format!("<Relationship Id='{id}' Type='{KINDS}/{kind}' Target='{target}'/>")
    };
    let links: String =
        sheets.iter().map(|(name, _)| link(name, "worksheet", &format!("worksheets/{name}.xml"))).collect();
    let listed: String =
        sheets.iter().map(|(name, _)| format!("<sheet name='{name}' r:id='{name}'/>")).collect();
    let paths: Vec<String> = sheets.iter().map(|(name, _)| format!("xl/worksheets/{name}.xml")).collect();
    let mut members = vec![
        (
            "_rels/.rels",
            format!("<Relationships>{}</Relationships>", link("book", "officeDocument", "xl/workbook.xml")),
        ),
        ("xl/workbook.xml", format!("<workbook xmlns:r='{KINDS}'><sheets>{listed}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>")),
    ];
    let sheet = |(_, rows): &(&str, String)| format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    members.extend(paths.iter().map(String::as_str).zip(sheets.iter().map(sheet)));
    zip(&members)
}

#[test]
fn a_sheet_is_laid_out_as_its_text_would_be() {
    let rows_of_cells: &[&[&str]] = &[
        &["_", "Survey"],
        &[],
        &["_", "name", "x", "y", "ok"],
        &["_", "Zoë", "1.5", "'2.5", "TRUE"],
        &["_", "Bo", "3", "4", "0"],
        &["_", "Total", "4.5", "6.5", "1"],
    ];
    let dataset = read(workbook(&[("data", rows_of_cells)]), "");
    assert_eq!(rows(&dataset), [[1.5, 2.5, 1.0], [3.0, 4.0, 0.0]]);
    assert_eq!((dataset.ids, dataset.warnings), (strings(&["Zoë", "Bo"]), Vec::new()));
}

#[test]
fn one_sheet_of_several_is_read_aloud() {
    let file =
        workbook(&[("empty", &[]), ("one", &[&["x"], &["1"]]), ("two", &[&["from", "to"], &["7", "8"]])]);
    let first = read(&file, "");
    assert_eq!(rows(&first), [[1.0]]);
    assert_mentions(&first.warnings, "--part");
    assert_eq!(read(&file, "--part Two --kind edges").ids, strings(&["7", "8"]));
    refused(&file, "--part three", &["\"one\", \"two\""]);
}

#[test]
fn a_gap_or_an_error_in_a_cell_is_a_missing_value() {
    for cell in ["_", "#DIV/0!"] {
        refused(
            workbook(&[("s", &[&["x", "y"], &["1", "2"], &["3", cell]])]),
            "",
            &["line 3", "\"y\"", "missing"],
        );
    }
}
