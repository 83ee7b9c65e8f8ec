//! The columns that the user's flags pick out.

use crate::content::Columns;
use crate::error::{ReadError, Result};
use crate::options::ReadOptions;
use crate::wording::quoted;

/// The columns that flags set aside.
pub(super) struct Reserved {
    pub id: Option<usize>,
    pub truth: Option<usize>,
    pub weights: Option<usize>,
    /// All the others that are not ignored.
    pub free: Vec<usize>,
}

/// A graph's rows are edges, so no column can describe its nodes.
pub(crate) fn refuse_point_columns(options: &ReadOptions) -> Result<()> {
    if !options.names_a_column() {
        return Ok(());
    }
    Err(ReadError::new(
        "--id, --truth and --sample-weight need a row for each point, and a graph has one for each edge",
    ))
}

impl Columns {
    pub(super) fn reserve(&self, options: &ReadOptions) -> Result<Reserved> {
        let find = |wanted: &Option<String>, flag| wanted.as_ref().map(|it| self.find(it, flag)).transpose();
        let (id, truth) = (find(&options.id, "--id")?, find(&options.truth, "--truth")?);
        let weights = find(&options.sample_weight, "--sample-weight")?;
        let mut taken = vec![false; self.width];
        [id, truth, weights].into_iter().flatten().for_each(|column| taken[column] = true);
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
        Ok(Reserved { id, truth, weights, free: (0..self.width).filter(|&column| !taken[column]).collect() })
    }

    /// The column with the header `wanted`, or with that header in another case, or with that number.
    pub(super) fn find(&self, wanted: &str, flag: &str) -> Result<usize> {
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
}
