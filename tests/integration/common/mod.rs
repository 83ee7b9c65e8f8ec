//! What the integration tests share.

pub mod draw;
mod gpu_gate;

use std::path::{Path, PathBuf};

use eap_gpu::ndarray::{Array2, Axis, concatenate};
use eap_gpu::{Backend, Clustering, Input, Metric, Params, SavedClustering, Scores};

pub fn has_gpu() -> bool {
    gpu_gate::gpu_gate(!eap_gpu::internal::adapters().is_empty())
}

/// The CPU engine, and the GPU engine if there is an adapter.
pub fn fast_backends() -> Vec<Backend> {
    [Backend::Cpu].into_iter().chain(has_gpu().then_some(Backend::Gpu)).collect()
}

pub fn all_backends() -> Vec<Backend> {
    [vec![Backend::Reference], fast_backends()].concat()
}

pub fn fit(params: Params, input: &Input) -> Clustering {
    params.check().unwrap().fit(input).unwrap()
}

/// The result as it is after saving and resuming.
pub fn resumed(clustering: &Clustering, input: &Input) -> Clustering {
    SavedClustering::from_json(&clustering.to_json()).unwrap().resume(input).unwrap()
}

pub fn euclidean(points: &Array2<f64>) -> Input {
    Input::points(points, Metric::Euclidean).unwrap()
}

pub fn ari<T: Eq + std::hash::Hash>(truth: &[T], labels: &[usize]) -> f64 {
    Scores::new(truth, labels).unwrap().ari
}

/// A round Gaussian blob.
pub fn blob(n: usize, center: [f64; 2], deviation: f64, seed: u64) -> Array2<f64> {
    // The first of the generated blobs lies at (1, 0) with deviation 0.1.
    let unit = eap_gpu::internal::Shape::Blobs
        .stream(seed)
        .step_by(5)
        .map(|([x, y], _)| [10.0 * (x - 1.0), 10.0 * y]);
    unit.take(n)
        .map(|[x, y]| [center[0] + deviation * x, center[1] + deviation * y])
        .collect::<Vec<_>>()
        .into()
}

pub fn stacked(parts: &[Array2<f64>]) -> Array2<f64> {
    concatenate(Axis(0), &parts.iter().map(|part| part.view()).collect::<Vec<_>>()).unwrap()
}

/// A file of the public data sets, which are not part of the repository.
pub fn dataset(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("EAP_DATASETS").expect("EAP_DATASETS must name the folder of data sets"))
        .join(name)
}

/// The points and the classes of a data set whose last column is its label.
pub fn labelled(name: &str) -> (Array2<f64>, Vec<i64>) {
    let text = std::fs::read_to_string(dataset(name)).unwrap();
    let rows: Vec<Vec<f64>> = text
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    let features = rows[0].len() - 1;
    (
        Array2::from_shape_fn((rows.len(), features), |(i, f)| rows[i][f]),
        rows.iter().map(|row| row[features] as i64).collect(),
    )
}

/// The command line, run in a scratch folder.
pub struct Shell(tempfile::TempDir);

/// What a command did.
pub struct Outcome {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The binary with these space-separated arguments.
    pub fn command(&self, arguments: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_eap-gpu"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(arguments))
    }

    /// Runs a command that must succeed.
    pub fn ok(&self, arguments: &str) -> Outcome {
        let outcome = self.run(arguments);
        assert_eq!(outcome.code, 0, "{arguments}: {}", outcome.stderr);
        outcome
    }

    /// Runs a command that must fail with this code and mention each of `words`.
    pub fn fails(&self, arguments: &str, code: i32, words: &[&str]) {
        let outcome = self.run(arguments);
        assert_eq!(outcome.code, code, "{arguments}: {}", outcome.stderr);
        for word in words {
            assert!(outcome.stderr.contains(word), "{arguments}: no {word:?} in {}", outcome.stderr);
        }
    }
}

impl Outcome {
    pub fn of(command: &mut std::process::Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code().unwrap(), stdout, stderr }
    }

    /// A column of CSV output that needs no quotes.
    pub fn column(&self, name: &str) -> Vec<&str> {
        let mut rows = self.stdout.lines().map(|line| line.split(',').collect::<Vec<_>>());
        let index = rows.next().unwrap().iter().position(|&header| header == name).unwrap();
        rows.map(|row| row[index]).collect()
    }
}
