//! A known class for each point: one a line in the points' order, or a name and a class in any order.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use crate::error::{ReadError, Result};
use crate::number::{is_number, is_word};
use crate::options::ReadOptions;
use crate::readers::{self, Source};
use crate::wording::{counted, quoted};

/// The points that classes are wanted for.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// How many there are.
    pub count: usize,
    /// Their names. Without any they are named by their rows, from 0.
    pub ids: Option<&'a [String]>,
    /// Whether they come in an order that the user knows, which the nodes of an edge list do not.
    pub are_in_order: bool,
}

/// What a file says of the points' classes.
pub struct Classes {
    /// A class for each point, which is empty where the file has none.
    pub of_points: Vec<String>,
    /// The names in the file that no point has, apart from a header.
    pub strangers: Vec<String>,
    /// A sign that the file is not as it was meant.
    pub warning: Option<String>,
}

/// Reads the classes of all the points, or of some.
pub fn read_classes(path: &Path, wanted: Wanted) -> Result<Classes> {
    Source::with_file(path, |source| {
        let mut lines = read_lines(source)?;
        let names: Vec<String> =
            wanted.ids.map_or_else(|| (0..wanted.count).map(|row| row.to_string()).collect(), <[_]>::to_vec);
        let known: HashSet<&str> = names.iter().map(String::as_str).collect();
        for name in
            lines.iter_mut().filter_map(|cells| cells.first_mut()).filter(|it| !known.contains(&it[..]))
        {
            // Our own tables guard names that a spreadsheet would run.
            *name = name.strip_prefix('\'').filter(|it| known.contains(it)).unwrap_or(name).to_owned();
        }
        let named = lines.iter().filter(|cells| cells.len() > 1 && known.contains(cells[0].as_str())).count();
        let is_short = lines.len() + 1 < names.len();
        if named > 0 && (2 * named >= lines.len().min(names.len()) || is_short || !wanted.are_in_order) {
            let (of_points, warning) = by_name(&lines, &names);
            let first_cells = lines.iter().skip(1).filter_map(|cells| cells.first());
            let strangers = first_cells.filter(|it| !known.contains(&it[..])).cloned().collect();
            return Ok(Classes { of_points, strangers, warning });
        }
        let of_points =
            in_order(lines.iter().map(|cells| cells.join(" ")).collect(), &names, wanted.are_in_order)?;
        // A class may have several words, so the rows of any other table would pass for classes too.
        let has_columns = lines.iter().any(|cells| cells.len() > 1);
        let warning = has_columns.then(|| mostly_unique(&of_points)).flatten();
        Ok(Classes { of_points, strangers: Vec::new(), warning })
    })
}

fn mostly_unique(classes: &[String]) -> Option<String> {
    let distinct: HashSet<&String> = classes.iter().collect();
    (2 * distinct.len() > classes.len()).then(|| {
        format!(
            "the file of classes has {} different classes for {}, such as {}. \
             It should have only a class on each line, or a point's id and its class",
            distinct.len(),
            counted(classes.len(), "point"),
            quoted(&classes[0])
        )
    })
}

pub(crate) fn read_lines(source: Source) -> Result<Vec<Vec<String>>> {
    let options = ReadOptions { no_comments: true, ..ReadOptions::default() };
    readers::read_plain_table(source, &options, |head, rest, remarks| {
        let mut lines = Vec::new();
        head.for_each(rest, remarks, |row| {
            lines.push((0..row.filled_len()).map(|column| row.spelling(column).into_owned()).collect());
            Ok(())
        })?;
        Ok(lines)
    })
}

fn by_name(lines: &[Vec<String>], names: &[String]) -> (Vec<String>, Option<String>) {
    let (mut classes, mut repeated) = (HashMap::new(), None);
    for (name, class) in lines.iter().filter_map(|cells| cells.split_first()) {
        let class = class.join(" ");
        if *classes.entry(name).or_insert_with(|| class.clone()) != class {
            repeated.get_or_insert_with(|| {
                format!("{} has several classes; each such point keeps its first", quoted(name))
            });
        }
    }
    (names.iter().map(|name| classes.get(name).cloned().unwrap_or_default()).collect(), repeated)
}

fn in_order(mut classes: Vec<String>, names: &[String], are_in_order: bool) -> Result<Vec<String>> {
    let heads_numbers =
        classes.len() > 1 && is_word(&classes[0]) && classes[1..].iter().all(|it| is_number(it));
    let is_spare = classes.len() == names.len() + 1 && !classes[1..].contains(&classes[0]);
    if heads_numbers || is_spare {
        classes.remove(0);
    }
    if are_in_order && classes.len() == names.len() {
        return Ok(classes);
    }
    // Numbered nodes, and the rows that are left after skipping some, say which line is theirs.
    let numbers: Option<Vec<usize>> = names.iter().map(|name| name.parse().ok()).collect();
    let by_number =
        numbers.filter(|it| !are_in_order || !it.iter().copied().eq(0..it.len())).and_then(|numbers| {
            let first = usize::from(numbers.contains(&classes.len()));
            numbers.iter().map(|number| classes.get(number.checked_sub(first)?).cloned()).collect()
        });
    by_number.ok_or_else(|| {
        let (found, needed) = (counted(classes.len(), "line"), counted(names.len(), "point"));
        ReadError::new(format!(
            "the file has {found} for {needed}, and they do not start with the points' names, such as {}",
            quoted(&names[0])
        ))
        .advise(if are_in_order {
            "Give one class a line in the points' order, or a name and a class"
        } else {
            "Give a node's name and its class on each line"
        })
    })
}
