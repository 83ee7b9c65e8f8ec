//! Records that name each of their values, as a table. The first records give the columns.

use std::collections::HashMap;

use crate::content::{Head, Rest, Rows, is_full_sample};
use crate::dataset::Remarks;
use crate::error::Result;
use crate::limits::{COLUMNS, Gaps, LINE_BYTES, too_many_columns};
use crate::row::Row;
use crate::wording::quoted;

/// Each key, with its value in the same place.
#[derive(Default)]
pub(super) struct Record {
    pub keys: Row,
    /// Its line is the record's.
    pub values: Row,
}

impl Record {
    /// The caller adds the value.
    pub fn push_key(&mut self, key: &str) -> Result<()> {
        self.keys.push_text(key);
        if self.keys.len() > COLUMNS || self.keys.text.len() > LINE_BYTES {
            Err(too_many_columns())
        } else {
            Ok(())
        }
    }
}

/// `next` fills in an empty record, and says if there was one.
pub(super) fn table<'a>(
    next: impl FnMut(&mut Record) -> Result<bool> + 'a,
    unit: &'static str,
) -> Result<(Head, Rest<'a>)> {
    let (record, names, columns, gaps, late_key) = Default::default();
    let (mut keyed, mut first, mut bytes) =
        (Keyed { next, record, names, columns, gaps, late_key, unit }, Vec::new(), 0);
    while !is_full_sample(first.len(), bytes) && keyed.advance()? {
        bytes += keyed.record.values.bytes();
        for key in keyed.record.keys.cells() {
            if !keyed.columns.contains_key(key) {
                keyed.columns.insert(key.to_owned(), keyed.names.len());
                keyed.names.push(key.to_owned());
            }
        }
        first.push(std::mem::take(&mut keyed.record));
    }
    let arrange = |record| {
        let mut row = Row::default();
        keyed.record = record;
        keyed.arrange(&mut row).map(|()| row)
    };
    let sample = first.into_iter().map(arrange).collect::<Result<_>>()?;
    Ok((Head::new(Some(keyed.names.clone()), sample, unit)?, Box::new(keyed)))
}

struct Keyed<F> {
    next: F,
    record: Record,
    names: Vec<String>,
    columns: HashMap<String, usize>,
    gaps: Gaps,
    /// A warning about the first key that came too late to be a column.
    late_key: Option<String>,
    unit: &'static str,
}

impl<F: FnMut(&mut Record) -> Result<bool>> Keyed<F> {
    fn advance(&mut self) -> Result<bool> {
        self.record.keys.clear();
        self.record.values.clear();
        (self.next)(&mut self.record)
    }

    /// Puts the record's values in the order of the columns. Of a repeated key the last counts.
    fn arrange(&mut self, row: &mut Row) -> Result<()> {
        let Record { keys, values } = &mut self.record;
        self.gaps.add_row(keys.len(), self.names.len())?;
        if keys.cells().eq(&self.names) {
            std::mem::swap(row, values);
            return Ok(());
        }
        let mut places = vec![keys.len(); self.names.len()];
        for (place, key) in keys.cells().enumerate() {
            match self.columns.get(key) {
                Some(&column) => places[column] = place,
                None if self.late_key.is_some() || values.cell(place).is_empty() => {}
                None => {
                    let (key, unit, line) = (quoted(key), self.unit, values.line);
                    self.late_key = Some(format!(
                        "{key} is not used, because no {unit} near the top has it (see {unit} {line})"
                    ));
                }
            }
        }
        row.clear();
        row.line = values.line;
        places.into_iter().for_each(|place| row.push_cell_of(values, place));
        Ok(())
    }
}

impl<F: FnMut(&mut Record) -> Result<bool>> Rows for Keyed<F> {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        Ok(self.advance()? && self.arrange(row).map(|()| true)?)
    }

    fn report(&mut self, remarks: &mut Remarks) {
        remarks.warnings.extend(self.late_key.take());
    }
}
