//! Merges between parts of the data that no tie connects, for when fewer clusters are asked for than there are parts.

use crate::decision::{Decision, Pair, pair};
use crate::error::Result;
use crate::hierarchy::Hierarchy;
use crate::neighbors::{ABSENT, Index, Nearest, Neighbor, targets_where};
use crate::progress::Monitor;
use crate::similarity::Source;
use crate::support::Forest;

/// A part is tiny if it has at most this many rows, and a typical point's cluster is this many times larger.
const TINY: usize = 15;
const SMALLER: usize = 5;

/// Adds the bridges to a hierarchy. Those that take in a stray or a tiny part come straight after the usual layer,
/// so that asking for fewer clusters spends none on outliers. The others come last.
pub(super) fn add(
    hierarchy: &mut Hierarchy,
    decision: &Decision,
    (source, is_approximate): (&Source, bool),
    monitor: &Monitor,
) -> Result<()> {
    let strays: Vec<usize> = (0..source.len()).filter(|&row| decision.homes[row].is_none()).collect();
    let mut early = from_strays((source, is_approximate), decision, &strays, monitor)?;
    let mut late = between_parts((source, is_approximate), &decision.exemplars, &hierarchy.merges, monitor)?;

    let usual = hierarchy.rungs[hierarchy.usual].merges;
    let clusters = decision.partition(hierarchy.merges[..usual].iter().copied());
    let typical = clusters.sizes.iter().map(|size| size * size).sum::<usize>() / source.len();
    let mut parts = decision.partition(hierarchy.merges.iter().copied());
    let mut forest = Forest::new(parts.sizes.len());
    early.extend(late.extract_if(.., |bridge| {
        let [a, b] = bridge.map(|row| forest.root(parts.labels[row]));
        let is_tiny = parts.sizes[a].min(parts.sizes[b]) <= TINY.min(typical / SMALLER);
        if is_tiny && forest.unite(a, b) {
            parts.sizes[a.min(b)] = parts.sizes[a] + parts.sizes[b];
        }
        is_tiny
    }));
    hierarchy.rungs[hierarchy.usual + 1..].iter_mut().for_each(|rung| rung.merges += early.len());
    hierarchy.merges.splice(usual..usual, early);
    hierarchy.doubts.extend(late.iter().map(|&[a, b]| (pair(a, b), 1.0)));
    hierarchy.merges.extend(late);
    Ok(())
}

/// Each of the `strays` with its most similar exemplar, the most similar first.
fn from_strays(
    (source, is_approximate): (&Source, bool),
    decision: &Decision,
    strays: &[usize],
    monitor: &Monitor,
) -> Result<Vec<Pair>> {
    if strays.is_empty() {
        return Ok(Vec::new());
    }
    let groups = targets_where(source.len(), |row| decision.is_exemplar(row));
    let nearest = Index::among_as_in_run(source, groups, is_approximate)?.nearest(strays, monitor)?;
    Ok(most_similar_first(strays.iter().zip(nearest).filter_map(|(&row, near)| Some((row, near?))).collect()))
}

/// The pairs of exemplars along the shortest tree that spans what `merges` leave apart, the most similar first.
/// This is Borůvka's method.
fn between_parts(
    (source, is_approximate): (&Source, bool),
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
        let index = Index::among_as_in_run(source, parts.clone(), is_approximate)?;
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
