//! Steering the preference towards a number of exemplars.

use ndarray::Array2;

use super::problem;
use crate::engine::{Steering, solve};
use crate::gpu::ExecutionContext;
use crate::gpu::tests::has_gpu;
use crate::progress::Monitor;
use crate::support::Random;
use crate::{Backend, Input, Metric, Params, Storage};

#[test]
fn every_engine_comes_to_the_same_exemplars_from_a_preference_that_is_far_off() {
    let mut random = Random::new(3, 0);
    let points = Array2::from_shape_simple_fn((150, 2), || random.uniform());
    let input = Input::points(points, Metric::SqEuclidean).unwrap();
    let exemplars = |backend, storage, has_short_rows: bool| {
        let params = Params::ap().preference(-0.01).damping(0.7).max_iter(240).convergence_iter(240);
        let params = params.backend(backend).storage(storage);
        let problem = problem(&input, &params).steered(Steering { exemplars: 15, prices: vec![0.01; 150] });
        let problem = if has_short_rows { problem.with_short_rows() } else { problem };
        let solution =
            solve(&problem, &ExecutionContext::new(&params.resources), &Monitor::default()).unwrap();
        assert!(solution.history.trace[39].exemplars > 30);
        solution.exemplars
    };
    let expected = exemplars(Backend::Reference, Storage::Auto, false);
    assert!(expected.len().abs_diff(15) <= 1, "{}", expected.len());
    for has_short_rows in [false, true] {
        assert_eq!(exemplars(Backend::Cpu, Storage::Auto, has_short_rows), expected);
    }
    for storage in [Storage::Dense, Storage::Sparse].into_iter().filter(|_| has_gpu()) {
        assert_eq!(exemplars(Backend::Gpu, storage, false), expected);
    }
}
