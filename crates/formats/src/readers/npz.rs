//! NumPy's `.npz`: a zip of named arrays, which may be the parts of one of SciPy's sparse matrices.

use std::io::{BufReader, Read};

use ndarray::Axis;

use super::npy::{BUFFER_BYTES, Header};
use super::zip::Archive;
use crate::content::{Array, Content, Declared, Sparse, numbered_table};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::headers::{DISTANCES, ENDS, WEIGHTS, has_word, is_one_of};
use crate::number::is_whole;
use crate::options::{Kind, Request};
use crate::row::Row;
use crate::wording::{listed, quoted};

/// An array of which only the header has been read.
struct Member {
    name: String,
    index: usize,
    header: Header,
}

pub(super) fn read(
    archive: &mut Archive,
    part: Option<&str>,
    request: &Request,
    remarks: &mut Remarks,
) -> Result<Content<'static>> {
    let (mut members, mut skipped) = (Vec::new(), Vec::new());
    for (index, name) in archive.files.clone() {
        let (name, header) =
            (name.trim_end_matches(".npy").to_owned(), Header::read(&mut archive.reader(index)?));
        archive.start_over();
        match header {
            Ok(header) => members.push(Member { name, index, header }),
            Err(error) if archive.files.len() == 1 || part == Some(&name) => return Err(error),
            Err(_) => skipped.push(name),
        }
    }
    let has = |name: &str| members.iter().any(|member| member.name == name);
    if part.is_none() && ["format", "shape", "data"].into_iter().all(has) {
        return sparse(archive, &members).map(Content::Sparse);
    }
    let main = pick(&members, part)?;
    let are_pairs = main.header.has_numbers() && matches!(main.header.shape[..], [_, 2]);
    if are_pairs && request.kind == Kind::Points && has_word(&main.name, &["edges", "edge"]) {
        remarks
            .warn(format!("{} was read as points. If it lists edges, pass --kind edges", quoted(&main.name)));
    }
    let are_ends = are_pairs && request.kind.lists_edges();
    let weighs_edges = |name: &str| match &request.options.weight {
        Some(wanted) => wanted == name,
        None => is_one_of(name, WEIGHTS) || is_one_of(name, DISTANCES),
    };
    let is_column = |member: &&Member| {
        let (header, is_alike) = (&member.header, main.header.shape.len() == 1);
        // Beside a table of numbers, other numbers are of use only to a flag.
        let is_wanted =
            header.has_texts() || (is_alike && part.is_none()) || request.options.names_a_column();
        member.index == main.index
            || (main.header.shape.first().is_some_and(|&rows| header.shape == [rows])
                && (header.has_numbers() || header.has_texts())
                && if are_ends {
                    weighs_edges(&member.name)
                } else {
                    is_wanted && (is_alike || !request.kind.lists_edges())
                })
    };
    let (used, others): (Vec<&Member>, Vec<&Member>) = members.iter().partition(is_column);
    skipped.extend(others.into_iter().map(|member| member.name.clone()));
    if !skipped.is_empty() {
        let (main_name, others) = (quoted(&main.name), listed(&skipped, |it| quoted(it)));
        let remark = format!("read the array {main_name}, and skipped {others}");
        // Without a table of numbers, what was skipped may have been the points.
        if main.header.shape.len() > 1 || part.is_some() {
            remarks.note(remark)
        } else {
            remarks.warn(remark)
        }
    }
    if let [only] = used[..] {
        only.numbers(archive).map(Content::Array)
    } else {
        table(archive, &used, are_ends)
    }
}

/// The array that `part` names, or the only one with several axes, or else the longest.
fn pick<'a>(members: &'a [Member], part: Option<&str>) -> Result<&'a Member> {
    let tables: Vec<&Member> = members.iter().filter(|it| it.header.shape.len() > 1).collect();
    let found = match (part, &tables[..]) {
        (Some(part), _) => members.iter().find(|member| member.name == part.trim_end_matches(".npy")),
        (None, []) => members.iter().max_by_key(|it| (it.header.has_numbers(), it.header.shape.first())),
        (None, &[only]) => Some(only),
        _ => None,
    };
    found.ok_or_else(|| {
        ReadError::new(format!("the file holds the arrays {}", listed(members, |it| quoted(&it.name))))
            .advise("Name one of them with --part")
    })
}

impl Member {
    fn open<'a>(&self, archive: &'a mut Archive) -> Result<impl Read + 'a> {
        let mut input = BufReader::with_capacity(BUFFER_BYTES, archive.reader(self.index)?);
        Header::read(&mut input).map(|_| input)
    }

    fn numbers(&self, archive: &mut Archive) -> Result<Array> {
        self.header.numbers(self.open(archive)?)
    }
}

/// Arrays of one length, side by side. One with several axes is a column of lists, or `has_ends` of edges.
fn table(archive: &mut Archive, members: &[&Member], has_ends: bool) -> Result<Content<'static>> {
    enum Column {
        Texts(Vec<String>),
        Numbers(Array),
    }
    let read = |archive: &mut Archive, member: &Member| match member.header.has_texts()
        && member.header.shape.len() == 1
    {
        true => member.header.texts(member.open(archive)?).map(Column::Texts),
        false => member.numbers(archive).map(Column::Numbers),
    };
    let (mut names, mut columns) = (Vec::new(), Vec::new());
    for member in members {
        if has_ends && member.header.shape.len() == 2 {
            let ends = member.numbers(archive)?.into_doubles();
            names.extend(ENDS[0].map(str::to_owned));
            columns.extend([0, 1].map(|end| Column::Numbers(Array::Doubles(ends.select(Axis(1), &[end])))));
        } else {
            names.push(member.name.clone());
            columns.push(read(archive, member)?);
        }
    }
    let declare = |it: &Column| {
        if let Column::Numbers(Array::Singles(_)) = it { Declared::Singles } else { Declared::Nothing }
    };
    let (declared, rows) = (columns.iter().map(declare).collect(), members[0].header.shape[0]);
    let push = |column: &Column, index: usize, row: &mut Row| match column {
        Column::Texts(texts) => row.push_text(&texts[index]),
        Column::Numbers(Array::Doubles(array)) if array.ncols() == 1 => row.push_number(array[(index, 0)]),
        Column::Numbers(Array::Singles(array)) if array.ncols() == 1 => {
            row.push_number(array[(index, 0)].into())
        }
        Column::Numbers(Array::Doubles(array)) => row.push_list(|items| items.extend(array.row(index))),
        Column::Numbers(Array::Singles(array)) => {
            row.push_list(|items| items.extend(array.row(index).iter().map(|&it| f64::from(it))))
        }
    };
    let (mut head, rest) = numbered_table(Some(names), move |index, row| {
        columns.iter().filter(|_| index < rows).for_each(|column| push(column, index, row));
        Ok(index < rows)
    })?;
    head.declared = declared;
    Ok(Content::Table(head, rest))
}

/// What `scipy.sparse.save_npz` writes.
fn sparse(archive: &mut Archive, members: &[Member]) -> Result<Sparse> {
    let damaged = |cause: &str| ReadError::damaged("sparse matrix", cause);
    let member = |name: &str| {
        members.iter().find(|it| it.name == name).ok_or_else(|| damaged(&format!("it lacks `{name}`")))
    };
    let format = member("format")
        .and_then(|it| match it.header.has_texts() {
            true => it.header.texts(it.open(archive)?),
            false => Err(damaged("its `format` is no text")),
        })?
        .concat();
    let mut numbers = |name: &str| {
        Ok::<_, ReadError>(member(name)?.numbers(archive)?.into_doubles().into_raw_vec_and_offset().0)
    };
    let values = numbers("data")?;
    let mut counts = |name: &str| -> Result<Vec<u32>> {
        let count = |it: f64| (is_whole(it) && (0.0..f64::from(u32::MAX)).contains(&it)).then_some(it as u32);
        numbers(name)?
            .into_iter()
            .map(count)
            .collect::<Option<_>>()
            .ok_or_else(|| damaged(&format!("`{name}` is out of range")))
    };
    let [rows @ 1..=u32::MAX, columns @ 1..=u32::MAX] = counts("shape")?[..] else {
        return Err(ReadError::new("the sparse array does not have both rows and columns"));
    };
    let mut compressed = |lines: u32| {
        let starts = counts("indptr")?;
        if starts.len() - 1 != lines as usize
            || starts[0] != 0
            || !starts.is_sorted()
            || starts[lines as usize] as usize != values.len()
        {
            return Err(damaged("`indptr` does not fit its shape and its values"));
        }
        let lines = (0..)
            .zip(starts.windows(2))
            .flat_map(|(line, ends)| std::iter::repeat_n(line, (ends[1] - ends[0]) as usize));
        Ok((lines.collect::<Vec<u32>>(), counts("indices")?))
    };
    let (row_of, column_of) = match format.as_str() {
        "csr" => compressed(rows)?,
        "csc" => compressed(columns).map(|(columns, rows)| (rows, columns))?,
        "coo" if member("row").is_ok() => (counts("row")?, counts("col")?),
        "coo" => counts("coords")
            .map(|mut rows| (rows.split_off(rows.len() / 2), rows))
            .map(|(columns, rows)| (rows, columns))?,
        other => {
            return Err(ReadError::new(format!("the sparse matrix has the format {}", quoted(other)))
                .advise("Save it with scipy.sparse.save_npz(path, matrix.tocsr())"));
        }
    };
    let is_within =
        |places: &[u32], size: u32| places.len() == values.len() && places.iter().all(|&place| place < size);
    if !is_within(&row_of, rows) || !is_within(&column_of, columns) {
        return Err(damaged("its indices do not fit its shape and its values"));
    }
    let mut entries: Vec<_> = row_of
        .into_iter()
        .zip(column_of)
        .zip(values)
        .map(|((row, column), value)| (row, column, value))
        .collect();
    if format == "coo" {
        // Repeated cells add up.
        entries.sort_by_key(|&(row, column, _)| (row, column));
        entries.dedup_by(|next, kept| {
            ((next.0, next.1) == (kept.0, kept.1)).then(|| kept.2 += next.2).is_some()
        });
    }
    Ok(Sparse { shape: (rows as usize, columns as usize), entries, is_symmetric: false })
}
