//! The fast engines against the reference, on seeded random problems.

use ndarray::Array2;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::{Messages, problem};
use crate::engine::cpu::Cpu;
use crate::engine::gpu::Gpu;
use crate::engine::reference::Reference;
use crate::engine::{Engine, Problem};
use crate::gpu::tests::{has_gpu, open};
use crate::progress::Monitor;
use crate::support::Random;
use crate::{Backend, Input, Metric, Params};

const SIZES: [usize; 8] = [1, 2, 3, 17, 63, 64, 130, 257];

#[derive(Debug, Clone, Copy)]
enum Data {
    Points(Metric, usize),
    /// With this share of its pairs forbidden.
    AsymmetricMatrix(f64),
    Graph,
}

#[derive(Debug, Clone, Copy)]
enum Method {
    Eap,
    WideNeighborhoods,
    NoSeparation,
    Ap,
    /// Makes the CPU engine's rows dense.
    ApWithFewExemplars,
}

#[derive(Debug, Clone, Copy)]
struct Case {
    n: usize,
    data: Data,
    method: Method,
    seed: u64,
    /// Rows in a GPU block, with its workgroup size.
    forced: Option<(u64, u32)>,
}

impl Case {
    fn input(self) -> Input {
        let (n, mut random) = (self.n, Random::new(self.seed, 0));
        let (metric, features) = if let Data::Points(metric, features) = self.data {
            (metric, features)
        } else {
            (Metric::Euclidean, 2)
        };
        let centers = Array2::from_shape_simple_fn((4, features), || 3.0 * random.normal());
        let points = Array2::from_shape_fn((n, features), |(i, f)| centers[[i % 4, f]] + random.normal());
        let points = Input::points(points, metric).unwrap();
        let mut skewed = |i, j, forbidden| {
            let s = 7.0 + points.source.similarity(i, j) * (0.8 + 0.4 * random.uniform());
            if random.uniform() < forbidden { f64::NEG_INFINITY } else { s }
        };
        match self.data {
            Data::Points(..) => points.clone(),
            Data::AsymmetricMatrix(forbidden) => {
                Input::similarities(Array2::from_shape_fn((n, n), |(i, j)| skewed(i, j, forbidden))).unwrap()
            }
            // The last node has no edge.
            Data::Graph => {
                let pairs = (0..n - 1)
                    .flat_map(|i| (0..i).map(move |j| (i, j)))
                    .filter(|(i, j)| (i * j + i) % 3 == 0);
                Input::edges(
                    n,
                    pairs
                        .flat_map(|(i, j)| [(i, j, skewed(i, j, 0.0)), (j, i, skewed(j, i, 0.0))])
                        .collect::<Vec<_>>(),
                )
                .unwrap()
            }
        }
    }

    fn params(self) -> Params {
        let mut params = match self.method {
            Method::Eap => Params::eap().link_quantile(0.95),
            Method::WideNeighborhoods => Params::eap().link_quantile(0.8).separation_quantile(0.85),
            Method::NoSeparation => Params::eap().separation_off(),
            Method::Ap => Params::ap(),
            Method::ApWithFewExemplars => Params::ap().preference_quantile(0.0).damping(0.7),
        };
        params.resources.rig.binding =
            self.forced.map(|(rows, _)| 4 * rows * self.n.next_multiple_of(4) as u64);
        params.resources.rig.workgroup = self.forced.map(|(_, workgroup)| workgroup);
        params.seed(self.seed)
    }
}

/// Runs every size with some random cases each.
fn for_cases(per_size: u32, test: impl Fn(Case)) {
    let metrics =
        vec![Metric::Euclidean, Metric::SqEuclidean, Metric::Manhattan, Metric::Cosine, Metric::Correlation];
    let data = prop_oneof![
        3 => (select(metrics), select(vec![4, 9, 70])).prop_map(|(metric, features)| Data::Points(metric, features)),
        2 => select(vec![0.0, 0.3]).prop_map(Data::AsymmetricMatrix),
        1 => Just(Data::Graph),
    ];
    let methods = vec![
        Method::Eap,
        Method::WideNeighborhoods,
        Method::NoSeparation,
        Method::Ap,
        Method::ApWithFewExemplars,
    ];
    let cases = (data, select(methods), any::<u64>(), select(vec![None, Some((4, 8)), Some((24, 64))]));
    for n in SIZES {
        let rng_seed = RngSeed::Fixed(n as u64);
        let config = Config {
            cases: per_size,
            rng_seed,
            failure_persistence: None,
            max_shrink_iters: 0,
            ..Config::default()
        };
        let run = |(data, method, seed, forced)| {
            test(Case { n, data, method, seed, forced });
            Ok(())
        };
        TestRunner::new(config).run(&cases, run).unwrap();
    }
}

/// Compares every message after each of the first iterations. Later, rounding differences grow along with any others.
fn assert_same_messages(mut engine: impl Engine, problem: &Problem) {
    let mut reference = Reference::new(problem, u64::MAX, &Monitor::default()).unwrap();
    let n = problem.len();
    for iteration in 1..=20 {
        reference.advance(1).unwrap();
        engine.advance(1).unwrap();
        let (expected, actual): (Messages, Messages) = (reference.messages(), engine.messages());
        let close = |name, at, expected: f64, actual: f64| {
            let error = (expected - actual).abs() / (1.0 + expected.abs());
            assert!(error < 1e-3, "{name} at {at:?} in iteration {iteration}: {actual}, not {expected}");
        };
        for at @ (i, j) in ndarray::indices((n, n)) {
            if i == j || problem.source.similarity(i, j).is_finite() {
                close("r", at, expected.r[at], actual.r[at]);
                close("α", at, expected.alpha[at], actual.alpha[at]);
            }
        }
        (0..n).for_each(|i| close("Ψ", (i, i), expected.psi_sum[i], actual.psi_sum[i]));
    }
}

fn assert_same_result(case: Case, backend: Backend) {
    let input = case.input();
    let [expected, actual] = [Backend::Reference, backend]
        .map(|backend| case.params().backend(backend).check().unwrap().fit(&input));
    // An oscillation is chaotic, so only whether it ends can be compared.
    let [expected, actual] =
        [expected, actual].map(|result| result.ok().filter(|clustering| clustering.converged()));
    assert_eq!(actual.is_some(), expected.is_some());
    if let Some((expected, actual)) = expected.zip(actual) {
        assert_eq!(actual.exemplars(), expected.exemplars());
        assert_eq!(actual.labels(), expected.labels());
        assert_eq!(actual.run.decision.connections, expected.run.decision.connections);
    }
}

#[test]
fn cpu_messages_equal_the_reference() {
    for_cases(12, |case| {
        let (input, monitor) = (case.input(), Monitor::default());
        let problem = problem(&input, &case.params());
        assert_same_messages(Cpu::new(&problem, u64::MAX, &monitor).unwrap(), &problem);
    });
}

#[test]
fn cpu_results_equal_the_reference() {
    for_cases(8, |case| assert_same_result(case, Backend::Cpu));
}

#[test]
fn gpu_messages_equal_the_reference() {
    if has_gpu() {
        for_cases(5, |case| {
            let (input, params, monitor) = (case.input(), case.params(), Monitor::default());
            let device = open(&params);
            let problem = problem(&input, &params);
            assert_same_messages(Gpu::new(&device, &problem, &monitor).unwrap(), &problem);
        });
    }
}

#[test]
fn gpu_results_equal_the_reference() {
    if has_gpu() {
        for_cases(4, |case| assert_same_result(case, Backend::Gpu));
    }
}
