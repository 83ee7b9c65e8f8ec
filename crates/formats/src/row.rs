//! One row of a table, in the form that every format gives.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;

use crate::error::Result;
use crate::list;

/// What stands for a cell that has no spelling, such as an image.
pub(crate) const UNREADABLE: &str = "…";

/// A row's cells. Its buffers are reused from row to row.
#[derive(Clone, Default)]
pub(crate) struct Row {
    /// The line on which it starts, or its number, from 1.
    pub line: u64,
    /// Which of several files it is from.
    pub file: u32,
    /// Where the cells are spelt. A splitter fills these two in directly.
    pub text: String,
    pub spans: Vec<Range<usize>>,
    /// Empty for plain text, which has no types.
    types: Vec<Type>,
    items: Vec<f64>,
}

#[derive(Clone)]
enum Type {
    /// Only its spelling tells what it is.
    Unknown,
    Text,
    Number(f64),
    List(Range<usize>),
}

impl Row {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    /// The cell in `column`. It is empty beyond the end of the row, and for a number before [`Row::spell`].
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        self.spans.get(column).map_or("", |span| &self.text[span.clone()])
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|column| self.cell(column))
    }

    /// The cell as text, whatever its type.
    pub fn spelling(&self, column: usize) -> Cow<'_, str> {
        self.number(column)
            .filter(|it| !it.is_nan())
            .map_or(self.cell(column).into(), |it| it.to_string().into())
    }

    /// The cell, if the file stores it as a number.
    #[inline]
    pub fn number(&self, column: usize) -> Option<f64> {
        if let Some(&Type::Number(value)) = self.types.get(column) { Some(value) } else { None }
    }

    /// Whether the file stores the cell as text, although it has a type for numbers.
    pub fn is_text(&self, column: usize) -> bool {
        matches!(self.types.get(column), Some(Type::Text))
    }

    /// The length of the cell, if it is a list of numbers.
    pub fn list_len(&self, column: usize) -> Option<usize> {
        match self.types.get(column) {
            Some(Type::List(items)) => Some(items.len()),
            _ => list::len(self.cell(column)),
        }
    }

    /// The numbers of a list, which may be put in `spare`. A missing list has none.
    pub fn list<'a>(&'a self, column: usize, spare: &'a mut Vec<f64>) -> Result<&'a [f64]> {
        match self.types.get(column) {
            Some(Type::List(items)) => Ok(&self.items[items.clone()]),
            _ => list::parse(&self.spelling(column), spare).map(|()| &spare[..]),
        }
    }

    /// The number of cells up to the last one that is not empty.
    pub fn filled_len(&self) -> usize {
        let is_filled = |&column: &usize| !self.spans[column].is_empty() || self.number(column).is_some();
        (0..self.len()).rfind(is_filled).map_or(0, |last| last + 1)
    }

    /// Whether the row has `width` cells, apart from empty ones beyond those.
    pub fn fits(&self, width: usize) -> bool {
        self.len() >= width && self.filled_len() <= width
    }

    /// How many numbers its lists hold, if the file stores them as such.
    pub fn items(&self) -> usize {
        self.items.len()
    }

    /// About how much it holds.
    pub fn bytes(&self) -> usize {
        self.text.len() + self.types.len() + self.items.len()
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.spans.clear();
        self.types.clear();
        self.items.clear();
    }

    fn push(&mut self, kind: Type, text: &str) {
        self.spans.push(self.text.len()..self.text.len() + text.len());
        self.text.push_str(text);
        self.types.push(kind);
    }

    /// Adds a cell that is read as it would be in a text file.
    pub fn push_spelt(&mut self, spelling: &str) {
        self.push(Type::Unknown, spelling);
    }

    pub fn push_text(&mut self, text: &str) {
        self.push(Type::Text, text);
    }

    /// The same for a row that a splitter may have filled in.
    pub fn append_text(&mut self, text: &str) {
        self.types.resize(self.len(), Type::Unknown);
        self.push_text(text);
    }

    /// As pandas spells it in CSV.
    pub fn push_truth(&mut self, truth: bool) {
        self.push_spelt(if truth { "True" } else { "False" });
    }

    #[inline]
    pub fn push_number(&mut self, value: f64) {
        self.spans.push(0..0);
        self.types.push(Type::Number(value));
    }

    /// Adds a list of the numbers that `fill` appends.
    pub fn push_list<T>(&mut self, fill: impl FnOnce(&mut Vec<f64>) -> T) -> T {
        let start = self.items.len();
        let result = fill(&mut self.items);
        self.push(Type::List(start..self.items.len()), "[…]");
        result
    }

    /// Adds a cell of another row, which holds text alone.
    pub fn push_cell_of(&mut self, other: &Self, column: usize) {
        self.push(if other.is_text(column) { Type::Text } else { Type::Unknown }, other.cell(column));
    }

    /// Adds empty cells up to `width`.
    pub fn pad(&mut self, width: usize) {
        (self.len()..width).for_each(|_| self.push_spelt(""));
    }

    /// Gives each number its text, so that one set of rules can judge the first rows of any format.
    pub fn spell(&mut self) {
        for (span, kind) in self.spans.iter_mut().zip(&self.types) {
            if let Type::Number(value) = kind {
                let start = self.text.len();
                _ = write!(self.text, "{value}");
                *span = start..self.text.len();
            }
        }
    }
}
