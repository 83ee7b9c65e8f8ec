//! The one error of reading: a place, a cause and a way out.

use std::{fmt, io};

pub(crate) type Result<T> = std::result::Result<T, ReadError>;

/// Why a file could not be read. It is always bad input, never a fault of the program.
#[derive(Debug)]
pub struct ReadError(Box<Details>);

/// Boxed, so that the result of reading each cell stays small.
#[derive(Debug, Default)]
struct Details {
    file: Option<String>,
    row: Option<String>,
    column: Option<String>,
    message: String,
    is_for_no_rows: bool,
}

impl ReadError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    /// For what another crate found wrong with a file. Its words may quote the file.
    pub(crate) fn damaged(format: &str, cause: impl fmt::Display) -> Self {
        Self::new(format!("the {format} is damaged or cut short ({})", tidied(cause)))
            .advise("Save or fetch it again")
    }

    /// For a file that is empty, as one among several may well be.
    pub(crate) fn no_rows(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), is_for_no_rows: true, ..Details::default() }))
    }

    pub(crate) fn is_for_no_rows(&self) -> bool {
        self.0.is_for_no_rows
    }

    /// A file that is named already stays, since it is one of several.
    pub(crate) fn in_file(mut self, file: String) -> Self {
        self.0.file.get_or_insert(file);
        self
    }

    /// `unit` is what the file is counted in: lines or rows.
    pub(crate) fn at(mut self, unit: &str, number: u64) -> Self {
        self.0.row = Some(format!("{unit} {number}"));
        self
    }

    pub(crate) fn on_line(self, line: u64) -> Self {
        self.at("line", line)
    }

    /// For an array, which has no lines. `index` counts from 0, and the message from 1, as it does columns.
    pub(crate) fn in_row(self, index: usize) -> Self {
        self.at("row", index as u64 + 1)
    }

    pub(crate) fn in_column(mut self, column: String) -> Self {
        self.0.column = Some(column);
        self
    }

    /// Adds a sentence that says what to try.
    pub(crate) fn advise(mut self, advice: impl fmt::Display) -> Self {
        self.0.message = format!("{}. {advice}", self.0.message);
        self
    }
}

/// Another crate's words, short and without control characters.
pub(crate) fn tidied(cause: impl fmt::Display) -> String {
    let cause: String =
        cause.to_string().chars().take(200).map(|c| if c.is_control() { ' ' } else { c }).collect();
    cause.trim().to_owned()
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, row, column, message, .. } = &*self.0;
        let place: Vec<&str> = [file, row, column].into_iter().flatten().map(String::as_str).collect();
        if place.is_empty() { f.write_str(message) } else { write!(f, "{}: {message}", place.join(", ")) }
    }
}

impl std::error::Error for ReadError {}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        Self::new(error.to_string())
    }
}
