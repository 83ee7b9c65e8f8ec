//! One choice of all that `tune` chooses, as parameters and as flags.

use std::fmt;

use serde::Serialize;

use crate::fit::DEFAULT_MIN_SHARED;
use crate::params::{Level, MinShared, Params, Preference};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Similarity {
    Plain,
    SharedNeighbors,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Setting {
    pub similarity: Similarity,
    pub preference: Level,
    /// A quantile, as is the separation unless it is off.
    pub link: f64,
    pub separation: Option<f64>,
    pub min_shared: usize,
    /// 1 absorbs nothing.
    pub min_cluster_size: usize,
}

/// The value of a parameter.
#[derive(Debug, Clone, Copy, Serialize)]
#[serde(untagged)]
pub enum Argument {
    /// A switch.
    Switch(bool),
    /// A level.
    Number(f64),
    /// A number of points.
    Count(usize),
    /// A word such as `off`.
    Word(&'static str),
}

impl Setting {
    pub fn new(similarity: Similarity, preference: Level, link: f64, separation: Option<f64>) -> Self {
        Self { similarity, preference, link, separation, min_shared: DEFAULT_MIN_SHARED, min_cluster_size: 1 }
    }

    /// Whether it is the paper's method with none of our additions.
    pub fn is_the_papers(self) -> bool {
        self.similarity == Similarity::Plain && self.min_cluster_size == 1
    }

    pub fn params(self, base: &Params) -> Params {
        Params {
            shared_neighbors: self.similarity == Similarity::SharedNeighbors,
            preference: Some(Preference::Uniform(self.preference)),
            link: Some(Level::Quantile(self.link)),
            separation: Some(self.separation.map_or(Level::Value(f64::INFINITY), Level::Quantile)),
            min_shared: Some(MinShared::Count(self.min_shared)),
            min_cluster_size: (self.min_cluster_size > 1).then_some(self.min_cluster_size),
            ..base.clone()
        }
    }

    /// What differs from the defaults of given levels, by the names of the setters.
    pub fn arguments(self) -> Vec<(&'static str, Argument)> {
        let preference = match self.preference {
            Level::Quantile(level) => ("preference_quantile", Argument::Number(level)),
            Level::Value(value) => ("preference", Argument::Number(value)),
        };
        let arguments = [
            (self.similarity == Similarity::SharedNeighbors, ("shared_neighbors", Argument::Switch(true))),
            (true, preference),
            (true, ("link_quantile", Argument::Number(self.link))),
            (true, ("separation_quantile", self.separation.map_or(Argument::Word("off"), Argument::Number))),
            (self.min_shared != DEFAULT_MIN_SHARED, ("min_shared", Argument::Count(self.min_shared))),
            (self.min_cluster_size > 1, ("min_cluster_size", Argument::Count(self.min_cluster_size))),
        ];
        arguments.into_iter().filter_map(|(is_needed, argument)| is_needed.then_some(argument)).collect()
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flag = |(name, argument): (&str, Argument)| {
            let flag = match name {
                "preference_quantile" => "-p".to_owned(),
                "link_quantile" => "-q".to_owned(),
                "separation_quantile" => "--delta".to_owned(),
                _ => format!("--{}", name.replace('_', "-")),
            };
            match argument {
                Argument::Switch(_) => flag,
                Argument::Number(number) => format!("{flag} {number}"),
                Argument::Count(count) => format!("{flag} {count}"),
                Argument::Word(word) => format!("{flag} {word}"),
            }
        };
        f.write_str(&self.arguments().into_iter().map(flag).collect::<Vec<_>>().join(" "))
    }
}
