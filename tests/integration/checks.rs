//! The warnings about input that is not what it was said to be.

use eap_gpu::ndarray::{Array2, array};
use eap_gpu::{Input, InputWarning, Metric};

use crate::common::Shell;

fn warning(input: eap_gpu::Result<Input>) -> Option<InputWarning> {
    input.unwrap().warnings().first().copied()
}

/// Each of 40 nodes on a ring has edges to the next four, with a value for each step.
fn ring(values: [f64; 4]) -> impl Iterator<Item = (usize, usize, f64)> {
    (0..40).flat_map(move |a| (0..4).map(move |step| (a, (a + step + 1) % 40, values[step])))
}

#[test]
fn a_square_matrix_is_pointed_out_under_every_metric_and_precision() {
    let distances = Array2::from_shape_fn((9, 9), |(a, b)| a.abs_diff(b) as f64);
    for input in [
        Input::points(&distances, Metric::Cosine),
        Input::standardized_points(&distances, Metric::Euclidean),
        Input::points_f32(distances.mapv(|it| it as f32), Metric::Manhattan),
    ] {
        assert_eq!(warning(input), Some(InputWarning::SymmetricPoints));
    }
    let graph = Input::sparse_points((40, 40), ring([1.0; 4]), Metric::Euclidean);
    assert_eq!(warning(graph), Some(InputWarning::SquareSparsePoints));
    assert_eq!(
        warning(Input::points(distances + array![1., 2., 3., 4., 5., 6., 7., 8., 9.], Metric::Euclidean)),
        None
    );
}

#[test]
fn distances_may_be_negative_by_rounding_alone() {
    let with = |lowest: f64| array![[0.0, lowest, 2.0], [1.0, 0.0, f64::INFINITY], [2.0, 1.0, 0.0]];
    assert_eq!(warning(Input::distances(with(-1e-7))), None);
    assert_eq!(warning(Input::distances(with(-0.1))), Some(InputWarning::NegativeDistances));
    assert_eq!(warning(Input::distances(1e-9 * with(-0.1))), Some(InputWarning::NegativeDistances));
}

#[test]
fn a_graph_of_distances_is_checked_for_weights_and_for_duplicates() {
    for (values, expected) in [
        ([0.1, 0.2, 0.3, 0.4], None),
        ([1.0; 4], None),
        ([1.0, 0.7, 0.4, 0.1], Some(InputWarning::RowsPeakAtOne)),
        ([0.0, 0.0, 0.3, 0.4], Some(InputWarning::CrowdedByDuplicates)),
        ([0.5, 0.2, -0.1, -0.4], Some(InputWarning::NegativeDistances)),
    ] {
        assert_eq!(warning(Input::distance_edges(40, ring(values))), expected, "{values:?}");
        assert_eq!(warning(Input::edges(40, ring(values))), None, "{values:?}");
    }
}

#[test]
fn the_command_line_names_the_kind_to_pass_instead() {
    let (shell, distances, similarities) =
        (Shell::new(), "0,1.5,4\n1.5,0,2\n4,2,0\n", "9,1,4\n1,9,2\n4,2,9\n");
    for (file, given, meant) in [
        (distances, "points", "distance"),
        (distances, "similarity", "distance"),
        (similarities, "distance", "similarity"),
        ("a b 3\na a 0\nb b 0\n", "edges", "distance-edges"),
        ("a a 90\nb b 80\na b 20\n", "distance-edges", "edges"),
        ("%%MatrixMarket matrix coordinate real general\n4 4 3\n2 1 0.5\n3 4 1\n1 3 2\n", "points", "edges"),
    ] {
        let stderr =
            |kind| shell.write("input", file).ok(&format!("cluster input --quiet --kind {kind}")).stderr;
        assert!(stderr(given).contains(&format!("--kind {meant}")), "{file:?} as {given}: {}", stderr(given));
        assert!(!stderr(meant).contains("--kind"), "{file:?} as {meant}: {}", stderr(meant));
    }
}

#[test]
fn a_diagonal_that_is_meant_gets_no_warning() {
    for value in [0.1, 0.2, 0.4, 0.8] {
        assert_eq!(warning(Input::distances(Array2::from_elem((10, 10), value))), None);
    }
    let adjacency =
        "%%MatrixMarket matrix coordinate real general\n3 3 5\n1 1 0\n2 2 0\n3 3 0\n1 2 1\n2 3 2\n";
    for (file, flags) in [
        (adjacency, "--kind edges"),
        ("9,1,4\n1,9,2\n4,2,9\n", "--kind distance --algorithm ap --preference-from-diagonal"),
    ] {
        let stderr = Shell::new().write("input", file).ok(&format!("cluster input --quiet {flags}")).stderr;
        assert!(!stderr.contains("--kind"), "{flags}: {stderr}");
    }
}
