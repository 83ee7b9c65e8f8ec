//! The columns that the user's flags pick out.

use std::collections::HashSet;

use crate::content::Columns;
use crate::dataset::Carried;
use crate::error::{ReadError, Result};
use crate::options::ReadOptions;
use crate::wording::quoted;

/// The columns that flags set aside.
pub(super) struct Reserved {
    pub id: Option<usize>,
    pub truth: Option<usize>,
    pub weights: Option<usize>,
    pub copied: Copied,
    /// All the others that are not ignored.
    pub free: Vec<usize>,
}

/// The columns whose cells are passed on as they are spelt.
pub(crate) struct Copied {
    text: Option<usize>,
    kept: Vec<usize>,
}

impl Copied {
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.text.iter().chain(&self.kept).copied()
    }

    /// Takes the cells of each of the [`columns`](Self::columns) in turn.
    pub fn named(&self, columns: &Columns, cells: impl IntoIterator<Item = Vec<String>>) -> Carried {
        let mut cells = cells.into_iter();
        let text = self.text.and_then(|_| cells.next());
        Carried { text, kept: self.kept.iter().map(|&column| columns.title(column)).zip(cells).collect() }
    }
}

/// A graph's rows are edges, so no column can describe its nodes.
pub(crate) fn refuse_point_columns(options: &ReadOptions) -> Result<()> {
    if !options.names_a_column() {
        return Ok(());
    }
    Err(ReadError::new(
        "--id, --truth, --text, --keep and --sample-weight need a row for each point, and a graph has one for each edge",
    ))
}

impl Columns {
    pub(super) fn reserve(&self, options: &ReadOptions) -> Result<Reserved> {
        let find = |wanted: &Option<String>, flag| wanted.as_ref().map(|it| self.find(it, flag)).transpose();
        let (id, truth) = (find(&options.id, "--id")?, find(&options.truth, "--truth")?);
        let weights = find(&options.sample_weight, "--sample-weight")?;
        let copied =
            Copied { text: find(&options.text, "--text")?, kept: self.find_all(&options.keep, "--keep")? };
        let mut taken = vec![false; self.width];
        let ignored = self.find_all(&options.ignore, "--ignore")?;
        let flagged = [id, truth, weights].into_iter().flatten().chain(copied.columns()).chain(ignored);
        flagged.for_each(|column| taken[column] = true);
        let free = (0..self.width).filter(|&column| !taken[column]).collect();
        Ok(Reserved { id, truth, weights, copied, free })
    }

    /// The distinct columns of a flag that may be repeated, and may list several with commas.
    fn find_all(&self, values: &[String], flag: &str) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for wanted in values {
            match self.find(wanted, flag) {
                Ok(column) => columns.push(column),
                Err(_) => {
                    wanted.split(',').try_for_each(|part| self.find(part, flag).map(|it| columns.push(it)))?
                }
            }
        }
        let mut seen = HashSet::new();
        columns.retain(|&column| seen.insert(column));
        Ok(columns)
    }

    /// A column's header, or else its number.
    pub(crate) fn title(&self, column: usize) -> String {
        Some(self.name(column))
            .filter(|name| !name.is_empty())
            .map_or_else(|| format!("column {}", column + 1), str::to_owned)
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
