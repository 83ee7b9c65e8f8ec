//! The columns that a saved model asks for.

use std::collections::HashMap;

use crate::content::Columns;
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::options::{Kind, Request};
use crate::wording::{counted, listed, quoted};

impl Columns {
    /// Whether the header has each of these names.
    pub(super) fn has_all(&self, names: &[String]) -> bool {
        self.names.is_some() && self.match_names(names).1.is_empty()
    }

    /// The columns to read: the `usual` ones, unless a model asks for others.
    pub(super) fn features(
        &self,
        usual: Vec<usize>,
        request: &Request,
        remarks: &mut Remarks,
    ) -> Result<Vec<usize>> {
        let Some(model) = &request.model else { return Ok(usual) };
        if let (Some(wanted), Some(_)) = (model.names, &self.names)
            && !usual.iter().map(|&column| self.name(column)).eq(wanted)
        {
            let (found, absent) = self.match_names(wanted);
            if absent.is_empty() {
                return self.refuse_repeats(found);
            }
            let absent = listed(&absent, |name| quoted(name));
            if request.kind == Kind::Points || !found.is_empty() || usual.len() != model.width {
                let all: Vec<usize> = (0..self.width).collect();
                return Err(ReadError::new(format!("the file lacks columns that the model needs: {absent}"))
                    .advise(format!("Its columns are {}", self.labels(&all))));
            }
            remarks
                .warnings
                .push(format!("no header names an exemplar of the model, so the columns were taken to be these, in order: {absent}"));
        }
        if usual.len() != model.width {
            let (needed, found) = (counted(model.width, "column"), usual.len());
            return Err(ReadError::new(format!(
                "the model needs {needed} of numbers, but the file has {found}"
            ))
            .advise("If some are names or labels, pass --id or --ignore"));
        }
        Ok(usual)
    }

    /// The columns called `wanted`, each being `None` if several have its name, and the names that none has.
    fn match_names<'a>(&self, wanted: &'a [String]) -> (Vec<(&'a str, Option<usize>)>, Vec<&'a str>) {
        let index = |key: fn(&str) -> String| {
            let mut index = HashMap::new();
            for column in 0..self.width {
                index.entry(key(self.name(column))).and_modify(|found| *found = None).or_insert(Some(column));
            }
            index
        };
        let (exact, folded) = (index(str::to_owned), index(str::to_lowercase));
        let (mut found, mut absent) = (Vec::new(), Vec::new());
        for name in wanted {
            match exact.get(name).or_else(|| folded.get(&name.to_lowercase())) {
                Some(&column) => found.push((name.as_str(), column)),
                None => absent.push(name.as_str()),
            }
        }
        (found, absent)
    }

    fn refuse_repeats(&self, found: Vec<(&str, Option<usize>)>) -> Result<Vec<usize>> {
        let mut used = vec![false; self.width];
        let unique = |(name, column): (&str, Option<usize>)| {
            column.filter(|&column| !std::mem::replace(&mut used[column], true)).ok_or_else(|| {
                ReadError::new(format!("the name {} stands for more than one column", quoted(name)))
                    .advise("Give the file just the model's columns, in the model's order")
            })
        };
        found.into_iter().map(unique).collect()
    }
}
