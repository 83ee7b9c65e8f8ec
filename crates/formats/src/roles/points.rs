//! Decides which of a table's columns are features, which holds the names, and which are skipped.

use std::collections::HashSet;

use super::flags::{Copied, Reserved};
use super::holds::Holds;
use crate::content::{Columns, Head};
use crate::dataset::Remarks;
use crate::error::{ReadError, Result};
use crate::headers::{LATITUDES, LONGITUDES, has_word, is_one_of};
use crate::number::is_numeric;
use crate::options::{Kind, Request};
use crate::wording::counted;

/// A list of no more numbers may be a size, a range or a box, and no embedding.
const SHORT_LIST: usize = 4;

pub(crate) struct Roles {
    /// The column of each feature.
    pub features: Vec<usize>,
    /// For each, whether it holds categories.
    pub is_category: Vec<bool>,
    /// Whether they are all one column, which holds lists.
    pub is_list: bool,
    pub id: Option<usize>,
    /// Further levels of an index, which complete names that would repeat.
    pub id_levels: Vec<usize>,
    pub truth: Option<usize>,
    pub weights: Option<usize>,
    pub copied: Copied,
    /// Columns skipped for holding text.
    pub texts: Vec<usize>,
    /// Columns skipped for being empty in the sample, in which no number may turn up later.
    pub empty: Vec<usize>,
}

/// The columns that no flag has taken.
struct Free(Vec<(usize, Holds)>);

impl Free {
    fn holding(&self, is_wanted: impl Fn(Holds) -> bool) -> Vec<usize> {
        self.0.iter().filter(|&&(_, holds)| is_wanted(holds)).map(|&(column, _)| column).collect()
    }

    fn with(&self, wanted: Holds) -> Vec<usize> {
        self.holding(|holds| holds == wanted)
    }

    fn scalars(&self) -> Vec<usize> {
        self.holding(|holds| matches!(holds, Holds::Numbers | Holds::TruthValues))
    }

    /// The column of lists that gives the features, and their length.
    fn list(&self, columns: &Columns, request: &Request) -> Result<Option<(usize, usize)>> {
        let length = |&(column, holds): &(usize, Holds)| {
            if let Holds::Lists(len) = holds { Some((column, len)) } else { None }
        };
        let mut lists: Vec<_> = self.0.iter().filter_map(length).collect();
        if let (Some(model), Some(&(column, len))) = (request.model, lists.first()) {
            if model.names.is_some_and(|names| columns.has_all(names)) {
                return Ok(None);
            }
            lists.retain(|&(_, len)| len == model.width);
            if lists.is_empty() && self.scalars().len() != model.width {
                let message =
                    format!("the model needs {}, but the lists have {len}", counted(model.width, "number"));
                return Err(columns.locate(ReadError::new(message), column));
            }
        }
        if lists.len() > 1 {
            let labels = columns.labels(&lists.iter().map(|it| it.0).collect::<Vec<_>>());
            return Err(ReadError::new(format!("the columns {labels} all hold lists of numbers"))
                .advise("One gives the features, so leave the others out with --ignore"));
        }
        Ok(lists.pop())
    }

    /// The columns of the latitude and the longitude, if a place is wanted and the headers tell.
    fn place(&self, columns: &Columns, request: &Request) -> Option<Vec<usize>> {
        let numbers = request.options.wants_places.then(|| self.with(Holds::Numbers))?;
        let called = |words: &[&str]| {
            let exact = numbers.iter().find(|&&column| is_one_of(columns.name(column), words));
            let partly: Vec<_> =
                numbers.iter().filter(|&&column| has_word(columns.name(column), words)).collect();
            exact.or(partly.first().copied().filter(|_| partly.len() == 1)).copied()
        };
        // On a map, x is the longitude.
        let (latitude, longitude) =
            (called(LATITUDES).or(called(&["y"]))?, called(LONGITUDES).or(called(&["x"]))?);
        (latitude != longitude).then(|| vec![latitude, longitude])
    }

    /// All numbers. A model that was made without the truth values gets none.
    fn usual(&self, request: &Request) -> Vec<usize> {
        let all = self.scalars();
        if request.model.is_some_and(|model| model.width != all.len()) {
            self.with(Holds::Numbers)
        } else {
            all
        }
    }
}

impl Roles {
    /// For an array, in which every column is numbers.
    pub fn of_numbers(columns: &Columns, request: &Request, remarks: &mut Remarks) -> Result<Self> {
        let Reserved { id, truth, weights, copied, free } = columns.reserve(request.options)?;
        let features = columns.features(free, request, remarks)?;
        let (is_category, texts, empty) = (vec![false; features.len()], Vec::new(), Vec::new());
        Self {
            features,
            is_category,
            is_list: false,
            id,
            id_levels: Vec::new(),
            truth,
            weights,
            copied,
            texts,
            empty,
        }
        .checked(request, remarks)
    }

    pub fn assign(head: &Head, request: &Request, remarks: &mut Remarks) -> Result<Self> {
        let columns = &head.columns;
        let Reserved { id, truth, weights, copied, free } = columns.reserve(request.options)?;
        let mut free = Free(free.into_iter().map(|column| (column, head.holds(column, request))).collect());

        let place = free.place(columns, request);
        let list = if place.is_some() { None } else { free.list(columns, request)? };
        let is_mixed = request.is_mixed() && list.is_none();
        let mut categories = free.with(Holds::Text);
        categories.retain(|&column| head.holds_categories(column));
        if is_mixed {
            // A column that starts empty is read as categories, and becomes numbers if it holds nothing else.
            categories
                .extend(free.with(Holds::Nothing).into_iter().filter(|&it| !columns.name(it).is_empty()));
            categories.extend(free.with(Holds::Numbers).into_iter().filter(|&it| head.holds_levels(it)));
        }
        let features = match list {
            Some((column, len)) => vec![column; len],
            None if is_mixed => {
                let mut usual = [free.scalars(), categories.clone()].concat();
                usual.sort_unstable();
                usual.dedup();
                columns.features(usual, request, remarks)?
            }
            None => columns.features(place.unwrap_or_else(|| free.usual(request)), request, remarks)?,
        };
        let is_category = match &request.options.model_categories {
            Some(in_model) if is_mixed => in_model.clone(),
            _ => {
                let truths = free.with(Holds::TruthValues);
                features
                    .iter()
                    .map(|it| is_mixed && (categories.contains(it) || truths.contains(it)))
                    .collect()
            }
        };
        let used: HashSet<usize> = features.iter().copied().collect();
        free.0.retain(|(column, _)| !used.contains(column));

        let mut id_levels = Vec::new();
        let id = id.or_else(|| {
            // A column that is copied can still name the points, so that these flags do not change the ids.
            let flagged = copied.columns().filter(|&it| ![truth, weights].contains(&Some(it)));
            let mut candidates = Free(flagged.map(|column| (column, head.holds(column, request))).collect());
            candidates.0.retain(|&(_, holds)| holds == Holds::Text);
            candidates.0.extend(&free.0);
            candidates.0.sort_by_key(|candidate| candidate.0);
            let column = head.column_of_names(&candidates, request)?;
            let levels = free.with(Holds::Index);
            if levels.first() == Some(&column)
                && head.cells(column).collect::<HashSet<_>>().len() < head.sample.len()
            {
                id_levels = levels[1..].to_vec();
            }
            remarks.note(format!("ids: column {}", columns.labels(&[&[column], &id_levels[..]].concat())));
            free.0.retain(|(other, _)| *other != column && !id_levels.contains(other));
            Some(column)
        });

        let may_fill_up = request.model.is_none() && list.is_none();
        let empty = if may_fill_up { free.with(Holds::Nothing) } else { Vec::new() };
        free.0.retain(|&(column, holds)| holds != Holds::Nothing || !columns.name(column).is_empty());
        let (texts, numbers) = (free.with(Holds::Text), free.scalars());
        let is_outdone = |len: usize| numbers.len() > if len <= SHORT_LIST { 1 } else { len };
        if let Some((column, _)) = list.filter(|&(_, len)| is_outdone(len) && request.model.is_none()) {
            let label = columns.label(column);
            remarks.warn(format!(
                "the short lists in column {label} are the only features. To use the other columns, pass --ignore {label}"
            ));
        }
        let why_not = match request.model {
            Some(_) => "as unknown to the model",
            None if list.is_some() => "beside the lists",
            None => "as neither latitude nor longitude",
        };
        for (skipped, reason) in [
            (&texts, "as text"),
            (&free.with(Holds::Index), "as row numbers"),
            (&free.with(Holds::Nothing), "as empty"),
            (
                &free.holding(|holds| matches!(holds, Holds::Numbers | Holds::TruthValues | Holds::Lists(_))),
                why_not,
            ),
        ] {
            if !skipped.is_empty() {
                remarks.note(format!("skipped {reason}: column {}", columns.labels(skipped)));
            }
        }
        let mut undeclared =
            texts.iter().filter(|&&column| !head.declared[column].is_text() && list.is_none());
        remarks.warnings.extend(undeclared.find_map(|&column| head.lost_numbers(column)));
        if request.kind == Kind::Points && request.model.is_none() && list.is_none() {
            head.advise_on_categories(&texts, features.is_empty(), remarks);
        }
        // A report can colour by any of them.
        let texts = if is_mixed { [categories, texts].concat() } else { texts };
        Self {
            features,
            is_category,
            is_list: list.is_some(),
            id,
            id_levels,
            truth,
            weights,
            copied,
            texts,
            empty,
        }
        .checked(request, remarks)
    }

    fn checked(self, request: &Request, remarks: &Remarks) -> Result<Self> {
        if request.options.weight.is_some() {
            let or_else = if request.kind == Kind::Points {
                ", or --sample-weight for the weights of rows"
            } else {
                ""
            };
            return Err(
                ReadError::new("--weight is for edge lists").advise(format!("Pass --kind edges{or_else}"))
            );
        }
        if self.features.is_empty() {
            let lost = remarks.warnings.iter().rfind(|warning| warning.contains("not used"));
            let usual = "Check --id, --truth, --keep and --ignore, and for a list of pairs pass --kind edges";
            return Err(match lost {
                Some(warning) => ReadError::new(format!("no column of numbers is left to use: {warning}")),
                None => ReadError::new("no column of numbers is left to use").advise(usual),
            });
        }
        Ok(self)
    }
}

impl Head {
    fn column_of_names(&self, free: &Free, request: &Request) -> Option<usize> {
        let index = free.with(Holds::Index).first().copied();
        let may_name = |&column: &usize| !self.declared[column].is_text() && self.lists(column).is_none();
        let text = free
            .with(Holds::Text)
            .into_iter()
            .filter(may_name)
            .find(|&column| self.holds_names(column, request));
        // Names say more than row numbers do, but a matrix's header repeats its index.
        let prefers_index = |&index: &usize| request.is_square() || !is_numeric(self.cells(index));
        // Beside lists, a number that calls itself an id is no feature anyway.
        let number = || {
            free.with(Holds::Numbers).into_iter().find(|&it| is_one_of(self.columns.name(it), &["id", "ids"]))
        };
        index.filter(prefers_index).or(text).or_else(number).or(index)
    }
}
