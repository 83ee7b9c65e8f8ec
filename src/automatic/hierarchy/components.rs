//! Merges between connected components of the graph, for when fewer clusters are asked for than there are components.

use super::record::Hierarchy;
use crate::decision::{Decision, Pair, pair};
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::neighbors::{ABSENT, Index, Nearest, Neighbor, targets_where};
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::Forest;

/// The input, whether it may be searched approximately, and where.
type Search<'a> = (&'a Source, bool, &'a ExecutionContext);

/// Appends these merges to a hierarchy, and then those that take in the isolated points.
pub(crate) fn join_components(
    hierarchy: &mut Hierarchy,
    decision: &Decision,
    search: Search,
    monitor: &Monitor,
) -> Result<()> {
    let bridges = between_components(search, &decision.exemplars, &hierarchy.merges, monitor)?;
    hierarchy.doubts.extend(bridges.iter().map(|&[a, b]| (pair(a, b), 1.0)));
    hierarchy.merges.extend(bridges);
    let isolated: Vec<usize> =
        (0..decision.homes.len()).filter(|&row| decision.homes[row].is_none()).collect();
    hierarchy.merges.extend(from_isolated(search, decision, &isolated, monitor)?);
    Ok(())
}

/// Each isolated point with its most similar exemplar, the most similar first.
fn from_isolated(
    (source, is_approximate, context): Search,
    decision: &Decision,
    isolated: &[usize],
    monitor: &Monitor,
) -> Result<Vec<Pair>> {
    if isolated.is_empty() {
        return Ok(Vec::new());
    }
    let groups = targets_where(source.len(), |row| decision.is_exemplar(row));
    let nearest = Index::as_in_run(source, groups, is_approximate, context)?.nearest(isolated, monitor)?;
    Ok(most_similar_first(
        isolated.iter().zip(nearest).filter_map(|(&row, near)| Some((row, near?))).collect(),
    ))
}

/// The pairs of exemplars along the shortest tree that spans what `merges` leave apart, the most similar first.
/// This is Borůvka's method.
fn between_components(
    (source, is_approximate, context): Search,
    exemplars: &[usize],
    merges: &[Pair],
    monitor: &Monitor,
) -> Result<Vec<Pair>> {
    let mut forest = Forest::new(source.len());
    merges.iter().for_each(|&[a, b]| _ = forest.unite(a, b));
    let mut bridges = Vec::new();
    while merges.len() + bridges.len() + 1 < exemplars.len() {
        let mut parts = vec![ABSENT; source.len()];
        exemplars.iter().for_each(|&k| parts[k] = forest.root(k) as u32);
        let query = |at: usize| Nearest::new(exemplars[at], 1).outside_group(parts[exemplars[at]]);
        let index = Index::as_in_run(source, parts.clone(), is_approximate, context)?;
        let nearest = index.collect(exemplars.len(), &query, &Nearest::best, monitor)?;
        let mut shortest: Vec<(usize, Neighbor)> =
            exemplars.iter().zip(nearest).filter_map(|(&k, near)| Some((k, near?))).collect();
        if is_approximate {
            // Taking all that were found, and not only each part's shortest, seldom leaves work for another round.
            shortest.sort_by(|a, b| b.1.similarity.total_cmp(&a.1.similarity));
        } else {
            shortest
                .sort_by(|a, b| parts[a.0].cmp(&parts[b.0]).then(b.1.similarity.total_cmp(&a.1.similarity)));
            shortest.dedup_by_key(|&mut (k, _)| parts[k]);
        }
        if shortest.is_empty() {
            break;
        }
        bridges.extend(shortest.into_iter().filter(|&(k, near)| forest.unite(k, near.point as usize)));
    }
    Ok(most_similar_first(bridges))
}

fn most_similar_first(mut bridges: Vec<(usize, Neighbor)>) -> Vec<Pair> {
    bridges.sort_by(|a, b| b.1.similarity.total_cmp(&a.1.similarity));
    bridges.into_iter().map(|(row, near)| [row, near.point as usize]).collect()
}
