//! Tables of numbers, categories and missing values, and Gower's (1971) distance on them.
//!
//! A number is held as its place in its column's range, from 0 to 1, a category as a whole number, and a missing value
//! as NaN. Two values of any column then differ by their gap, up to 1.

use std::collections::HashMap;

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::{LARGEST, Metric};
use crate::error::{Error, Result};

const MISSING: u32 = u32::MAX;

/// A table with columns of numbers and columns of categories, for [`Input::mixed`](crate::Input::mixed) and
/// [`Model::predict_mixed`](crate::Model::predict_mixed).
///
/// ```
/// # use eap_gpu::{Input, Metric, MixedTable, Params};
/// let customers = MixedTable::new()
///     .numbers("age", [23.0, 25.0, f64::NAN, 61.0, 64.0, 67.0])
///     .categories("plan", ["basic", "basic", "basic", "family", "", "family"]);
/// let input = Input::mixed(customers, Metric::Gower)?;
/// let clustering = Params::ap().preference(-0.5).check()?.fit(&input)?;
/// assert_eq!(clustering.labels(), [0, 0, 0, 1, 1, 1]);
///
/// let new = MixedTable::new().numbers("age", [70.0]).categories("plan", ["never seen"]);
/// assert_eq!(clustering.model()?.predict_mixed(new)?.points[0].cluster, Some(1));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct MixedTable {
    names: Vec<String>,
    columns: Vec<Cells>,
}

#[derive(Debug, Clone)]
enum Cells {
    Numbers(Vec<f64>),
    /// The distinct categories in order of first appearance, and each row's position among them.
    Categories(Vec<String>, Vec<u32>),
}

/// How the values of a column are held. A model keeps this, to treat new rows alike.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub(crate) enum Encoding {
    /// The lowest and the highest number.
    Range([f64; 2]),
    Categories(Vec<String>),
}

impl MixedTable {
    /// Creates a table with no columns.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a column of numbers, in which NaN is a missing value.
    ///
    /// A model matches columns by name. If all the names in a table are empty, it matches them by position.
    pub fn numbers(self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        self.with(name.into(), Cells::Numbers(values.into_iter().collect()))
    }

    /// Adds a column of categories, in which an empty string is a missing value.
    pub fn categories(
        self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        let (mut categories, mut known) = (Vec::new(), HashMap::<String, u32>::new());
        let mut code = |text: &str| {
            // A column of whole numbers with gaps is often written with fractions, and the next file's without.
            let text = text.strip_suffix(".0").filter(|it| it.parse::<i64>().is_ok()).unwrap_or(text);
            known.get(text).copied().or(text.is_empty().then_some(MISSING)).unwrap_or_else(|| {
                categories.push(text.to_owned());
                *known.entry(text.to_owned()).or_insert(categories.len() as u32 - 1)
            })
        };
        let codes = values.into_iter().map(|value| code(value.as_ref())).collect();
        self.with(name.into(), Cells::Categories(categories, codes))
    }

    fn with(mut self, name: String, cells: Cells) -> Self {
        self.names.push(name);
        self.columns.push(cells);
        self
    }

    pub(super) fn of_numbers(array: &Array2<f64>) -> Self {
        array
            .columns()
            .into_iter()
            .fold(Self::new(), |table, column| table.numbers("", column.iter().copied()))
    }

    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.columns.first().map_or(0, Cells::len), self.columns.len())
    }

    pub(crate) fn names(&self) -> Option<&[String]> {
        self.names.iter().any(|name| !name.is_empty()).then_some(&self.names)
    }

    /// The columns of these names, in this order.
    pub(crate) fn picked(self, wanted: &[String]) -> Result<Self> {
        let mut left: Vec<(String, Cells)> = self.names.into_iter().zip(self.columns).collect();
        wanted.iter().try_fold(Self::new(), |table, name| {
            let at = left.iter().position(|column| column.0 == *name);
            let at = at.ok_or_else(|| {
                Error::Input(format!("the table lacks the column {name:?}, which the model needs"))
            })?;
            Ok(table.with(name.clone(), left.remove(at).1))
        })
    }

    /// The values as they are held, row by row. They follow the encodings of a fit, or else get their own.
    pub(super) fn encoded(
        self,
        metric: Metric,
        fitted: Option<&[Encoding]>,
    ) -> Result<(Vec<f64>, Vec<Encoding>)> {
        let (rows, width) = self.shape();
        let (mut values, mut encodings) = (vec![f64::NAN; rows * width], Vec::new());
        for (at, (name, cells)) in self.names.into_iter().zip(self.columns).enumerate() {
            let column = if name.is_empty() { format!("column {at}") } else { format!("column {name:?}") };
            let refuse = |problem: String| Error::Input(format!("{column} {problem}"));
            if cells.len() != rows {
                return Err(refuse(format!("has {} values, but the first has {rows}", cells.len())));
            }
            let is_categorical =
                fitted.map_or(metric == Metric::Hamming, |it| matches!(it[at], Encoding::Categories(_)));
            let cells = match cells {
                Cells::Numbers(numbers) if is_categorical => as_categories(&numbers),
                Cells::Categories(texts, codes) if fitted.is_some() && !is_categorical => {
                    as_numbers(&texts, &codes).map_err(refuse)?
                }
                cells => cells,
            };
            let encoding = fitted.map_or_else(|| cells.encoding(), |fitted| fitted[at].clone());
            let held = cells.held_by(&encoding).map_err(refuse)?;
            values.iter_mut().skip(at).step_by(width).zip(held).for_each(|(value, held)| *value = held);
            encodings.push(encoding);
        }
        match values.chunks_exact(width).position(|row| row.iter().all(|x| x.is_nan())) {
            Some(row) => Err(Error::Input(format!("row {row} has no value in any column; leave it out"))),
            None => Ok((values, encodings)),
        }
    }
}

impl Cells {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Categories(_, codes) => codes.len(),
        }
    }

    fn encoding(&self) -> Encoding {
        match self {
            Self::Categories(categories, _) => Encoding::Categories(categories.clone()),
            Self::Numbers(numbers) => {
                let present = || numbers.iter().copied().filter(|x| !x.is_nan());
                Encoding::Range([f64::min, f64::max].map(|extreme| present().reduce(extreme).unwrap_or(0.0)))
            }
        }
    }

    fn held_by(self, encoding: &Encoding) -> Result<Vec<f64>, String> {
        match (self, encoding) {
            (Self::Numbers(numbers), &Encoding::Range([low, high])) => {
                if let Some(row) = numbers.iter().position(|x| x.abs() > LARGEST) {
                    return Err(format!(
                        "is {:e} in row {row}; a number must lie within ±{LARGEST:e}",
                        numbers[row]
                    ));
                }
                // A new number that lies a whole range outside differs from all by the most that counts.
                let place = |x: f64| if x == low { 0.0 } else { ((x - low) / (high - low)).clamp(-1.0, 2.0) };
                Ok(numbers.into_iter().map(|x| if x.is_nan() { f64::NAN } else { place(x) }).collect())
            }
            (Self::Categories(categories, codes), Encoding::Categories(known)) => {
                let places: HashMap<&String, usize> = known.iter().zip(0..).collect();
                // A category that the fit has not seen differs from all that it has.
                let place = |(at, text)| places.get(text).copied().unwrap_or(known.len() + at) as f64;
                let places: Vec<f64> = categories.iter().enumerate().map(place).collect();
                Ok(codes
                    .into_iter()
                    .map(|code| places.get(code as usize).copied().unwrap_or(f64::NAN))
                    .collect())
            }
            _ => unreachable!("the cells were converted to the kind of their encoding"),
        }
    }
}

fn as_categories(numbers: &[f64]) -> Cells {
    let (mut categories, mut known) = (Vec::new(), HashMap::new());
    let mut code = |x: f64| {
        *known.entry(x.to_bits()).or_insert_with(|| {
            categories.push(x.to_string());
            categories.len() as u32 - 1
        })
    };
    let codes = numbers.iter().map(|&x| if x.is_nan() { MISSING } else { code(x + 0.0) }).collect();
    Cells::Categories(categories, codes)
}

fn as_numbers(texts: &[String], codes: &[u32]) -> Result<Cells, String> {
    let number = |text: &String| match text.as_str() {
        "True" | "true" => Ok(1.0),
        "False" | "false" => Ok(0.0),
        _ => text.parse().map_err(|_| format!("held numbers when the model was made, but now has {text:?}")),
    };
    let numbers: Vec<f64> = texts.iter().map(number).collect::<Result<_, _>>()?;
    Ok(Cells::Numbers(
        codes.iter().map(|&code| numbers.get(code as usize).copied().unwrap_or(f64::NAN)).collect(),
    ))
}

/// The mean difference over the columns that both rows have. Rows that have none in common are as far apart as any.
#[inline]
pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs()).filter(|gap| !gap.is_nan());
    let (sum, count) = gaps.fold((0.0, 0.0), |(sum, count), gap| (sum + gap.min(1.0), count + 1.0));
    if count > 0.0 { sum / count } else { 1.0 }
}

/// Weights that make a weighted Manhattan distance of Gower's.
#[derive(Debug, Clone)]
pub(crate) struct ColumnWeights {
    /// None is above 1.
    pub each: Vec<f64>,
    /// What a column adds if either row lacks it.
    pub missing: f64,
}

impl ColumnWeights {
    /// The mean over all columns.
    pub(super) fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs()).zip(&self.each);
        gaps.map(|(gap, weight)| if gap.is_nan() { self.missing } else { weight * gap.min(1.0) }).sum::<f64>()
            / a.len() as f64
    }
}
