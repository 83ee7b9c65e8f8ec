//! PHYLIP's distance matrices: the number of points, and then a name and a row for each, square or triangular.
//! A row may go on over several lines.

use super::lines::Lines;
use super::triangle::Listed;
use crate::content::Content;
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::number::is_missing;
use crate::options::Request;
use crate::wording::{counted, quoted};

/// PHYLIP itself pads a name to this length, and lets it hold spaces. Other programs end it at the first space.
const NAME_BYTES: usize = 10;

fn is_number(word: &str) -> bool {
    word.parse::<f64>().is_ok()
}

pub(super) fn starts(first: &[String], request: &Request) -> bool {
    let [count, row, next, ..] = first else { return false };
    let (Ok(count @ 2..), words) = (count.parse::<usize>(), row.split_ascii_whitespace().count()) else {
        return false;
    };
    let (is_named, is_spaced) = (!row.split_ascii_whitespace().all(is_number), next.contains([' ', '\t']));
    if request.is_square() {
        // Rows of one number and then two are a triangle without names, unless both end in a diagonal.
        let has_diagonal = [row, next]
            .iter()
            .all(|it| it.split_ascii_whitespace().last().is_some_and(|it| it.parse() == Ok(0.0)));
        let is_row =
            if is_named { is_spaced || words > 1 } else { is_spaced && (words != 2 || has_diagonal) };
        // A name that ends at a tab may hold anything. The first row of a triangle may be only a name.
        let values = row.split_once('\t').or(next.split_once('\t'));
        return is_row && !values.map_or(&**row, |it| it.1).contains([',', ';']);
    }
    let starts_at_zero = row.split_ascii_whitespace().nth(1).is_none_or(|it| it.parse() == Ok(0.0));
    request.model.is_none() && is_named && is_spaced && (words == 1 || words - 1 == count) && starts_at_zero
}

pub(super) fn read(mut lines: Lines, request: &Request, remarks: &mut Remarks) -> Result<Content<'static>> {
    if !request.is_square() {
        return Err(ReadError::new("the file is a PHYLIP matrix").advise("Pass --kind distance"));
    }
    let (mut line, mut listed) = (String::new(), Listed::default());
    lines.stream();
    while lines.read(&mut line)? && line.trim().parse::<usize>().is_err() {}
    let count: usize = line.trim().parse().unwrap_or_default();
    while lines.read(&mut line)? {
        let Some(first) = line.split_ascii_whitespace().next() else { continue };
        let is_short = listed.lengths.last().is_some_and(|&length| length < count);
        let values = if is_short && is_number(first) && (first.contains('.') || line.starts_with([' ', '\t']))
        {
            &line
        } else {
            let (name, values) = split_name(line.trim());
            listed.start_row(Some(name));
            values
        };
        for word in values.split_ascii_whitespace() {
            let not_a_number =
                |_| ReadError::new(format!("{} is not a number", quoted(word))).on_line(lines.number());
            listed.push(if is_missing(word) { f64::NAN } else { word.parse().map_err(not_a_number)? });
        }
    }
    if listed.lengths.len() != count {
        let (declared, found) = (counted(count, "point"), counted(listed.lengths.len(), "row"));
        return Err(ReadError::new(format!("the PHYLIP matrix declares {declared}, but has {found}"))
            .advise("A file must hold one whole matrix"));
    }
    lines.report(remarks);
    listed.into_matrix(None, request.kind, remarks)
}

/// A name ends at a tab, or at padding within its field, or else before the first number that follows its first word.
fn split_name(line: &str) -> (&str, &str) {
    let is_name =
        |&end: &usize| !line[..end].split(' ').skip(1).any(|word| word.contains('.') && is_number(word));
    let marked = line.find('\t').or_else(|| line.find("  ").filter(|&end| end <= NAME_BYTES)).filter(is_name);
    let before_number = || {
        let mut gaps = line.match_indices([' ', '\t']).map(|(at, _)| at);
        gaps.find(|&at| line[at + 1..].split([' ', '\t']).next().is_some_and(is_number))
    };
    let (name, values) = line.split_at(marked.or_else(before_number).unwrap_or(line.len()));
    (name.trim_end(), values)
}
