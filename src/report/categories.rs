//! Text for each point, such as its known class, which the page can colour by.

use std::collections::HashMap;

use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Category<'a> {
    name: &'a str,
    /// The distinct texts, in order of first appearance,
    values: Vec<&'a str>,
    /// and each point's position among them. Empty text has none.
    codes: Vec<Option<usize>>,
}

impl<'a> Category<'a> {
    pub fn new(name: &'a str, texts: &'a [String]) -> Self {
        let (mut values, mut known) = (Vec::new(), HashMap::new());
        let mut code = |text: &'a str| {
            *known.entry(text).or_insert_with(|| {
                values.push(text);
                values.len() - 1
            })
        };
        let codes = texts.iter().map(|text| (!text.is_empty()).then(|| code(text))).collect();
        Self { name, values, codes }
    }
}
