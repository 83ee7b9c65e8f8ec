//! Picking exactly K representatives, which is the k-medoids problem. `docs/select.md` explains the method.
//!
//! | module | job |
//! |---|---|
//! | `demand` | the distinct rows with their weights, and samples of them |
//! | `distances`, `network` | the nearest picks of each point, and the candidates within its reach |
//! | `candidates` | the rows that are worth trying next |
//! | `table` | the sparse table of what each point would pay each candidate |
//! | `messages`, `swaps` | AP and local search on such a table |
//! | `round` | one pass through those steps |
//! | `search` | the sample, the sequence of rounds and the time limit |
//! | `selection` | the result |

mod candidates;
mod demand;
mod distances;
mod messages;
mod network;
mod round;
mod search;
mod selection;
mod swaps;
mod table;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use self::demand::Demand;
use self::distances::Distances;
use self::round::Rounds;
use self::search::Search;
pub use self::selection::{Pick, Selection};
use crate::error::{Error, Result};
use crate::gpu::ExecutionContext;
use crate::neighbors::{Index, targets_where};
use crate::params::{CheckedParams, Params, with_threads};
use crate::progress::{Monitor, Progress, monitored};
use crate::similarity::{Input, InputWarning, first_occurrences};

/// Picks exactly K rows that represent all the others.
///
/// It looks for the *picks* that minimise the mean distance from a row to its nearest pick. This is the
/// k-medoids problem, and the search is a heuristic that need not find the optimum.
///
/// ```
/// use eap_gpu::ndarray::array;
/// use eap_gpu::{Input, Metric, Selector};
///
/// let points = array![[0.0], [1.0], [2.0], [3.0], [4.0], [20.0], [21.0], [22.0]];
/// let input = Input::points(&points, Metric::SqEuclidean)?;
/// let selection = Selector::new(2).select(&input)?;
///
/// assert_eq!(selection.rows(), [2, 6]);
/// assert_eq!(selection.picks()[0].size, 5);
/// assert_eq!(selection.total_cost(), 12.0);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
///
/// For a matrix of similarities, a distance is the amount by which a similarity falls short of a perfect
/// match. For a graph, it is the length of the shortest path.
#[derive(Debug, Clone)]
#[must_use]
pub struct Selector {
    k: usize,
    picked: Vec<usize>,
    time_limit: Option<Duration>,
    params: Params,
    passes_messages: bool,
}

impl Selector {
    /// Creates a selector that makes `k` picks.
    pub fn new(k: usize) -> Self {
        Self { k, picked: Vec::new(), time_limit: None, params: Params::ap(), passes_messages: true }
    }

    /// Includes rows that you have picked already, so that the new picks cover what these do not. They count
    /// towards `k`. See [`Pick`] for an example.
    pub fn picked(self, rows: impl IntoIterator<Item = usize>) -> Self {
        Self { picked: rows.into_iter().collect(), ..self }
    }

    /// Stops the search after about this long, and returns the best picks so far. Every row is compared with
    /// the picks at least once, however short the limit is.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Takes the seed, the backend, the device, the threads and the memory limit from `params`. The
    /// parameters that shape clusters are ignored.
    pub fn params(self, params: CheckedParams) -> Self {
        let Params { seed, resources, .. } = params.0;
        Self { params: Params { seed, resources, ..Params::ap() }, ..self }
    }

    /// Picks the rows. Without a time limit, the picks are the same on any number of threads.
    ///
    /// # Errors
    ///
    /// - [`Error::Parameter`] if `k` is 0, is more than the number of distinct rows, or is less than the
    ///   number of rows [`picked`](Self::picked) already, or if one of those rows does not exist.
    /// - [`Error::Input`] if the input has [negative distances](InputWarning::NegativeDistances).
    /// - [`Error::Memory`], [`Error::Threads`] or [`Error::Gpu`], as for [`CheckedParams::fit`].
    pub fn select(&self, input: &Input) -> Result<Selection> {
        self.select_with_progress(input, |_| ControlFlow::Continue(()))
    }

    /// Like [`select`](Self::select), but reports its [`Progress`] as [`CheckedParams::fit_with_progress`]
    /// does.
    ///
    /// # Errors
    ///
    /// Fails as [`select`](Self::select) does, and with [`Error::Cancelled`] if the callback returns
    /// [`ControlFlow::Break`].
    pub fn select_with_progress(
        &self,
        input: &Input,
        on_progress: impl FnMut(Progress) -> ControlFlow<()> + Send,
    ) -> Result<Selection> {
        let deadline = self.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        monitored(on_progress, |monitor| {
            with_threads(self.params.resources.threads, || self.run(input, deadline, monitor))
        })
    }

    fn run(&self, input: &Input, deadline: Option<Instant>, monitor: &Monitor) -> Result<Selection> {
        self.params.resources.check_room_to_start(input.len())?;
        if input.warnings().contains(&InputWarning::NegativeDistances) {
            return Err(Error::Input(
                "some distances are negative; if they are similarities, give them as such".to_owned(),
            ));
        }
        let (picked, firsts) = (self.checked_rows(input.len())?, first_occurrences(&input.source));
        let (demand, positions) = Demand::new(&firsts, input.weights.as_deref(), &picked);
        self.check_count(picked.len(), demand.len(), input)?;
        let context = ExecutionContext::new(&self.params.resources);
        let distances = Distances::new(&input.source, &demand, self.k, &context);
        let rounds = Rounds::new(&self.params, picked.len(), self.passes_messages);
        let mut search = Search::new(&distances, &demand, rounds, deadline);
        let cover = search.run(self.k, &picked, monitor)?;
        Selection::new(input, &positions, &cover, &search, monitor)
    }

    /// The rows that were picked before, each once.
    fn checked_rows(&self, len: usize) -> Result<Vec<u32>> {
        if let Some(row) = self.picked.iter().find(|&&row| row >= len) {
            return Err(Error::parameter("picked", format!("has row {row}, but there are only {len} rows")));
        }
        let mut rows: Vec<u32> = self.picked.iter().map(|&row| row as u32).collect();
        rows.sort_unstable();
        rows.dedup();
        Ok(rows)
    }

    fn check_count(&self, picked: usize, distinct: usize, input: &Input) -> Result<()> {
        let (k, weighted) = (
            self.k,
            if input.weights.as_ref().is_some_and(|it| it.contains(&0.0)) {
                " to pick from, since those of weight 0 are left out"
            } else {
                ""
            },
        );
        let rows = if distinct == 1 { "row" } else { "rows" };
        let problem = if k == 0 {
            "must be at least 1".to_owned()
        } else if k > distinct {
            format!("is {k}, but the input has only {distinct} distinct {rows}{weighted}")
        } else if k < picked {
            format!(
                "is {k}, but it counts the {picked} rows that are picked already; ask for {} to get {k} more",
                k + picked
            )
        } else {
            return Ok(());
        };
        Err(Error::parameter("k", problem))
    }
}

/// Leaves all to the local search, for measuring what the messages add.
pub fn without_messages(selector: Selector) -> Selector {
    Selector { passes_messages: false, ..selector }
}

/// For each point after the first `k`, the nearest of those. This is how Python's estimator predicts.
pub fn nearest_among_first(input: &Input, k: usize, params: &CheckedParams) -> Result<Vec<Option<usize>>> {
    with_threads(params.0.resources.threads, || {
        let (context, rows) = (ExecutionContext::new(&params.0.resources), Vec::from_iter(k..input.len()));
        let index = Index::exact(&input.source, targets_where(input.len(), |row| row < k), &context);
        let nearest = index.nearest(&rows, &Monitor::default())?;
        Ok(nearest.into_iter().map(|it| Some(it?.point as usize)).collect())
    })
}
