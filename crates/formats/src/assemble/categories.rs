//! The columns of categories among the features of a mixed table, whose texts become numbers as they are read.

use std::collections::HashMap;

use crate::number::{is_missing, truth_value, value};

/// The categories of a column, in order of first appearance.
#[derive(Default)]
pub(super) struct Categories(HashMap<String, usize>);

impl Categories {
    /// A cell's position among them, or NaN if it is missing.
    pub fn code(&mut self, cell: &str) -> f64 {
        let cell = truth_value(cell).map_or(cell.trim(), |truth| if truth == 1.0 { "True" } else { "False" });
        // Among categories these are answers, as in "no pets", and not gaps.
        if is_missing(cell) && !matches!(cell, "None" | "none" | "-") {
            return f64::NAN;
        }
        let next = self.0.len();
        self.0.get(cell).copied().unwrap_or_else(|| *self.0.entry(cell.to_owned()).or_insert(next)) as f64
    }

    pub fn into_texts(self) -> Vec<String> {
        let mut texts = vec![String::new(); self.0.len()];
        self.0.into_iter().for_each(|(text, code)| texts[code] = text);
        texts
    }
}

/// The numbers that some categories spell, if all do.
pub(super) fn as_numbers(texts: &[String]) -> Option<Vec<f64>> {
    texts.iter().map(|text| value(text).filter(|number| number.is_finite())).collect()
}
