//! Excel workbooks. A sheet is read as the text that Excel would export from it.

use std::fs::File;
use std::io::BufReader;

use calamine::{Cell, DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxCellReader};

use super::delimited::Sample;
use super::guard::guarded;
use super::heading::{self, Layout};
use super::zip::Archive;
use crate::content::{Content, Rows, take_sample};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::limits::{Gaps, UNPACKED_BYTES, check_size};
use crate::options::Request;
use crate::row::Row;
use crate::wording::{listed, quoted};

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
        let mut sheet = self.rows(&name, request.options.skip_rows)?;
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
        Ok(Content::Table(
            heading::head(Sample::of_cells(sample), request, layout, remarks)?,
            Box::new(sheet),
        ))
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
        Ok(Sheet { cells, ahead: None, is_done: false, skip, width: 0, gaps: Gaps::default(), bytes: 0 })
    }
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
}

impl<'a> Sheet<'a> {
    fn next_filled(&mut self) -> Result<Option<Cell<DataRef<'a>>>> {
        while self.ahead.is_none() && !self.is_done {
            let cell = guarded(FORMAT, || self.cells.next_cell())?;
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
