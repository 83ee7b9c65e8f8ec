//! Choosing the paper's levels without labels. `docs/tuning.md` describes the steps and the score.
//!
//! `successive` decides which settings to try, `runner` passes their messages, `trial` prunes each result in many ways,
//! `stability` picks one of all these, and `explanation` puts it into words.

mod ceiling;
mod explanation;
mod runner;
mod setting;
mod stability;
mod successive;
mod trial;

use std::ops::ControlFlow;

pub use ceiling::explain_with_truth;

use self::setting::Argument;
use self::successive::Sweep;
use crate::error::{Error, Result};
use crate::params::{Algorithm, CheckedParams, Params, SearchMode, with_threads};
use crate::progress::{Progress, monitored};
use crate::similarity::Input;
use crate::warning::Warning;

impl CheckedParams {
    /// Finds [levels](Params#levels-and-modes) for the paper's method that suit the input, without any known
    /// classes.
    ///
    /// It fits the input many times, on both the plain and the [shared-neighbour](Params::shared_neighbors)
    /// similarity. Those runs take settings such as the backend and the iteration limit from these
    /// parameters, and a number of [`clusters`](Params::clusters) is a hint. See [`Tuning`] for an example.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Parameter`] if these parameters are for AP, or set anything that tuning decides or
    /// cannot use: a level, `shared_neighbors`, `within`, `min_shared`, `min_cluster_size`, `layer`,
    /// `neighbors` or `search`. It can also fail as [`fit`](Self::fit) does.
    pub fn tune(&self, input: &Input) -> Result<Tuning> {
        self.tune_with_progress(input, |_| ControlFlow::Continue(()))
    }

    /// Like [`tune`](Self::tune), but reports its [`Progress`] as
    /// [`fit_with_progress`](Self::fit_with_progress) does.
    ///
    /// # Errors
    ///
    /// Fails as [`tune`](Self::tune) does, and with [`Error::Cancelled`] if the callback returns
    /// [`ControlFlow::Break`].
    pub fn tune_with_progress(
        &self,
        input: &Input,
        on_progress: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Tuning> {
        refuse_what_is_tuned(&self.0)?;
        let (hint, base) = (self.0.clusters, Params { clusters: None, ..self.0.clone() });
        let search = monitored(on_progress, |monitor| {
            with_threads(base.resources.threads, || Sweep::run(input, &base, hint, monitor))
        })?;
        Ok(Tuning { params: search.recommended().params(&base).check()?, base, input: input.clone(), search })
    }
}

fn refuse_what_is_tuned(params: &Params) -> Result<()> {
    let given = [
        (params.algorithm != Algorithm::Eap, "algorithm"),
        (params.preference.is_some(), "preference"),
        (params.link.is_some(), "link_threshold"),
        (params.separation.is_some(), "separation"),
        (params.shared_neighbors, "shared_neighbors"),
        (params.within.is_some(), "within"),
        (params.min_shared.is_some(), "min_shared"),
        (params.min_cluster_size.is_some(), "min_cluster_size"),
        (params.layer.is_some(), "layer"),
        (params.neighbors.is_some(), "neighbors"),
        (params.resources.search != SearchMode::Auto, "search"),
    ];
    match given.into_iter().find(|&(is_given, _)| is_given) {
        Some((_, name)) => Err(Error::parameter(
            name,
            "cannot be given to `tune`, which chooses the similarity and its levels",
        )),
        None => Ok(()),
    }
}

/// The parameters that [`CheckedParams::tune`] recommends. Printing it shows a table of the settings that
/// were tried, and the reasons for the choice.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::Array2};
/// let rings = Array2::from_shape_fn((600, 2), |(row, axis)| {
///     let (radius, angle) = (1.0 + (row % 2) as f64, 2.4 * row as f64);
///     radius * if axis == 0 { angle.cos() } else { angle.sin() }
/// });
/// let input = Input::points(rings, Metric::Euclidean)?;
///
/// let tuning = Params::eap().check()?.tune(&input)?;
/// println!("{tuning}");
/// assert_eq!(tuning.params().fit(&input)?.cluster_count(), 2);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
pub struct Tuning {
    params: CheckedParams,
    /// What all runs had in common.
    base: Params,
    input: Input,
    search: Sweep,
}

impl Tuning {
    /// The recommended parameters, ready to be fitted.
    pub fn params(&self) -> &CheckedParams {
        &self.params
    }

    /// Any reasons to doubt the clusters that the recommended parameters give.
    pub fn warnings(&self) -> Vec<Warning> {
        self.search.warnings()
    }
}

impl std::fmt::Debug for Tuning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Tuning").field("params", &self.params).finish_non_exhaustive()
    }
}

/// The recommended levels, each with the name of its setter.
pub fn tuned_arguments(tuning: &Tuning) -> Vec<(&'static str, Argument)> {
    tuning.search.recommended().arguments()
}

/// The recommended levels as flags of the command line.
pub fn tuned_flags(tuning: &Tuning) -> String {
    tuning.search.recommended().to_string()
}
