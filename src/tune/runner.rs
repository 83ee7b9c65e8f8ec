//! Passing the messages of many settings on one input, with all that they share computed once.

use std::sync::Arc;

use super::setting::{Setting, Similarity};
use super::trial::{Trial, TrialInput};
use crate::error::{Error, Result};
use crate::fit::{self, Run, SharedNeighbors, carried_back, on_similarity, selection};
use crate::gpu::ExecutionContext;
use crate::params::{Level, Params};
use crate::progress::Monitor;
use crate::similarity::{Input, Matrix, Sample, Source, first_occurrences};
use crate::support::shuffled;

/// The plain similarity costs n². On more points than this it is tried on a sample, of the second size.
pub(super) const FEW_POINTS: usize = 5000;
const SAMPLED_POINTS: usize = 2000;
/// With more features than this, reading a similarity from a matrix beats computing it again.
const FEW_FEATURES: usize = 32;
/// Minimum cluster sizes go up to this or to a fiftieth of the points, but stay within a fifth of them.
/// A hint lifts both limits as far as it may need.
const LARGEST_SIZE: usize = 320;

pub(super) struct Runner<'a> {
    pub input: &'a Input,
    base: &'a Params,
    context: ExecutionContext,
    monitor: &'a Monitor<'a>,
    pub shared: SharedNeighbors,
    /// The plain similarity, among the `sampled` rows if there are any, and its quantiles.
    pub plain: Arc<Source>,
    sampled: Option<Vec<u32>>,
    quantiles: Sample,
    largest_size: usize,
}

impl<'a> Runner<'a> {
    pub fn new(
        input: &'a Input,
        base: &'a Params,
        hint: Option<usize>,
        monitor: &'a Monitor<'a>,
    ) -> Result<Self> {
        let (source, context) = (&input.source, ExecutionContext::new(&base.resources));
        let shared = SharedNeighbors::new(source, base, &context, monitor)?;
        let sampled = (source.len() > FEW_POINTS && !matches!(**source, Source::Graph(_))).then(|| {
            let mut rows = shuffled(source.len())[..SAMPLED_POINTS].to_vec();
            rows.sort_unstable();
            rows
        });
        let mut plain = match &sampled {
            Some(rows) => Arc::new(selection(source, rows, base)?),
            None => Arc::clone(source),
        };
        // Duplicates are known by their coordinates, so points that repeat stay points.
        if let Some(points) = plain.points()
            && points.features() > FEW_FEATURES
            && 8 * plain.pairs() <= base.resources.host_limit(0) / 4
            && first_occurrences(&plain).into_iter().eq(0..plain.len() as u32)
        {
            plain = Arc::new(Source::Matrix(Matrix::from_points(points)));
        }
        let quantiles = Sample::new(&plain, Sample::FINE, base.seed);
        let points =
            input.weights.as_ref().map_or(input.len(), |weights| weights.iter().sum::<f64>() as usize);
        let largest_size = match hint {
            Some(clusters) => points / (clusters.min(4) + 1),
            None => (points / 5).min(LARGEST_SIZE.max(points / 50)),
        };
        Ok(Self { input, base, context, monitor, shared, plain, sampled, quantiles, largest_size })
    }

    /// The size of the sample on which a similarity is tried, if there is one.
    pub fn sample_size(&self, similarity: Similarity) -> Option<usize> {
        self.sampled.as_ref().filter(|_| similarity == Similarity::Plain).map(Vec::len)
    }

    /// The preference, link threshold and separation as similarities. Settings that agree in these give the same run.
    pub fn values(&mut self, setting: Setting) -> [f64; 3] {
        let separation = setting.separation.map_or(Level::Value(f64::INFINITY), Level::Quantile);
        [setting.preference, Level::Quantile(setting.link), separation].map(|level| match level {
            Level::Value(value) => value,
            Level::Quantile(level) if setting.similarity == Similarity::Plain => {
                self.quantiles.quantile(level)
            }
            Level::Quantile(level) => self.shared.quantile(level),
        })
    }

    /// Runs a setting at its [`values`](Self::values), on the sample if its similarity has one.
    /// A setting that gives no exemplar is poor, not a failure.
    pub fn try_out(
        &self,
        setting: Setting,
        [preference, link, separation]: [f64; 3],
    ) -> Result<Option<Trial>> {
        let params =
            setting.params(self.base).preference(preference).link_threshold(link).separation(separation);
        let (source, context, monitor) = (&*self.input.source, &self.context, self.monitor);
        let run = match (setting.similarity, &self.sampled) {
            (Similarity::Plain, Some(rows)) => on_similarity(&self.plain, &params, context, monitor)
                .and_then(|run| carried_back(run, rows, source, &params, &self.context, monitor)),
            _ if self.input.weights.is_some() => return self.try_on_all_points(setting),
            (Similarity::Plain, None) => on_similarity(&self.plain, &params, context, monitor),
            (Similarity::SharedNeighbors, _) => self.shared.run(source, &params, context, monitor),
        };
        self.examine(setting, run, self.sample_size(setting.similarity).is_some())
    }

    /// Runs a setting just as `cluster` would.
    pub fn try_on_all_points(&self, setting: Setting) -> Result<Option<Trial>> {
        self.examine(
            setting,
            fit::run(self.input, &setting.params(self.base), &self.context, self.monitor),
            false,
        )
    }

    fn examine(&self, setting: Setting, run: Result<Run>, is_sampled: bool) -> Result<Option<Trial>> {
        let mut run = match run {
            Err(Error::NoExemplar { .. }) => return Ok(None),
            run => run?,
        };
        self.monitor.begin("pruning links")?;
        run.note_neighbors(&self.shared.graph);
        let similarity = |a: usize, b: usize| match setting.similarity {
            Similarity::Plain => self.input.source.similarity(a, b),
            Similarity::SharedNeighbors => self.shared.similarity(a, b),
        };
        let common = TrialInput {
            input: self.input,
            neighbors: &self.shared.graph,
            context: &self.context,
            largest_size: self.largest_size,
        };
        Ok(Some(Trial { is_sampled, ..Trial::new(setting, run, common, similarity, self.monitor)? }))
    }
}
