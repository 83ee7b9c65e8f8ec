//! Excel workbooks. A sheet is read as the text that Excel would export from it.

use std::fs::File;
use std::io::BufReader;

use calamine::{Cell, DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxCellReader};

use super::delimited::Sample;
use super::guard::guarded;
use super::heading::{self, Layout};
use super::zip::Archive;
use crate::content::{Content, Declared, Head, Rows, take_sample};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::headers::names_a_duration;
use crate::limits::{Gaps, UNPACKED_BYTES, check_size};
use crate::options::{Kind, Request};
use crate::row::Row;
use crate::wording::{counted, listed, quoted};

const FORMAT: &str = "Excel workbook";

pub(super) struct Workbook(Xlsx<BufReader<File>>);

impl Workbook {
    pub fn open(archive: Archive) -> Result<Self> {
        let file = archive.into_checked_file()?;
        guarded(FORMAT, || Xlsx::new(file)).map(Self)
    }

    pub fn sheet(
        &mut self,
        part: Option<&str>,
        request: &Request,
        layout: Layout,
        remarks: &mut Remarks,
    ) -> Result<Content<'_>> {
        let name = self.pick(part, remarks)?;
        let heuristics = request.options.heuristics;
        let mut sheet = Sheet {
            reads_formulas: heuristics.reads_formulas,
            ..self.rows(&name, request.options.skip_rows)?
        };
        let mut sample = take_sample(&mut sheet)?;
        sheet.width = sample
            .iter()
            .map(Row::len)
            .max()
            .ok_or_else(|| ReadError::new(format!("the sheet {} is empty", quoted(&name))))?;
        for row in &mut sample {
            sheet.gaps.add_row(0, sheet.width - row.len())?;
            row.pad(sheet.width);
        }
        let mut head = heading::head(Sample::of_cells(sample), request, layout, remarks)?;
        if request.kind == Kind::Points && heuristics.skips_coded_columns {
            mark_durations(&mut head, remarks);
        }
        Ok(Content::Table(head, Box::new(sheet)))
    }

    /// The sheet that `part` names, or else the first visible one that holds anything.
    fn pick(&mut self, part: Option<&str>, remarks: &mut Remarks) -> Result<String> {
        let sheets: Vec<_> =
            self.0.sheets_metadata().iter().filter(|it| it.typ == SheetType::WorkSheet).cloned().collect();
        let all = listed(&sheets, |sheet| quoted(&sheet.name));
        if let Some(part) = part {
            let found = sheets.into_iter().find(|sheet| sheet.name.to_lowercase() == part.to_lowercase());
            return found.map(|it| it.name).ok_or_else(|| {
                ReadError::new(format!("--part {} names no sheet. The sheets are {all}", quoted(part)))
            });
        }
        let mut first: Option<String> = None;
        for sheet in sheets.into_iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
            if !self.rows(&sheet.name, 0)?.read(&mut Row::default())? {
                continue;
            }
            if let Some(first) = &first {
                remarks
                    .warn(format!("of the sheets {all}, only {} was read. --part picks one", quoted(first)));
                break;
            }
            first = Some(sheet.name);
        }
        first.ok_or_else(|| ReadError::new("the workbook is empty"))
    }

    fn rows(&mut self, name: &str, skip: u64) -> Result<Sheet<'_>> {
        let cells = guarded(FORMAT, || self.0.worksheet_cells_reader(name))?;
        Ok(Sheet {
            cells,
            ahead: None,
            is_done: false,
            skip,
            width: 0,
            gaps: Gaps::default(),
            bytes: 0,
            reads_formulas: false,
            formulas: Formulas::default(),
        })
    }
}

/// pandas and Polars write a duration as a bare number of days. Few other numbers need an 86,400th to be whole.
fn mark_durations(head: &mut Head, remarks: &mut Remarks) {
    for column in 0..head.columns.width {
        let days = || head.sample.iter().filter_map(|row| row.number(column));
        let are_whole =
            |parts: f64| days().filter(|day| (day * parts - (day * parts).round()).abs() < 1e-5).count();
        let count = days().count();
        let are_mostly_whole = |parts: f64| 4 * are_whole(parts) >= 3 * count;
        // A share such as k/96 is whole sooner, and so are hours that were computed from seconds.
        let needs = |parts: f64| {
            are_whole(parts) == count && ![2.0, 3.0, 5.0].iter().any(|it| are_mostly_whole(parts / it))
        };
        let is_named = names_a_duration(head.columns.name(column)) && are_whole(86_400.0) == count;
        if count > 4 && !are_mostly_whole(1e6) && (is_named || needs(86_400.0) || needs(1440.0)) {
            remarks.warn(format!(
                "column {} seems to hold durations in days, so it is not used",
                head.columns.label(column)
            ));
            head.declared[column] = Declared::Times;
        }
    }
}

/// What the formulas of a sheet have shown.
#[derive(Default)]
struct Formulas {
    count: usize,
    /// Those whose value is neither 0 nor absent, which is what a program that cannot compute them writes.
    computed: usize,
    /// The cells of the latest rows that hold a `SUBTOTAL`, which is how Excel adds up a table, by their lines.
    subtotals: Vec<u64>,
    totals_rows: usize,
}

struct Sheet<'a> {
    cells: XlsxCellReader<'a, BufReader<File>>,
    /// The first cell of the next row.
    ahead: Option<Cell<DataRef<'a>>>,
    is_done: bool,
    /// The rows up to this one are passed over.
    skip: u64,
    width: usize,
    gaps: Gaps,
    /// One shared text can stand in any number of cells.
    bytes: u64,
    reads_formulas: bool,
    formulas: Formulas,
}

impl<'a> Sheet<'a> {
    fn next_cell(&mut self) -> Result<Option<Cell<DataRef<'a>>>> {
        let Some(cell) = guarded(FORMAT, || self.cells.next_cell_with_formula())? else { return Ok(None) };
        let (formulas, mut value) = (&mut self.formulas, cell.value);
        match cell.formula.filter(|_| self.reads_formulas) {
            Some(formula) if formula.starts_with("SUBTOTAL(") => {
                formulas.subtotals.push(u64::from(cell.pos.0) + 1)
            }
            Some(_) => {
                formulas.count += 1;
                formulas.computed +=
                    usize::from(!matches!(value, DataRef::Empty | DataRef::Int(0) | DataRef::Float(0.0)));
                if value == DataRef::Empty {
                    value = DataRef::SharedString("formula: open and save the file");
                }
            }
            None => {}
        }
        Ok(Some(Cell::new(cell.pos, value)))
    }

    fn next_filled(&mut self) -> Result<Option<Cell<DataRef<'a>>>> {
        while self.ahead.is_none() && !self.is_done {
            let cell = self.next_cell()?;
            self.is_done = cell.is_none();
            self.ahead = cell.filter(|cell| {
                let is_blank = match cell.get_value() {
                    DataRef::String(text) => text.trim().is_empty(),
                    DataRef::SharedString(text) => text.trim().is_empty(),
                    value => *value == DataRef::Empty,
                };
                !is_blank && u64::from(cell.get_position().0) >= self.skip
            });
        }
        Ok(self.ahead.take())
    }
}

impl Rows for Sheet<'_> {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        while self.read_any(row)? {
            let subtotals = self.formulas.subtotals.extract_if(.., |line| *line <= row.line).count();
            if subtotals == 0
                || (0..row.len()).filter(|&column| row.number(column).is_some()).count() > subtotals
            {
                return Ok(true);
            }
            self.formulas.totals_rows += 1;
        }
        Ok(false)
    }

    fn report(&mut self, remarks: &mut Remarks) {
        let Formulas { count, computed, totals_rows, .. } = self.formulas;
        if totals_rows > 0 {
            remarks.note(format!("skipped {} of totals", counted(totals_rows, "row")));
        }
        if count > 0 && computed == 0 {
            remarks.warn(format!(
                "the sheet has {}, all with a value of 0 or none, so they may never have been computed. \
                 Open the workbook in a spreadsheet and save it",
                counted(count, "formula")
            ));
        }
    }
}

impl Sheet<'_> {
    fn read_any(&mut self, row: &mut Row) -> Result<bool> {
        let mut filled = 0;
        row.clear();
        while let Some(cell) = self.next_filled()? {
            let (line, column) = (u64::from(cell.get_position().0) + 1, cell.get_position().1 as usize);
            if filled > 0 && line != row.line {
                self.ahead = Some(cell);
                break;
            }
            if column < row.len() {
                return Err(ReadError::damaged(FORMAT, "its cells are out of order").on_line(line));
            }
            self.gaps.add_row(1, column + 1 - row.len())?;
            (row.line, filled) = (line, filled + 1);
            row.pad(column);
            let before = row.text.len();
            push(row, cell.get_value());
            self.bytes += (row.text.len() - before) as u64;
            check_size("the sheet's text is", self.bytes, UNPACKED_BYTES)?;
        }
        if filled > 0 {
            self.gaps.add_row(0, self.width.saturating_sub(row.len()))?;
            row.pad(self.width);
        }
        Ok(filled > 0)
    }
}

fn push(row: &mut Row, value: &DataRef) {
    match value {
        &DataRef::Int(whole) => row.push_number(whole as f64),
        &DataRef::Float(number) => row.push_number(number),
        &DataRef::Bool(truth) => row.push_truth(truth),
        DataRef::SharedString(text) => row.push_text(text.trim()),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            row.push_text(text.trim())
        }
        DataRef::DateTime(moment) => {
            let (year, month, day, hour, minute, second, _) =
                guarded(FORMAT, || Ok::<_, ReadError>(moment.to_ymd_hms_milli())).unwrap_or_default();
            let time = if (hour, minute, second) == (0, 0, 0) {
                String::new()
            } else {
                format!(" {hour:02}:{minute:02}:{second:02}")
            };
            row.push_text(&format!("{year}-{month:02}-{day:02}{time}"));
        }
        DataRef::Error(_) => row.push_spelt("#N/A"),
        DataRef::Empty => row.push_spelt(""),
    }
}
