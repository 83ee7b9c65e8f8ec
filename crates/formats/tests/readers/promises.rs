//! What the readers promise of any result, for the property tests and the fuzz targets alike.

use eap_gpu_formats::{Dataset, Kind, ReadError, Values};

/// Panics unless `result` is a data set that the engines can take, or an error that is safe to print.
///
/// `model_width` is the number of columns that were asked for, if the file was read for a model.
pub fn check(result: Result<Dataset, ReadError>, kind: Kind, model_width: Option<usize>) {
    let dataset = match result {
        Ok(dataset) => dataset,
        Err(error) => return check_message(&error.to_string()),
    };
    let points = check_values(&dataset.values, kind, model_width);
    assert!(points > 0);
    assert!([&dataset.ids, &dataset.truth].into_iter().flatten().all(|texts| texts.len() == points));
    assert!(
        dataset
            .weights
            .iter()
            .all(|it| it.len() == points && it.iter().all(|weight| (0.0..=f64::MAX).contains(weight)))
    );
    let carried = dataset.carried.text.iter().chain(dataset.carried.kept.iter().map(|column| &column.1));
    assert!(carried.into_iter().all(|cells| cells.len() == points));
    if let (Some(names), Values::Points(array)) = (&dataset.feature_names, &dataset.values) {
        assert_eq!(names.len(), array.ncols());
    }
    dataset.notes.iter().chain(&dataset.warnings).for_each(|remark| check_message(remark));
}

/// A message is short, and lets no control character of the file through to the terminal.
pub fn check_message(message: &str) {
    assert!((1..10_000).contains(&message.len()) && !message.contains(char::is_control), "{message:?}");
}

/// Returns the number of points.
fn check_values(values: &Values, kind: Kind, model_width: Option<usize>) -> usize {
    let allowed = |value: f64, infinity: f64| value.is_finite() || value == infinity;
    let array = match values {
        Values::Edges { nodes, edges } => {
            assert!(kind != Kind::Points && model_width.is_none());
            let infinity = if kind == Kind::DistanceEdges { f64::INFINITY } else { f64::NEG_INFINITY };
            assert!(
                edges.iter().all(|&(a, b, weight)| (a.max(b) as usize) < *nodes && allowed(weight, infinity))
            );
            return *nodes;
        }
        &Values::Sparse { shape: (rows, columns), ref entries } => {
            assert!(kind == Kind::Points && model_width.is_none_or(|width| width == columns));
            assert!(
                entries
                    .iter()
                    .all(|it| (it.0 as usize) < rows && (it.1 as usize) < columns && it.2.is_finite())
            );
            return rows;
        }
        Values::Mixed { values, categories } => {
            assert!(kind == Kind::Points && categories.len() == values.ncols());
            for (column, categories) in values.columns().into_iter().zip(categories) {
                let is_sound =
                    |x: f64| categories.as_ref().map_or(x.is_finite(), |all| (x as usize) < all.len());
                assert!(column.iter().all(|&x| x.is_nan() || is_sound(x)));
            }
            values
        }
        Values::Singles(array) => {
            return check_values(&Values::Points(array.mapv(f64::from)), kind, model_width);
        }
        Values::Points(array) => {
            assert!(kind == Kind::Points && array.iter().all(|value| value.is_finite()));
            array
        }
        Values::Matrix(array) => {
            let infinity = if matches!(kind, Kind::Distance | Kind::DistanceEdges) {
                f64::INFINITY
            } else {
                f64::NEG_INFINITY
            };
            let is_diagonal = |(row, column)| model_width.is_none() && row == column;
            assert!(kind != Kind::Points && (model_width.is_some() || array.is_square()));
            assert!(array.indexed_iter().all(|(at, &value)| is_diagonal(at) || allowed(value, infinity)));
            array
        }
    };
    assert!(array.is_standard_layout() && array.ncols() > 0);
    assert!(model_width.is_none_or(|width| width == array.ncols()));
    array.nrows()
}
