//! Points as they were given, and the checks and scalings that turn them into [`Points`].

use ndarray::{Array2, ArrayView1, ArrayView2};

use super::matrix::into_rows;
use super::points::Store;
use super::single::Single;
use super::sparse::entries;
use super::{Encoding, LARGEST, Metric, MixedTable, Points, Sparse, Standardization, sphere};
use crate::error::{Error, Result, within};
use crate::params::{Resources, in_pieces};

/// With a larger share of its cells filled, a table is quicker to search in full, and not much larger.
const FULL: f64 = 0.125;
/// So few features always are.
const FEW_FEATURES: usize = 32;

/// A row for each point.
pub(crate) enum Table {
    Double(Array2<f64>),
    Single(Array2<f32>),
    Sparse(Sparse),
    Mixed(MixedTable),
}

impl Table {
    pub fn shape(&self) -> (usize, usize) {
        match self {
            Self::Double(array) => array.dim(),
            Self::Single(array) => array.dim(),
            Self::Sparse(sparse) => (sparse.rows.len(), sparse.features),
            Self::Mixed(table) => table.shape(),
        }
    }

    /// Points to cluster.
    pub fn into_points(self, metric: Metric) -> Result<Points> {
        self.like(metric, None).and_then(spread_enough)
    }

    /// The same with standardised features, for which each row counts by its weight.
    pub fn into_standardized(self, metric: Metric, weights: Option<&[f64]>) -> Result<Points> {
        if metric == Metric::Gower {
            return Err(Error::Input(
                "gower scales each column by its range, so it needs no standardising".into(),
            ));
        } else if matches!(metric, Metric::Haversine | Metric::Jaccard | Metric::Hamming) {
            return Err(Error::Input(format!(
                "{metric} takes its features as they are, so they cannot be standardised"
            )));
        }
        self.check()?;
        let array = self.into_doubles()?;
        let standardization = Standardization::of(&array, weights);
        Self::Double(array).prepared(metric, Some(standardization)).and_then(spread_enough)
    }

    /// New points, put through the same steps as the points that a model was fitted on.
    pub fn like(self, metric: Metric, standardization: Option<Standardization>) -> Result<Points> {
        if metric.is_mixed() {
            return self.into_mixed(metric, None);
        }
        self.check()?;
        self.prepared(metric, standardization)
    }

    /// Rows for a mixed metric, which follow the encodings of a fit if they are new.
    pub fn into_mixed(self, metric: Metric, fitted: Option<&[Encoding]>) -> Result<Points> {
        self.check_shape()?;
        let table =
            if let Self::Mixed(table) = self { table } else { MixedTable::of_numbers(&self.into_doubles()?) };
        let (values, encodings) = table.encoded(metric, fitted)?;
        let mut points = Points::of_coordinates(values, encodings.len(), metric)?;
        points.encodings = Some(encodings.into());
        Ok(points)
    }

    fn check_shape(&self) -> Result<()> {
        let (rows, columns) = self.shape();
        if rows == 0 || columns == 0 {
            return Err(Error::Input(format!(
                "there is nothing to cluster: {rows} points with {columns} features"
            )));
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        self.check_shape()?;
        let unusable = match self {
            Self::Mixed(_) => return Err(needs_mixed_metric()),
            Self::Double(array) => first_unusable(array.view()),
            Self::Single(array) => first_unusable(array.view()),
            Self::Sparse(sparse) => first_entry(sparse, |x| !is_usable(x)),
        };
        unusable.map_or(Ok(()), |(row, column, x)| {
            Err(Error::Input(format!(
                "row {row}, column {column} is {x:e}; a feature must be a finite number within ±{LARGEST:e}"
            )))
        })
    }

    pub fn into_doubles(self) -> Result<Array2<f64>> {
        let shape = self.shape();
        Ok(match self {
            Self::Mixed(_) => return Err(needs_mixed_metric()),
            Self::Double(array) => array,
            Self::Single(array) => array.mapv(f64::from),
            Self::Sparse(sparse) => {
                let advice = "centring fills in the zeros of sparse points, so use the cosine metric, and do not standardise";
                let bytes = (shape.0 as u64).saturating_mul(8 * shape.1 as u64);
                within(bytes, Resources::default().host_limit(0), advice)?;
                let mut array = Array2::zeros(shape);
                for (row, entries) in sparse.rows.rows().enumerate() {
                    entries.iter().for_each(|&(column, x)| array[[row, column as usize]] = x);
                }
                array
            }
        })
    }

    fn into_sets(self) -> Result<Sparse> {
        fn members<T: Copy + Into<f64>>(array: &Array2<T>) -> Sparse {
            let of_row = |row: ArrayView1<T>| {
                entries(&row.iter().map(|&x| x.into()).collect::<Vec<_>>()).collect::<Vec<_>>()
            };
            Sparse { rows: array.rows().into_iter().map(of_row).collect(), features: array.ncols() }
        }
        let sets = match self {
            Self::Double(array) => members(&array),
            Self::Single(array) => members(&array),
            Self::Sparse(sparse) => sparse,
            Self::Mixed(_) => return Err(needs_mixed_metric()),
        };
        match first_entry(&sets, |x| x != 1.0) {
            Some((row, column, x)) => Err(Error::Input(format!(
                "row {row}, column {column} is {x:?}; jaccard takes sets as 0 and 1, so convert them, or use cosine for counts"
            ))),
            None => Ok(sets),
        }
    }

    fn prepared(self, metric: Metric, standardization: Option<Standardization>) -> Result<Points> {
        let ((rows, features), is_plain) = (self.shape(), standardization.is_none());
        let refuse = |row: usize, cause: &str| {
            Error::Input(format!("row {row} {cause}; remove it, or use another metric than {metric}"))
        };
        let stays_sparse = |sparse: &Sparse| {
            let filled = sparse.rows.items().len() as f64 / rows as f64 / features as f64;
            is_plain && metric != Metric::Correlation && features > FEW_FEATURES && filled < FULL
        };
        let store = match self {
            table if metric == Metric::Haversine => {
                let coordinates = sphere::coordinates(&table.into_doubles()?)?;
                return Points::of_coordinates(coordinates, sphere::AXES, metric);
            }
            table if metric == Metric::Jaccard => Store::Sparse(table.into_sets()?),
            Self::Single(array) if is_plain && features > Points::MOST_FOR_A_TREE => {
                let values = into_rows(array);
                let scaling = |(row, point)| metric.scaling(point).map_err(|cause| refuse(row, cause));
                let scalings = in_pieces(values.chunks_exact(features).enumerate(), features, scaling)?;
                Store::Single(Single::new(values, features, scalings.into_iter()))
            }
            Self::Sparse(mut sparse) if stays_sparse(&sparse) => {
                for row in 0..rows {
                    let span = sparse.rows.span(row);
                    let entries = &mut sparse.rows.items_mut()[span];
                    let mut values: Vec<f64> = entries.iter().map(|&(_, x)| x).collect();
                    metric.prepare(&mut values).map_err(|cause| refuse(row, cause))?;
                    entries.iter_mut().zip(values).for_each(|(entry, x)| entry.1 = x);
                }
                Store::Sparse(sparse)
            }
            table => {
                let mut values = into_rows(table.into_doubles()?);
                let prepare = |(row, point): (usize, &mut [f64])| {
                    standardization.iter().for_each(|standardization| standardization.apply(point));
                    metric.prepare(point).map_err(|cause| refuse(row, cause))
                };
                if metric.is_angular() || !is_plain {
                    in_pieces(values.chunks_exact_mut(features).enumerate(), features, prepare)?;
                }
                Store::Double(values)
            }
        };
        Points::new(store, features, metric, standardization)
    }
}

fn needs_mixed_metric() -> Error {
    Error::Input("a mixed table needs the metric gower or hamming".into())
}

fn spread_enough(points: Points) -> Result<Points> {
    match points.spread() {
        widest if widest > 0.0 && widest < 1.0 / LARGEST => Err(Error::Input(format!(
            "the points lie within {widest:e} of each other, too close to compute with; scale them up"
        ))),
        _ => Ok(points),
    }
}

fn first_entry(sparse: &Sparse, is_wanted: impl Fn(f64) -> bool) -> Option<(usize, usize, f64)> {
    sparse.rows.rows().enumerate().find_map(|(row, entries)| {
        entries.iter().find(|entry| is_wanted(entry.1)).map(|&(column, x)| (row, column as usize, x))
    })
}

fn is_usable(x: f64) -> bool {
    x.abs() <= LARGEST
}

fn first_unusable<T: Copy + Into<f64>>(array: ArrayView2<T>) -> Option<(usize, usize, f64)> {
    // A pass that cannot stop early is several times faster.
    if array.fold(true, |all, &x| all & is_usable(x.into())) {
        return None;
    }
    array.indexed_iter().map(|((row, column), &x)| (row, column, x.into())).find(|&(.., x)| !is_usable(x))
}
