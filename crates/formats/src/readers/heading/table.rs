//! Tells a table's title, header and units from its data, by its first rows.
//!
//! A row that could be damaged data is never taken for a title: it is left as data, where it gets an error.

use super::numbered::{Scale, has_row_names, is_header_of_numbers, repeats_row_names};
use crate::content::Columns;
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::headers::is_one_of;
use crate::number::{is_number, is_numeric, is_value, is_word};
use crate::options::{Delimiter, Kind, Request};
use crate::readers::delimited::Sample;
use crate::row::Row;
use crate::wording::{counted, quoted};

const UNITS: &[&str] =
    &["%", "mm", "cm", "m", "km", "mg", "g", "kg", "ms", "s", "h", "ml", "l", "°c", "years"];

/// The sample, with a first guess at which columns hold numbers.
struct FirstRows<'a> {
    sample: &'a Sample,
    request: &'a Request<'a>,
    width: usize,
    numeric: Vec<usize>,
}

/// The columns, and how many of the sample's last rows are data, which is at least one.
pub(super) fn find(sample: &Sample, request: &Request, remarks: &mut Remarks) -> Result<(Columns, usize)> {
    let first_rows = FirstRows::new(sample, request)?;
    let rows = &sample.rows[..];
    let (titles, header, mut body) = match first_rows.header().or_else(|| first_rows.scale_on_top(remarks)) {
        Some(index) => (&rows[..index], Some(&rows[index]), &rows[index + 1..]),
        None => {
            let (titles, body) = rows.split_at(first_rows.titles());
            (titles, first_rows.commented_header().filter(|_| titles.is_empty()), body)
        }
    };
    match (header, body) {
        (_, []) => return Err(ReadError::no_rows("there is a header but no data")),
        (Some(_), [units, _, ..]) if first_rows.is_units(units) => {
            remarks.warn_of_units(units);
            body = &body[1..];
        }
        (None, _) => first_rows.check_headless(titles, body)?,
        _ => {}
    }
    remarks.note_titles(titles);
    let mut names = header.map(|header| first_rows.names(header, body)).transpose()?;
    if let Some(names) = names.as_mut().filter(|_| request.kind == Kind::Points) {
        body = first_rows.below_further_levels(names, !titles.is_empty(), body, remarks);
    }
    Ok((Columns { width: first_rows.width, names }, body.len()))
}

impl<'a> FirstRows<'a> {
    fn new(sample: &'a Sample, request: &'a Request) -> Result<Self> {
        let width = sample.width;
        let data: Vec<&Row> =
            sample.rows.iter().filter(|row| row.fits(width) && row.cells().any(is_value)).collect();
        if !sample.rows.iter().flat_map(Row::cells).any(is_value) && !request.is_mixed() {
            return Err(no_numbers(sample));
        }
        let numeric =
            (0..width).filter(|&column| is_numeric(data.iter().map(|row| row.cell(column)))).collect();
        Ok(Self { sample, request, width, numeric })
    }

    fn numeric_cells(&self, row: &'a Row) -> impl Iterator<Item = &'a str> + Clone {
        self.numeric.iter().map(|&column| row.cell(column))
    }

    /// The index of the header among the sample's rows.
    fn header(&self) -> Option<usize> {
        let (rows, options) = (&self.sample.rows, self.request.options);
        if options.no_header {
            return None;
        }
        // Of the rows above the data the fullest is the header. Of equals it is the first since an empty line.
        let is_data = |row: &Row| {
            let is_full =
                row.fits(self.width) && !self.numeric.is_empty() && self.numeric_cells(row).all(is_value);
            is_full || is_number(row.cell(0))
        };
        let (mut best, mut most) = (None, 0);
        for (index, row) in rows.iter().enumerate().take_while(|(_, row)| !is_data(row)) {
            let score = self.header_score(row);
            if score > most || (score > 0 && score == most && rows[index - 1].is_apart_from(row)) {
                (best, most) = (Some(index), score);
            }
        }
        let first = self.titles();
        // In a table that has only categories, the first row is a header unless its words come again below.
        let recurs = |(at, cell): (usize, &str)| rows[first + 1..].iter().any(|row| row.cell(at) == cell);
        let is_declared = options.header
            || self.request.is_mixed()
                && self.numeric.is_empty()
                && !rows[first].cells().enumerate().all(recurs)
            || is_header_of_numbers(self.sample, first, self.request);
        best.filter(|&best| best <= first || !is_declared).or(is_declared.then_some(first))
    }

    /// How well `row` heads the numeric columns: 2 for each that it has a word for, or 0 if it is no header.
    fn header_score(&self, row: &Row) -> usize {
        let is_short = self.width > 1 && row.len() + 1 == self.width;
        if is_short && !row.cells().any(is_value) {
            // A lone cell over two columns of numbers is a title, unless R wrote them.
            let heads_one = self.numeric == [1] || self.below(row).iter().all(Row::starts_with_quote);
            // Any short row may be a title, so it loses to a full one.
            return if row.len() > 1 || heads_one { (2 * self.numeric.len()).saturating_sub(1) } else { 0 };
        }
        let score = 2 * self.numeric_cells(row).filter(|cell| is_word(cell)).count();
        // pandas leaves the cells above the levels of its index empty.
        let unnamed = row.cells().take_while(|cell| cell.is_empty()).count();
        let corner = usize::from(self.numeric.first().is_some_and(|&first| first < unnamed));
        if row.fits(self.width) && score + corner > self.numeric.len() { score } else { 0 }
    }

    fn below(&self, row: &Row) -> &'a [Row] {
        &self.sample.rows[self.sample.rows.partition_point(|other| other.line <= row.line)..]
    }

    /// How many rows at the top are plainly titles. The last row never is.
    fn titles(&self) -> usize {
        let is_title = |pair: &&[Row]| {
            let (row, is_apart) = (&pair[0], pair[0].is_apart_from(&pair[1]));
            let is_lone = self.width > 1 && row.filled_len() == 1;
            let is_misfit = !row.fits(self.width) && (is_apart || !row.cells().any(is_value));
            // A lone word may be a point without values, if it stands where the names do.
            row.starts_with_words()
                && (is_misfit || (is_lone && (is_apart || self.numeric.first() == Some(&0))))
        };
        self.sample.rows.windows(2).take_while(is_title).count()
    }

    fn commented_header(&self) -> Option<&'a Row> {
        let is_header = |row: &&Row| {
            let is_name = |cell: &str| cell.is_empty() || (is_word(cell) && !cell.contains([':', '=']));
            self.width > 1 && row.len() == self.width && row.cells().all(is_name)
        };
        // In a matrix the words of a comment would become the points' names.
        let is_wanted = self.request.kind == Kind::Points && !self.request.options.no_header;
        self.sample.comment.as_ref().filter(|_| is_wanted).filter(is_header)
    }

    fn is_units(&self, row: &Row) -> bool {
        let is_unit = |cell: &str| {
            is_one_of(cell, UNITS)
                || (cell.starts_with(['(', '[']) && cell.ends_with([')', ']']) && is_word(cell))
        };
        let lacks_name = self.numeric.first() != Some(&0) && row.cell(0).is_empty();
        !row.cells().any(is_value)
            && (self.numeric_cells(row).any(is_unit)
                || (lacks_name && self.numeric_cells(row).any(|cell| cell == "-")))
    }

    /// pandas writes a row for each level of a header, and then one with only the names of the index.
    /// This adds those to the `names`, and returns the rows below them.
    fn below_further_levels<'b>(
        &self,
        names: &mut [String],
        mut has_levels: bool,
        mut body: &'b [Row],
        remarks: &mut Remarks,
    ) -> &'b [Row] {
        let is_level = |row: &Row| {
            let heads = |&column: &usize| is_word(row.cell(column)) || row.cell(column).is_empty();
            let words = self.numeric.iter().filter(|&&column| is_word(row.cell(column))).count();
            row.fits(self.width) && !row.cells().any(is_value) && self.numeric.iter().all(heads) && words > 1
        };
        // Numbers, such as years, are a level if they tell equal names apart and have no name of a row beside them.
        let tells_apart = |names: &[String], level: &Row, next: &Row| {
            self.request.options.heuristics.reads_index_levels
                && level.fits(self.width)
                && names.windows(2).any(|pair| !pair[0].is_empty() && pair[0] == pair[1])
                && names[0].is_empty()
                && level.cell(0).is_empty()
                && !next.cell(0).is_empty()
        };
        // A header that is repeated is no level of itself.
        while let [level, next, ..] = body
            && (is_level(level) || tells_apart(names, level, next))
            && !level.cells().eq(names.iter())
        {
            for (name, lower) in names.iter_mut().zip(level.cells()) {
                *name = format!("{name} {lower}").trim().to_owned();
            }
            remarks.warn(format!("line {} was read as a further row of the header", level.line));
            (has_levels, body) = (true, &body[1..]);
        }
        if let [index, _, ..] = body
            && has_levels
            && is_word(index.cell(0))
            && index.filled_len() < self.width
            && !index.cells().any(is_value)
            && (names[0].is_empty() || body.len() + 1 < self.sample.rows.len() && names[0].contains(' '))
        {
            remarks.note(format!("read line {} as the name of the index", index.line));
            names[..index.filled_len()].fill(String::new());
            body = &body[1..];
        }
        body
    }

    /// Looks for signs that a table without a header has one after all.
    fn check_headless(&self, titles: &[Row], body: &[Row]) -> Result<()> {
        let (first, options) = (&body[0], self.request.options);
        if options.no_header {
            return Ok(());
        }
        if let Some(above) = titles.last().filter(|above| !above.is_apart_from(first)) {
            if above.filled_len() > 1 && self.sample.delimiter != Delimiter::Spaces {
                return Err(self.header_mismatch(above));
            }
            self.check_lone_cell(above, body)?;
        }
        Ok(())
    }

    /// The index of a first row of numbers that heads the columns, such as wavelengths or pandas' 0, 1, 2.
    fn scale_on_top(&self, remarks: &mut Remarks) -> Option<usize> {
        let (index, options) = (self.titles(), self.request.options);
        let (row, below) = self.sample.rows[index..].split_first()?;
        if options.no_header
            || self.request.is_square()
            || !row.fits(self.width)
            || self.commented_header().is_some()
        {
            return None;
        }
        let scale = Scale::of(row, below, &self.numeric)?;
        let is_header = scale != Scale::Possible && options.heuristics.detects_numeric_headers;
        match (scale, row.line) {
            (Scale::Certain, line) if is_header => remarks.note(format!("read line {line} as a header")),
            (_, line) => remarks.warn(format!(
                "line {line} was read as {}. Pass --header if it names the columns, or --no-header if not",
                if is_header { "a header, since its numbers are unlike those below" } else { "a point" }
            )),
        }
        is_header.then_some(index)
    }

    /// `x` above `1,5` is one column with decimal commas, or else a title above two.
    fn check_lone_cell(&self, above: &Row, body: &[Row]) -> Result<()> {
        let is_split_number = |row: &Row| {
            let is_digits = |cell: &str| cell.bytes().all(|byte| byte.is_ascii_digit());
            row.len() <= 2 && is_digits(row.cell(0).trim_start_matches('-')) && is_digits(row.cell(1))
        };
        let is_open =
            self.request.options.decimal.is_none() && self.sample.delimiter == Delimiter::Byte(b',');
        if is_open && above.len() == 1 && body.iter().all(is_split_number) {
            return Err(ReadError::new(
                "this could be the header of one column with decimal commas, or a title above two",
            )
            .advise("Pass --decimal comma for the first or --decimal point for the second")
            .on_line(above.line));
        }
        Ok(())
    }

    /// A name for each column. R leaves out the one for its row names.
    fn names(&self, header: &Row, body: &[Row]) -> Result<Vec<String>> {
        let mut names: Vec<String> = header.cells().map(|name| name.trim().to_owned()).collect();
        let is_short = header.len() + 1 == self.width;
        if is_short && body.iter().any(|row| row.filled_len() == self.width) {
            self.check_lone_cell(header, body)?;
            if !(has_row_names(body) || repeats_row_names(header, 0, body) || self.request.options.header) {
                return Err(self.header_mismatch(header));
            }
            names.insert(0, String::new());
        } else if !is_short && !header.fits(self.width) {
            return Err(self.header_mismatch(header));
        }
        names.resize(self.width, String::new());
        Ok(names)
    }

    fn header_mismatch(&self, header: &Row) -> ReadError {
        let (names, line) = (counted(header.filled_len(), "name"), header.line);
        let is_short = header.len() + 1 == self.width;
        let row_names = if is_short { ", or --header if the rows start with their names" } else { "" };
        ReadError::new(format!("the header has {names}, but the rows have {}", counted(self.width, "cell")))
            .advise(format!(
                "Check --delimiter and --decimal, or pass --skip-rows {line} if this is a title{row_names}"
            ))
            .on_line(line)
    }
}

fn no_numbers(sample: &Sample) -> ReadError {
    match &sample.rows[..] {
        [only] => ReadError::no_rows(format!("there is a header ({}, …) but no data", quoted(only.cell(0)))),
        rows => {
            let row = &rows[1];
            let cell = row.cells().last().unwrap_or_default();
            ReadError::new(format!("{} is not a number, and nor is any cell in the first rows", quoted(cell)))
                .advise(
                    "Texts must first be turned into embeddings. For categories pass --metric gower, \
                     for pairs of names --kind edges, and otherwise check --delimiter",
                )
                .on_line(row.line)
        }
    }
}
