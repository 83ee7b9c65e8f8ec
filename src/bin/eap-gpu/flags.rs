//! The flags that become [`Params`], shared by the commands that run the method.

use std::str::FromStr;

use clap::ValueEnum;
use eap_gpu::internal::Bytes;
use eap_gpu::{Annotations, Backend, Metric, Params, Storage};
use eap_gpu_formats::ExitWhenFull;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Algorithm {
    /// Extended Affinity Propagation, whose clusters can have any shape
    Eap,
    /// Classic Affinity Propagation, whose clusters are round and have one exemplar each
    Ap,
}

impl Algorithm {
    pub fn default_metric(self) -> Metric {
        if self == Self::Ap { Metric::SqEuclidean } else { Metric::Euclidean }
    }
}

/// The algorithm and its three levels.
#[derive(clap::Args)]
#[command(
    next_help_heading = "Method (automatic unless you give a level: a value for one of the paper's three parameters)"
)]
pub struct Method {
    /// The algorithm
    #[arg(long, value_enum, default_value = "eap")]
    pub algorithm: Algorithm,
    /// The preference, 0 to 1: higher gives more exemplars (centres).
    ///
    /// The preference says how much each point wants to be an exemplar. This flag gives it as a quantile of
    /// the similarities. The default is 0.6 if another level is given, and 0.5 for AP.
    #[arg(short = 'p', long, value_name = "LEVEL", allow_hyphen_values = true, group = "any_preference")]
    preference_quantile: Option<f64>,
    /// The preference as a similarity, in place of -p.
    ///
    /// The similarities of points are negative distances, so a useful preference for points is negative too.
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, group = "any_preference")]
    preference: Option<f64>,
    /// The link threshold, 0 to 1: higher gives more clusters.
    ///
    /// The link threshold says how similar a further exemplar must be before a point connects to it too.
    /// Exemplars that share points are linked into one cluster. This flag gives the threshold as a quantile
    /// of the similarities. The default is 0.97 if another level is given.
    /// A minus sign, which the paper writes, is ignored.
    #[arg(short = 'q', long, value_name = "LEVEL", allow_hyphen_values = true)]
    link_quantile: Option<f64>,
    /// The link threshold as a similarity, in place of -q
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, conflicts_with = "link_quantile")]
    link_threshold: Option<f64>,
    /// The separation, 0 to 1 or `off`: lower keeps the exemplars farther apart.
    ///
    /// Two points that are more similar than the separation cannot both be exemplars. This flag gives it as a
    /// quantile of the similarities. The default is 0.99 if another level is given.
    #[arg(long, visible_alias = "separation-quantile", value_name = "LEVEL", allow_hyphen_values = true, value_parser = level_or_off)]
    delta: Option<f64>,
    /// The separation as a similarity, in place of --delta
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, conflicts_with = "delta")]
    separation: Option<f64>,
}

fn level_or_off(text: &str) -> Result<f64, &'static str> {
    if text == "off" {
        Ok(f64::INFINITY)
    } else {
        text.parse().map_err(|_| "expected a quantile such as 0.99, or `off`")
    }
}

impl Method {
    pub fn params(&self) -> Params {
        let params = if self.algorithm == Algorithm::Ap { Params::ap() } else { Params::eap() };
        params
            .maybe(self.preference_quantile, Params::preference_quantile)
            .maybe(self.preference, Params::preference)
            .maybe(self.link_quantile, Params::link_quantile)
            .maybe(self.link_threshold, Params::link_threshold)
            .maybe(self.delta, Params::separation_quantile)
            .maybe(self.separation, Params::separation)
    }
}

/// How messages are passed.
#[derive(clap::Args)]
#[command(next_help_heading = "Iterations")]
pub struct Schedule {
    /// The share of its old value that a message keeps in each iteration.
    ///
    /// More damping calms a run that oscillates, but needs more iterations. The default is 0.6 in automatic
    /// mode, 0.8 when you give a level, and 0.9 for AP and with --shared-neighbors.
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true)]
    damping: Option<f64>,
    /// Stop after this many iterations, even if the run has not converged [default: 1000]
    #[arg(long, value_name = "N")]
    max_iter: Option<usize>,
    /// The run has converged once its exemplars stay the same for this many iterations [default: 30, and 100
    /// for AP]
    #[arg(long, value_name = "N")]
    convergence_iter: Option<usize>,
    /// Keep going until --max-iter, even when only a few exemplars still change
    #[arg(long)]
    no_settle: bool,
    /// Break ties by lowering each preference at random, by up to this share of the similarities' spread; 0
    /// turns it off [default: 1e-4]
    #[arg(long, value_name = "SHARE", allow_hyphen_values = true)]
    jitter: Option<f64>,
    /// The random seed for the jitter and for sampled quantiles [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

impl Schedule {
    pub fn apply(&self, params: Params) -> Params {
        params
            .maybe(self.damping, Params::damping)
            .maybe(self.max_iter, Params::max_iter)
            .maybe(self.convergence_iter, Params::convergence_iter)
            .maybe(self.jitter, Params::jitter)
            .maybe(self.seed, Params::seed)
            .settle(!self.no_settle)
    }
}

/// What a run may use.
#[derive(clap::Args)]
#[command(next_help_heading = "Engine")]
pub struct Machine {
    /// The number of CPU threads [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// The most memory to use beyond what reading the input takes, such as 512MiB or 8GB [default: most of
    /// what is available]
    #[arg(long, value_name = "SIZE")]
    memory_limit: Option<Bytes>,
    /// Use the GPU whose name contains this text.
    ///
    /// `eap-gpu devices` lists the names. By default a graphics card is preferred to an integrated GPU.
    #[arg(long, value_name = "NAME")]
    pub device: Option<String>,
}

impl Machine {
    /// Sets all but the device, which only suits some backends.
    pub fn apply(&self, params: Params) -> Params {
        params
            .maybe(self.threads, Params::threads)
            .maybe(self.memory_limit.map(|limit| limit.0), Params::memory_limit)
    }

    /// Holds the rest of the command to the memory limit, also where the library's forecasts fall short.
    pub fn enforce_memory_limit(&self) {
        if let Some(Bytes(limit)) = self.memory_limit {
            // The margin leaves a refusal to the forecasts where it can, since they tell how much is needed.
            ExitWhenFull::limit_growth(limit.saturating_add(limit / 16).max(8 << 20));
        }
    }
}

/// One engine, and what it may use.
#[derive(clap::Args)]
pub struct Engine {
    #[command(flatten)]
    pub machine: Machine,
    /// Where to run.
    ///
    /// `auto` uses a hardware GPU wherever that should save time, and otherwise the CPU. `gpu` gives the GPU
    /// all the work that it can do. `reference` is a slow, plain engine for checking the others.
    #[arg(long, default_value = "auto", value_parser = one_of::<Backend>(&["auto", "gpu", "cpu", "reference"]))]
    backend: Backend,
    /// How the GPU holds the messages.
    ///
    /// `dense` keeps them for every pair of points, and `sparse` only for the pairs that matter. `auto` takes
    /// the smaller and faster form. The other engines ignore this flag.
    #[arg(long, default_value = "auto", value_parser = one_of::<Storage>(&["auto", "dense", "sparse"]))]
    storage: Storage,
}

impl Engine {
    pub fn apply(&self, params: Params) -> Params {
        self.machine
            .apply(params)
            .backend(self.backend)
            .storage(self.storage)
            .maybe(self.machine.device.as_ref(), Params::device)
    }
}

/// Parses one of the library's enums, and lists its names in the help and the completions.
pub fn one_of<T>(names: &'static [&'static str]) -> impl clap::builder::TypedValueParser<Value = T>
where
    T: FromStr<Err = eap_gpu::Error> + Clone + Send + Sync + 'static,
{
    clap::builder::TypedValueParser::try_map(clap::builder::PossibleValuesParser::new(names), |name| {
        name.parse::<T>()
    })
}

/// Calls a setter if its flag was given.
pub trait Maybe: Sized {
    fn maybe<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl Maybe for Params {}
impl Maybe for Annotations {}
