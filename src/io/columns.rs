//! A table's columns: what messages call them, and which of them the user or a model picks out.

use std::collections::HashMap;

use super::error::{ReadError, Result};
use super::grid::Request;
use super::wording::{counted, listed, quoted};
use super::{Kind, ReadOptions, Remarks};

pub(super) struct Columns {
    pub width: usize,
    /// The header, with `width` names.
    pub names: Option<Vec<String>>,
}

/// The columns that flags set aside.
pub(super) struct Reserved {
    pub id: Option<usize>,
    pub truth: Option<usize>,
    taken: Vec<bool>,
}

impl Reserved {
    /// The other columns.
    pub fn free(&self) -> Vec<usize> {
        (0..self.taken.len()).filter(|&column| !self.taken[column]).collect()
    }
}

impl Columns {
    /// A column's header, which is empty if there is none.
    pub fn name(&self, column: usize) -> &str {
        self.names.as_ref().map_or("", |names| &names[column])
    }

    /// A column as the user would give it to a flag: its header, or else its number.
    pub fn label(&self, column: usize) -> String {
        if self.name(column).is_empty() { (column + 1).to_string() } else { quoted(self.name(column)) }
    }

    pub fn labels(&self, columns: &[usize]) -> String {
        listed(columns, |&column| self.label(column))
    }

    /// Adds a column's number and header to an error.
    pub fn locate(&self, error: ReadError, column: usize) -> ReadError {
        error.in_column(match self.name(column) {
            "" => format!("column {}", column + 1),
            name => format!("column {} ({})", column + 1, quoted(name)),
        })
    }

    pub fn reserve(&self, options: &ReadOptions) -> Result<Reserved> {
        let id = options.id.as_ref().map(|wanted| self.find(wanted, "--id")).transpose()?;
        let truth = options.truth.as_ref().map(|wanted| self.find(wanted, "--truth")).transpose()?;
        let mut taken = vec![false; self.width];
        id.into_iter().chain(truth).for_each(|column| taken[column] = true);
        for wanted in &options.ignore {
            match self.find(wanted, "--ignore") {
                Ok(column) => taken[column] = true,
                Err(_) => {
                    for part in wanted.split(',') {
                        taken[self.find(part, "--ignore")?] = true;
                    }
                }
            }
        }
        Ok(Reserved { id, truth, taken })
    }

    /// The column with the header `wanted`, or with that header in another case, or with that number.
    pub fn find(&self, wanted: &str, flag: &str) -> Result<usize> {
        let wanted = wanted.trim();
        let all: Vec<usize> = (0..self.width).collect();
        let named = |matches: &dyn Fn(&str) -> bool| -> Vec<usize> {
            all.iter().copied().filter(|&column| self.names.is_some() && matches(self.name(column))).collect()
        };
        let mut found = named(&|name| name == wanted);
        if found.is_empty() {
            found = named(&|name| name.to_lowercase() == wanted.to_lowercase());
        }
        let problem = match (&found[..], wanted.parse::<usize>()) {
            (&[column], _) => return Ok(column),
            ([], Ok(number @ 1..)) if number <= self.width => return Ok(number - 1),
            ([], Err(_)) if self.names.is_some() => {
                format!("names no column. The columns are {}", self.labels(&all))
            }
            ([], Err(_)) => "names a column, but there is no header".into(),
            ([], Ok(_)) => "is not a column".into(),
            _ => format!("names {} columns", found.len()),
        };
        Err(ReadError::new(format!("{flag} {} {problem}", quoted(wanted)))
            .advise(format!("A column can be given by its number, from 1 to {}", self.width)))
    }

    /// The columns to read: the `usual` ones, unless a model asks for others.
    pub fn features(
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
                .push(format!("the columns were taken to be the model's exemplars in order: {absent}"));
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
