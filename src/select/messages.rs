//! AP's choice among the candidates of a table.
//!
//! The messages pass on a weighted summary. Each point joins its nearest candidate, and the similarity of that group to
//! any candidate is what all its points would save by it. With few picks the groups are large and the summary is small.
//! With many picks most groups are single points, and it is the sparse table itself.

use super::swaps::Swaps;
use super::table::Table;
use crate::engine::{self, Levels, Problem, Solution, Steering};
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::params::Params;
use crate::progress::Monitor;
use crate::similarity::{Graph, Source};
use crate::support::{Ragged, parallel_map};

/// The swaps that follow mend what the messages leave, so these need not converge.
const ITERATIONS: usize = 100;
const DAMPING: f64 = 0.7;
/// A group keeps the candidates that would save it the most.
const LONGEST_ROW: usize = 32;

/// Chooses about as many exemplars as `present` has picks. Those that are fixed are among them.
pub(super) fn choose(
    table: &Table,
    present: &Swaps,
    params: &Params,
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Option<Solution>> {
    // An exemplar should cost a little less than what the least useful picks save. Steering corrects this first guess.
    let (fixed, mut losses) = (present.fixed, present.losses());
    let wanted = fixed + losses.len();
    losses.retain(|&loss| loss > 0.0);
    losses.sort_by(f64::total_cmp);
    let Some(price) = losses.get(losses.len() / 10).map(|loss| 0.8 * loss) else { return Ok(None) };
    let (graph, own) = summary(table, price);
    if graph.edges() == 0 {
        return Ok(None);
    }
    // No similarity is above 0, so a higher preference makes an exemplar for certain.
    let preferences =
        own.iter().enumerate().map(|(at, own)| if at < fixed { 1.0 } else { own - 1.0 }).collect();
    let levels = Levels { preferences, link_threshold: f64::INFINITY, separation: f64::INFINITY };
    let params =
        params.clone().damping(DAMPING).max_iter(ITERATIONS).convergence_iter(ITERATIONS).settle(false);
    let (source, prices) = (Source::Graph(graph), (0..own.len()).map(|at| f64::from(at >= fixed)).collect());
    let problem = Problem::new(&source, levels, params.schedule())
        .with_short_rows()
        .without_connections()
        .steered(Steering { exemplars: wanted, prices });
    engine::solve(&problem, context, monitor).map(Some)
}

/// The similarity of each group to the other candidates and to its own, in units of the price of an exemplar.
fn summary(table: &Table, price: f64) -> (Graph, Vec<f64>) {
    let count = table.candidates.len();
    let nearest = parallel_map(table.rows.len(), |point| {
        table.rows[point].iter().min_by(|a, b| f64::total_cmp(&{ a.cost }, &{ b.cost })).map(|it| it.index)
    });
    let groups =
        Ragged::group(count, nearest.iter().zip(0..).filter_map(|(&it, point)| Some((it? as usize, point))));
    let size = count.div_ceil(8 * rayon::current_num_threads());
    let Ok(rows) = Ragged::<(u32, f64)>::in_pieces(count, size, &|span, rows| {
        let (mut savings, mut row) = (vec![0.0; count], Vec::new());
        for group in span {
            for &point in &groups[group] {
                for entry in &table.rows[point] {
                    let (sum, saving) = (&mut savings[entry.index as usize], table.caps[point] - entry.cost);
                    if *sum == 0.0 && saving > 0.0 {
                        row.push((entry.index, 0.0));
                    }
                    *sum += saving;
                }
            }
            row.iter_mut().for_each(|it| it.1 = std::mem::take(&mut savings[it.0 as usize]));
            row.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
            row.truncate(LONGEST_ROW);
            let best = row.first().map_or(0.0, |it| it.1);
            row.sort_unstable_by_key(|it| it.0);
            rows.push(
                row.drain(..).map(|(candidate, saving)| (candidate, ((saving - best) / price).max(-1e6))),
            );
        }
        Ok::<_, std::convert::Infallible>(())
    });
    let graph = Graph::from_rows(rows.rows().map(|row| row.iter().copied()));
    // A group that has no entry for its own candidate saves no more by it than by the last that it keeps.
    let own =
        |group: usize| rows[group].iter().map(|it| it.1).fold(0.0, f64::min).max(graph.self_loop(group));
    let own = (0..count).map(own).collect();
    (graph, own)
}
