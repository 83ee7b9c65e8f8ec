//! The fast engines against the reference, on seeded random problems.

use std::cell::Cell;

use ndarray::Array2;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::{Messages, problem};
use crate::engine::cpu::Cpu;
use crate::engine::gpu::Gpu;
use crate::engine::reference::Reference;
use crate::engine::short::{POINTS_PER_TASK, Short};
use crate::engine::{Engine, Levels, Problem, plan};
use crate::gpu::tests::{has_gpu, open};
use crate::progress::Monitor;
use crate::similarity::{Graph, Source};
use crate::support::{Random, shuffled};
use crate::{Backend, Error, Input, Metric, Params, Storage};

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
    /// Makes the CPU engine's rows dense, and sparse rows on a GPU complete.
    ApWithFewExemplars,
}

#[derive(Debug, Clone, Copy)]
struct Case {
    n: usize,
    data: Data,
    method: Method,
    seed: u64,
    /// Dense rows in a GPU block, with its workgroup size. Sparse rows then start with one entry.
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
        params.resources.injection.binding =
            self.forced.map(|(rows, _)| 4 * rows * self.n.next_multiple_of(4) as u64);
        params.resources.injection.workgroup = self.forced.map(|(_, workgroup)| workgroup);
        params.resources.injection.first_entries = self.forced.map(|_| 1);
        params.resources.injection.checks_shaders = self.seed.is_multiple_of(2);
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

fn assert_close((name, at, iteration): (&str, (usize, usize), usize), expected: f64, actual: f64) {
    let error = (expected - actual).abs() / (1.0 + expected.abs());
    assert!(error < 1e-3, "{name} at {at:?} in iteration {iteration}: {actual}, not {expected}");
}

/// Compares every message after each of the first iterations. Later, rounding differences grow along with any others.
fn assert_same_messages(engine: &mut impl Engine, problem: &Problem) {
    let mut reference = Reference::new(problem, u64::MAX, &Monitor::default()).unwrap();
    let n = problem.len();
    for iteration in 1..=20 {
        reference.advance(1).unwrap();
        engine.advance(1).unwrap();
        let (expected, actual): (Messages, Messages) = (reference.messages(), engine.messages());
        let close = |name, at, expected, actual| assert_close((name, at, iteration), expected, actual);
        for at @ (i, j) in ndarray::indices((n, n)) {
            if i == j || problem.source.similarity(i, j).is_finite() {
                close("r", at, expected.r[at], actual.r[at]);
                close("α", at, expected.alpha[at], actual.alpha[at]);
            }
        }
        (0..n).for_each(|i| close("Ψ", (i, i), expected.psi_sum[i], actual.psi_sum[i]));
    }
}

/// An engine must fail where the reference does, and in the same way. Most cases must also get as far as a comparison.
fn assert_same_results(per_size: u32, backend: Backend, storage: Storage) {
    let compared = Cell::new(0);
    for_cases(per_size, |case| {
        let input = case.input();
        let outcomes = [Backend::Reference, backend]
            .map(|backend| case.params().backend(backend).storage(storage).check().unwrap().fit(&input));
        match outcomes {
            [Ok(expected), Ok(actual)] => {
                // An oscillation is chaotic, so only whether it ends can be compared.
                assert_eq!(actual.converged(), expected.converged());
                if expected.converged() {
                    assert_eq!(actual.exemplars(), expected.exemplars());
                    assert_eq!(actual.labels(), expected.labels());
                    assert_eq!(actual.run.decision.connections, expected.run.decision.connections);
                    compared.set(compared.get() + 1);
                }
            }
            [Err(Error::NoExemplar { .. }), Err(Error::NoExemplar { .. })] => {}
            outcomes => {
                panic!("the reference and {backend} gave {:?}", outcomes.map(|it| it.map(|it| it.stop())))
            }
        }
    });
    let cases = per_size as usize * SIZES.len();
    assert!(4 * compared.get() >= 3 * cases, "only {} of {cases} cases converged", compared.get());
}

#[test]
fn cpu_messages_equal_the_reference() {
    for_cases(12, |case| {
        let (input, monitor) = (case.input(), Monitor::default());
        let problem = problem(&input, &case.params());
        assert_same_messages(&mut Cpu::new(&problem, u64::MAX, &monitor).unwrap(), &problem);
    });
}

#[test]
fn messages_on_short_rows_equal_the_reference() {
    for_cases(6, |case| {
        let input = Case { data: Data::Graph, ..case }.input();
        let problem = problem(&input, &case.params());
        assert_same_messages(&mut Short::new(&problem), &problem);
    });
}

/// The reference cannot hold a graph that takes several tasks. But messages never pass between components, so it can
/// run on one of many equal ones. Their nodes are shuffled together, which makes most edges lead to another task.
#[test]
fn messages_on_short_rows_equal_the_reference_across_tasks() {
    const N: usize = 63;
    let n = N * (5 * POINTS_PER_TASK / 2 / N);
    let places = shuffled(n);
    let origins = crate::support::inverse(&places);
    // Node `at` of the large graph is this node of its component.
    let role = |at: usize| origins[at] as usize % N;
    for method in [Method::Eap, Method::WideNeighborhoods, Method::Ap] {
        let case = Case { n: N, data: Data::Graph, method, seed: 1, forced: None };
        let input = case.input();
        let small = problem(&input, &case.params());
        let edges_of = |at: usize| {
            let (first, mut edges) = (origins[at] as usize - role(at), Vec::new());
            input.source.for_each_in_row(role(at), |j, s| edges.push((places[first + j], s)));
            edges.sort_unstable_by_key(|edge| edge.0);
            edges
        };
        let source = Source::Graph(Graph::from_rows((0..n).map(edges_of)));
        let levels = Levels { preferences: vec![small.levels.preferences[0]; n], ..small.levels };
        // Each component gets the units and the jitter of the small graph.
        let diagonal = (0..n).map(|at| small.diagonal[role(at)]).collect();
        let large = Problem { units: small.units, diagonal, ..Problem::new(&source, levels, small.schedule) };

        let (mut reference, mut engine) =
            (Reference::new(&small, u64::MAX, &Monitor::default()).unwrap(), Short::new(&large));
        let mut chosen = Vec::new();
        for iteration in 1..=20 {
            chosen = reference.advance(1).unwrap().remove(0);
            assert!(engine.advance(1).unwrap()[0].iter().copied().eq((0..n).map(|at| chosen[role(at)])));
            let expected = reference.messages();
            for i in 0..n {
                let (row, psi_sum) = engine.messages_of_row(i);
                for (j, r, alpha) in row {
                    assert_close(("r", (i, j), iteration), expected.r[[role(i), role(j)]], r.into());
                    assert_close(("α", (i, j), iteration), expected.alpha[[role(i), role(j)]], alpha.into());
                }
                assert_close(("Ψ", (i, i), iteration), expected.psi_sum[role(i)], psi_sum.into());
            }
        }
        let exemplars = |n: usize, role: &dyn Fn(usize) -> usize| -> Vec<u32> {
            (0..n as u32).filter(|&at| chosen[role(at as usize)]).collect()
        };
        let expected = reference.connections(&exemplars(N, &|at| at)).unwrap();
        assert!(!expected.items().is_empty());
        for (at, connected) in engine.connections(&exemplars(n, &role)).unwrap().rows().enumerate() {
            let mut roles: Vec<u32> = connected.iter().map(|&k| role(k as usize) as u32).collect();
            roles.sort_unstable();
            assert_eq!(roles, expected[role(at)], "{method:?}, node {at}");
        }
    }
}

#[test]
fn cpu_results_equal_the_reference() {
    assert_same_results(8, Backend::Cpu, Storage::Auto);
}

/// Returns how often the rows grew.
fn assert_same_messages_on_gpu(case: Case, storage: Storage) -> usize {
    let (input, params, monitor) = (case.input(), case.params(), Monitor::default());
    let (device, problem) = (open(&params), problem(&input, &params));
    let form = plan::gpu(problem.shape, storage, u64::MAX).unwrap();
    let mut gpu = Gpu::new(&device, &problem, form, &monitor).unwrap();
    assert_same_messages(&mut gpu, &problem);
    gpu.usage().growths
}

#[test]
fn gpu_dense_messages_equal_the_reference() {
    if has_gpu() {
        for_cases(4, |case| _ = assert_same_messages_on_gpu(case, Storage::Dense));
    }
}

#[test]
fn gpu_sparse_messages_equal_the_reference() {
    if has_gpu() {
        for_cases(5, |case| _ = assert_same_messages_on_gpu(case, Storage::Sparse));
    }
}

#[test]
fn gpu_sparse_messages_equal_the_reference_while_rows_grow() {
    if !has_gpu() {
        return;
    }
    for data in
        [Data::Points(Metric::SqEuclidean, 4), Data::Points(Metric::Cosine, 9), Data::AsymmetricMatrix(0.3)]
    {
        for method in [Method::Eap, Method::Ap, Method::ApWithFewExemplars] {
            let case = Case { n: 257, data, method, seed: 1, forced: Some((24, 8)) };
            assert!(assert_same_messages_on_gpu(case, Storage::Sparse) > 0, "{case:?}");
        }
    }
}

#[test]
fn gpu_results_equal_the_reference() {
    if has_gpu() {
        for storage in [Storage::Dense, Storage::Sparse] {
            assert_same_results(3, Backend::Gpu, storage);
        }
    }
}

/// Points that are two steps apart lie at the separation, and rounding decides on which side.
#[test]
fn gpu_neighborhoods_on_a_grid_are_the_references() {
    if !has_gpu() {
        return;
    }
    let grid = Array2::from_shape_fn((144, 8), |(i, f)| [i % 12, i / 12, 0][f.min(2)] as f64 * 0.1 + 7.0);
    let (input, monitor) = (Input::points(grid, Metric::Euclidean).unwrap(), Monitor::default());
    let params = Params::eap().link_quantile(0.8).separation(-0.2);
    let (device, problem) = (open(&params), problem(&input, &params));
    for storage in [Storage::Dense, Storage::Sparse] {
        let form = plan::gpu(problem.shape, storage, u64::MAX).unwrap();
        assert_same_messages(&mut Gpu::new(&device, &problem, form, &monitor).unwrap(), &problem);
    }
}

/// The reference cannot hold this graph. But its leaves are alike, so its messages follow from a few recurrences.
#[test]
fn gpu_messages_of_a_hub_with_100_000_edges_follow_the_equations() {
    if !has_gpu() {
        return;
    }
    const LEAVES: usize = 100_000;
    let star = Input::edges(LEAVES + 1, (1..=LEAVES).map(|leaf| (0, leaf, -1.0))).unwrap();
    let mut params = Params::ap().preference(-3.0).jitter(0.0);
    params.resources.injection.binding = Some(1 << 20);
    let (device, problem, monitor) = (open(&params), problem(&star, &params), Monitor::default());
    let form = plan::gpu(problem.shape, Storage::Auto, u64::MAX).unwrap();
    let mut gpu = Gpu::new(&device, &problem, form, &monitor).unwrap();

    let (s, preference) = (problem.units.convert(-1.0), problem.diagonal[0]);
    // r and α of the hub to itself and to a leaf, and of a leaf to itself and to the hub.
    let (mut r, mut alpha) = ([0.0f64; 4], [0.0f64; 4]);
    let damp = |old: [f64; 4], new: [f64; 4]| std::array::from_fn(|at| 0.9 * old[at] + 0.1 * new[at]);
    for iteration in 1..=20 {
        let beta = [preference + alpha[0], s + alpha[1], preference + alpha[2], s + alpha[3]];
        r = damp(r, [preference - beta[1], s - beta[0].max(beta[1]), preference - beta[3], s - beta[2]]);
        let (vote, leaves) = (r[3].max(0.0), LEAVES as f64);
        alpha = damp(
            alpha,
            [leaves * vote, r[2].min(0.0), r[1].max(0.0), (r[0] + (leaves - 1.0) * vote).min(0.0)],
        );

        gpu.advance(1).unwrap();
        for (point, own) in gpu.diagonal().into_iter().enumerate() {
            let at = if point == 0 { 0 } else { 2 };
            for (actual, expected) in [(own.r, r[at]), (own.alpha, alpha[at])] {
                let error = (f64::from(actual) - expected).abs() / (1.0 + expected.abs());
                assert!(error < 1e-5, "point {point} in iteration {iteration}: {actual}, not {expected}");
            }
        }
    }
    assert!(gpu.connections(&[0]).unwrap().rows().all(|row| row == [0]));
}
