//! Decides which columns of an edge list hold the ends and the weight.

use crate::content::{Columns, Declared, Head};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::headers::{
    DISTANCES, EDGE_DETAILS, END_LETTERS, ENDS, SIMILARITIES, TIMES, WEIGHTS, has_word, is_one_of,
};
use crate::number::{counts_up, is_digits, is_number, is_whole, value};
use crate::options::{Kind, Request};
use crate::wording::counted;

/// The columns of an edge's parts.
pub(crate) struct Fields {
    pub from: usize,
    pub to: usize,
    pub weight: Option<usize>,
}

impl Fields {
    pub fn assign(head: &Head, request: &Request, remarks: &mut Remarks) -> Result<Self> {
        let (columns, are_distances) = (&head.columns, request.kind == Kind::DistanceEdges);
        let mut free = columns.reserve(request.options)?.free;
        free.retain(|&column| !numbers_the_rows(head, column));
        let called = |free: &[usize], word: &str| {
            free.iter().copied().find(|&column| is_one_of(columns.name(column), &[word]))
        };
        let weight = match &request.options.weight {
            Some(wanted) => Some(columns.find(wanted, "--weight")?),
            None if is_mash(head) => Some(2),
            None if is_blast(head) && free.len() == columns.width => {
                remarks.note(format!(
                    "read BLAST's {} as the weights",
                    if are_distances { "E-values" } else { "bit scores" }
                ));
                Some(if are_distances { 10 } else { 11 })
            }
            None => {
                let says_distance = |&column: &usize| has_word(columns.name(column), &DISTANCES[..3]);
                let mut words = DISTANCES.iter().filter(|_| are_distances).chain(WEIGHTS);
                let plainly = free.iter().copied().filter(|_| are_distances).find(says_distance);
                plainly.or_else(|| words.find_map(|word| called(&free, word)))
            }
        };
        free.retain(|&column| Some(column) != weight);
        let ends =
            ENDS.iter().chain(END_LETTERS).find_map(|[from, to]| called(&free, from).zip(called(&free, to)));
        let mut nodes = free.clone();
        nodes.retain(|&column| {
            !request.options.heuristics.passes_over_fractions || !holds_fractions(head, column)
        });
        if nodes.len() < 2 && free.len() >= 2 && ends.is_none() {
            remarks
                .warn("a column of fractions was taken for nodes. If the rows are points, leave out --kind");
            nodes.clone_from(&free);
        } else if ends.is_none() && nodes.get(..2) != free.get(..2) {
            remarks.warn(format!(
                "the nodes were taken from columns {}, since those before hold fractions. To choose others, give them the headers source and target",
                head.columns.labels(&nodes[..2])
            ));
        }
        let Some((from, to)) = ends.or(nodes.first().copied().zip(nodes.get(1).copied())) else {
            return Err(ReadError::new("an edge list needs two columns of nodes")
                .advise("Check --weight and --ignore"));
        };
        free.retain(|&column| column != from && column != to);
        let weight = weight.map_or_else(|| only_candidate(head, free, remarks), |weight| Ok(Some(weight)))?;
        let fields = Self { from, to, weight };
        fields.describe(head, remarks);
        if let Some(weight) = weight {
            check_meaning(head, weight, request, remarks);
        } else if are_distances {
            return Err(ReadError::new("no column holds the distances").advise("Pick it with --weight"));
        }
        Ok(fields)
    }

    fn describe(&self, Head { columns, .. }: &Head, remarks: &mut Remarks) {
        if columns.names.is_some() {
            let weights = self.weight.filter(|&column| !columns.name(column).is_empty());
            let weights =
                weights.map_or(String::new(), |column| format!(", weighted by {}", columns.label(column)));
            remarks.note(format!(
                "edges from {} to {}{weights}",
                columns.label(self.from),
                columns.label(self.to)
            ));
        }
    }
}

fn holds_fractions(head: &Head, column: usize) -> bool {
    let values: Option<Vec<f64>> =
        head.sample.iter().map(|row| value(row.cell(column)).filter(|_| !row.is_text(column))).collect();
    values.is_some_and(|values| !values.into_iter().all(is_whole))
}

/// Whether a column is an index of the edges. One of two levels holds the ends.
fn numbers_the_rows(head: &Head, column: usize) -> bool {
    let (columns, is_index) = (&head.columns, |column: usize| head.declared[column] == Declared::Index);
    if column > 0 || columns.names.is_none() || columns.width < 3 || is_index(1) {
        return false;
    }
    let counts =
        || columns.width > 3 && counts_up(head.cells(0).map(|cell| cell.parse().unwrap_or(f64::NAN)));
    is_index(0)
        || (columns.name(0).is_empty() && !columns.name(1).is_empty())
        || (is_one_of(columns.name(0), &["id", "edgeid", "index", "unnamed0"]) && counts())
}

/// The one column, of those left, that could hold the weights.
fn only_candidate(head: &Head, mut free: Vec<usize>, remarks: &mut Remarks) -> Result<Option<usize>> {
    let columns = &head.columns;
    let details: Vec<usize> =
        free.extract_if(.., |&mut it| is_one_of(columns.name(it), EDGE_DETAILS)).collect();
    if !details.is_empty() {
        remarks.note(format!("skipped as not a weight: column {}", columns.labels(&details)));
    }
    if free.len() + details.len() > 1 && columns.names.is_some() {
        free.retain(|&column| head.cells(column).any(is_number));
    }
    if free.len() > 1 {
        let (count, labels) = (counted(columns.width, "column"), columns.labels(&free));
        return Err(ReadError::new(format!("the list has {count}, and the weight could be any of {labels}"))
            .advise("Pick it with --weight, or drop the others with --ignore"));
    }
    Ok(free.pop())
}

/// `mash dist` writes two names, a distance, a p-value, and the shared hashes as `371/1000`.
fn is_mash(head: &Head) -> bool {
    let is_share =
        |cell: &str| cell.split_once('/').is_some_and(|(part, all)| is_digits(part) && is_digits(all));
    matches!(head.columns, Columns { width: 5, names: None }) && head.cells(4).all(is_share)
}

/// BLAST's table has two names, a percentage, seven counts and positions, an E-value and a bit score.
fn is_blast(head: &Head) -> bool {
    matches!(head.columns, Columns { width: 12, names: None })
        && (3..10).all(|column| head.cells(column).all(is_digits))
        && head.cells(2).all(|cell| cell.contains('.') && is_number(cell))
}

/// Warns if the header of the weights says that they are something else.
fn check_meaning(head: &Head, column: usize, request: &Request, remarks: &mut Remarks) {
    let (name, label) = (head.columns.name(column), head.columns.label(column));
    let says = |words: &[&str]| is_one_of(name, words) || has_word(name, words);
    match request.kind {
        Kind::Edges if says(DISTANCES) || (is_mash(head) && column < 4) => remarks.warn(format!(
            "column {label} was read as similarities. If smaller means more alike, pass --kind distance-edges"
        )),
        Kind::DistanceEdges if says(SIMILARITIES) => remarks.warn(format!(
            "column {label} was read as distances. If larger means more alike, pass --kind edges"
        )),
        _ if request.options.weight.is_none() && (says(TIMES) || says(&["id"])) => {
            remarks.warn(format!(
                "column {label} was read as the weights. If it holds something else, pass --ignore {label}"
            ));
        }
        _ => {}
    }
}
