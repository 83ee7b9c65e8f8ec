//! The paper's method beyond one global distance: shared neighbours, a minimum size, `within` and `tune`.

mod min_size;
mod shared_neighbors;
mod tune;
mod within;

use crate::common::draw::Draw;
use crate::common::resumed;
use eap_gpu::Clustering;
use eap_gpu::ndarray::Array2;

/// Four classes of 150 points in 20 dimensions, each three times as wide as the last. No one distance links them all.
fn uneven_classes(seed: u64) -> (Array2<f64>, Vec<usize>) {
    let (mut points, truth): (_, Vec<usize>) =
        (Draw::new(seed).normals(600, 20), (0..600).map(|row| row % 4).collect());
    for (mut point, &class) in points.rows_mut().into_iter().zip(&truth) {
        point[class] += 12.0;
        point *= 3f64.powi(class as i32);
    }
    (points, truth)
}

fn distances(points: &Array2<f64>) -> Array2<f64> {
    let distance = |(a, b)| (&points.row(a) - &points.row(b)).pow2().sum().sqrt();
    Array2::from_shape_fn((points.nrows(), points.nrows()), distance)
}

fn sizes(clustering: &Clustering) -> Vec<usize> {
    let mut sizes = vec![0; clustering.cluster_count()];
    clustering.labels().iter().for_each(|&label| sizes[label] += 1);
    sizes
}

fn csv(points: &Array2<f64>) -> String {
    let line = |values: Vec<String>| values.join(",") + "\n";
    let header = line((0..points.ncols()).map(|feature| format!("f{feature}")).collect());
    points.rows().into_iter().fold(header, |text, row| text + &line(row.iter().map(f64::to_string).collect()))
}
