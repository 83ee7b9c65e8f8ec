//! Advice on a table whose columns would be better compared in another way.

use eap_gpu::ndarray::ArrayView2;
use eap_gpu_formats::Values;

/// One or two columns dominate if they hold this share of the variance.
const NEARLY_ALL: f64 = 0.99;
/// Clusters that lie far apart along one column do that too. So each such column must also be this many times coarser
/// than a usual one, where its values are densest.
const COARSER: f64 = 8.0;
const SAMPLE: usize = 2000;
const FEWEST_ROWS: usize = 20;
/// Wider tables are images, spectra or counts, whose columns share a unit.
const MOST_COLUMNS: usize = 200;

/// A warning if distances depend on one or two columns alone, which is the mark of unequal units.
pub fn on_units(values: &Values, names: Option<&[String]>) -> Option<String> {
    let (columns, share) = match values {
        Values::Points(points) => dominant(points.view()),
        Values::Singles(points) => dominant(points.view()),
        _ => None,
    }?;
    let label =
        |&at: &usize| names.map_or_else(|| format!("feature {}", at + 1), |it| format!("{:?}", it[at]));
    let (labels, verb) =
        (Vec::from_iter(columns.iter().map(label)).join(" and "), ["holds", "hold"][columns.len() - 1]);
    Some(format!(
        "{labels} {verb} {:.1}% of the variance, so the other columns hardly count. If their units differ, pass --standardize",
        (1000.0 * share).floor() / 10.0
    ))
}

fn dominant<T: Copy + Into<f64>>(points: ArrayView2<T>) -> Option<(Vec<usize>, f64)> {
    if points.nrows() < FEWEST_ROWS || points.ncols() > MOST_COLUMNS {
        return None;
    }
    let spread = |at: usize| {
        let column = points.column(at).into_iter().step_by(points.nrows().div_ceil(SAMPLE));
        let mut values: Vec<f64> = column.map(|&x| x.into()).collect();
        values.sort_unstable_by(f64::total_cmp);
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let variance = values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / values.len() as f64;
        let widths = values.windows(values.len() / 20 + 2).map(|it| it[it.len() - 1] - it[0]);
        (at, variance, widths.filter(|&width| width > 0.0).fold(f64::INFINITY, f64::min))
    };
    let mut spreads: Vec<_> = (0..points.ncols()).map(spread).filter(|it| it.1 > 0.0).collect();
    spreads.sort_by(|a, b| b.1.total_cmp(&a.1));
    let total: f64 = spreads.iter().map(|it| it.1).sum();
    (1..spreads.len().min(3)).find_map(|count| {
        let (top, rest) = spreads.split_at(count);
        let (share, usual) = (top.iter().map(|it| it.1).sum::<f64>() / total, rest[rest.len() / 2]);
        // The grain of a column of a few whole numbers is no less than its deviation.
        let is_coarse = top.iter().all(|it| it.2 > COARSER * usual.2.min(usual.1.sqrt() / 8.0));
        (share >= NEARLY_ALL && is_coarse).then(|| (top.iter().map(|it| it.0).collect(), share))
    })
}
