//! The rules that parameters must meet. NaN meets none.

use std::fmt::Display;

use super::{Algorithm, Backend, Level, MinShared, Params, Preference, SearchMode};
use crate::error::{Error, Result};

const MOST_THREADS: usize = 1024;
const MOST_NEIGHBORS: usize = 1024;
/// Engines count iterations in 32 bits.
const MOST_ITERATIONS: usize = 1_000_000_000;

/// Parameters that have passed [`Params::check`], and can be [fitted](Self::fit) to any number of inputs.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// let params = Params::ap().preference(-10.0).check()?;
///
/// let close = Input::points(array![[0.0], [1.0], [2.0]], Metric::SqEuclidean)?;
/// let apart = Input::points(array![[0.0], [1.0], [2.0], [50.0]], Metric::SqEuclidean)?;
/// assert_eq!(params.fit(&close)?.labels(), [0, 0, 0]);
/// assert_eq!(params.fit(&apart)?.labels(), [0, 0, 0, 1]);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct CheckedParams(pub(crate) Params);

impl Params {
    /// Checks the parameters, and returns them in the form that can be fitted.
    ///
    /// ```
    /// # use eap_gpu::Params;
    /// let error = Params::eap().damping(1.5).check().unwrap_err();
    /// assert_eq!(error.to_string(), "damping must be at least 0 and below 1, but is 1.5");
    /// ```
    ///
    /// # Errors
    ///
    /// Returns [`Error::Parameter`] for the first parameter that is out of range or conflicts with another.
    pub fn check(self) -> Result<CheckedParams> {
        self.check_levels()?;
        self.check_ranges()?;
        self.check_combinations()?;
        Ok(CheckedParams(self))
    }

    /// Whether EAP is to choose its own levels.
    pub(crate) fn is_automatic(&self) -> bool {
        self.algorithm == Algorithm::Eap
            && !self.has_levels()
            && !self.shared_neighbors
            && self.within.is_none()
    }

    fn has_levels(&self) -> bool {
        self.preference.is_some() || self.link.is_some() || self.separation.is_some()
    }

    fn check_levels(&self) -> Result<()> {
        match &self.preference {
            Some(Preference::Uniform(level)) => check_level(*level, "preference", "preference_quantile")?,
            Some(Preference::PerPoint(values)) => {
                if let Some(row) = values.iter().position(|value| !value.is_finite()) {
                    let problem = format!("must be finite numbers, but row {row} has {}", values[row]);
                    return Err(Error::parameter("preferences", problem));
                }
            }
            _ => {}
        }
        self.link.map_or(Ok(()), |level| check_level(level, "link_threshold", "link_quantile"))?;
        match self.separation {
            None | Some(Level::Value(f64::INFINITY)) => Ok(()),
            Some(level) => check_level(level, "separation", "separation_quantile"),
        }
    }

    fn check_ranges(&self) -> Result<()> {
        if let Some(damping) = self.damping {
            require((0.0..1.0).contains(&damping), "damping", "at least 0 and below 1", damping)?;
        }
        self.within.map_or(Ok(()), |limit| require(limit.is_finite(), "within", "a finite number", limit))?;
        require((0.0..=1.0).contains(&self.jitter), "jitter", "between 0 and 1", self.jitter)?;
        let min_shared = if let Some(MinShared::Count(count)) = self.min_shared { Some(count) } else { None };
        let counts = [
            ("min_shared", min_shared, 1, usize::MAX),
            ("clusters", self.clusters, 1, usize::MAX),
            ("min_cluster_size", self.min_cluster_size, 1, usize::MAX),
            ("neighbors", self.neighbors, 2, MOST_NEIGHBORS),
            ("max_iter", Some(self.max_iter), 1, MOST_ITERATIONS),
            ("convergence_iter", self.convergence_iter, 1, MOST_ITERATIONS),
            ("threads", self.resources.threads, 1, MOST_THREADS),
        ];
        for (name, count, least, most) in counts {
            if let Some(count) = count {
                require(count >= least, name, &format!("at least {least}"), count)?;
                require(count <= most, name, &format!("at most {most}"), count)?;
            }
        }
        Ok(())
    }

    fn check_combinations(&self) -> Result<()> {
        const EAP_ONLY: &str = "belongs to EAP, and AP has no use for it";
        const AUTOMATIC_ONLY: &str =
            "belongs to automatic EAP, which runs when no preference, link threshold or separation is given";
        const CHOOSES_LEVELS: &str = "chooses the preference, link threshold and separation itself, so it cannot be combined with them";
        const NEEDS_NEIGHBORS: &str = "belongs to automatic EAP, to shared neighbours and to a minimum cluster size, \
             and no other run looks for nearest neighbours";
        const DECIDES_ALONE: &str = "decides the clusters by itself, so it takes no levels, shared neighbours, \
             pruning, layer, or number or size of clusters";
        let ap = self.algorithm == Algorithm::Ap;
        let has_levels = self.has_levels();
        let has_neighbors = self.is_automatic() || self.shared_neighbors || self.min_cluster_size.is_some();
        let is_approximate = self.resources.search == SearchMode::Approximate;
        let has_own_rule = has_levels
            || self.shared_neighbors
            || [self.clusters, self.layer, self.min_cluster_size, self.neighbors].iter().any(Option::is_some)
            || self.min_shared.is_some();
        let on_host = matches!(self.resources.backend, Backend::Cpu | Backend::Reference);
        let conflicts = [
            (ap && self.within.is_some(), "within", EAP_ONLY),
            (self.within.is_some() && has_own_rule, "within", DECIDES_ALONE),
            (
                self.within.is_some() && is_approximate,
                "within",
                "finds every pair, so its search cannot be approximate",
            ),
            (ap && matches!(self.link, Some(Level::Quantile(_))), "link_quantile", EAP_ONLY),
            (ap && self.link.is_some(), "link_threshold", EAP_ONLY),
            (
                ap && matches!(self.separation, Some(Level::Quantile(_) | Level::Value(f64::INFINITY))),
                "separation_quantile",
                EAP_ONLY,
            ),
            (ap && self.separation.is_some(), "separation", EAP_ONLY),
            (ap && self.min_shared.is_some(), "min_shared", EAP_ONLY),
            (self.clusters.is_some() && has_levels, "clusters", CHOOSES_LEVELS),
            (
                self.clusters.is_some() && self.shared_neighbors && !ap,
                "clusters",
                "needs automatic EAP or AP; to get about that many from shared neighbours, give it to `tune`",
            ),
            (
                self.shared_neighbors
                    && matches!(self.preference, Some(Preference::Diagonal | Preference::MedianWithDiagonal)),
                "shared_neighbors",
                "replaces the similarities, so no preference can come from their diagonal",
            ),
            (self.layer.is_some() && !self.is_automatic(), "layer", AUTOMATIC_ONLY),
            (
                self.layer.is_some() && self.clusters.is_some(),
                "layer",
                "sets the number of clusters, so you cannot also ask for a number",
            ),
            (ap && self.min_cluster_size.is_some(), "min_cluster_size", EAP_ONLY),
            (self.neighbors.is_some() && !has_neighbors, "neighbors", NEEDS_NEIGHBORS),
            (is_approximate && !has_neighbors, "search", NEEDS_NEIGHBORS),
            (
                self.resources.device.is_some() && on_host,
                "device",
                "names a GPU, but the backend does not use one",
            ),
        ];
        let first = conflicts.into_iter().find(|&(holds, ..)| holds);
        first.map_or(Ok(()), |(_, name, problem)| Err(Error::parameter(name, problem)))
    }
}

fn check_level(level: Level, as_value: &'static str, as_quantile: &'static str) -> Result<()> {
    match level {
        Level::Value(value) => require(value.is_finite(), as_value, "a finite number", value),
        Level::Quantile(level) => {
            require((0.0..=1.0).contains(&level), as_quantile, "between 0 and 1", level)
        }
    }
}

fn require(holds: bool, name: &'static str, allowed: &str, value: impl Display) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::parameter(name, format!("must be {allowed}, but is {value}"))) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_names_its_parameter() {
        let (eap, ap) = (Params::eap, Params::ap);
        let refused = [
            (eap().preference(f64::NAN), "preference must be a finite number, but is NaN"),
            (eap().preference_quantile(1.5), "preference_quantile must be between 0 and 1, but is 1.5"),
            (
                eap().preferences([0.0, f64::INFINITY]),
                "preferences must be finite numbers, but row 1 has inf",
            ),
            (eap().link_threshold(f64::NEG_INFINITY), "link_threshold must be"),
            (eap().link_quantile(f64::NAN), "link_quantile must be"),
            (eap().separation(f64::NAN), "separation must be"),
            (eap().separation_quantile(-0.1), "separation_quantile must be"),
            (eap().damping(1.0), "damping must be at least 0 and below 1, but is 1"),
            (eap().damping(f64::NAN), "damping must be"),
            (eap().jitter(-1.0), "jitter must be"),
            (eap().min_shared(0), "min_shared must be at least 1, but is 0"),
            (eap().clusters(0), "clusters must be"),
            (eap().min_cluster_size(0), "min_cluster_size must be"),
            (eap().neighbors(1), "neighbors must be"),
            (eap().max_iter(0), "max_iter must be"),
            (eap().convergence_iter(0), "convergence_iter must be"),
            (eap().threads(1 << 20), "threads must be at most 1024"),
            (ap().link_quantile(0.9), "link_quantile belongs to EAP"),
            (ap().separation_off(), "separation_quantile belongs to EAP"),
            (ap().min_shared(2), "min_shared belongs to EAP"),
            (ap().preference(-1.0).clusters(2), "clusters chooses"),
            (ap().layer(0), "layer belongs to automatic"),
            (eap().layer(0).clusters(2), "layer sets the number of clusters"),
            (ap().min_cluster_size(5), "min_cluster_size belongs to EAP"),
            (eap().within(f64::NAN), "within must be a finite number"),
            (ap().within(1.0), "within belongs to EAP"),
            (eap().within(1.0).min_shared(2), "within decides the clusters"),
            (eap().within(1.0).search(SearchMode::Approximate), "within finds every pair"),
            (eap().shared_neighbors(true).clusters(2), "clusters needs automatic EAP or AP"),
            (eap().shared_neighbors(true).preference_from_diagonal(), "shared_neighbors replaces"),
            (eap().link_quantile(0.9).neighbors(5), "neighbors belongs to automatic"),
            (eap().backend(Backend::Cpu).device("x"), "device names a GPU"),
        ];
        for (params, start) in refused {
            let message = params.check().unwrap_err().to_string();
            assert!(message.starts_with(start), "{message}");
        }
    }

    #[test]
    fn the_papers_notation_is_understood() {
        let params = Params::eap().link_quantile(-0.97).separation_quantile(1.01).check().unwrap().0;
        assert_eq!(
            (params.link, params.separation),
            (Some(Level::Quantile(0.97)), Some(Level::Value(f64::INFINITY)))
        );
    }
}
