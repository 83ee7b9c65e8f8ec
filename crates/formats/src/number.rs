//! Numbers as people and spreadsheets spell them, and the marks of a missing value.

use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::list;
use crate::row::Row;
use crate::wording::quoted;

/// The mark between a number's whole part and its fraction.
#[derive(clap::ValueEnum, Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    /// 1,234.5
    #[value(alias = ".")]
    Point,
    /// 1.234,5
    #[value(alias = ",")]
    Comma,
}

const MISSING: &[&str] = &[
    "", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "+nan", "null", "none", "missing", "?", ".", "-", "--",
    "–", "—",
];
const SPREADSHEET_ERRORS: &[&str] = &["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"];
/// From here on, an `f64` no longer tells a whole number from the next.
pub const EXACT_INTEGERS: f64 = (1_u64 << 53) as f64;
/// Longer text is not worth trying as an unusual spelling of a number.
const LONGEST_SPELLING: usize = 100;

/// Whether `cell` is a number under either decimal mark. NaN is not, and an infinity is.
pub fn is_number(cell: &str) -> bool {
    value(cell).is_some()
}

/// The value of `cell` with a decimal point, or failing that with a decimal comma.
pub fn value(cell: &str) -> Option<f64> {
    small_whole_number(cell)
        .or_else(|| spelt_with(Decimal::Point, cell))
        .or_else(|| spelt_with(Decimal::Comma, cell))
}

pub fn is_missing(cell: &str) -> bool {
    let cell = cell.trim();
    MISSING.iter().chain(SPREADSHEET_ERRORS).any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// 1 for true and 0 for false, as Python, R and JSON spell them.
pub fn truth_value(cell: &str) -> Option<f64> {
    match cell {
        "True" | "TRUE" | "true" => Some(1.0),
        "False" | "FALSE" | "false" => Some(0.0),
        _ => None,
    }
}

/// Whether `cell` can give features: as a number, a truth value or a list of numbers.
pub fn is_value(cell: &str) -> bool {
    is_number(cell) || truth_value(cell).is_some() || list::is_bracketed(cell)
}

/// Whether `cell` is text: neither a value nor the mark of a missing one.
pub fn is_word(cell: &str) -> bool {
    !is_value(cell) && !is_missing(cell)
}

/// Whether `cell` is spelt as a count, without a sign or a fraction.
pub fn is_digits(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn is_whole(value: impl Into<f64>) -> bool {
    value.into().fract() == 0.0
}

/// Whether each value is a whole number, and one more than the last.
pub fn counts_up(values: impl IntoIterator<Item = impl Into<f64>>) -> bool {
    let mut next = None;
    values
        .into_iter()
        .map(Into::<f64>::into)
        .all(|value| is_whole(value) && next.replace(value + 1.0).is_none_or(|next| next == value))
}

/// The plain name of a node that `numpy.savetxt` wrote as `7.000000000000000000e+00` or `7.000000`.
pub(crate) fn plain_node(name: &str) -> Option<String> {
    let is_padded = name.split_once('.').is_some_and(|(_, fraction)| fraction.len() >= 3);
    let node = name.parse::<f64>().ok().filter(|&node| is_padded && is_whole(node) && node.abs() < 1e15)?;
    Some(node.to_string())
}

/// Whether at least half of the cells that hold anything hold a value, and one does.
pub fn is_numeric<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let (mut numbers, mut words) = (0, 0);
    for cell in cells {
        if is_value(cell) {
            numbers += 1;
        } else if !is_missing(cell) {
            words += 1;
        }
    }
    numbers > 0 && numbers >= words
}

pub fn starts_with_spreadsheet_error(line: &str) -> bool {
    SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error))
}

/// The error for a `cell` in which [`Numbers::read`] found NaN.
pub fn missing(cell: &str) -> ReadError {
    let mark = if cell.is_empty() { "the cell is empty".into() } else { quoted(cell) };
    ReadError::new(format!("a value is missing ({mark})"))
}

/// Reads the numbers of one file, which all have the same decimal mark.
pub struct Numbers {
    /// Unknown for as long as every number reads the same under both.
    mark: Option<Decimal>,
}

impl Numbers {
    /// Takes the `requested` mark, or else the one that most of the sample's numeric `cells` need.
    pub fn detect<'a>(
        cells: impl Iterator<Item = &'a str>,
        requested: Option<Decimal>,
        has_semicolons: bool,
        remarks: &mut Remarks,
    ) -> Self {
        if requested.is_some() {
            return Self { mark: requested };
        }
        let (mut points, mut commas, mut doubtful) = (0, 0, None);
        for cell in cells.filter(|cell| cell.contains(['.', ','])) {
            match (spelt_with(Decimal::Point, cell), spelt_with(Decimal::Comma, cell)) {
                (Some(_), None) => points += 1,
                (None, Some(_)) => commas += 1,
                (Some(_), Some(value)) if cell.contains(',') => doubtful = Some((cell, value)),
                _ => {}
            }
        }
        let mark = if commas > points {
            remarks.notes.push("read the numbers with decimal commas".into());
            Some(Decimal::Comma)
        } else if points > 0 {
            Some(Decimal::Point)
        } else if let Some((cell, value)) = doubtful.filter(|_| has_semicolons) {
            // Spreadsheets separate with semicolons just where the comma is the decimal mark.
            let cell = quoted(cell);
            remarks
                .warnings
                .push(format!("{cell} was read as {value}. If commas mark thousands, pass --decimal point"));
            Some(Decimal::Comma)
        } else {
            None
        };
        Self { mark }
    }

    /// The value of a cell, which is NaN if it is missing.
    #[inline]
    pub fn read(&mut self, row: &Row, column: usize) -> Result<f64> {
        if let Some(value) = row.number(column) {
            return Ok(value);
        }
        let cell = row.cell(column);
        if let Some(value) = small_whole_number(cell) {
            return Ok(value);
        }
        match self.mark.and_then(|mark| spelt_with(mark, cell)) {
            Some(value) => Ok(value),
            None => self.parse_unusual(cell),
        }
    }

    #[cold]
    fn parse_unusual(&mut self, cell: &str) -> Result<f64> {
        if let Some(value) = truth_value(cell) {
            return Ok(value);
        }
        let (mark, value) = match (spelt_with(Decimal::Point, cell), spelt_with(Decimal::Comma, cell)) {
            (None, None) if is_missing(cell) => return Ok(f64::NAN),
            (None, None) => return Err(ReadError::new(format!("{} is not a number", quoted(cell)))),
            _ if self.mark.is_some() => {
                let message = format!("{} does not have the decimal mark of the other numbers", quoted(cell));
                return Err(
                    ReadError::new(message).advise("Correct it, or pass --decimal point or --decimal comma")
                );
            }
            (Some(point), Some(comma)) if point == comma => return Ok(point),
            (Some(point), Some(comma)) if cell.contains(',') => {
                return Err(ReadError::new(format!("{} could be {point} or {comma}", quoted(cell)))
                    .advise("Pass --decimal point for the first or --decimal comma for the second"));
            }
            (Some(value), _) => (Decimal::Point, value),
            (None, Some(value)) => (Decimal::Comma, value),
        };
        self.mark = Some(mark);
        Ok(value)
    }
}

/// The quick path for counts and pixels. Fifteen digits are exact in an `f64`.
#[inline]
fn small_whole_number(cell: &str) -> Option<f64> {
    if !(1..=15).contains(&cell.len()) {
        return None;
    }
    let append = |sum: i64, byte: u8| byte.is_ascii_digit().then(|| sum * 10 + i64::from(byte - b'0'));
    cell.bytes().try_fold(0, append).map(|whole| whole as f64)
}

#[inline]
fn spelt_with(mark: Decimal, cell: &str) -> Option<f64> {
    let plain = if mark == Decimal::Point { cell.parse().ok() } else { None };
    plain.or_else(|| respell(mark, cell)).filter(|value: &f64| !value.is_nan())
}

/// Reads a decimal comma, grouped thousands, typographic or accountants' signs and full-width digits.
fn respell(mark: Decimal, cell: &str) -> Option<f64> {
    if cell.len() > LONGEST_SPELLING {
        return None;
    }
    let narrowed: String;
    let mut text = cell.trim();
    if !text.is_ascii() {
        narrowed = text.replace('∞', "inf").chars().map(to_ascii).collect();
        text = &narrowed;
    }
    let (negative, text) = split_sign(text);
    let (point, group) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = text.split_once(point).map_or((text, None), |(whole, rest)| (whole, Some(rest)));

    let mut plain = String::with_capacity(text.len());
    push_ungrouped(whole, group, &mut plain)?;
    if let Some(fraction) = fraction {
        // `1,` is a number and a delimiter, not a number.
        (!fraction.is_empty() || mark == Decimal::Point).then_some(())?;
        plain.push('.');
        // Fortran writes its exponents with a D.
        plain.extend(fraction.chars().map(|c| if matches!(c, 'd' | 'D') { 'e' } else { c }));
    }
    let value: f64 = plain.parse().ok().filter(|_| !plain.starts_with(['+', '-']))?;
    Some(if negative { -value } else { value })
}

fn to_ascii(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '’' => '\'',
        '！'..='～' => char::from((u32::from(c) - u32::from('！')) as u8 + b'!'),
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

fn split_sign(text: &str) -> (bool, &str) {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match text.strip_prefix('-').or(bracketed).or_else(|| text.strip_suffix('-')) {
        Some(size) => (true, size),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// Copies a whole part without its thousands marks, provided that they stand where thousands marks do.
fn push_ungrouped(whole: &str, group: char, plain: &mut String) -> Option<()> {
    let mut groups = whole.split([group, ' ', '\'']);
    let first = groups.next()?;
    plain.push_str(first);
    for next in groups {
        let leads = (1..=3).contains(&first.len()) && is_digits(first) && !first.starts_with('0');
        (leads && next.len() == 3 && is_digits(next)).then_some(())?;
        plain.push_str(next);
    }
    Some(())
}
