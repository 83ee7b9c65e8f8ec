//! The columns of text that are no features, but that a report can colour the points by.

use std::collections::HashMap;

/// A column with more is no set of categories. A code is one byte.
const MOST_VALUES: usize = 256;

/// A column of a few distinct texts.
#[derive(Debug, Clone, PartialEq)]
pub struct TextColumn {
    /// Its header, or its number.
    pub name: String,
    known: HashMap<String, u8>,
    codes: Vec<u8>,
}

impl TextColumn {
    pub(crate) fn new(name: String) -> Self {
        Self { name, known: HashMap::new(), codes: Vec::new() }
    }

    /// Returns false once there are too many distinct texts.
    pub(crate) fn push(&mut self, text: &str) -> bool {
        let next = self.known.len();
        let code = self.known.get(text).copied();
        self.codes.push(code.unwrap_or_else(|| *self.known.entry(text.to_owned()).or_insert(next as u8)));
        self.known.len() <= MOST_VALUES
    }

    /// Keeps the first rows, unless no two points share a text or all do.
    pub(crate) fn finished(mut self, rows: usize) -> Option<Self> {
        self.codes.truncate(rows);
        (2..rows).contains(&self.known.len()).then_some(self)
    }

    /// Each point's text.
    pub fn cells(&self) -> Vec<String> {
        let mut texts = vec![""; self.known.len()];
        self.known.iter().for_each(|(text, &code)| texts[usize::from(code)] = text);
        self.codes.iter().map(|&code| texts[usize::from(code)].to_owned()).collect()
    }
}
